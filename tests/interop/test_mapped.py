"""ferrule-gateway mapped: pyprofibus is the PLC, and the devices are pymodbus on RTU and TCP."""

import itertools
import re
import signal
import time
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from cli_support import tcp_endpoint, write_map
from harness import BUILD, ROOT, mbpoll, run, wait_until
from mapped_support import STATION, layout_of, mapped, registers, sizes, valid_names
from scripted_devices import TcpDevice, table

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
WHOLE = {
    "u16": lambda n: 0xA100 + n,
    "i16": lambda n: -300 - n,
    "u32": lambda n: 0x81020300 + n,
    "i32": lambda n: -0x01020300 - n,
    "u64": lambda n: 0x8102030405060700 + n,
    "i64": lambda n: -0x0102030405060700 - n,
    "f32": lambda n: 10.017 + n,
    "f64": lambda n: -2.718281828459045 * (n + 1),
    "text5": lambda n: f"ab{n:03}",
}
RTU_UNITS, TCP_UNIT = (1, 2), 3


@dataclass
class Point:
    number: int
    kind: str
    order: str
    table: str
    is_output: bool
    bit: int | None = None

    def __post_init__(self):
        self.name = f"P{self.number} {self.kind}"
        self.unit = 1 + self.number % 3
        self.address = 4 * self.number

    def row(self):
        place = f"{self.table.replace('coils', 'coil')}:{self.address}"
        place += "" if self.bit is None else f".{self.bit}"
        access = "w" if self.is_output else ""
        return f"{self.name},{place},{self.kind},{self.order},{access},{self.unit}\n"

    def value(self, seed):
        number = self.number + seed
        return WHOLE[self.kind](number) if self.kind in WHOLE else number % self.mask_and_shift()[0]

    def mask_and_shift(self):
        """Of a part of a register: how many values it has, and its lowest bit."""
        return {"u8hi": (256, 8), "u8lo": (256, 0), "bit": (2, self.bit or 0)}[self.kind]

    def at_device(self, value):
        """A part of a register has 0x5A5A around it."""
        if self.kind in WHOLE:
            return registers(self.kind, self.order, value)
        if self.table in ("coils", "discrete"):
            return [value]
        values, shift = self.mask_and_shift()
        return [0x5A5A & ~((values - 1) << shift) | value << shift]


def hundred_points():
    shapes = []
    for is_output in (False, True):
        tables = itertools.cycle(["holding"] if is_output else ["input", "holding"])
        shapes += [(k, order, next(tables), is_output) for k in WHOLE for order in ORDERS]
        shapes += [(half, "", next(tables), is_output) for half in ("u8hi", "u8lo") * 2]
        shapes += [("bit", "", next(tables), is_output, bit) for bit in (0, 7, 8, 15)]
        shapes += [("bit", "", "coils", is_output)] * 3
        shapes += [("bit", "", "coils" if is_output else "discrete", is_output)] * 3
    return [Point(number, *shape) for number, shape in enumerate(shapes)]


@pytest.fixture
def plant(pty_pair, start, dp_master, pymodbus_server, tmp_path):
    """Functions that start each part, on the same cables and port every time."""
    dp, line, network = pty_pair(), pty_pair(), tcp_endpoint()
    path = tmp_path / "map.csv"

    def gateway(text, *options, station=STATION):
        write_map(tmp_path, text)
        ports = ["--dp", dp.a, "--modbus", f"rtu:{line.a},115200", "--route", f"3={network}"]
        options = ["--station", station, "--every", 200, *options]
        return start("ferrule-gateway", "mapped", "--map", path, *ports, *options)

    def plc(**options):
        gsd, layout = mapped(path, "--gsd").stdout, layout_of(path)
        return dp_master(dp.b, gsd, station=STATION, **sizes(layout), **options), layout

    return SimpleNamespace(
        gateway=gateway,
        plc=plc,
        rtu=lambda: pymodbus_server(f"rtu:{line.b}", units=RTU_UNITS),
        tcp=lambda: pymodbus_server(network, units=[TCP_UNIT]),
        path=path,
        line=line,
    )


