"""ferrule against devices that bend the standard: each is named by the advice, and has a switch."""

import socket
import struct

import pytest
from cli_support import PATIENT, ask, ferrule, rows, tcp_endpoint, values, write_map
from harness import PATIENCE_S, free_port
from pymodbus import FramerType
from pymodbus.client import ModbusUdpClient
from scripted_devices import RtuUdpDevice, SerialDevice, TcpDevice, table

# Where a request fails only once its time is up, and yet the reply must have come by then.
SHORT = ("--timeout", 1500)


def bits_of(number):
    return int.from_bytes(struct.pack(">f", number), "big")


def wide_floats(count=10):
    """Address N has 32 bits, and holds the float N."""
    return {address: bits_of(address) for address in range(7001, 7001 + count)}


@pytest.mark.parametrize("kind", [SerialDevice, TcpDevice])
@pytest.mark.parametrize("switch", [(), ("--lenient",)])
def test_registers_of_32_bits_never_show_under_another_address(kind, switch):
    with kind(table(wide_floats(), width=4)) as device:
        floats = ("holding:7001", "--type=f32", "--count=3")
        result = ferrule("read", device.endpoint, *floats, *switch, *SHORT, status=1)
    assert result.stdout == ""
    assert "--wide-registers" in result.stderr


@pytest.mark.parametrize("kind", [SerialDevice, TcpDevice])
def test_registers_of_32_bits_are_read_at_most_62_to_a_request(kind):
    with kind(table(wide_floats(70), width=4)) as device:
        floats = ("holding:7001..7070", "--type=f32", "--wide-registers")
        result = ferrule("read", device.endpoint, *floats, *PATIENT)
    assert rows(result) == [[f"holding:{n}", str(n)] for n in range(7001, 7071)]
    assert [pdu.hex(" ") for pdu in device.requests] == ["03 1b 59 00 3e", "03 1b 97 00 08"]


@pytest.mark.parametrize("kind", [SerialDevice, TcpDevice])
@pytest.mark.parametrize(
    ("arguments", "requests"),
    [
        ("21.5", ["06 1B59 41AC0000"]),
        ("21.5 --write-form multiple", ["10 1B59 0001 04 41AC0000"]),
        ("21.5 -2", ["10 1B59 0002 08 41AC0000 C0000000"]),
        ("21.5 -2 --write-form single", ["06 1B59 41AC0000", "06 1B5A C0000000"]),
    ],
)
def test_registers_of_32_bits_are_written(kind, arguments, requests):
    with kind(table(wide_floats(), width=4)) as device:
        options = ("--type=f32", "--wide-registers", *PATIENT)
        ferrule("write", device.endpoint, "holding:7001", *arguments.split(), *options)
    assert device.requests == [bytes.fromhex(each) for each in requests]


def test_one_map_has_registers_of_both_widths(tmp_path):
    narrow, wide = table({3001: 5, 3002: 6}), table(wide_floats(), width=4)
    text = "name,address,type\nA,holding:3001,u16\nB,holding:3002,i16\n"
    text += "C,holding:7001,f32\nD,holding:7002,f32\n"
    with TcpDevice(lambda unit, pdu: (wide if pdu[1] == 0x1B else narrow)(unit, pdu)) as device:
        target = (device.endpoint, "--map", write_map(tmp_path, text), "--wide-registers", *PATIENT)
        ferrule("write", *target, "D=1.5", "A=9")
        assert values(ferrule("read", *target)) == ["9", "6", "7001", "1.5"]
    assert len(device.requests) == 4


def test_a_bit_of_a_wide_register_is_refused_since_it_would_come_from_the_wrong_half():
    text = "# ferrule map format 2\nname,address,type\nA,holding:1,u32\nB,holding:1.0,bit\n"
    read = ("read", tcp_endpoint(), "--map=-", "--wide-registers", "--lenient")
    assert "overlaps" in ferrule(*read, input=text, status=2).stderr


def test_wide_registers_on_an_ordinary_device_give_no_value():
    with TcpDevice(table({0: 1, 1: 2})) as device:
        options = ("--count=2", "--wide-registers", "--lenient", *SHORT)
        result = ferrule("read", device.endpoint, "40001", *options, status=1)
    assert result.stdout == ""
    assert "leave out --wide-registers" in result.stderr


def test_registers_of_32_bits_pass_a_lenient_bridge(start):
    listen, registers = tcp_endpoint(), wide_floats()
    with SerialDevice(table(registers, width=4)) as device:
        start("ferrule", "bridge", listen, device.endpoint, "--lenient", *PATIENT)
        assert ask(listen, "06 1B 59 41 AC 00 00") == "06 1B 59 41 AC 00 00"
        floats = ("holding:7001..7002", "--type=f32", "--wide-registers")
        assert values(ferrule("read", listen, *floats, *PATIENT)) == ["21.5", "7002"]


@pytest.mark.parametrize("kind", [SerialDevice, TcpDevice])
@pytest.mark.parametrize(
    ("command", "reply", "expected"),
    [
        ("read 40001..40002", "03 06 0001 0002 FFFF", ["1", "2"]),
        ("read 40001..40002", "03 04 0001 0002 FF", ["1", "2"]),
        ("read 00001..00002", "01 02 02 FF", ["0", "1"]),
        ("write 40001 7", "06 0000 0007 FF", []),
    ],
)
def test_lenient_takes_each_surplus_that_the_advice_names(kind, command, reply, expected):
    verb, *arguments = command.split()
    with kind(lambda _unit, _pdu: bytes.fromhex(reply)) as device:
        asking = (verb, device.endpoint, *arguments)
        assert "--lenient" in ferrule(*asking, *SHORT, status=1).stderr
        assert values(ferrule(*asking, "--lenient", *PATIENT)) == expected


