"""ferrule: help, man page, wrong usage, and ferrule map."""

import re
import shlex
import subprocess

import pytest
from cli_support import METER, ferrule, tcp_endpoint, write_map
from harness import PATIENCE_S, ROOT, program, run

MAN_PAGE = ROOT / "examples/cli/ferrule.1"


def options_in_help():
    """Each pair of a command and an option. The parser reads the table that makes the help."""
    commands = re.findall(r"^  (\w+(?: \w+)?)  +\w", ferrule("--help").stdout, re.MULTILINE)
    assert {"read", "raw", "bridge"} < set(commands)
    return {
        (command, option)
        for command in commands
        for option in re.findall(r"(?m)^  (--\S+)", ferrule(*command.split(), "--help").stdout)
    }


def test_the_man_page_has_exactly_the_options_of_each_command():
    entries = re.findall(
        r"\.TP\n\\fB(--[\w-]+).* \((.*)\)", MAN_PAGE.read_text().replace(r"\-", "-")
    )
    documented = {(each, option) for option, commands in entries for each in commands.split(", ")}
    assert documented == options_in_help()


def test_the_manual_and_the_advice_name_only_options_that_exist():
    files = [ROOT / "docs/tool.md", *MAN_PAGE.parent.glob("*.c")]
    files.remove(MAN_PAGE.with_name("settings.c"))  # it has ferrule-gateway's options too
    named = {word for file in files for word in re.findall(r"--[a-z][\w-]*", file.read_text())}
    assert named - {"--help", "--version"} <= {option for _, option in options_in_help()}


def test_the_man_page_is_installed():
    installed = run("meson", "introspect", "--installed", program("ferrule").parents[2]).stdout
    assert "man1/ferrule.1" in installed


def test_prints_its_version():
    assert re.search(r"\d+\.\d+\.\d+", ferrule("--version").stdout)


# LINE does not exist: had the command got as far as opening it, the status would be 1.
WRONG_USAGE = {
    "": "Usage",
    "fetch": "not a command",
    "read": "too few",
    "serve LINE 40001": "one argument too many",
    "read LINE 40001 --slave 5": "did you mean --unit?",
    "read LINE 40001 -a 5": "did you mean --unit?",
    "read -a5 LINE 40001": "did you mean --unit?",
    "write LINE 40001 1 -a 5": "did you mean --unit?",
    "scan LINE --slave 5": "did you mean --units?",
    "read LINE -r 1": "the address follows the endpoint",
    "read LINE 40001 --baud 9600": "rtu:/dev/ttyUSB0,9600,8N1",
    "read LINE 40001 --interval 1s": "did you mean --every?",
    "read LINE 40001 --timeuot 5": "did you mean --timeout?",
    "read LINE 40001 --timeout 0.5": "1.5s",
    "read LINE 40001 --every 1500us": "whole milliseconds",
    "read LINE 40001 --every 25h": "86400000",
    "read LINE 40001 --every 1.2.3s": "--every",
    "read LINE 40010..40001": "backwards",
    "read LINE 40001..30010": "same kind of address",
    "read LINE 40001..10": "bare number",
    "read LINE 40001..40010 --count 2": "its own end",
    "read LINE 40001 --unit 0-3": "broadcast",
    "read LINE 4x40001": "two addresses",
    "read LINE holding:0..65535 --unit 1-20": "more than 1048576",
    "read LINE 40001 --hex --json": "only one",
    "read LINE 40001 --csv --json": "only one",
    "read LINE --map MAP Pressure*": "fits 'Pressure*'",
    "write LINE 40001 -5": "--type i16",
    "write LINE 40001 1.5": "--type f32",
    "write LINE 40001 -1.5 --scale 0.1": "--type i16",
    "read LINE 40001 --unit 1,2 --any-unit": "one unit at a time",
    "write LINE 40001 70000": "--type u32",
    "write LINE 40001 Pump": "text16",
    "write LINE 40001..40003 1": "first address only",
    "raw LINE": "too few",
    "raw LINE identity": "neither hex nor the name",
    "raw LINE 03 123": "odd number",
    "raw LINE 83 02": "function code",
    "raw LINE " + "41" * 254: "at most 253",
    "raw LINE identify --unit 0": "broadcast",
    "raw LINE diagnostics bus": "sub-function",
    "raw LINE read-file 1 9999 2": "past the last",
    "raw LINE write-file 1 0" + " 1" * 123: "at most 122",
    "raw LINE read-fifo 30001": "holding register",
    "scan LINE --unit 5": "--units",
    "scan LINE --registers --units 5": "--unit",
    "scan LINE --registers 40001.3": "whole registers",
    "read LINE 112": "holding:112",
    "read nonsense 40001": "nonsense",
    "read LINE 40001 --pcap x": "--pcap",
    "read LINE 40001 --unit 256": "--unit",
    "read LINE 40001 --unit 0": "broadcast",
    "read LINE 40001 --count 0": "--count",
    "read LINE 465536 --count 2": "past the last address",
    "read LINE 465536.15 --count 2": "past the last address",
    "read LINE 40001 --type f33": "f33",
    "read LINE 40001 --order ACBD": "ACBD",
    "read LINE 40001 --type f64 --max-read 3": "--max-read",
    "read LINE 40001 --polls 2": "--every",
    "read LINE 40001 --encoding cp1252": "--map",
    "read LINE --map MAP --type f32": "--map",
    "read LINE --map MAP Nothing": "Nothing",
    "read LINE --map MAP Command": "write-only",
    "read LINE --map MAP.missing": "missing",
    "write LINE 40001": "too few",
    "write LINE 30001 1": "read-only",
    "write LINE 40001 65536": "65535",
    "write LINE 40001 1 --count 124": "at most 123",
    "write LINE 40001 1 --count 62 --type f32": "at most 61",
    "write LINE 00001 1 --count 1969": "at most 1968",
    "write LINE 40001 1 2 --count 3": "--count",
    "write LINE 40001 1 --order all": "one order",
    "write LINE 40001 1 --write-form both": "auto|single|multiple",
    "write LINE 40001.3 1 --unit 0 --write-form single": "read first",
    "serve LINE --unit 0": "--unit",
    "scan LINE --units 9-3": "backwards",
    "scan LINE --units 1,,2": "--units",
    "scan LINE --units 0-3": "broadcast",
    "scan LINE --bauds fast": "fast",
    "scan LINE --formats 9X1": "9X1",
    "scan LISTEN --bauds all": "rtu:",
    "decode": "no frame",
    "decode 123": "odd number",
    "decode 01 --framing can": "--framing",
    "sniff LISTEN": "shared line",
    "bridge LISTEN": "too few",
    "bridge LISTEN LISTEN": "where requests come from",
    "bridge LISTEN --route 5": "UNITS=ENDPOINT",
    "bridge LISTEN --route 1-5=LINE --route 5=LINE": "two routes",
    "bridge LISTEN --route 1-9:250=LINE": "--route",
    "bridge LISTEN LINE --route 1=LINE,9600": "two settings",
    "concentrate LISTEN LINE": "--map",
    "concentrate LISTEN --route 2=LINE --map MAP": "no route",
    "map MAP --csv --c": "only one",
}