def fill(devices, points, seed):
    """Inputs get their values, and outputs the neighbours that a write must keep."""
    for point in points:
        if not point.is_output or point.kind not in WHOLE:
            values = point.at_device(point.value(seed + point.is_output))
            devices[point.unit].set(point.unit, point.table, point.address, values)


def assert_all_cross(plc, layout, devices, points, seed):
    def has_all(inputs):
        return valid_names(layout, inputs) == set(layout) and all(
            layout[point.name].has(inputs, point.value(seed))
            for point in points
            if not point.is_output
        )

    plc.wait_for_inputs(has_all)
    for point in (point for point in points if point.is_output):
        expected = point.at_device(point.value(seed))
        where = (point.unit, point.table, point.address, len(expected))
        wait_until(lambda w=where, e=expected: devices[w[0]].get(*w) == e, point.name)


def test_a_hundred_points_cross_and_a_lost_device_clears_only_its_own(plant):
    points = hundred_points()
    assert len(points) == 100
    rtu, tcp = plant.rtu(), plant.tcp()
    devices = {1: rtu, 2: rtu, 3: tcp}
    fill(devices, points, 0)
    text = "name,address,type,order,access,device\n" + "".join(point.row() for point in points)
    gateway = plant.gateway(text, "--backoff", 200, "--max-age", "60s")
    plc, layout = plant.plc()
    outputs = bytearray(plc.outputs)
    for point in (point for point in points if point.is_output):
        layout[point.name].put(outputs, point.value(0))
    plc.outputs = outputs
    assert_all_cross(plc, layout, devices, points, 0)

    for units, restart in (((TCP_UNIT,), plant.tcp), (RTU_UNITS, plant.rtu)):
        devices[units[0]].stop()
        others = {point.name for point in points if point.unit not in units}
        plc.wait_for_inputs(lambda inputs, left=others: valid_names(layout, inputs) == left)
        gateway.wait_for(f"unit {units[0]}, .*(time-out|port)")
        gateway.popen.send_signal(signal.SIGSTOP)  # so that it finds the new device filled
        devices |= dict.fromkeys(units, restart())
        fill(devices, [point for point in points if point.unit in units], 0)
        gateway.popen.send_signal(signal.SIGCONT)
        assert_all_cross(plc, layout, devices, points, 0)


SMALL = """\
name,address,type,order,access,device,period,unit
First,input:0,u32,CDAB,,1,,kWh
Second,input:10,u32,CDAB,,1,,
Third,input:20,u32,CDAB,,1,,
Setting,holding:5,u16,,,1,,
Speed,holding:0,u16,,w,1,,
"""


def test_no_wrong_value_crosses_when_any_of_the_three_is_stopped(plant):
    """Three reads have one length, so each of their replies would fit the others."""
    device, values = plant.rtu(), {"First": 111, "Second": 222, "Third": 333, "Setting": 444}
    for index in range(3):
        device.set(1, "input", 10 * index, [111 * (index + 1), 0])
    device.set(1, "holding", 5, [444])
    gateway = plant.gateway(SMALL, "--timeout", 300, "--guard", 500, "--backoff", 100)
    plc, layout = plant.plc(watchdog_ms=1000)
    seen = set()

    def is_all_valid(inputs):
        seen.add(inputs)
        return valid_names(layout, inputs) == set(layout)

    for speed, stopped in enumerate((device, gateway, plc, device), 1):
        plc.wait_for_inputs(is_all_valid)
        if stopped is plc:
            plc.stop()
            wait_until(lambda: device.get(1, "holding", 0) == [0], "zero for a lost PLC")
            plc, _ = plant.plc(watchdog_ms=1000)
        else:
            stopped.popen.send_signal(signal.SIGSTOP)
            time.sleep(2 + speed / 7)
            stopped.popen.send_signal(signal.SIGCONT)
        plc.outputs = bytes([0, speed])
        plc.wait_for_inputs(is_all_valid)
        wait_until(lambda s=speed: device.get(1, "holding", 0) == [s], "the output")
    assert device.get(1, "holding", 5) == [444]
    for inputs, (name, value) in itertools.product(seen, values.items()):
        assert layout[name].has(inputs, value) or not layout[name].is_valid(inputs)


