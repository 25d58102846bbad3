"""examples/firmware/avr/meter.c in simavr: later replies, and a change of unit and line."""

import re
import signal

import pytest
import serial
from emulators import boot, images, patient_mbpoll
from harness import PATIENCE_S, mbpoll, wait_until

FIRST_SETTINGS = [1, 192, 0, 5]


class Meter:
    def __init__(self, chip, device):
        self.chip, self.device = chip, device

    def ask(self, *arguments, **options):
        return patient_mbpoll(f"rtu:{self.device}", *arguments, **options)

    def write(self, address, values, unit=1):
        """Once only, as a repeat could go to a unit that is no longer there. Returns the error."""
        where = (f"rtu:{self.device}", "holding", address)
        return mbpoll(*where, write=values, unit=unit, options=["-o", 10], status=None).stderr

    def signal(self, number, confirmation):
        since = len(self.chip.output)
        self.chip.popen.send_signal(number)
        self.chip.wait_for(f"^{confirmation}$", since)

    def restart(self):
        self.signal(signal.SIGUSR1, "ready")

    def lines_of_replies(self, count):
        """The baud rate and format of each reply, once there have been so many."""
        self.chip.wait_for(rf"(?s)(driver released.*?\n.*?){{{count}}}")
        return re.findall(r"^driver released.* at (.*)", self.chip.output, re.MULTILINE)


@pytest.fixture
def meter(start, pty_pair):
    line = pty_pair()
    chip = boot(start, "avr", images("avr") / "meter.elf", line.a)
    yield Meter(chip, line.b)
    assert "driver fault" not in chip.output


def test_each_read_waits_for_a_fresh_measurement(meter):
    assert meter.ask("input:float", 0, options=["-B"]) == [pytest.approx(1.25, rel=0.01)]
    assert meter.write(3, [400]) == ""
    assert meter.ask("input:float", 0, options=["-B"]) == [pytest.approx(100, rel=0.01)]


def test_unit_and_line_change_after_the_reply_and_outlast_a_restart(meter):
    assert meter.write(0, [17, 96, 1]) == ""
    assert meter.ask("holding", 0, count=4, unit=17) == [17, 96, 1, 5]
    assert meter.lines_of_replies(2)[:2] == ["19230 8E1", "9615 8O1"]
    assert (
        "timed out"
        in mbpoll(f"rtu:{meter.device}", "holding", 0, options=["-o", 1], status=1).stderr
    )

    for unit, new_unit in ((17, 18), (18, 19)):  # so that each record is the newer one once
        assert meter.write(0, [new_unit], unit) == ""
        meter.restart()
        assert meter.ask("holding", 0, count=4, unit=new_unit) == [new_unit, 96, 1, 5]
    assert meter.lines_of_replies(6)[-1] == "9615 8O1"


def test_a_write_with_one_bad_value_changes_nothing(meter):
    assert "Illegal data value" in meter.write(0, [17, 97])
    assert meter.ask("holding", 0, count=4) == FIRST_SETTINGS


def test_a_failed_eeprom_write_reaches_the_client_and_changes_nothing(meter):
    assert meter.write(3, [50]) == ""
    assert meter.ask("holding", 3) == [50]  # by now the UART has been set up again
    meter.signal(signal.SIGUSR2, "worn")
    assert "server failure" in meter.write(0, [17, 96])
    assert meter.ask("holding", 0, count=4) == [1, 192, 0, 50]
    meter.restart()
    assert meter.ask("holding", 0, count=4) == [1, 192, 0, 50]


def test_a_write_that_the_client_gave_up_is_neither_answered_nor_kept(meter):
    """The chip halts as its EEPROM starts to write, until the client has sent its next request."""
    meter.signal(signal.SIGHUP, "will halt")
    with serial.Serial(meter.device, timeout=PATIENCE_S) as line:
        line.write(bytes.fromhex("01 06 0000 0011 49C6"))
        meter.chip.wait_for("^halted$")
        line.write(bytes.fromhex("01 03 0000 0001 840A"))
        assert line.read(7) == bytes.fromhex("01 03 02 0001 7984")
    # A measurement gets "busy" until the store has ended and been undone.
    wait_until(lambda: meter.ask("input", 0, count=2, status=None).returncode == 0, "the job's end")
    meter.restart()
    assert meter.ask("holding", 0, count=4) == FIRST_SETTINGS
