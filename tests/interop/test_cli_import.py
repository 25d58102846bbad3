"""`ferrule import` as a user runs it, and the limits of a map as a client meets them."""

import pytest
from harness import ROOT, free_port, mbpoll, run

HEAT_PUMP = ROOT / "tests/compat/stored/heat-pump.csv"
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
LIST = """Battery rack, issue 2
Signal name;Register;Data type;Gain;Unit;R/W
Rack voltage;31000;U16;10;V;RW
Rack energy;31001;U32;100;kWh;RW
"""

# holding address, registers, whether the map allows them
WRITES = [
    (0, [2], True),
    (0, [3], False),
    (1, [555], True),
    (1, [556], False),
    (3, [0x00F7], True),
    (3, [0x00F6], False),
    (3, [0x08F7], True),
    (3, [0x09F7], False),
    (4, [0x7960, 0xFFFE, 0xFFFF], True),
    (4, [0x795F, 0xFFFE, 0xFFFF], False),
    (7, [0x3F80, 0], True),
    (7, [0xBF80, 0], False),
]


def test_the_options_that_it_asks_for_give_the_devices_values(start, tmp_path):
    source, made = tmp_path / "list.csv", tmp_path / "map.csv"
    source.write_text(LIST)
    asked = run("ferrule", "import", source, status=2)
    assert asked.stdout == ""
    assert "--base 0" in asked.stderr and '--column divisor="Gain"' in asked.stderr

    options = ["--base", 0, "--table", "holding", "--column", "divisor=Gain"]
    result = run("ferrule", "import", "-", *options, input=LIST)
    assert "2 points" in result.stderr
    made.write_text(result.stdout)

    endpoint = f"tcp:127.0.0.1:{free_port()}"
    start("ferrule", "serve", endpoint)
    mbpoll(endpoint, "holding", 31000, write=[523, 1, 0])
    lines = run("ferrule", "read", endpoint, "--map", made).stdout.splitlines()
    assert lines == ["Rack voltage\tV\t52.3", "Rack energy\tkWh\t655.36"]


@pytest.mark.parametrize("option", ["--base=x", "--table=4", "--text-length=8", "--type=q"])
def test_a_wrong_option_is_named(option):
    result = run("ferrule", "import", "-", option, input=LIST, status=2)
    assert option.split("=")[0] in result.stderr and result.stdout == ""


def test_no_title_cell_or_file_name_reaches_the_terminal_raw(tmp_path):
    path = tmp_path / "a\x1b[2J.csv"
    assert "\x1b" not in run("ferrule", "import", path, status=2).stderr
    path.write_text("name,address,type,\x1b]0;x\x07 factor\na,40001,\x1b[2J\nb\x1b,40002,u16\n")
    for command in (["import"], ["import", "--skip-bad"], ["map"]):
        result = run("ferrule", *command, path, status=None)
        assert result.stderr and not set("\x1b\x07") & set(result.stdout + result.stderr)


def test_a_served_map_keeps_to_its_limits(start):
    endpoint = f"tcp:127.0.0.1:{free_port()}"
    start("ferrule", "serve", endpoint, "--map", HEAT_PUMP)
    for address, registers, is_allowed in WRITES:
        result = mbpoll(endpoint, "holding", address, write=registers, status=None)
        assert ("Illegal data value" not in result.stderr) == is_allowed, (address, registers)
        assert (result.returncode == 0) == is_allowed


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_generated_c_keeps_to_the_same_limits(compiler, tmp_path):
    checks = "".join(
        f"    wrong += frl_map_write(&ferrule_map, FRL_HOLDING, {address}, {len(registers)}, "
        f"(const uint8_t[]){{{', '.join(f'{r >> 8}, {r & 255}' for r in registers)}}}) != "
        f"{'FRL_EX_NONE' if is_allowed else 'FRL_EX_VALUE'};\n"
        for address, registers, is_allowed in WRITES
    )
    source, binary = tmp_path / "map.c", tmp_path / "map"
    source.write_text(
        run("ferrule", "map", HEAT_PUMP, "--c").stdout
        + "int main(void)\n{\n    int wrong = map_return != map_return_NO_VALUE;\n"
        + checks
        + "    return wrong + (map_mode != map_mode_IS_COOLING);\n}\n"
    )
    library = [*ROOT.glob("src/core/*.c"), *ROOT.glob("src/map/*.c")]
    run(compiler, *STRICT, "-I", ROOT / "include", source, *library, "-o", binary)
    run(binary)