def test_a_project_of_another_layout_is_refused_with_a_diagnosis(plant):
    """Two points of one type have changed places, which no module shows."""
    first, second = SMALL.splitlines(keepends=True)[1:3]
    gateway = plant.gateway(SMALL.replace(first + second, second + first))
    plant.path.write_text(SMALL)
    plc, _ = plant.plc()
    gateway.wait_for("refused the PLC's start-up: its GSD file is of another layout")
    plc.stop()
    assert plc.cycles == 0
    assert gateway.output.count("refused the PLC") == 1


def test_a_master_that_asks_for_others_is_logged_and_traced(plant):
    plant.rtu()
    gateway = plant.gateway(SMALL, "--trace", station=STATION + 1)
    plant.plc()
    gateway.wait_for(r"other stations only \(8\), and not for 9")
    gateway.wait_for("station 2 to 8 request")
    gateway.wait_for("sent to rtu:.*: 01 04 00 0A 00 02")


def test_a_refused_read_or_write_is_logged_and_fails_alone(plant):
    plant.rtu()
    text = SMALL + "Last,input:4095,,,,1,,\nBeyond,input:4096,,,,1,,\nFar,holding:5000,,,w,1,,\n"
    gateway = plant.gateway(text, "--timeout", "10s")
    plc, layout = plant.plc()
    plc.wait_for_inputs(lambda got: valid_names(layout, got) == set(layout) - {"Beyond", "Far"})
    gateway.wait_for("unit 1, input:4096 .*exception 02")
    gateway.wait_for("unit 1, writing 'Far': exception 02")


HEAT_PUMP = """\
# ferrule map format 2
name,address,type,order,scale,access,min,max,no_value,labels,direction,on_loss
Mode,holding:0,u16,,,,,,,0=Off; 1=Heating; 3=Cooling,out,Heating
Target,holding:1,i16,,-0.1,,20,55.5,,,out,hold
Shift,holding:2,i8lo,,,w,-9,9,,,,-2
Boost,holding:2.8,u4,,,w,2,8,,0=Never,,
Limit,holding:3,f32,CDAB,,w,0,100,,,,12.5
Text,holding:5,text3,BADC,,w,,,,,,off
Status,input:0,u16,,,,,,,,,
Stage,input:0.4,i3,,,,,,,,,
Outside,input:1,i16,,,,,,0x8000,,,
Balance,input:2,i48,CDAB,,,,,,,,
Flow,input:5,f32,,,,,,nan,,,
"""


def test_what_format_2_says_of_a_point_holds_for_the_plc(plant):
    device = plant.rtu()
    device.set(1, "input", 0, [0x0061, 0x8000, 0xFFFB, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF])
    device.set(1, "holding", 2, [0xF000])
    plant.gateway(HEAT_PUMP, "--timeout", "10s")
    plc, layout = plant.plc(watchdog_ms=2000)

    def write(failing, **values):
        outputs = bytearray(plc.outputs)
        for name, value in values.items():
            layout[name].put(outputs, value)
        plc.outputs = outputs
        good = set(layout) - {"Outside", "Flow", *failing}
        return plc.wait_for_inputs(lambda got: valid_names(layout, got) == good)

    def device_has(*expected):
        wait_until(lambda: device.get(1, "holding", 0, 7) == list(expected), f"{expected}")

    inputs = write([], Mode=3, Target=-555, Shift=-9, Boost=0, Limit=100, Text="on")
    assert layout["Stage"].has(inputs, -2) and layout["Balance"].has(inputs, -5)
    device_has(3, 0xFDD5, 0xF0F7, 0, 0x42C8, 0x6E6F, 0)
    wrong = {"Mode": 2, "Target": -199, "Shift": 10, "Boost": 1, "Limit": float("nan")}
    write(wrong, **wrong)
    device_has(3, 0xFDD5, 0xF0F7, 0, 0x42C8, 0x6E6F, 0)
    plc.stop()
    device_has(1, 0xFDD5, 0xF0FE, 0, 0x4148, 0x666F, 0x66)


