"""examples/firmware/gateway.c in QEMU, between pyprofibus and pymodbus or mbpoll.

QEMU has no GPIO: the switches are a word of RAM, and the LEDs are writes that it logs.
"""

from emulators import boot, images, patient_mbpoll
from example_exchange import assert_gateway_works
from harness import run

DATA_EXCHANGE, REFUSED = 0x1, 0x8


def power_on(start, modbus, dp, *, tens, ones, is_server=False):
    switches = tens << 12 | is_server << 8 | ones << 4
    loader = ["-device", f"loader,addr=0x20010000,data={switches},data-len=4"]
    return boot(start, "stm32f4", images("stm32f4") / "gateway.elf", modbus.a, dp.a, options=loader)


def wait_for_leds(board, lit):
    board.wait_for(f"^GPIOC: .*offset 0x018, value 0x{(0xF ^ lit) << 16 | lit:08x}")


def test_data_crosses_the_gateway_image_both_ways(start, pty_pair):
    modbus, dp = pty_pair(), pty_pair()
    gsd = run("ferrule-gateway", "client", "--gsd").stdout
    board = power_on(start, modbus, dp, tens=0, ones=8)
    assert_gateway_works(gsd, dp.b, modbus.b)
    wait_for_leds(board, DATA_EXCHANGE)


def test_switches_choose_the_station_and_server_mode(start, pty_pair, dp_master):
    modbus, dp = pty_pair(), pty_pair()
    board = power_on(start, modbus, dp, tens=11, ones=3, is_server=True)
    gsd = run("ferrule-gateway", "server", "--gsd").stdout
    modules = ["Status", "Control", "Input: 1 holding register"]
    plc = dp_master(dp.b, gsd, station=113, modules=modules, input_size=3, output_size=1)
    plc.wait_for_inputs()
    patient_mbpoll(f"rtu:{modbus.b}", "holding", 0, write=[0x1234])
    plc.wait_for_inputs(lambda inputs: inputs[1:] == b"\x12\x34")
    wait_for_leds(board, DATA_EXCHANGE)


def test_an_led_shows_a_project_for_the_other_mode(start, pty_pair, dp_master):
    modbus, dp = pty_pair(), pty_pair()
    board = power_on(start, modbus, dp, tens=0, ones=8)
    gsd = run("ferrule-gateway", "server", "--gsd").stdout
    dp_master(dp.b, gsd, station=8, modules=["Status", "Control"], input_size=1, output_size=1)
    wait_for_leds(board, REFUSED)
