"""ferrule-gateway over ptys: pyprofibus is the PLC, and pymodbus or mbpoll the Modbus side."""

import signal
from types import SimpleNamespace

import pytest
from harness import mbpoll, run, wait_until

STATION = 8
# Modules by name, with the unit and address that an engineer would enter.
EXAMPLE = [
    ("Read 24 coils", 10, 20),
    ("Read 4 input registers", 11, 5),
    ("Write 16 coils", 10, 64),
    ("Write 4 registers", 11, 5),
    ("Write single coil", 10, 99),
    ("Write single register", 11, 10),
]


def gsd(mode, *options):
    return run("ferrule-gateway", mode, "--gsd", *options).stdout


def bits(data):
    return [bool(byte >> bit & 1) for byte in data for bit in range(8)]


def edit_example(defaults):
    """Changes only what the GSD file offers for editing."""
    defaults[5:8] = [1, 0x02, 4]  # a monitor; no interval, so a slow peer has a second to answer
    for index, (_, unit, address) in enumerate(EXAMPLE):
        defaults[8 + 6 * index] = unit
        defaults[11 + 6 * index] = address
    defaults[44:46] = [10, 11]
    return defaults


@pytest.fixture
def plant(pty_pair, start, dp_master, pymodbus_server):
    """Functions that start each part, on the same two cables every time."""
    dp, modbus = pty_pair(), pty_pair()

    def gateway(mode, *options, baud=""):
        ports = ["--dp", dp.a + baud, "--modbus", modbus.a]
        return start("ferrule-gateway", mode, *ports, "--station", STATION, *options)

    def plc(gsd_text, modules, inputs, outputs, **options):
        sizes = {"input_size": inputs, "output_size": outputs}
        modules = ["Status", "Control", *modules]
        return dp_master(dp.b, gsd_text, station=STATION, modules=modules, **sizes, **options)

    def example_plc(parameters=edit_example, **options):
        modules = [name for name, _, _ in EXAMPLE] + ["Monitor 8 devices as bits"]
        return plc(gsd("client"), modules, 13, 14, parameters=parameters, **options)

    return SimpleNamespace(
        gateway=gateway,
        plc=plc,
        example_plc=example_plc,
        devices=lambda: pymodbus_server(f"rtu:{modbus.b}", units=[10, 11]),
        modbus=modbus,
    )


def assert_data_crosses(plc, devices, seed):
    """Values that differ for each seed go both ways, and the monitor shows both units well."""
    coils, words = bytes([seed, 0x6B, 0xB2]), [seed, 2, 0x8000, 0xFFFF]
    devices.set(10, "coils", 20, bits(coils))
    devices.set(11, "input", 5, words)
    plc.outputs = bytes([0, 0xCD, seed, 1, 2, 3, 4, 5, 6, 7, seed, seed % 2, 0x12, seed])
    inputs = coils + b"".join(word.to_bytes(2, "big") for word in words) + b"\0"
    plc.wait_for_inputs(lambda got: got[1:] == inputs and got[0] <= 1)

    def has_arrived():
        holding = [0x102, 0x304, 0x506, 0x700 + seed, 0, 0x1200 + seed]
        return (
            devices.get(10, "coils", 64, 16) == bits([0xCD, seed])
            and devices.get(10, "coils", 99) == [seed % 2]
            and devices.get(11, "holding", 5, 6) == holding
        )

    wait_until(has_arrived, "the PLC's outputs at the devices")


def test_client_mode_exchanges_data_and_recovers_from_each_restart(plant):
    devices, gateway = plant.devices(), plant.gateway("client")
    plc = plant.example_plc(watchdog_ms=2000)
    assert_data_crosses(plc, devices, 1)
    gateway.wait_for("in data exchange")
    gateway.wait_for("Modbus at 9600 baud, 8N1")

    devices.stop()
    plc.wait_for_inputs(lambda got: got[12] == 0b11 and got[1] == 1)
    gateway.wait_for(r"slot 4, unit 11, function 4 at input:5 \(30006\): time-out")
    since = len(gateway.output)
    devices = plant.devices()
    assert_data_crosses(plc, devices, 2)
    gateway.wait_for("slot 4, .*: ok", since)

    since = len(gateway.output)
    plc.stop()
    gateway.wait_for("left data exchange", since)
    wait_until(lambda: devices.get(11, "holding", 5, 6) == [0] * 6, "zeros at the devices")
    plc = plant.example_plc()
    assert_data_crosses(plc, devices, 3)

    assert gateway.stop() == 0
    gateway = plant.gateway("client")
    assert_data_crosses(plc, devices, 4)
    assert gateway.stop(signal.SIGINT) == 0


