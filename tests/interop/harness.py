"""Our programs, processes, ptys, loopback ports and mbpoll."""

import functools
import json
import os
import re
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FERRULE_BUILD", ROOT / "build"))
PATIENCE_S = 30  # Only a failing test waits this long, so it can be generous to a loaded machine.


@functools.cache
def _our_programs():
    targets = json.loads((BUILD / "meson-info/intro-targets.json").read_text())
    return {t["name"]: Path(t["filename"][0]) for t in targets if t["type"] == "executable"}


@functools.cache
def program(name):
    """The path of one of our programs, by its name in meson. Builds it first."""
    path = _our_programs()[name]
    ninja = ["ninja", "-C", BUILD, path.relative_to(BUILD)]
    result = subprocess.run(ninja, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout
    return path


def _command(name, *arguments):
    is_ours = isinstance(name, str) and name in _our_programs()
    words = [str(word) for word in (program(name) if is_ours else name, *arguments)]
    return ["wine", *words] if words[0].endswith(".exe") else words


def run(*command, status=0, timeout=PATIENCE_S, **options):
    """Runs a program to its end, ours by name or any other, and returns the CompletedProcess.

    Fails unless it exits with `status`; None allows any. Options go to subprocess.run.
    """
    options.setdefault("text", True)
    result = subprocess.run(
        _command(*command), capture_output=True, timeout=timeout, check=False, **options
    )
    assert status in (None, result.returncode), (
        f"{command} exited with {result.returncode}:\n{result.stdout}{result.stderr}"
    )
    return result


def wait_until(condition, what="the condition", timeout=PATIENCE_S):
    """Calls `condition` until it gives something true, and returns that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


def free_port(kind=socket.SOCK_STREAM):
    """A loopback port that nothing uses now. For UDP, pass socket.SOCK_DGRAM."""
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Process:
    """A running program, ours by name or any other. Options go to subprocess.Popen.

    Returns once a line of its output matches `ready`; None does not wait.
    `output` is all that it has printed so far, on either stream. A failing test shows it.
    """

    def __init__(self, *command, ready="^ready$", **options):
        self.name = Path(command[0]).name
        self.output = ""
        options.setdefault("stdin", subprocess.DEVNULL)
        self.popen = subprocess.Popen(
            _command(*command),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            **options,
        )
        self.pid = self.popen.pid
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        try:
            if ready:
                self.wait_for(ready)
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def _read(self):
        with self.popen.stdout as lines:
            for line in lines:
                self.output += line

    def wait_for(self, pattern, since=0, timeout=PATIENCE_S):
        """Waits for a regular expression in output[since:], and returns the match."""

        def search():
            has_ended = not self._reader.is_alive()
            match = re.search(pattern, self.output[since:], re.MULTILINE)
            assert match or not has_ended, f"{self.name} ended without {pattern!r}:\n{self.output}"
            return match

        return wait_until(search, f"{pattern!r} from {self.name}", timeout)

    def stop(self, signal_number=signal.SIGTERM):
        """Ends the process if it still runs, and returns its exit status."""
        if signal_number == signal.SIGTERM and self.popen.args[0] == "wine":
            signal_number = signal.SIGINT  # Windows has only Ctrl-C.
        self.popen.send_signal(signal_number)
        try:
            return self.popen.wait(PATIENCE_S)
        finally:
            self.popen.kill()
            self._reader.join(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        status = self.stop()
        print(f"---- {self.name} ----\n{self.output}")
        crashes = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE, signal.SIGILL)
        assert -status not in crashes, f"{self.name} crashed"


class PtyPair:
    """A serial cable whose ends are the paths `a` and `b`. Either end may be opened many times.

    close() unplugs it: open ends fail and the paths vanish. open() brings the same paths back.
    """

    def __init__(self, prefix):
        self.a, self.b = f"{prefix}a", f"{prefix}b"
        self.open()

    def open(self):
        ends = (f"pty,raw,echo=0,link={path}" for path in (self.a, self.b))
        self._relay = Process("socat", "-d", "-d", *ends, ready="starting data transfer loop")

    def close(self):
        self._relay.stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


MBPOLL_TABLES = {"coils": "0", "discrete": "1", "input": "3", "holding": "4"}


def mbpoll(endpoint, table, address, *, count=1, write=(), unit=1, options=(), status=0):
    """One mbpoll request to `rtu:DEVICE` or `tcp:HOST:PORT`, at a wire address.

    `table` is coils, discrete, input or holding, perhaps with a type: "holding:float".
    Returns the numbers read, or none after a `write`. With another `status` than 0, or None for
    any, returns the CompletedProcess.
    """
    framing, _, place = endpoint.partition(":")
    if framing == "tcp":
        host, _, port = place.rpartition(":")
        link = ["-m", "tcp", "-p", port, host or "127.0.0.1"]
    else:
        link = ["-m", "rtu", "-P", "none", place.split(",")[0]]
    name, colon, value_type = table.partition(":")
    request = ["-a", unit, "-t", MBPOLL_TABLES[name] + colon + value_type, "-r", address]
    amount = ["--", *write] if write else ["-c", count]
    result = run("mbpoll", "-0", "-1", "-o", 5, *request, *options, *link, *amount, status=status)
    if status != 0:
        return result
    values = re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.MULTILINE)
    return [float(value) if value_type == "float" else int(value, 0) for value in values]
