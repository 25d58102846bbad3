"""Building the firmware examples, and the commands that run them."""

import functools

from harness import BUILD, ROOT, mbpoll, run

BUILD_TIMEOUT_S = 600
AVR_RAM = 0x800000  # where the linker puts it
QEMU_MACHINES = {"stm32f4": "netduinoplus2", "nrf51": "microbit"}


def cross_options(board):
    """Meson's options for a board as it is emulated."""
    files = sorted((ROOT / "examples/firmware" / board).glob("*.ini"))
    return [f"--cross-file={file}" for file in files]


@functools.cache
def images(board):
    """Builds a board's images, and returns their folder."""
    folder = BUILD / "firmware" / board
    if not (folder / "build.ninja").exists():
        run("meson", "setup", *cross_options(board), folder, ROOT)
    run("ninja", "-C", folder, timeout=BUILD_TIMEOUT_S)
    return folder / "examples/firmware"


@functools.cache
def _uno():
    program = BUILD / "firmware/uno"
    program.parent.mkdir(exist_ok=True)
    source = ROOT / "tests/firmware/uno.c"
    run("gcc", "-O2", "-isystem/usr/include/simavr", source, "-lsimavr", "-lelf", "-o", program)
    return program


def boot(start, board, image, *devices, options=()):
    """Runs an image with its UARTs on these serial devices. `start` is the fixture, and
    `options` go to QEMU."""
    if board == "avr":
        return start(_uno(), image, *devices)
    command = ["qemu-system-arm", "-M", QEMU_MACHINES[board], "-nodefaults", "-display", "none"]
    for number, device in enumerate(devices):
        command += ["-chardev", f"serial,id=uart{number},path={device}"]
        command += ["-serial", f"chardev:uart{number}"]
    # The image is running once it touches the clock control, which QEMU logs as unimplemented.
    command += options
    return start(*command, "-kernel", image, "-d", "unimp", ready="^RCC|^clock_write")


def names_in_avr_flash(image):
    symbols = [line.split(maxsplit=2) for line in run("avr-nm", "-C", image).stdout.splitlines()]
    return {symbol[2] for symbol in symbols if symbol[2:] and int(symbol[0], 16) < AVR_RAM}


def patient_mbpoll(*arguments, **options):
    """Repeats a request that gets no reply at all; any other failure is final.

    An emulator's clock runs on while a loaded host keeps it waiting, which can put a gap into a
    frame.
    """
    for _ in range(5):
        try:
            return mbpoll(*arguments, **options)
        except AssertionError as failure:
            if "timed out" not in str(failure):
                raise
    return mbpoll(*arguments, **options)
