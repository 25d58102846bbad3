"""ferrule concentrate between mbpoll and pymodbus devices on three lines, or scripted ones."""

import pytest
from cli_support import PATIENT, FixedDevice, ask, ferrule, rtu, tcp_endpoint, write_map
from harness import mbpoll, wait_until
from scripted_devices import RESET, TcpDevice, table

PLANT = """\
name;address;type;order;access;device;period
Flow;30001;REAL;CDAB;r;10;50
Set point;40001;INT;;rw;10;1 h
Serial number;40002;WORD;;r;10;1 h
Pump;00001;BOOL;;rw;20;1 h
Level;30001;WORD;;r;20;50
Energy;30001;WORD;;r;30;50
"""
READ_INPUT = "04 00 00 00 01"


def test_concentrator_polls_three_lines_and_outlasts_losing_one(
    start, pty_pair, pymodbus_server, tmp_path
):
    listen, far = tcp_endpoint(), tcp_endpoint()
    rtu_line, ascii_line = pty_pair(), pty_pair()
    meter = pymodbus_server(f"rtu:{rtu_line.a}", units=[10])
    tank = pymodbus_server(f"ascii:{ascii_line.a}", units=[20])
    pymodbus_server(far).set(1, "input", 0, [300])
    routes = ("--route", f"20=ascii:{ascii_line.b}", "--route", f"30:1={far}")
    options = ("--map", write_map(tmp_path, PLANT), "--retries", 5, *routes)
    concentrator = start("ferrule", "concentrate", listen, f"rtu:{rtu_line.b}", *options)

    def arrives(unit, reply):
        return wait_until(lambda: ask(listen, READ_INPUT, unit) == reply, reply)

    meter.set(10, "input", 0, [0x8000, 0x4366])
    tank.set(20, "input", 0, [200])
    arrives(10, "04 02 80 00")
    arrives(20, "04 02 00 C8")
    arrives(30, "04 02 01 2C")
    assert mbpoll(listen, "input:float", 0, unit=10) == [230.5]

    # What was written can be read at once, though its next poll is an hour away.
    mbpoll(listen, "holding", 0, write=[215], unit=10)
    mbpoll(listen, "coils", 0, write=[1], unit=20)
    assert mbpoll(listen, "holding", 0, unit=10) == meter.get(10, "holding", 0) == [215]
    assert mbpoll(listen, "coils", 0, unit=20) == tank.get(20, "coils", 0) == [1]
    assert ask(listen, "10 00 00 00 02 04 00 01 00 02", unit=10) == "90 02"
    assert meter.get(10, "holding", 0, 2) == [215, 0]

    ascii_line.close()
    tank.stop()
    arrives(20, "84 0B")
    assert ask(listen, "05 00 00 00 00", unit=20) == "85 0A"
    meter.set(10, "input", 0, [1])
    arrives(10, "04 02 00 01")

    ascii_line.open()
    pymodbus_server(f"ascii:{ascii_line.a}", units=[20]).set(20, "input", 0, [201])
    arrives(20, "04 02 00 C9")
    assert concentrator.stop() == 0


def test_on_a_shared_line_it_answers_only_for_the_units_of_its_map(start, tmp_path):
    path = write_map(tmp_path, "name,address,type,device\nT,30001,u16,250\n")
    value = rtu("FA 04 02 12 34")
    with FixedDevice() as client, FixedDevice({rtu("FA" + READ_INPUT): value}) as line:
        start("ferrule", "concentrate", client.endpoint, line.endpoint, "--map", path, *PATIENT)
        client.send(rtu("09" + READ_INPUT) + rtu("FA" + READ_INPUT))
        wait_until(lambda: client.heard == value)


