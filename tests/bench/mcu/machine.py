"""Runs an image under Unicorn, one turn of its main loop at a time."""

import struct
from collections import Counter
from typing import Any

from images import FLASH, RAM, Image, linked
from unicorn import arm_const, unicorn_const
from unicorn.unicorn import Uc

MEMORY_SIZE = 0x20000
UART = 0x40000000  # as in board.h
STACK_TOP = RAM + MEMORY_SIZE
MODELS = {"m0": arm_const.UC_CPU_ARM_CORTEX_M0, "m4": arm_const.UC_CPU_ARM_CORTEX_M4}
THUMB = 1
FOREVER = 0xFFFFFFFF
MAX_TURN_INSTRUCTIONS = 20_000_000

# The basic blocks that ran, each as its address and its size in bytes.
Trace = list[tuple[int, int]]


def expect(what: str, got: bytes, wanted: bytes) -> None:
    if got != wanted:
        raise SystemExit(f"wrong {what}:\n  got    {got.hex(' ')}\n  wanted {wanted.hex(' ')}")


class Machine:
    def __init__(self, image: Image, stack: bool = False) -> None:
        self.program = linked(image)
        self.now_us = self.wait_us = 0
        self.trace: Trace = []
        self.stack_by_function: Counter[str] = Counter()
        self._lowest_sp = STACK_TOP
        self._calls: list[tuple[int, str]] = []
        self._lengths: dict[tuple[int, int], int] = {}
        self._resume_at = self.program.addresses["main"]

        mode = unicorn_const.UC_MODE_THUMB | unicorn_const.UC_MODE_MCLASS
        self.cpu: Any = Uc(unicorn_const.UC_ARCH_ARM, mode)
        self.cpu.ctl_set_cpu_model(MODELS[image.cpu])
        for start in (FLASH, RAM, UART):
            self.cpu.mem_map(start, MEMORY_SIZE)
        for address, data in self.program.contents.items():
            self.cpu.mem_write(address, data)
        self.cpu.reg_write(arm_const.UC_ARM_REG_SP, STACK_TOP)
        self.cpu.hook_add(unicorn_const.UC_HOOK_BLOCK, self._on_block)
        if stack:
            self.cpu.hook_add(unicorn_const.UC_HOOK_CODE, self._on_instruction)

    def _on_block(self, _cpu: Uc, address: int, size: int, _data: None) -> None:
        self.trace.append((address, size))

    def _on_instruction(self, _cpu: Uc, address: int, _size: int, _data: None) -> None:
        sp = self.cpu.reg_read(arm_const.UC_ARM_REG_SP)
        while self._calls and self._calls[-1][0] < sp:
            self._calls.pop()
        if sp < (self._calls[-1][0] if self._calls else STACK_TOP):
            self._calls.append((sp, self.program.name_at(address)))
        if sp < self._lowest_sp:
            self._lowest_sp, above = sp, STACK_TOP
            self.stack_by_function = Counter()
            for level, name in self._calls:
                self.stack_by_function[name] += above - level
                above = level

    def store(self, name: str, data: bytes) -> None:
        self.cpu.mem_write(self.program.addresses[name], data)

    def load(self, name: str, count: int) -> bytes:
        return bytes(self.cpu.mem_read(self.program.addresses[name], count))

    def _run(self, start: int) -> Trace:
        self.store("board_now_us", struct.pack("<I", self.now_us & FOREVER))
        self.trace = []
        sleep = self.program.addresses["board_sleep"]
        self.cpu.emu_start(start | THUMB, sleep, count=MAX_TURN_INSTRUCTIONS)
        if self.cpu.reg_read(arm_const.UC_ARM_REG_PC) != sleep:
            raise SystemExit(f"{self.program.path} is stuck")
        return self.trace

    def turn(self, after_us: int = 0) -> Trace:
        """Lets time pass, and runs to the next board_sleep()."""
        self.now_us += after_us
        trace = self._run(self._resume_at)
        self.wait_us = self.cpu.reg_read(arm_const.UC_ARM_REG_R0)
        self._resume_at = self.cpu.reg_read(arm_const.UC_ARM_REG_LR)
        return trace

    def interrupt(self, handler: str) -> Trace:
        """Runs a handler while the main loop sleeps."""
        self.cpu.reg_write(arm_const.UC_ARM_REG_LR, self.program.addresses["board_sleep"] | THUMB)
        return self._run(self.program.addresses[handler])

    def instructions(self, trace: Trace) -> Counter[str]:
        """By function. One that an IT block skips counts too."""
        counts: Counter[str] = Counter()
        for block, times in Counter(trace).items():
            if block not in self._lengths:
                self._lengths[block] = count_thumb(self.cpu.mem_read(*block))
            counts[self.program.name_at(block[0])] += times * self._lengths[block]
        return counts

    def longest(self, traces: list[Trace]) -> Counter[str]:
        return max(map(self.instructions, traces), key=Counter.total)


def count_thumb(code: bytes) -> int:
    count = offset = 0
    while offset < len(code):
        offset += 4 if code[offset + 1] >= 0xE8 else 2
        count += 1
    return count