def test_a_refusal_is_logged_once_in_words(plant):
    def read_from_unit_0(defaults):
        edit_example(defaults)[14] = 0
        return defaults

    gateway = plant.gateway("client")
    plc = plant.example_plc(parameters=read_from_unit_0)
    gateway.wait_for(r"refused the PLC's start-up: slot 4: .*got 0")
    plc.stop()
    assert plc.cycles == 0
    plant.example_plc()
    gateway.wait_for("in data exchange")
    assert gateway.output.count("refused") == 1


def test_defaults_work_with_bare_parameters_another_ident_and_baud_search(plant):
    options = ["--bare-parameters", "--ident", "0x0B25"]
    plant.gateway("server", *options, baud=",auto")
    plc = plant.plc(gsd("server", *options), ["Input: 1 holding register"], 3, 1)
    assert plc.slave.gsd.getUserPrmData() == bytes.fromhex("05 00 01 04 02")
    plc.wait_for_inputs(bytes(3))
    mbpoll(f"rtu:{plant.modbus.b}", "holding", 0, write=[0x1234])
    plc.wait_for_inputs(b"\0\x12\x34")


def test_server_mode_exchanges_data_with_mbpoll(plant):
    line = f"rtu:{plant.modbus.b}"
    modules = ["Input: 16 coils", "Input: 2 holding registers"]
    modules += ["Output: 8 discrete inputs", "Output: 2 input registers"]
    gateway = plant.gateway("server", "--trace", "--gap", "100ms")
    plc = plant.plc(gsd("server"), modules, 7, 6, watchdog_ms=2000)
    plc.outputs = bytes.fromhex("01 A5 1234 5678")
    plc.wait_for_inputs()

    mbpoll(line, "coils", 7, write=[1, 0, 1])
    mbpoll(line, "coils", 0, write=[1])
    mbpoll(line, "holding", 0, write=[0x0102, 0x0304])
    mbpoll(line, "holding", 1, write=[0x0506])
    plc.wait_for_inputs(bytes.fromhex("00 8102 0102 0506"))
    assert mbpoll(line, "holding", 0, count=2) == [0x0102, 0x0506]
    assert mbpoll(line, "coils", 0, count=16) == bits(b"\x81\x02")
    assert mbpoll(line, "discrete", 0, count=8) == bits(b"\xa5")
    assert mbpoll(line, "input", 0, count=2) == [0x1234, 0x5678]
    assert "Illegal data address" in mbpoll(line, "input", 2, status=None).stderr
    plc.wait_for_inputs(lambda got: got[0] == 2 << 1)

    plc.stop()
    gateway.wait_for("left data exchange")
    assert "failure" in mbpoll(line, "input", 0, status=None).stderr

    plant.plc(gsd("server"), modules, 7, 6).outputs = plc.outputs
    wait_until(lambda: mbpoll(line, "input", 0, status=None).returncode == 0, "the PLC's return")
    gateway.wait_for(r"function 4 at input:2 \(30003\): exception 02")
    gateway.wait_for(r"at input:0 .*: exception 04(.*\n)*.* at input:0 .*: ok")
    assert gateway.output.count("(30001): exception 04") == 1
    assert "write single register" in gateway.output and "Data_Exchange" in gateway.output


@pytest.mark.parametrize("flags", [(",rs485", ""), (",9600,echo", ",echo,rs485")])
def test_either_port_can_ask_for_the_kernels_rs485_mode(flags, pty_pair):
    dp, modbus = pty_pair().a, pty_pair().a
    ports = ["--dp", dp + flags[0], "--modbus", modbus + flags[1]]
    result = run("ferrule-gateway", "client", *ports, "--station", STATION, status=1)
    assert f"{modbus if flags[1] else dp} has no RS-485 mode" in result.stderr  # being a pty


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "client or server"),
        ("master --gsd", 2, "client or server"),
        ("client --dp a --modbus b", 2, "--station"),
        ("client --dp a --modbus b --station 126", 2, "125"),
        ("client --dp a,38400 --modbus b --station 8", 2, "38400"),
        ("client --dp a,9600,8E1 --modbus b --station 8", 2, "not '8E1'"),
        ("client --dp ,9600 --modbus b --station 8", 2, "the device is missing"),
        ("client --dp a --modbus b,9600 --station 8", 2, "the PLC sets the baud rate"),
        ("client --dp a,9600 --modbus a --station 8", 2, "its own port"),
        ("client --gsd --ident 0x10000", 2, "--ident"),
        ("server --dp absent --modbus b --station 8", 1, "absent"),
    ],
)
def test_mistakes_are_named(arguments, status, message, tmp_path):
    result = run("ferrule-gateway", *arguments.split(), status=status, cwd=tmp_path)
    assert message in result.stderr
    assert not result.stdout
