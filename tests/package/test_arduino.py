"""The Arduino library: its sketches, built by arduino-builder and run on an Uno in simavr."""

import functools
import re
import zipfile
from pathlib import Path

import pytest
import serial
from emulators import BUILD_TIMEOUT_S, boot, names_in_avr_flash, patient_mbpoll
from harness import PATIENCE_S, run, wait_until

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def sketch(packages, tmp_path_factory):
    """sketch(name) builds an example of the library, or a sketch in this folder."""
    libraries, build = tmp_path_factory.mktemp("libraries"), tmp_path_factory.mktemp("build")
    zipfile.ZipFile(packages / "arduino/Ferrule.zip").extractall(libraries)

    @functools.cache
    def build_sketch(name, first_line=""):
        (source,) = [*libraries.glob(f"Ferrule/examples/*/{name}.ino"), *HERE.glob(f"{name}.ino")]
        # One name for all, so that the library's objects are used again.
        copy = libraries.parent / "sketch/sketch.ino"
        copy.parent.mkdir(exist_ok=True)
        copy.write_text(f"{first_line}\n{source.read_text()}")
        result = run(
            "arduino-builder",
            *(
                "-hardware",
                "/usr/share/arduino/hardware",
                "-hardware",
                "/usr/share/arduino-builder",
            ),
            *("-tools", "/usr/bin"),
            *("-libraries", libraries, "-build-path", build, "-fqbn", "arduino:avr:uno"),
            "-warnings=all",
            "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__",  # Debian's need
            copy,
            timeout=BUILD_TIMEOUT_S,
        )
        print(result.stdout)
        warnings = re.findall(r"^.*warning:.*", result.stdout + result.stderr, re.MULTILINE)
        assert [line for line in warnings if not line.startswith("/usr/share/arduino/")] == []
        return (build / "sketch.ino.elf").rename(tmp_path_factory.mktemp(name) / "image.elf")

    return build_sketch


@pytest.fixture
def uno(sketch, start, pty_pair):
    """uno(name) runs a sketch, and returns the far end of its line."""
    emulators = []

    def run_sketch(*name):
        line = pty_pair()
        emulators.append(boot(start, "avr", sketch(*name), line.a))
        return f"rtu:{line.b}"

    yield run_sketch
    for emulator in emulators:
        emulator.wait_for("^driver released")
        assert "driver fault" not in emulator.output


def test_the_server_sketch_answers_mbpoll(uno):
    mbpoll = functools.partial(patient_mbpoll, uno("ModbusServer"))
    assert mbpoll("input:float", 0, options=["-B"]) == [pytest.approx(1.25, abs=0.01)]
    mbpoll("coils", 0, write=[1])
    assert mbpoll("coils", 0) == [1]
    values = [index * 517 for index in range(123)]  # four times Serial's buffers
    mbpoll("holding", 1, write=values)
    assert mbpoll("holding", 0, count=125) == [0, *values, 0]


def test_a_typed_map_with_hooks_and_limits_works_from_flash(uno, sketch):
    tables = {"blocks", "level_hooks", "setting_hooks", "scale_limits", "offset_limits"}
    assert tables <= names_in_avr_flash(sketch("TypedMap"))

    mbpoll = functools.partial(patient_mbpoll, uno("TypedMap"), options=["-B"])
    mbpoll("holding:float", 0, write=[40])
    mbpoll("holding", 2, write=[65486])  # -50
    for table, address, value in (("holding:float", 0, 1000.5), ("holding", 2, 101)):
        assert "Illegal data value" in mbpoll(table, address, write=[value], status=1).stderr
    assert mbpoll("input:float", 0) == [pytest.approx(9.5, abs=0.05)]
    assert mbpoll("input:int", 2) == [2]
    assert mbpoll("input", 10, count=3) == [0x5461, 0x6E6B, 0x2031]


def test_the_client_sketch_works_pymodbus(uno, pymodbus_server):
    peer = pymodbus_server(uno("ModbusClient"), units=[1, 2])
    for high_word, heater in ((0x419C, 1), (0x41A4, 0), (0xC120, 1)):  # 19.5, 20.5 and -10
        peer.set(1, "input", 0, [high_word, 0])
        wait_until(lambda on=heater: peer.get(2, "coils", 0) == [on], f"the heater at {heater}")


@pytest.mark.parametrize("first_line", ["", "#define ON_A_STREAM"])
def test_a_sketch_that_was_held_up_answers_no_old_request(uno, first_line):
    read_0, read_3 = bytes.fromhex("01 03 0000 0001 840A"), bytes.fromhex("01 03 0003 0001 740A")
    is_333 = bytes.fromhex("01 03 02 014D 79E1")
    endpoint = uno("HeldUp", first_line)
    with serial.Serial(endpoint.removeprefix("rtu:"), timeout=PATIENCE_S) as line:

        def sent_on_waking(broadcast, meanwhile):
            line.write(bytes.fromhex(broadcast))
            assert line.read(1) == b"<"
            line.write(meanwhile)
            return line.read_until(b">")

        assert sent_on_waking("00 06 000A 0010 A9D5", read_0 + read_3) == is_333 + b">"
        # Serial's buffer ends exactly with a request for 0, and has lost the one for 3.
        too_much = b"\xff" * 7 + read_0 * 7 + read_3
        assert sent_on_waking("00 06 000A 003F E809", too_much) == b">"
    assert patient_mbpoll(endpoint, "holding", 3) == [333]
