"""read, write and serve with a map that has labels, fields, limits and markers of no value."""

import json

import pytest
from cli_support import PATIENT, ask, ferrule, rows, tcp_endpoint, values, write_map
from harness import mbpoll
from scripted_devices import TcpDevice, table

PUMP = """\
# ferrule map format 2
name,address,type,unit,divisor,offset,min,max,no_value,labels,description
Mode,holding:0,u16,,,,,,,0=Off; 1=Heat; 2=Cool,What it does
Target,holding:1,i16,°C,10,,20,55.5,,,
Outside,holding:2,u16,°C,10,-40,,,0xFFFF,,
Control,holding:3,u16,,,,,,,,
Stage,holding:3.4,u3,,,,,5,,,
Shift,holding:4,i8hi,K,,,,,,,
Heat,holding:5,u48,Wh,,,,,,,
Flags,holding:8,u32,,,,,,,,
Lock,holding:9.2,bit,,,,,,,0=Open; 1=Shut,
"""


def pump_registers():
    return dict(enumerate([1, 355, 0xFFFF, 0x0031, 0xFE00, 1, 0, 2, 0x8000, 0x0004]))


@pytest.fixture
def pump(cleanup, tmp_path):
    """A scripted device, and the arguments that name it and its map."""
    device = cleanup.enter_context(TcpDevice(table(pump_registers())))
    return device, (device.endpoint, "--map", write_map(tmp_path, PUMP), *PATIENT)


def test_read_shows_a_label_in_place_of_the_unit_and_keeps_the_number_last(pump):
    device, target = pump
    assert rows(ferrule("read", *target)) == [
        ["Mode", "Heat", "1"],
        ["Target", "°C", "35.5"],
        ["Outside", "", "n/a"],
        ["Control", "", "49"],
        ["Stage", "", "3"],
        ["Shift", "K", "-2"],
        ["Heat", "Wh", str(2**32 + 2)],
        ["Flags", "", str(2**31 + 4)],
        ["Lock", "Shut", "1"],
    ]
    assert len(device.requests) == 1


def test_json_has_label_limits_and_description(pump):
    lines = ferrule("read", *pump[1], "Mode", "Target", "Outside", "--json").stdout.splitlines()
    mode, target, outside = map(json.loads, lines)
    assert (mode["value"], mode["label"], mode["description"]) == (1, "Heat", "What it does")
    assert (target["min"], target["max"], "label" in target) == (20, 55.5, False)
    assert outside["value"] is None


def test_a_log_never_shows_the_marker_as_a_number(pump):
    log = ferrule("read", *pump[1], "Mode", "Outside", "--csv").stdout.splitlines()
    assert log[1].split(",")[1:] == ["1", "n/a"]


def test_hex_and_binary_have_the_width_of_the_value(pump):
    names = ("Stage", "Shift", "Heat")
    assert values(ferrule("read", *pump[1], *names, "--hex")) == ["0x3", "0xFE", "0x000100000002"]
    assert values(ferrule("read", *pump[1], "Stage", "--binary")) == ["0b011"]


def test_a_bit_of_a_wide_value_is_read_with_the_whole_of_it(pump):
    device, target = pump
    assert values(ferrule("read", *target, "Lock")) == ["1"]
    assert device.requests == [bytes.fromhex("03 0008 0002")]


def test_fields_at_an_address_follow_one_another(pump):
    read = ("read", pump[0].endpoint, *PATIENT)
    assert rows(ferrule(*read, "holding:3.0", "--type=u4", "--count=2")) == [
        ["holding:3.0", "1"],
        ["holding:3.4", "3"],
    ]
    assert (
        "end of a register" in ferrule(*read, "40001.0", "--type=u5", "--count=4", status=2).stderr
    )


def test_write_takes_labels_and_undoes_divisor_and_offset(pump):
    device, target = pump
    ferrule("write", *target, "Mode=Cool", "Target=55.5", "Outside=-7.5", "Control=0x50")
    written = ["06 0000 0002", "06 0001 022B", "06 0002 0145", "06 0003 0050"]
    assert device.requests == [bytes.fromhex(each) for each in written]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("Mode=3", "Cool"),
        ("Mode=Dry", "Cool"),
        ("Target=55.6", "55.5"),
        ("Target=19.9", "20"),
        ("Stage=6", "5"),
        ("Control=0x60", "'Stage' 6"),
    ],
)
def test_write_sends_nothing_if_the_map_forbids_one_value(pump, change, words):
    device, target = pump
    assert words in ferrule("write", *target, "Shift=1", change, status=2).stderr
    assert device.connections == 0


def test_serve_keeps_to_the_limits_whoever_writes(start, tmp_path):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint, "--map", write_map(tmp_path, PUMP))
    mbpoll(endpoint, "holding", 0, write=[2, 555])
    for address, refused in ((0, [3]), (0, [1, 556]), (3, [0x60])):
        said = mbpoll(endpoint, "holding", address, write=refused, status=1).stderr
        assert "Illegal data value" in said
    assert ask(endpoint, "16 0003 FF8F 0070") == "96 03"
    assert mbpoll(endpoint, "holding", 0, count=2) == [2, 555]


def test_a_bit_of_a_value_that_the_device_takes_only_whole_can_be_written(start, tmp_path):
    endpoint, path = tcp_endpoint(), write_map(tmp_path, PUMP)
    start("ferrule", "serve", endpoint, "--map", path)
    target = (endpoint, "--map", path, *PATIENT)
    ferrule("write", *target, "Flags=0x10001")
    assert "--write-form multiple" in ferrule("write", *target, "Lock=Shut", status=1).stderr
    ferrule("write", *target, "Lock=Shut", "--write-form=multiple")
    assert values(ferrule("read", *target, "Flags", "--hex")) == ["0x00010005"]
