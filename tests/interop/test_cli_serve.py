"""ferrule serve, bridge and concentrate, with fixed bytes, mbpoll and pymodbus."""

import signal

import pytest
from cli_support import (
    PATIENT,
    FixedDevice,
    ask,
    ferrule,
    rows,
    rtu,
    tcp_endpoint,
    values,
    write_map,
)
from harness import mbpoll, wait_until

EVERY_FUNCTION = [
    ("0F 00 00 00 0A 02 CD 01", "0F 00 00 00 0A"),
    ("05 FF FF FF 00", "05 FF FF FF 00"),
    ("01 00 00 00 0A", "01 02 CD 01"),
    ("01 FF FF 00 01", "01 01 01"),
    ("02 FF F8 00 08", "02 01 00"),
    ("10 00 10 00 03 06 00 02 01 B8 12 84", "10 00 10 00 03"),
    ("06 FF FF 00 12", "06 FF FF 00 12"),
    ("16 FF FF 00 F2 00 25", "16 FF FF 00 F2 00 25"),
    ("03 FF FF 00 01", "03 02 00 17"),
    ("04 FF FF 00 01", "04 02 00 00"),
    ("17 00 20 00 01 00 20 00 01 02 00 20", "17 02 00 20"),
    ("07", "07 CD"),
    ("08 00 00 A5 37", "08 00 00 A5 37"),
    ("11", "11 09 01 FF 46 65 72 72 75 6C 65"),
    ("15 0B 06 00 FF 27 0E 00 02 06 AF 04 BE", "15 0B 06 00 FF 27 0E 00 02 06 AF 04 BE"),
    ("14 0E 06 00 FF 27 0F 00 01 06 00 01 27 0F 00 01", "14 08 03 06 04 BE 03 06 00 00"),
    ("18 00 10", "18 00 06 00 02 01 B8 12 84"),
    ("18 00 00", "18 00 02 00 00"),
    ("2B 0E 04 00", "2B 0E 04 82 00 00 01 00 07 46 65 72 72 75 6C 65"),
    ("03 FF FF 00 02", "83 02"),
    ("14 07 06 01 00 00 00 00 01", "94 02"),
    ("14 07 06 00 01 27 0F 00 02", "94 02"),
    ("18 00 20", "98 03"),
    ("18 FF FF", "98 02"),
    ("41", "C1 01"),
]


def test_serve_answers_every_public_function(start):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint)
    assert ask(endpoint, "06 00 00 00 00") == "06 00 00 00 00"
    assert ask(endpoint, "0B") == "0B 00 00 00 01"
    assert ask(endpoint, "0C").startswith("0C ")
    assert [(request, ask(endpoint, request)) for request, _ in EVERY_FUNCTION] == EVERY_FUNCTION


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_serve_on_a_line_answers_only_its_unit_and_stops_cleanly(start, number):
    with FixedDevice() as client:
        server = start("ferrule", "serve", client.endpoint, "--unit", 17, "--trace")
        client.send(rtu("01 06 00 87 03 9E"))
        server.wait_for("received from")
        client.send(rtu("11 03 00 87 00 01"))
        wait_until(lambda: client.heard == rtu("11 03 02 00 00"))
        assert server.stop(number) == 0


def test_serve_simulates_a_map(start, tmp_path):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint, "--map", write_map(tmp_path))
    assert mbpoll(endpoint, "input:float", 0) == [230.5]
    assert ask(endpoint, "03 00 0A 00 04") == "03 08 00 D7 00 08 50 75 6D 70"
    assert ask(endpoint, "03 00 0E 00 01") == "83 02"
    assert ask(endpoint, "07") == "07 01"


def test_serve_gives_each_device_of_a_map_its_unit(start, tmp_path):
    endpoint = tcp_endpoint()
    path = write_map(tmp_path, "name,address,type,value,device\nT,40001,u16,5,3\nT,40001,u16,6,4\n")
    start("ferrule", "serve", endpoint, "--map", path)
    assert ask(endpoint, "03 00 00 00 01", unit=4) == "03 02 00 06"
    read = ("read", endpoint, "--map", path, *PATIENT)
    assert rows(ferrule(*read)) == [["3", "T", "", "5"], ["4", "T", "", "6"]]
    assert rows(ferrule(*read, "T", "--unit", 4)) == [["4", "T", "", "6"]]


def test_a_port_that_is_taken_is_a_failure(start):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint)
    result = ferrule("serve", endpoint, status=1)
    assert (result.stdout, "in use" in result.stderr) == ("", True)


def test_bridge_follows_routes_and_renames_units(start, pymodbus_server):
    listen, far = tcp_endpoint(), tcp_endpoint()
    pymodbus_server(far, units=[1, 2]).set(2, "holding", 0, [22])
    read = "03 00 00 00 01"
    replies = {rtu(unit + read): rtu(f"{unit} 03 02 00 {unit}") for unit in ("07", "FA")}
    with FixedDevice(replies) as line:
        routes = ("--route", f"20-21:1={far}", "--route", f"7,250={line.endpoint}")
        bridge = start("ferrule", "bridge", listen, *routes, *PATIENT)
        assert ask(listen, read, unit=21) == "03 02 00 16"
        assert ask(listen, read, unit=7) == "03 02 00 07"
        assert ask(listen, read, unit=250) == "03 02 00 FA"
        assert ask(listen, read, unit=8) == "83 0A"
        assert bridge.stop() == 0
    assert "requests 4, no path 1," in bridge.output