def test_a_reply_from_another_unit_is_named_and_can_be_accepted():
    with SerialDevice(table({0x4003: 1}), reply_unit=23) as device:
        write = ("write", device.endpoint, "holding:0x4003", 23)
        said = ferrule(*write, *SHORT, status=1).stderr
        assert "reply from unit 23; heard 17 06 40 03 00 17" in said
        assert "--any-unit" in said
        assert "wiring" not in said
        ferrule(*write, "--any-unit", *PATIENT)


@pytest.mark.parametrize("asking", [("--unit=0", "--no-broadcast"), ("--unit=255",)])
def test_a_device_may_answer_a_general_id_from_its_own(asking):
    with SerialDevice(table({0: 5}), reply_unit=23) as device:
        read = ("read", device.endpoint, "40001", *asking)
        assert "--unit 23" in ferrule(*read, *SHORT, status=1).stderr
        assert values(ferrule(*read, "--any-unit", *PATIENT)) == ["5"]


@pytest.mark.parametrize("kind", [SerialDevice, RtuUdpDevice])
def test_a_crc_with_its_high_byte_first_can_be_spoken(kind):
    with kind(table({0: 11, 1: 512}), crc_high_first=True) as device:
        target = (device.endpoint, "--crc-high-first", *PATIENT)
        result = ferrule("read", *target, "40001..40002", "--trace")
        assert values(result) == ["11", "512"]
        assert "01 03 04 00 0B 02 00 91 8A" in result.stderr
        assert "swapped" not in result.stderr
        ferrule("write", *target, "40001", 7)
        assert values(ferrule("read", *target, "40001")) == ["7"]


def test_rtu_frames_travel_in_datagrams():
    with RtuUdpDevice(table({0: 11, 1: 512})) as device:
        ferrule("write", device.endpoint, "40002", 7, *PATIENT)
        assert values(ferrule("read", device.endpoint, "40001..40002", *PATIENT)) == ["11", "7"]


def test_a_bridge_reaches_rtu_in_datagrams_with_the_other_crc(start):
    listen = tcp_endpoint()
    with RtuUdpDevice(table({0: 11}), crc_high_first=True) as device:
        start("ferrule", "bridge", listen, device.endpoint, "--crc-high-first", *PATIENT)
        assert ask(listen, "03 00 00 00 01") == "03 02 00 0B"


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("read TCP 40001", "--strict-timing"),
        ("read RTU 40001", "--software-parity"),
        ("read TCP 40001", "--crc-high-first"),
        ("read TCP 40001", "--no-broadcast"),
        ("read TCP 40001", "--guard=5"),
        ("read RTU 40001", "--ignore-transaction-id"),
        ("read RTU 40001", "--keep-connection"),
        ("read UDP 40001", "--strict-timing"),
        ("read TCP 40001", "--max-hole=5"),
        ("read TCP 40001 --hex", "--scale=2"),
        ("read TCP 40001 --type=u16", "--wide-registers"),
        ("write RTU 40001 5", "--turnaround=5"),
    ],
)
def test_an_option_that_cannot_apply_gets_a_warning(command, option):
    verb, name, *rest = command.split()
    kind = {"TCP": TcpDevice, "RTU": SerialDevice, "UDP": RtuUdpDevice}[name]
    with kind(table({0: 1})) as device:
        assert ferrule(verb, device.endpoint, *rest, *PATIENT).stderr == ""
        said = ferrule(verb, device.endpoint, *rest, option, *PATIENT).stderr
    assert f"{option.partition('=')[0]} has no effect" in said


@pytest.mark.parametrize(
    ("endpoint", "option"),
    [("tcp", "--pause-us=5"), ("udp", "--gap=100"), ("rtu-tcp", "--only-own-unit")],
)
def test_a_server_warns_of_an_option_that_cannot_apply(start, endpoint, option):
    server = start("ferrule", "serve", f"{endpoint}::{free_port()}", option)
    assert f"{option.partition('=')[0]} has no effect" in server.output


def test_pymodbus_reads_from_a_server_of_rtu_in_datagrams(start, tmp_path):
    port = free_port(socket.SOCK_DGRAM)
    start("ferrule", "serve", f"rtu-udp::{port}", "--map", write_map(tmp_path))
    options = {"port": port, "framer": FramerType.RTU, "timeout": PATIENCE_S, "retries": 0}
    with ModbusUdpClient("127.0.0.1", **options) as client:
        assert client.read_holding_registers(10).registers == [215]


def test_a_reply_from_another_unit_on_tcp_is_named_too():
    with TcpDevice(table({0: 5}), lambda _, frame: frame[:6] + b"\x17" + frame[7:]) as device:
        read = ("read", device.endpoint, "40001", *PATIENT)
        assert "reply from unit 23" in ferrule(*read, status=1).stderr
        assert values(ferrule(*read, "--any-unit")) == ["5"]


@pytest.mark.parametrize(("switch", "reply"), [((), "83 0B"), (("--any-unit",), "03 02 00 05")])
def test_a_bridge_takes_a_reply_from_another_unit_only_if_told(start, switch, reply):
    listen = tcp_endpoint()
    with SerialDevice(table({0: 5}), reply_unit=23) as device:
        start(
            "ferrule", "bridge", listen, device.endpoint, *switch, *(PATIENT if switch else SHORT)
        )
        assert ask(listen, "03 00 00 00 01") == reply
