"""The Windows programs under Wine, in what differs from Linux. `run` adds some interop tests."""

import os
import signal
import socket
import time
from pathlib import Path

import pytest
from harness import PATIENCE_S, free_port, mbpoll, run, wait_until

PATIENTLY = ("--timeout", "10s")
REQUEST = bytes.fromhex("0001 0000 0006 01 03 0010 0001")
REPLY = bytes.fromhex("0001 0000 0005 01 03 02 0000")


@pytest.fixture
def com_port(pty_pair, cleanup):
    """A cable whose end `.a` is COM42. From COM10 on, Windows needs the long form of the name."""
    line = pty_pair()
    link = Path(os.environ["WINEPREFIX"], "dosdevices/com42")
    link.symlink_to(line.a)
    cleanup.callback(link.unlink)
    return line


@pytest.mark.parametrize("kind", ["rtu", "ascii", "tcp", "rtu-tcp", "udp"])
def test_the_tool_reads_and_writes_pymodbus(kind, com_port, pymodbus_server):
    if kind in ("rtu", "ascii"):
        ours, theirs = f"{kind}:COM42", f"{kind}:{com_port.b}"
    else:
        port = free_port(socket.SOCK_DGRAM if kind == "udp" else socket.SOCK_STREAM)
        ours = theirs = f"{kind}:127.0.0.1:{port}"
    device = pymodbus_server(theirs)
    values = [0x0D0A, 0x1A00, 0x1113, *range(0xFF00, 0xFF00 + 120)]
    run("ferrule", "write", ours, "holding:0", *values, *PATIENTLY)
    assert device.get(1, "holding", 0, len(values)) == values
    lines = run("ferrule", "read", ours, "holding:0", "--count", len(values), *PATIENTLY).stdout
    assert [int(line.split()[1]) for line in lines.splitlines()] == values


def test_a_server_waits_for_its_com_port_and_stops_cleanly_on_ctrl_c(com_port, start):
    com_port.close()
    server = start("ferrule", "serve", r"rtu:\\.\COM42", ready="COM42")
    com_port.open()
    server.wait_for("^ready$")
    mbpoll(f"rtu:{com_port.b}", "holding", 5, write=[1, 2])
    assert mbpoll(f"rtu:{com_port.b}", "holding", 5, count=2) == [1, 2]
    assert server.stop(signal.SIGINT) == 0


def test_the_longest_idle_connection_makes_room(start, cleanup):
    port = free_port()
    start("ferrule", "serve", f"tcp::{port}", "--connections", 2)
    peers = []
    for _ in range(3):
        peer = cleanup.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE_S))
        peer.sendall(REQUEST)
        assert peer.recv(100) == REPLY
        peers.append(peer)
    assert peers[0].recv(1) == b""


def test_a_udp_server_outlives_a_sender_that_has_gone(start):
    port = free_port(socket.SOCK_DGRAM)
    start("ferrule", "serve", f"udp::{port}")
    with socket.socket(type=socket.SOCK_DGRAM) as gone:
        gone.sendto(REQUEST, ("127.0.0.1", port))
        gone.sendto(bytes(2000), ("127.0.0.1", port))
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.settimeout(PATIENCE_S)
        peer.sendto(REQUEST, ("127.0.0.1", port))
        assert peer.recv(100) == REPLY


def test_a_write_that_was_given_up_during_a_stall_is_dropped(start):
    port = free_port()
    server = start("ferrule", "serve", f"tcp::{port}")
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as peer:
        peer.sendall(REQUEST)
        assert peer.recv(100) == REPLY
        time.sleep(0.3)
        server.popen.send_signal(signal.SIGSTOP)
        wait_until(lambda: Path(f"/proc/{server.pid}/stat").read_text().split()[2] == "T")
        peer.sendall(bytes.fromhex("0002 0000 0006 01 05 0007 FF00"))
        time.sleep(1)
    server.popen.send_signal(signal.SIGCONT)
    assert mbpoll(f"tcp::{port}", "coils", 7) == [0]


def test_errors_are_told_in_words(start, tmp_path):
    def complaint(*arguments):
        return run("ferrule", *arguments, status=1).stderr

    (tmp_path / "file").touch()
    assert "No such file" in complaint("read", "rtu:COM43", "holding:0")
    assert "not a serial port" in complaint("read", f"rtu:{tmp_path}/file", "holding:0")
    endpoint = f"tcp::{free_port()}"
    server = start("ferrule", "serve", endpoint)
    assert "in use" in complaint("serve", endpoint)
    server.stop()
    assert "refused" in complaint("read", endpoint, "holding:0")


@pytest.mark.parametrize(
    ("encoding", "unit"),
    [
        ("utf-8", "°C"),
        ("utf-16", "°C🌡"),
        ("utf-32", "°C🌡"),
        ("windows-1252", "€/m³"),
        ("iso-8859-5", "кВт"),
        ("shift_jis", "温度"),
    ],
)
def test_a_map_file_may_have_any_name_and_encoding(encoding, unit, tmp_path):
    path = tmp_path / "Zähler 温度.csv"
    path.write_text(f"name,address,type,unit\r\nlevel,holding:0,u16,{unit}\r\n", encoding)
    options = () if encoding.startswith("utf") else ("--encoding", encoding)
    assert unit.encode() in run("ferrule", "map", path, *options, text=False).stdout


def test_text_in_another_encoding_than_was_named_is_refused(tmp_path):
    path = tmp_path / "map.csv"
    path.write_bytes(b"name,address,type,unit\nlevel,holding:0,u16,\x81\n")
    assert "line 2" in run("ferrule", "map", path, "--encoding", "shift_jis", status=2).stderr
    assert "unknown encoding" in run("ferrule", "map", path, "--encoding", "cp7", status=2).stderr


def test_a_gsd_file_keeps_its_line_ends():
    gsd = run("ferrule-gateway", "client", "--gsd", text=False).stdout
    assert gsd.count(b"\r") == gsd.count(b"\r\n") == gsd.count(b"\n") > 100