@pytest.mark.parametrize(("command", "words"), WRONG_USAGE.items())
def test_wrong_usage_gives_2_and_names_the_cause(command, words, tmp_path):
    places = {"LINE": f"rtu:{tmp_path}/tty", "LISTEN": tcp_endpoint(), "MAP": write_map(tmp_path)}
    line = re.sub("LINE|LISTEN|MAP", lambda name: str(places[name[0]]), command)
    result = ferrule(*shlex.split(line), status=2, input="")
    assert result.stdout == ""
    assert words in result.stderr


def test_a_link_that_cannot_be_opened_gives_1(tmp_path):
    assert "No such file" in ferrule("read", f"rtu:{tmp_path}/tty", "40001", status=1).stderr
    assert "refused" in ferrule("write", tcp_endpoint(), "40001", 1, status=1).stderr


def test_map_prints_each_form(tmp_path):
    path = write_map(tmp_path)
    normalised = ferrule("map", path, "--csv").stdout
    assert "Voltage,input:0,f32,CDAB," in normalised
    assert ferrule("map", "-", input=normalised).stdout == normalised
    assert "| Voltage " in ferrule("map", path, "--markdown").stdout
    code = ferrule("map", path, "--c").stdout
    assert "FRL_F32" in code
    run("gcc", "-fsyntax-only", "-I", ROOT / "include", "-xc", "-", input=code)


def test_map_reads_a_code_page_only_when_told(tmp_path):
    path = tmp_path / "old.csv"
    path.write_bytes(METER.encode("cp1252"))
    assert "--encoding" in ferrule("map", path, status=2).stderr
    assert "°C" in ferrule("map", path, "--encoding", "windows-1252").stdout


def test_a_wrong_map_is_refused_with_its_line():
    result = ferrule("map", "-", input="name,address,type\na,40001,f32\nb,40002,u16\n", status=2)
    assert (result.stdout, "line 3" in result.stderr) == ("", True)


def test_output_that_cannot_be_written_is_a_failure(tmp_path):
    path = write_map(tmp_path)
    with path.open() as read_only:
        command = [program("ferrule"), "map", path]
        assert subprocess.call(command, stdout=read_only, timeout=PATIENCE_S) == 1