def test_scattered_points_come_as_one_block(start, pymodbus_server, tmp_path):
    listen, near, far = tcp_endpoint(), tcp_endpoint(), tcp_endpoint()
    pymodbus_server(near, units=[10, 20]).set(10, "input", 0, [0x8000, 0x4366])
    meter = pymodbus_server(far, units=[30])
    meter.set(30, "input", 0, [300])
    path = write_map(tmp_path, PLANT + "Command;40009;WORD;;w;10;\n")
    options = ("--map", path, "--route", f"10,20={near}", "--route", f"30={far}", *PATIENT)
    start("ferrule", "concentrate", listen, *options, "--block-unit", 100)

    layout = ferrule("concentrate", "--map", path, "--layout").stdout.splitlines()
    assert (layout[1], layout[-1]) == ("Flow,in,0,0,f32,13,0", "Energy,in,10,0,u16,13,5")
    assert mbpoll(listen, "holding", 0, count=7, unit=100) == [0x4366, 0x8000, 0, 0, 0, 300, 0x3F]
    meter.stop()
    wait_until(lambda: mbpoll(listen, "input", 5, count=2, unit=100) == [0, 0x1F], "no energy")
    taken = ferrule("concentrate", tcp_endpoint(), *options, "--block-unit", 20, status=2)
    assert "a device has that unit id" in taken.stderr


FIVE = "name,address,type\n" + "".join(f"R{n},holding:{n},u16\n" for n in range(5))


@pytest.fixture
def concentrate(start, cleanup, tmp_path):
    """Starts it on a scripted TCP device whose register N holds 100 + N."""

    def start_both(*options, refused=(), **faults):
        answer = table({n: 100 + n for n in range(5)}, refused)
        device, listen = cleanup.enter_context(TcpDevice(answer, **faults)), tcp_endpoint()
        options = ("--map", write_map(tmp_path, FIVE), "--every", 50, *options)
        return start("ferrule", "concentrate", listen, device.endpoint, *options), device, listen

    return start_both


def test_a_merged_read_that_is_refused_costs_one_point(concentrate):
    _, _, listen = concentrate(*PATIENT, refused=[2])
    replies = [ask(listen, f"03 00 {n:02} 00 01") for n in range(5)]
    assert replies == ["03 02 00 64", "03 02 00 65", "83 0B", "03 02 00 67", "03 02 00 68"]


def test_a_connection_that_goes_mute_is_replaced(concentrate):
    def go_mute(served, frame):
        return frame if served < 2 else b""

    process, device, _ = concentrate("--timeout", 200, "--backoff", 50, fault=go_mute)
    process.wait_for(r"time-out\n(.*\n)*.*holding:0\.\.4 .*: ok")
    assert device.connections > 1


def test_retries_cover_a_connection_that_is_reset(concentrate):
    def reset_the_second(served, frame):
        return RESET if served == 1 else frame

    process, device, listen = concentrate("--retries", 2, *PATIENT, fault=reset_the_second)
    wait_until(lambda: device.connections > 4, "several connections")
    assert ask(listen, "03 00 04 00 01") == "03 02 00 68"
    assert "holding:0" not in process.output


def test_a_reply_with_a_wrong_length_costs_only_its_poll(concentrate):
    replies = iter([bytes.fromhex("0000 0004 01 83 02")])

    def spoil_the_first(_served, frame):
        return frame[:2] + next(replies, frame[2:])

    _, _, listen = concentrate("--timeout", 500, fault=spoil_the_first)
    wait_until(lambda: ask(listen, "03 00 04 00 01") == "03 02 00 68", "the value", timeout=8)


def test_the_pause_holds_after_connecting_and_between_polls(concentrate):
    _, device, _ = concentrate("--pause-us", "400ms", *PATIENT)
    wait_until(lambda: len(device.events) > 4, "four polls")
    assert device.events[4][1] - device.events[0][1] > 1.2  # 1.6 s, less the script's own delays


def test_an_adapter_that_is_missing_at_first_holds_up_only_its_own_line(
    start, pty_pair, pymodbus_server, tmp_path
):
    listen, far, line = tcp_endpoint(), tcp_endpoint(), pty_pair()
    line.close()
    pymodbus_server(far, units=[30]).set(30, "input", 0, [300])
    options = ("--map", write_map(tmp_path, PLANT), "--route", f"30={far}")
    start("ferrule", "concentrate", listen, f"rtu:{line.a}", *options, ready=None)
    wait_until(lambda: mbpoll(listen, "input", 0, unit=30, status=None).returncode == 0, "unit 30")
    assert ask(listen, READ_INPUT, 20) == "84 0B"
    line.open()
    pymodbus_server(f"rtu:{line.b}", units=[10, 20]).set(20, "input", 0, [200])
    wait_until(lambda: ask(listen, READ_INPUT, 20) == "04 02 00 C8", "unit 20")
