"""The switches of ferrule for odd devices and busy servers, each with and without."""

import socket
import time

import pytest
from cli_support import PATIENT, FixedDevice, ask, ferrule, rows, rtu, tcp_endpoint, write_map
from harness import PATIENCE_S, wait_until

READ = "03 00 10 00 01"
VALUE = "03 02 12 34"
TWO_METERS = "name,address,type,device\nA,40001,u16,3\nB,40001,u16,4\n"


def test_gap_lets_a_reply_come_in_pieces():
    def in_two_pieces():
        line.send(rtu("01" + VALUE)[:4])
        time.sleep(0.5)  # the gap itself
        return rtu("01" + VALUE)[4:]

    with FixedDevice({rtu("01" + READ): in_two_pieces}) as line:
        read = ("read", line.endpoint, "holding:16")
        assert rows(ferrule(*read, "--gap", 5000, *PATIENT)) == [["holding:16", "4660"]]
        assert ferrule(*read, "--gap", 5, "--timeout", 400, status=1).stdout == ""


@pytest.mark.parametrize(("backoff", "asked"), [(60000, 2), (0, 4)])
def test_backoff_spares_the_line_a_dead_unit(start, backoff, asked):
    listen = tcp_endpoint()
    with FixedDevice() as line:
        start("ferrule", "bridge", listen, line.endpoint, "--timeout", 20, "--backoff", backoff)
        assert [ask(listen, READ, unit=9) for _ in range(4)] == ["83 0B"] * 4
        ask(listen, READ, unit=8)
        wait_until(lambda: line.heard.endswith(rtu("08" + READ)))
    assert line.heard.count(rtu("09" + READ)) == asked


@pytest.mark.parametrize(
    ("switch", "reply"), [((), "83 0B"), (("--lenient",), "03 04 12 34 56 78")]
)
def test_bridge_passes_an_overlong_reply_only_if_lenient(start, switch, reply):
    listen = tcp_endpoint()
    with FixedDevice({rtu("01" + READ): rtu("01 03 04 12 34 56 78")}) as line:
        patience = PATIENT if switch else ("--timeout", 300)
        start("ferrule", "bridge", listen, line.endpoint, *switch, *patience)
        assert ask(listen, READ) == reply


@pytest.mark.parametrize("command", ["serve", "bridge"])
def test_the_longest_idle_of_all_connections_makes_room(start, cleanup, command):
    listen, far = tcp_endpoint(), []
    if command == "bridge":
        far = [tcp_endpoint(), *PATIENT]
        start("ferrule", "serve", far[0])
    start("ferrule", command, listen, *far, "--connections", 2)
    address = ("127.0.0.1", int(listen.rpartition(":")[2]))

    def is_served(peer):
        peer.sendall(bytes.fromhex("00 01 00 00 00 06 01" + READ))
        return peer.recv(11, socket.MSG_WAITALL)[7:] == b"\3\2\0\0"

    first, second = (
        cleanup.enter_context(socket.create_connection(address, PATIENCE_S)) for _ in range(2)
    )
    assert is_served(second)
    assert is_served(first)
    assert ask(listen, READ) == "03 02 00 00"
    assert second.recv(1) == b""
    assert is_served(first)


@pytest.mark.parametrize(
    ("switch", "other"), [((), "03 02 00 00"), (("--only-own-unit",), "83 0B")]
)
def test_only_own_unit_leaves_the_ids_of_a_direct_connection(start, switch, other):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint, "--unit", 5, *switch)
    assert [ask(endpoint, READ, unit) for unit in (5, 0, 255, 1)] == ["03 02 00 00"] * 3 + [other]