PRINT_LIST = """
#include <stdio.h>
#include <string.h>
int main(void)
{
    const frl_dp_point_t *points = ferrule_points.points;
    frl_dp_placing_t placing;
    const float limit = 12.5F;
    if (frl_dp_place_points(&placing, &ferrule_points) != FRL_OK) {
        return 1;
    }
    printf("%08lX %u %d %d %s", (unsigned long)placing.fingerprint,
           ((const uint16_t *)points[0].choices)[2], *(const int16_t *)points[1].min,
           memcmp(points[4].loss_value, &limit, sizeof limit), (const char *)points[5].loss_value);
    return 0;
}
"""


def test_the_list_for_firmware_is_that_of_the_program(tmp_path):
    path = write_map(tmp_path, HEAT_PUMP)
    code = run("ferrule", "map", path, "--c", "--points").stdout + PRINT_LIST
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    source = ["-I", ROOT / "include", "-xc", "-", "-xnone", BUILD / "libferrule.a"]
    run("gcc", *flags, *source, "-o", tmp_path / "list", input=code)
    fingerprint, *values = run(tmp_path / "list").stdout.split()
    assert f'"Ferrule mapped gateway {fingerprint}"' in mapped(path, "--gsd").stdout
    assert values == ["3", "-555", "0", "off"]


def test_only_the_layout_changes_the_gsd_file(tmp_path):
    def gsd(old="", new=""):
        return mapped(write_map(tmp_path, SMALL.replace(old, new)), "--gsd").stdout

    assert 'Module="Second" 0xD1' in gsd()
    assert gsd(",,kWh", ",5 s,MWh") == gsd("input:20,u32,CDAB", "input:30,u32,") == gsd()
    others = [gsd(), gsd("Third", "Fourth"), gsd("20,u32", "20,f32"), gsd("5,u16,,", "5,u16,,w")]
    parameters = {line for text in others for line in text.splitlines() if "Data_Const" in line}
    assert len(parameters) == len(others)


def test_names_stay_text(tmp_path):
    names = ['"=A""1"",;x"', "Température °C", "A" * 40 + "1", "A" * 40 + "2", "a??/*/\\"]
    rows = [f"{name},holding:{index},u16,w" for index, name in enumerate(names)]
    path = write_map(tmp_path, "\n".join(["name,address,type,access", *rows]))
    gsd = mapped(path, "--gsd").stdout
    modules = [line.split('"') for line in gsd.splitlines() if line.startswith("Module=")]
    assert gsd.isascii()
    assert all(len(parts) == 3 and len(parts[1]) <= 32 for parts in modules)
    assert len({parts[1] for parts in modules}) == len(names) + 1
    assert list(layout_of(path))[:2] == ['\'=A"1",;x', "Température °C"]
    code = run("ferrule", "map", path, "--c", "--points").stdout
    assert r'"a\?\?/*/\\"' in code


def test_ferrule_dp_knows_each_point_by_its_whole_name(pty_pair, start, cleanup, tmp_path):
    long = "Phase 1 line to neutral volts, maximum demand + 5 % of value " * 3
    names = ["Größe", "Скорость", "Мощность", "流量", "pump", "Pump", "a;\\"]
    names += [long + "A", long + "B"]
    rows = [f'"{name}",holding:{index},u16,w' for index, name in enumerate(names)]
    path = write_map(tmp_path, "\n".join(["name,address,type,access", *rows, "PUMP,40020,u16,r"]))
    gsd = mapped(path, "--gsd").stdout
    assert gsd.isascii() and max(map(len, gsd.splitlines())) <= 80
    assert 'Module="Grose [O0]"' in gsd and 'Info_Text="u16: Skorost_"' in gsd
    (tmp_path / "map.gsd").write_text(gsd)

    values, dp = dict.fromkeys(range(20), 0), pty_pair()
    device = cleanup.enter_context(TcpDevice(table(values)))
    ports = ["--dp", dp.a, "--station", STATION, "--modbus", device.endpoint]
    start("ferrule-gateway", "mapped", "--map", path, *ports)
    command = ["ferrule", "dp", "run", dp.b, "--gsd", tmp_path / "map.gsd", "--station", STATION]
    assert "is an input" in run(*command, "--set", "PUMP=1", "--polls", 1, status=2).stderr
    sets = [f"--set={name}={index + 1}" for index, name in enumerate(names)]
    master = start(*command, *sets, ready=None)
    for index, name in enumerate(names):
        master.wait_for(f"\tout\t{re.escape(name)}\t{index + 1}$")
        assert values[index] == index + 1


