"""The programs on a terminal: the live table, and text that must not reach it raw."""

import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import termios

import pytest
from cli_support import FixedDevice, tcp_endpoint, write_map
from harness import PATIENCE_S, program, run, wait_until

ESCAPE = "\033]0;x\007\u009b"


class Screen:
    """`ferrule` on a pty of nine lines, with no standard input."""

    def __init__(self, *arguments):
        self.fd, self.terminal = os.openpty()
        fcntl.ioctl(self.terminal, termios.TIOCSWINSZ, struct.pack("4H", 9, 100, 0, 0))
        self.settings = termios.tcgetattr(self.terminal)
        self.shown = b""
        self.process = subprocess.Popen(
            [program("ferrule"), *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=self.terminal,
            stderr=self.terminal,
            env={"TERM": "xterm"},
        )

    def table(self):
        """The lines of the latest whole drawing."""
        while select.select([self.fd], [], [], 0)[0]:
            self.shown += os.read(self.fd, 65536)
        drawings = re.findall(r"\033\[H(.*?)\033\[J", self.shown.decode(errors="replace"), re.S)
        return re.sub(r"\033\[[?\d]*\w", "", drawings[-1]).splitlines() if drawings else []

    def wait_for(self, words):
        wait_until(lambda: any(words in line for line in self.table()), words)
        return self.table()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.fd)
        os.close(self.terminal)


def test_the_live_table_fits_scrolls_and_ends_with_q(start, tmp_path):
    endpoint, path = tcp_endpoint(), write_map(tmp_path)
    start("ferrule", "serve", endpoint, "--map", path)
    with Screen("read", endpoint, "--map", path, "--every=1h", "--timeout=30s") as screen:
        lines = screen.wait_for("poll 1 took")
        assert lines[3].split() == [
            "Voltage",
            "input:0",
            "f32",
            "CDAB",
            "230.5",
            "V",
            "8000",
            "4366",
        ]
        assert len(lines) == 8
        for keys, top, first in [
            (b"\033[B", "Current", 2),
            (b"\033[6~", "Alarm", 5),
            (b"\033[B\033[A", "Set point", 4),
            (b"\033[Z\033[H", "Voltage", 1),
            (b"G", "Alarm", 5),
        ]:
            os.write(screen.fd, keys)
            assert screen.wait_for(f"rows {first} to {first + 3} of 8")[3].startswith(top)
        os.write(screen.fd, b"q")
        assert screen.process.wait(PATIENCE_S) == 0
        assert termios.tcgetattr(screen.terminal) == screen.settings


@pytest.mark.parametrize("how", ["q", "signal"])
def test_the_table_ends_in_the_middle_of_a_time_out_and_restores_the_terminal(how):
    with (
        FixedDevice() as line,
        Screen("read", line.endpoint, "40001", "--every=1", "--timeout=1min") as screen,
    ):
        wait_until(lambda: line.heard and termios.tcgetattr(screen.terminal) != screen.settings)
        if how == "q":
            os.write(screen.fd, b"q")
        else:
            screen.process.send_signal(signal.SIGTERM)
        assert screen.process.wait(PATIENCE_S) == 0
        assert termios.tcgetattr(screen.terminal) == screen.settings


def test_the_live_table_shows_labels_and_descriptions(start, tmp_path):
    text = "# ferrule map format 2\nname,address,type,labels,description\n"
    endpoint, path = (
        tcp_endpoint(),
        write_map(tmp_path, text + "Mode,40001,u16,0=Standby,Its job\n"),
    )
    start("ferrule", "serve", endpoint, "--map", path)
    with Screen("read", endpoint, "--map", path, "--every=1h", "--timeout=30s") as screen:
        titles, row = screen.wait_for("poll 1 took")[2:4]
    assert row.split()[4:] == ["0", "Standby", "0000", "Its", "job"]
    assert (titles.index("Hex"), titles.index("Desc")) == (row.index("0000"), row.index("Its"))


def test_the_table_and_the_trace_show_a_device_s_name_as_text(tmp_path):
    with FixedDevice() as line:
        (tmp_path / ESCAPE).symlink_to(line.path)
        read = ("read", f"rtu:{tmp_path / ESCAPE}", "40001", "--timeout=20")
        with Screen(*read, "--every=1h") as screen:
            assert r"\x1B]0;x\x07\xC2\x9B every" in screen.wait_for("poll 1 took")[0]
        said = run("ferrule", *read, "--trace", status=1).stderr
    assert said.count(r"\x1B]0;x") == 2  # in the trace, and in the advice to scan
    assert not set(said) & set("\033\007\u009b")


@pytest.mark.parametrize(
    "command",
    [
        "ferrule @",
        "ferrule read --@",
        "ferrule read @ 40001",
        "ferrule read rtu:/@ 40001",
        "ferrule read tcp::1 @",
        "ferrule read tcp::1 40001 --unit @",
        "ferrule read tcp::1 40001 --type @",
        "ferrule read tcp::1 --map @",
        "ferrule read tcp::1 --map MAP @",
        "ferrule write tcp::1 40001 @",
        "ferrule raw tcp::1 @",
        "ferrule decode @",
        "ferrule map MAP",
        "ferrule bridge tcp::1 --route @",
        "ferrule serve tcp::1 --rules @",
        "ferrule serve tcp::1 --rules MAP",
        "ferrule read tls::1 40001 --cert @ --key @ --ca @",
        "ferrule sniff dp:/@",
        "ferrule import @",
        "ferrule import MAP --column name=@",
        "ferrule dp @",
        "ferrule dp show @",
        "ferrule dp show MAP",
        "ferrule dp scan /@",
        "ferrule-gateway mapped --map MAP --layout",
        "ferrule-plc @",
        "ferrule-recorder @",
        "ferrule-breaker @",
        "ferrule-gateway @",
        "minimal-server /@",
        "minimal-client /@",
    ],
)
def test_no_argument_reaches_the_terminal_raw(command, tmp_path):
    path = tmp_path / f"{ESCAPE}.csv"
    path.write_text("name,address,type,Scaling\nA,40001,u16,0.1\n")
    words = [path if word == "MAP" else word.replace("@", ESCAPE) for word in command.split()]
    result = run(*words, status=None)
    assert result.stderr != ""
    assert not set(result.stdout + result.stderr) & set("\033\007\u009b")


def test_a_message_keeps_utf_8_and_escapes_all_else():
    name = "Süd ☃ ".encode() + b"\xff\xc0\x9b\xed\xa0\x80\xe2\x80\xae\n\xe2\x82"
    said = subprocess.run([program("ferrule"), name], capture_output=True, check=False).stderr
    assert r"'Süd ☃ \xFF\xC0\x9B\xED\xA0\x80\xE2\x80\xAE\x0A\xE2\x82'" in said.decode()
