"""A Cortex-M0 and an AVR that can be stopped after any instruction, copied and interrupted."""

import ctypes
import struct
import subprocess
from abc import ABC, abstractmethod
from typing import Any

from images import BUILD, FIRMWARE, FLASH, RAM, Image, linked
from unicorn import arm_const, unicorn_const
from unicorn.unicorn import Uc

RAM_SIZE = 0x1000
MAX_INSTRUCTIONS = 100_000
STEPPER = BUILD / "stepper.so"


class Cpu(ABC):
    """It rests at board_sleep(). Places count from the start of RAM; variables end at `stack`."""

    def __init__(self, image: Image, ram_start: int) -> None:
        self.program = linked(image)
        self.ram_start = ram_start
        self.stack = self.program.ram_end - ram_start
        self.sleep = self.program.addresses["board_sleep"]

    @abstractmethod
    def read(self, place: int, count: int) -> bytes: ...

    @abstractmethod
    def write(self, place: int, data: bytes) -> None: ...

    @abstractmethod
    def save(self) -> Any:
        """The registers."""

    @abstractmethod
    def restore(self, registers: Any) -> None: ...

    @abstractmethod
    def enter(self, function: str) -> None:
        """Makes it the next thing to run, with board_sleep() to return to."""

    @abstractmethod
    def run(self, count: int) -> int:
        """Runs 1 to `count` instructions, but not past board_sleep(). Returns where it is."""

    def place_of(self, variable: str) -> int:
        return self.program.addresses[variable] - self.ram_start

    def run_until_asleep(self) -> None:
        if self.run(MAX_INSTRUCTIONS) != self.sleep:
            raise SystemExit(f"{self.program.path} is stuck")

    def interrupt(self, handler: str) -> None:
        registers = self.save()
        self.enter(handler)
        self.run_until_asleep()
        self.restore(registers)


class CortexM0(Cpu):
    def __init__(self, image: Image) -> None:
        super().__init__(image, RAM)
        mode = unicorn_const.UC_MODE_THUMB | unicorn_const.UC_MODE_MCLASS
        self.core: Any = Uc(unicorn_const.UC_ARCH_ARM, mode)
        self.core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        self.core.mem_map(FLASH, 0x10000)
        self.core.mem_map(RAM, RAM_SIZE, unicorn_const.UC_PROT_READ | unicorn_const.UC_PROT_WRITE)
        for address, data in self.program.contents.items():
            self.core.mem_write(address, data)
        self.core.reg_write(arm_const.UC_ARM_REG_SP, RAM + RAM_SIZE)
        self.pc = self.program.addresses["main"]

    def read(self, place: int, count: int) -> bytes:
        return bytes(self.core.mem_read(RAM + place, count))

    def write(self, place: int, data: bytes) -> None:
        self.core.mem_write(RAM + place, data)

    def save(self) -> Any:
        return self.pc, self.core.context_save()

    def restore(self, registers: Any) -> None:
        self.pc, context = registers
        self.core.context_restore(context)

    def enter(self, function: str) -> None:
        self.core.reg_write(arm_const.UC_ARM_REG_LR, self.sleep | 1)
        self.pc = self.program.addresses[function]

    def run(self, count: int) -> int:
        if self.pc == self.sleep:
            self.pc = self.core.reg_read(arm_const.UC_ARM_REG_LR)
        self.core.emu_start(self.pc | 1, self.sleep, count=count)
        self.pc = self.core.reg_read(arm_const.UC_ARM_REG_PC)
        return int(self.pc)


class Avr(Cpu):
    SRAM = 0x100
    STATE = struct.Struct("<I40xH2x")  # state_t of stepper.c: the PC and the stack pointer

    def __init__(self, image: Image) -> None:
        super().__init__(image, linked(image).ram_start + self.SRAM)
        self.stepper = ctypes.CDLL(str(STEPPER))
        self.stepper.stepper_open.restype = self.stepper.stepper_memory.restype = ctypes.c_void_p
        code = self.program.contents[0]
        self.core = ctypes.c_void_p(self.stepper.stepper_open(code, len(code)))
        self.ram = self.stepper.stepper_memory(self.core) + self.SRAM
        self.write(0, self.program.contents.get(self.ram_start, b"").ljust(RAM_SIZE, b"\0"))
        self.restore(self.STATE.pack(self.program.addresses["main"], self.SRAM + RAM_SIZE - 1))

    def read(self, place: int, count: int) -> bytes:
        return ctypes.string_at(self.ram + place, count)

    def write(self, place: int, data: bytes) -> None:
        ctypes.memmove(self.ram + place, data, len(data))

    def save(self) -> Any:
        state = ctypes.create_string_buffer(self.STATE.size)
        self.stepper.stepper_save(self.core, state)
        return state.raw

    def restore(self, registers: Any) -> None:
        self.stepper.stepper_restore(self.core, registers)

    def enter(self, function: str) -> None:
        self.stepper.stepper_call(self.core, self.program.addresses[function], self.sleep)

    def run(self, count: int) -> int:
        return int(self.stepper.stepper_run(self.core, self.sleep, count))


def build_stepper() -> None:
    source, flags = FIRMWARE.with_name("stepper.c"), "-O2 -shared -fPIC -isystem/usr/include/simavr"
    subprocess.run(["gcc", *flags.split(), source, "-lsimavr", "-o", STEPPER], check=True)


def cpu_for(image: Image) -> Cpu:
    return Avr(image) if image.cpu == "avr" else CortexM0(image)
