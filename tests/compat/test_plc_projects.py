"""A PLC project that was made from a release's GSD file goes on working."""

import re

import pytest
from harness import mbpoll, run, wait_until
from surface import STORED

STATION = 8


def stored_gsd(mode):
    return (STORED / f"{mode}.gsd").read_text("ascii")


def each_value(match):
    """One line for each value that an 8-bit parameter allows, from a list or a range."""
    place, kind, default, allowed = match.groups()
    first, _, last = allowed.partition("-")
    values = range(int(first), int(last) + 1) if last else allowed.split(",")
    return "\n".join(f"{place}{kind} {default} allows {value}" for value in values)


def promises(gsd):
    """What a project can rest on, free of the file's order and of its own reference numbers.

    A project keeps the bus times that it was made with, so those may grow.
    """
    gsd = gsd.replace("\\\n", "")
    fields = dict(re.findall(r"^ExtUserPrmData=(\d+) .*\n(.*)", gsd, re.MULTILINE))
    gsd = re.sub(r"(_Data_Ref\(\d+\)=)(\d+)", lambda ref: ref[1] + fields[ref[2]], gsd)
    station = re.split(r"^Module=", gsd, flags=re.MULTILINE)[0]
    station = re.sub(r"^(\S+=)(Unsigned8) (\d+) (\S+)$", each_value, station, flags=re.MULTILINE)
    keywords = r"^(?:Ident_Number|Max_|Modul|Fail_Safe|Ext_User_Prm|\S+_supp=1).*"
    return {
        *re.findall(keywords, station, re.MULTILINE),
        *re.findall(r"^Module=.*?^EndModule", gsd, re.MULTILINE | re.DOTALL),
        *(
            f"slot {slot} takes module {module}"
            for slot, modules in re.findall(r'^Slot\((\d+)\)=".*" \d+ (.*)', gsd, re.MULTILINE)
            for module in modules.split(",")
        ),
    }


@pytest.mark.parametrize(("mode", "modules"), [("client", 209), ("server", 67)])
def test_no_stored_module_or_parameter_has_changed(mode, modules):
    stored = promises(stored_gsd(mode))
    assert sum(promise.startswith("Module=") for promise in stored) == modules
    assert sorted(stored - promises(run("ferrule-gateway", mode, "--gsd").stdout)) == []


def test_nothing_of_the_stored_breaker_has_changed():
    stored = promises(stored_gsd("breaker"))
    assert sum(promise.startswith("Module=") for promise in stored) == 1
    assert sorted(stored - promises(run("ferrule-breaker", "--gsd").stdout)) == []


def test_a_breaker_project_exchanges_data(pty_pair, start, dp_master):
    dp = pty_pair()
    start("ferrule-breaker", f"rtu:{pty_pair().a}", "--dp", dp.a, "--station", STATION)
    plc = dp_master(dp.b, stored_gsd("breaker"), station=STATION, input_size=32, output_size=32)
    is_open, relay_1 = 0x40, 0x10
    plc.wait_for_inputs(lambda inputs: inputs[30] & is_open and not inputs[29] & relay_1)
    plc.outputs[:5] = bytes.fromhex("FE CD 00 FF 00")
    plc.wait_for_inputs(lambda inputs: inputs[29] & relay_1)


@pytest.fixture
def project(pty_pair, start, dp_master):
    """Starts today's gateway under a PLC that has the stored file; gives that and the Modbus."""

    def start_project(mode, modules, **options):
        dp, modbus = pty_pair(), pty_pair()
        start("ferrule-gateway", mode, "--dp", dp.a, "--modbus", modbus.a, "--station", STATION)
        modules = ["Status", "Control", *modules]
        plc = dp_master(dp.b, stored_gsd(mode), station=STATION, modules=modules, **options)
        return plc, f"rtu:{modbus.b}"

    return start_project


def test_a_client_mode_project_exchanges_data(project, pymodbus_server):
    def wait_a_second_for_replies(parameters):
        parameters[6] = 0x01
        return parameters

    modules = ["Read 2 input registers", "Write single register"]
    plc, line = project(
        "client", modules, input_size=5, output_size=3, parameters=wait_a_second_for_replies
    )
    device = pymodbus_server(line, units=[1])
    device.set(1, "input", 0, [0x1234, 0x5678])
    plc.outputs = bytes.fromhex("00 ABCD")
    plc.wait_for_inputs(lambda inputs: inputs[1:] == bytes.fromhex("1234 5678"))
    wait_until(lambda: device.get(1, "holding", 0) == [0xABCD], "the PLC's output at the device")


def test_a_server_mode_project_exchanges_data(project):
    modules = ["Input: 1 holding register", "Output: 2 input registers"]
    plc, line = project("server", modules, input_size=3, output_size=5)
    plc.outputs = bytes.fromhex("01 1234 5678")
    plc.wait_for_inputs()
    mbpoll(line, "holding", 0, write=[0xABCD])
    plc.wait_for_inputs(lambda inputs: inputs[1:] == bytes.fromhex("ABCD"))
    wait_until(lambda: mbpoll(line, "input", 0, count=2) == [0x1234, 0x5678], "the PLC's outputs")


def test_a_mapped_project_keeps_its_layout_and_exchanges_data(
    pty_pair, start, dp_master, pymodbus_server
):
    mapped = ["ferrule-gateway", "mapped", "--map", STORED / "plant.csv"]
    assert run(*mapped, "--layout").stdout == (STORED / "plant-layout.csv").read_text("ascii")
    assert sorted(promises(stored_gsd("plant")) - promises(run(*mapped, "--gsd").stdout)) == []

    dp, modbus = pty_pair(), pty_pair()
    devices = pymodbus_server(f"rtu:{modbus.b}", units=[1, 2])
    devices.set(1, "input", 0, [0x45A2, 0x4120, 0xFFFB, 0x0008, 0x0700])
    start(*mapped, "--dp", dp.a, "--modbus", f"rtu:{modbus.a}", "--station", STATION)
    plc = dp_master(dp.b, stored_gsd("plant"), station=STATION, input_size=52, output_size=6)
    plc.outputs = bytes.fromhex("11223344 55 01")
    plc.wait_for_inputs(bytes.fromhex("412045A2 FFFB") + bytes(42) + bytes.fromhex("07 01 FF03"))
    wait_until(lambda: devices.get(1, "holding", 0, 3) == [0x3344, 0x1122, 0x55], "the outputs")
    wait_until(lambda: devices.get(1, "coils", 0) == [1], "the coil")