@pytest.mark.parametrize(("inputs", "outputs"), [(100, 141), (189, 244)])
def test_more_bytes_than_dp_has_modules_share_them(plant, inputs, outputs):
    rows = [f"I{index},input:{index},u8lo,r" for index in range(inputs)]
    rows += [f"O{index},holding:{index},u8lo,w" for index in range(outputs)]
    device = plant.rtu()
    device.set(1, "input", 0, range(inputs))
    plant.gateway("\n".join(["name,address,type,access", *rows]), "--timeout", "10s")
    plc, layout = plant.plc()
    plc.outputs = bytes(range(outputs))
    assert plc.wait_for_inputs(lambda got: valid_names(layout, got) == set(layout)).startswith(
        bytes(range(inputs))
    )
    wait_until(lambda: device.get(1, "holding", 0, outputs) == list(range(outputs)), "outputs")


def test_a_zero_that_the_limits_forbid_is_pointed_out(tmp_path):
    head = "# ferrule map format 2\nname,address,type,access,min,max,on_loss\n"
    rows = "Target,40001,i16,w,5,30,\nHeld,40002,i16,w,5,30,hold\nSpeed,40003,i16,w,-5,30,\n"
    (warning,) = mapped(write_map(tmp_path, head + rows), "--gsd").stderr.splitlines()
    assert "line 3: 'Target' gets zero" in warning and "on_loss" in warning


def floats(count, access=""):
    rows = [f"F{index},holding:{2 * index},f32,{access}\n" for index in range(count)]
    return "name,address,type,access\n" + "".join(rows)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (floats(70), "--gsd", 'line 61: "F59" is the first point that does not fit'),
        (floats(70), "--layout", "needs 289 bytes of inputs"),
        (floats(62, "w"), "--gsd", "248 of outputs; the limit is 244"),
        ("name,address,type\nLong,40001,text130", "--gsd", 'line 2: "Long": text has 1 to 128'),
        (HEAT_PUMP + "Word,holding:2,u16,,,w,,,,,,", "--gsd", "only one of them can be an output"),
        ("name,address,type,access,On loss\nA,40001,u16,w,hold", "--gsd", "would get zero"),
        (SMALL, "--gsd --layout", "only one of"),
        (SMALL, "--dp a --modbus rtu:b", "--station"),
        (SMALL, "--dp a --station 8 --modbus rtu:a", "its own port"),
        (SMALL, "--dp a --station 8 --modbus b", "rtu:"),
        (SMALL, "--dp a --station 8 --route 2=rtu:b", "'First' (line 2) is on unit 1"),
        (SMALL, "--dp a --station 8 --modbus rtu:b --max-read 1", "'First' takes 2 registers"),
    ],
    ids=lambda value: value[-20:],
)
def test_mistakes_are_named(text, options, words, tmp_path):
    result = mapped(write_map(tmp_path, text), *options.split(), status=2, cwd=tmp_path)
    assert words in result.stderr
    assert not result.stdout


def test_one_description_serves_both_buses(pty_pair, start, dp_master):
    dp, modbus = pty_pair(), pty_pair()
    start("two-buses", modbus.a, dp.a)
    gsd = run("two-buses", "--gsd").stdout
    plc = dp_master(dp.b, gsd, station=STATION, input_size=5, output_size=3)
    plc.outputs = bytes.fromhex("0064 01")
    plc.wait_for_inputs(bytes.fromhex("41480000 07"))  # a flow of 12.5, and three valid bits
    assert mbpoll(f"rtu:{modbus.b}", "input", 0, count=2, unit=17) == [0, 0x4148]

    plc.outputs = bytes.fromhex("0BB9 01")  # 3001, over the limit that Modbus clients have too
    plc.wait_for_inputs(bytes.fromhex("41480000 05"))
    assert mbpoll(f"rtu:{modbus.b}", "holding", 0, unit=17) == [100]
