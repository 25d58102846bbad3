"""Interrupts each poll of the direct server and client at every instruction, and judges it.

A scene is some traffic on the line. For each poll that it causes, and one more just before each
interrupt, the poll is stopped after 1, 2, 3... instructions. There the next interrupt comes; or all
up to the end of its frame, or of any later one, as if the main loop had stalled. Then the poll goes
on, and the scene is played to its end. Trials that leave the same memory and line share that end.
"""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import images
from images import Image
from race_cpus import RAM_SIZE, build_stepper, cpu_for
from race_scenes import SCENES, Scene
from race_wire import Bench, RaceError, Wire

# No code that leaves interrupts on can see a byte that comes after its last look at the line. From
# that look to the driver's pin, it may take this many instructions, and then collide.
BLIND_INSTRUCTIONS = 30
CPUS = ("m0", "avr")
TAKES_A_FRAME = "frl_direct_check_"


class Stop(NamedTuple):
    """A CPU between two instructions, and its line."""

    registers: Any
    ram: bytes
    wire: Wire
    address: int


class Explorer:
    def __init__(self, scene: Scene, image: Image) -> None:
        self.scene = scene
        self.cpu = cpu_for(image)
        self.bench = Bench(self.cpu, scene.answers, scene.echo_us)
        self.trials = self.blind = 0
        self.intrudes: dict[tuple[bytes, Wire, bool], bool] = {}  # by how a trial's poll ended

    def stop(self, wire: Wire, address: int = 0) -> Stop:
        return Stop(self.cpu.save(), self.cpu.read(0, RAM_SIZE), wire, address)

    def go_back(self, stop: Stop) -> None:
        self.cpu.restore(stop.registers)
        self.cpu.write(0, stop.ram)

    def variables(self) -> bytes:
        return self.cpu.read(0, self.cpu.stack)

    def stops_in_poll(self, wire: Wire) -> Iterator[Stop]:
        address = None
        while address != self.cpu.sleep:
            address = self.cpu.run(1)
            wire = self.bench.observe(wire)
            yield self.stop(wire, address)

    def finish(self, wire: Wire, was_busy: bool) -> bool:
        """Plays the scene out and judges it. True if a frame was sent into another station's."""
        key = (self.variables(), wire, was_busy)
        if key not in self.intrudes:
            wire = self.bench.run_until_idle(wire)
            self.scene.judge(self.bench, wire, was_busy)
            self.intrudes[key] = wire.has_intruded
        return self.intrudes[key]

    def try_stop(self, stop: Stop, after: tuple[bytes, Wire], was_busy: bool) -> bool:
        variables, wire = after
        self.go_back(stop._replace(ram=variables + stop.ram[len(variables) :]))
        if stop.address != self.cpu.sleep:
            self.cpu.run_until_asleep()
        self.trials += 1
        return self.finish(self.bench.end_poll(wire), was_busy)

    def explore_poll(self, wire: Wire) -> None:
        stops = list(self.stops_in_poll(wire))
        was_busy = any(stop.address == self.cpu.program.addresses[TAKES_A_FRAME] for stop in stops)
        sends_at = next(
            (n for n, stop in enumerate(stops) if stop.wire.frames != wire.frames), None
        )
        # The handlers see only the variables, so what they do is the same until one changes.
        interrupted: dict[tuple[bytes, Wire], list[tuple[bytes, Wire]]] = {}
        for count, stop in enumerate(stops):
            key = (stop.ram[: self.cpu.stack], stop.wire)
            try:
                if key not in interrupted:
                    self.go_back(stop)
                    played = self.bench.play_events(stop.wire)
                    interrupted[key] = [(self.variables(), after) for after in played]
                for after in interrupted[key]:
                    if self.try_stop(stop, after, was_busy):
                        self.note_intrusion(None if sends_at is None else sends_at - count)
            except RaceError as error:
                raise RaceError(
                    f"{error}, when the poll at {wire.now_us} us was interrupted before "
                    f"{stop.address:#x} in {self.cpu.program.name_at(stop.address)}()"
                ) from None

    def note_intrusion(self, instructions_before: int | None) -> None:
        if instructions_before is None or not 0 < instructions_before <= BLIND_INSTRUCTIONS:
            raise RaceError(
                f"it sent into another frame (instructions to the pin: {instructions_before})"
            )
        self.blind = max(self.blind, instructions_before)

    def explore(self) -> None:
        wire: Wire | None = self.bench.step(Wire())
        assert wire is not None
        wire = wire.with_frames(self.scene.frames)
        start = self.stop(wire)
        if self.finish(wire, was_busy=False):
            raise RaceError("undisturbed, it sends into another frame")
        self.go_back(start)
        while wire is not None:
            before, event_us = self.stop(wire), wire.next_event_us()
            if wire.wake_us is not None and wire.is_poll_next():
                self.explore_poll(self.bench.begin_poll(wire, max(wire.wake_us, wire.now_us)))
            elif event_us is not None and event_us > wire.now_us:
                self.explore_poll(self.bench.begin_poll(wire, event_us - 1))
            self.go_back(before)
            wire = self.bench.step(wire)


class Job(NamedTuple):
    name: str
    cpu: str
    is_racy: bool = False

    @property
    def image(self) -> Image:
        prelude = "#define RACY\n" if self.is_racy else ""
        return Image(SCENES[self.name].program, self.cpu, prelude, ("uart_received", "uart_sent"))


def run(job: Job) -> tuple[bool, str]:
    explorer = Explorer(SCENES[job.name], job.image)
    title = f"{job.cpu:3} {job.name}{', with a race put in' if job.is_racy else ''}"
    try:
        explorer.explore()
    except RaceError as error:
        return job.is_racy and explorer.trials > 0, f"{title}: {error}"
    blind = f", blind for {explorer.blind} instructions" if explorer.blind else ""
    return not job.is_racy, f"{title}: {explorer.trials} trials{blind}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/bench/run races", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the scenes and CPUs that have all of these")
    words = parser.parse_args().words
    jobs = [Job(name, cpu) for name in SCENES for cpu in CPUS]
    for name in ("server: a request", "client: replies"):
        jobs += [Job(name, cpu, is_racy=True) for cpu in CPUS]
    jobs = [job for job in jobs if all(word in f"{job.cpu} {job.name}" for word in words)]
    if not jobs:
        sys.exit(f"no scene has these words. There are: {'; '.join(SCENES)}")
    images.build(job.image for job in jobs)
    build_stepper()
    is_all_good = True
    with ProcessPoolExecutor() as pool:
        for is_good, report in pool.map(run, jobs):
            print("ok  " if is_good else "FAIL", report, flush=True)
            is_all_good = is_all_good and is_good
    sys.exit(0 if is_all_good else 1)


if __name__ == "__main__":
    main()