def test_bridge_retries_a_silent_unit_and_acknowledges_a_broadcast(start):
    listen = tcp_endpoint()
    with FixedDevice() as line:
        options = ("--timeout", 20, "--retries", 1, "--ack-broadcast")
        start("ferrule", "bridge", listen, line.endpoint, *options)
        assert ask(listen, "03 00 10 00 01", unit=9) == "83 0B"
        assert ask(listen, "06 00 10 00 2A", unit=0) == "06 00 10 00 2A"
        wait_until(lambda: line.heard == rtu("09 03 00 10 00 01") * 2 + rtu("00 06 00 10 00 2A"))


def test_concentrate_serves_from_memory_and_passes_writes_on(start, pymodbus_server, tmp_path):
    listen, far = tcp_endpoint(), tcp_endpoint()
    device = pymodbus_server(far, units=[1, 2])
    device.set(1, "holding", 10, [215])
    device.set(1, "holding", 99, [9])
    options = ("--map", write_map(tmp_path), "--every", 3600000, *PATIENT)
    start("ferrule", "concentrate", listen, far, *options)
    device.set(1, "holding", 10, [1])
    assert mbpoll(listen, "holding", 10) == [215]
    assert ask(listen, "03 00 63 00 01") == "83 02"
    assert ask(listen, "03 00 0A 00 01", unit=2) == "83 0A"
    mbpoll(listen, "holding", 15, write=[8])
    assert device.get(1, "holding", 15) == [8]

    other = tcp_endpoint()
    start("ferrule", "concentrate", other, far, *options, "--forward-reads")
    assert ask(other, "03 00 63 00 01") == "03 02 00 09"
    assert ask(other, "03 00 0A 00 01", unit=2) == "03 02 00 00"


def test_concentrate_reads_and_writes_a_register_whose_bits_differ_in_access(start, tmp_path):
    listen, far = tcp_endpoint(), tcp_endpoint()
    text = "name,address,type,access\nOn,40001.0,bit,r\nGo,40001.1,bit,w\nT,40002,u16,r\n"
    path = write_map(tmp_path, text)
    start("ferrule", "serve", far)
    start("ferrule", "concentrate", listen, far, "--map", path, *PATIENT)
    assert rows(ferrule("read", listen, "--map", path, *PATIENT))[0] == ["On", "", "0"]
    ferrule("write", listen, "--map", path, "Go=1", *PATIENT)
    assert ask(listen, "06 00 01 00 01") == "86 02"
    assert ask(far, "03 00 00 00 02") == "03 04 00 02 00 00"


def test_concentrate_gives_no_stale_value(start, tmp_path):
    listen, read = tcp_endpoint(), "03 00 00 00 01"
    path = write_map(tmp_path, "name,address,type,device,period\nT,40001,u16,5,20\n")
    with FixedDevice({rtu("05" + read): rtu("05 03 02 12 34")}) as line:
        options = ("--map", path, "--max-age", 300, "--timeout", 200)
        concentrator = start("ferrule", "concentrate", listen, line.endpoint, *options)
        wait_until(lambda: ask(listen, read, unit=5) == "03 02 12 34")
        line.replies = {}
        wait_until(lambda: ask(listen, read, unit=5) == "83 0B")
        concentrator.wait_for(r"unit 5, holding:0 \(40001\): time-out")
        assert concentrator.stop() == 0


SLICES = """\
name,address,type,device
A,holding:10,u16,1
B,holding:11,u32,1
C,holding:15,u16,1
D,holding:13,u16,2
Cut,holding:16,u32,2
E,coil:3,bit,1
F,coil:4,bit,1
G,coil:9,bit,2
"""


def test_each_device_takes_its_own_slice_of_a_broadcast(start, pty_pair, tmp_path):
    line, path = pty_pair(), write_map(tmp_path, SLICES)
    start("ferrule", "serve", f"rtu:{line.a}", "--map", path)
    client = (f"rtu:{line.b}", *PATIENT)
    ferrule("write", *client, "holding:8", *range(8, 17), "--unit", 0)
    ferrule("write", *client, "coil:0", 1, 1, 1, 0, 1, 0, 0, 0, 0, 1, 0, "--unit", 0)
    ferrule("write", *client, "holding:9", 7, 7, "--unit", 1, status=1)
    ferrule("raw", *client, "10 0009 0003 04 0007 0007", "--unit", 0)
    expected = [10, 11 * 65536 + 12, 15, 13, 0, 0, 1, 1]
    assert values(ferrule("read", *client, "--map", path)) == [str(each) for each in expected]


@pytest.mark.parametrize("unit", [248, 255])
def test_it_simulates_a_device_with_a_reserved_unit_id(start, unit):
    with FixedDevice() as client:
        start("ferrule", "serve", client.endpoint, "--unit", unit)
        client.send(rtu(f"{unit:X} 03 00 00 00 01"))
        wait_until(lambda: client.heard == rtu(f"{unit:X} 03 02 00 00"))