def test_bridge_does_software_parity_on_the_line_that_it_listens_to(start):
    request = bytes.fromhex("3A 30 B1 30 33 30 30 B1 30 30 30 30 B1 C5 42 8D 0A")
    reply = bytes.fromhex("3A 30 B1 30 33 30 B2 B1 B2 33 B4 42 B4 8D 0A")
    with FixedDevice() as client, FixedDevice({rtu("01" + READ): rtu("01" + VALUE)}) as line:
        listen = f"ascii:{client.path}"
        start("ferrule", "bridge", listen, line.endpoint, "--software-parity", *PATIENT)
        client.send(request)
        wait_until(lambda: client.heard == reply)


def test_two_names_of_one_adapter_are_one_line(tmp_path):
    with FixedDevice() as line:
        (tmp_path / "by-id").symlink_to(line.path)
        route = ("--route", f"5=rtu:{tmp_path}/by-id,9600")
        result = ferrule("bridge", tcp_endpoint(), line.endpoint, *route, status=2)
    assert "one line with two settings" in result.stderr


def test_a_time_out_with_echo_suggests_leaving_it_out():
    with FixedDevice() as line:
        result = ferrule("read", line.endpoint + ",echo", "40001", "--timeout", 20, status=1)
    assert ",echo swallows the reply" in result.stderr


def test_unit_chooses_among_the_devices_of_a_map(start, tmp_path):
    endpoint, path = tcp_endpoint(), write_map(tmp_path, TWO_METERS)
    server = start("ferrule", "serve", endpoint, "--map", path, "--unit", 9)
    assert "--unit 9 has no effect" in server.output
    target = (endpoint, "--map", path, *PATIENT)
    assert "on device 3, not" in ferrule("write", *target, "A=7", "--unit", 4, status=2).stderr
    assert "no device 5" in ferrule("write", *target, "A=7", "--unit", 5, status=2).stderr
    assert rows(ferrule("read", *target, "--unit", 3)) == [["3", "A", "", "0"]]


def test_unit_only_fills_the_gaps_of_a_map_that_has_some(start, tmp_path):
    endpoint, path = tcp_endpoint(), write_map(tmp_path, TWO_METERS + "C,40001,u16,\n")
    start("ferrule", "serve", endpoint, "--map", path, "--unit", 9)
    result = ferrule("read", endpoint, "--map", path, "--unit", 9, *PATIENT)
    assert [row[0] for row in rows(result)] == ["3", "4", "9"]


def test_read_warns_of_a_scale_under_another_title(start, tmp_path):
    endpoint = tcp_endpoint()
    path = write_map(tmp_path, "name,address,type,Scaling\nA,40001,u16,0.1\n")
    start("ferrule", "serve", endpoint)
    assert "may multiply or divide" in ferrule("read", endpoint, "--map", path, *PATIENT).stderr


def test_help_is_a_command_too_and_short_options_are_explained():
    assert ferrule("help").stdout == ferrule("--help").stdout
    assert ferrule("help", "scan").stdout == ferrule("scan", "--help").stdout
    result = ferrule("read", "-u", 5, tcp_endpoint(), "40001", status=2)
    assert "unknown option '-u'" in result.stderr


def test_a_write_in_single_requests_says_how_far_it_got():
    first = rtu("01 06 00 00 00 01")
    with FixedDevice({first: first, rtu("01 06 00 01 00 02"): rtu("01 86 02")}) as line:
        options = ("--write-form", "single", *PATIENT)
        result = ferrule("write", line.endpoint, "40001", 1, 2, *options, status=1)
    assert "written before the failure: holding:0 (40001)\n" in result.stderr
    assert "holding:1 (40002): exception 02" in result.stderr


def test_scan_identifies_a_device_that_always_answers_with_its_basic_objects():
    basic = rtu("01 2B 0E 01 01 00 00 01 00 02 41 42")
    replies = {rtu("01 2B 0E 02 00"): basic, rtu("01 2B 0E 01 00"): basic}
    with FixedDevice({rtu("01 03 00 00 00 01"): rtu("01" + VALUE), **replies}) as line:
        result = ferrule("scan", line.endpoint, "--units", 1, "--timeout", 1500)
    assert rows(result) == [["1", "115200,8E1", "AB"]]
