"""mbpoll against examples/firmware/server.c on each board, and against the direct server."""

import time
from functools import partial

import pytest
from emulators import boot, images, names_in_avr_flash, patient_mbpoll
from harness import ROOT, wait_until


@pytest.fixture(
    params=["stm32f4/server", "avr/server", "nrf51/server", "avr/direct", "nrf51/direct"]
)
def mbpoll(request, start, pty_pair):
    board, name = request.param.split("/")
    line = pty_pair()
    image = images(board) / f"{name}.elf"
    emulator = boot(start, board, image, line.a)
    yield partial(patient_mbpoll, f"rtu:{line.b}")
    if board == "avr":
        emulator.wait_for("^driver released.* at 192.. 8E1$")
        assert "driver fault" not in emulator.output


def test_every_table_is_read_and_written(mbpoll):
    assert mbpoll("input:int", 0, options=["-B"]) == [100000]  # needs more than a 16-bit int
    assert mbpoll("holding", 200, count=2) == [0x3FC0, 0x0000]
    mbpoll("holding:float", 200, write=[3.14159274], options=["-B"])
    assert mbpoll("holding", 200, count=2) == [0x4049, 0x0FDB]
    mbpoll("coils", 6, write=[1, 0, 1, 1])
    mbpoll("coils", 15, write=[1])
    expected = [0, 1, 0, 1, 1, 0, 0, 0, 0, 0, 1]
    assert mbpoll("coils", 5, count=11) == expected
    assert mbpoll("discrete", 5, count=11) == expected


def test_the_longest_frames_pass_both_ways(mbpoll):
    values = [index * 517 for index in range(123)]
    mbpoll("holding", 1, write=values)
    mbpoll("holding", 124, write=[65535])
    assert mbpoll("holding", 0, count=125) == [0, *values, 65535]


def test_the_clock_counts_seconds(mbpoll):
    """A loaded host slows an emulator down, so only the upper bound is tight."""

    def uptime_s():
        return mbpoll("input:int", 2, options=["-B"])[0]

    began = time.monotonic()
    first = uptime_s()
    counted = wait_until(lambda: (seconds := uptime_s() - first) >= 3 and seconds, "3 seconds", 90)
    assert counted <= time.monotonic() - began + 1


@pytest.mark.parametrize("board", ["avr", "nrf51"])
def test_a_direct_port_is_as_short_as_the_manual_says(board):
    assert (ROOT / f"examples/firmware/direct/{board}_direct.c").read_text().count("\n") < 40


def test_the_direct_server_keeps_its_tables_in_flash():
    assert {"blocks", "function_list"} <= names_in_avr_flash(images("avr") / "direct.elf")
    assert "blocks" not in names_in_avr_flash(images("avr") / "server.elf")
