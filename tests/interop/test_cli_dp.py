"""ferrule dp and ferrule sniff dp: against fixed bytes, our slaves, and pyprofibus."""

import fcntl
import json
import os
import select
import signal
import struct
import subprocess
import sys
import termios
import threading

import pytest
from cli_support import FixedDevice, ferrule, rows, tcp_endpoint, write_map
from harness import ROOT, program, run, wait_until

RACK = ROOT / "tests/fuzz/seeds/gsdfile/rack.gsd"
POINTS = RACK.with_name("points.gsd")
PATIENT = ("--timeout", "3s", "--watchdog", "60s", "--every", 10)
SLAVE_DIAG, SET_PRM, CHK_CFG, GET_CFG, GLOBAL_CONTROL = 60, 61, 62, 59, 58


def telegram(text):
    body = bytes.fromhex(text)
    lead = b"\x10" if len(body) == 3 else bytes([0x68, len(body), len(body), 0x68])
    return lead + body + bytes([sum(body) % 256, 0x16])


class Slave(FixedDevice):
    """Station 8, written from the standard. `requests` has each one's SAP and data, in hex."""

    def __init__(self, ident="7A01", inputs="0102 FFFF"):
        self.ident, self.inputs, self.requests = ident, inputs, []
        self.flags, self.owner, self.blocks = "02 05 00", "FF", ""
        self.verdict = "00 0C 00"
        self.has_news = self.is_mute = self.echoes = False
        super().__init__()

    def _answer(self):
        while not self._stopping.is_set():
            if select.select([self.fd], [], [], 0.01)[0]:
                self.heard += os.read(self.fd, 4096)
            while len(self.heard) >= 6:
                length = 6 if self.heard[0] == 0x10 else self.heard[1] + 6
                if len(self.heard) < length:
                    break
                request, self.heard = self.heard[:length], self.heard[length:]
                body = request[1 if length == 6 else 4 : -2]
                assert telegram(body.hex()) == request
                reply = self._serve(body) if body[0] & 0x7F in (8, 127) else b""
                self.send((request if self.echoes else b"") + (b"" if self.is_mute else reply))

    def _serve(self, body):
        master = body[1] & 0x7F
        sap, data = (body[3], body[5:]) if body[0] & 0x80 else (None, body[3:])
        if body[2] == 0x49:
            return telegram(f"{master:02X} 08 00")
        self.requests.append((sap, data.hex(" ").upper()))
        head = f"{master | 0x80:02X} 88 08 3E {sap or 0:02X}"
        if sap == SLAVE_DIAG:
            self.has_news = False
            return telegram(head + self.flags + self.owner + self.ident + self.blocks)
        if sap == GET_CFG:
            return telegram(head + "00 51 20")
        if sap == CHK_CFG:
            self.flags, self.owner = self.verdict, f"{master:02X}"
        if sap is None:
            return telegram(f"{master:02X} 08 {'0A' if self.has_news else '08'} {self.inputs}")
        return b"" if sap == GLOBAL_CONTROL else b"\xe5"

    def report(self, flags, blocks=""):
        self.flags, self.blocks, self.has_news = flags, blocks, True


@pytest.fixture
def slave(cleanup):
    return cleanup.enter_context(Slave())


@pytest.fixture
def dp_run(start, cleanup):
    """Starts `ferrule dp run` for station 8. Its `type(line)` writes to standard input."""

    def begin(device, gsd, *options, ready="\tstate\texchanging data"):
        command = ("ferrule", "dp", "run", device, "--gsd", gsd, "--station", 8, *options)
        master = start(*command, ready=ready, stdin=subprocess.PIPE)
        cleanup.callback(master.popen.stdin.close)
        master.type = lambda line: print(line, file=master.popen.stdin, flush=True)
        return master

    return begin


RACK_MODULES = ("--module", "2 AI", "--param", "Zero point=100", "--module", "8 DO")


def rack_run(device, *options, **how):
    return ferrule("dp", "run", device, "--gsd", RACK, "--station", 8, *options, **how)


def events(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize("echoes", [False, True])
def test_starts_a_slave_with_the_bytes_of_its_file_and_releases_it(slave, echoes):
    slave.echoes = echoes
    result = rack_run(slave.path, *RACK_MODULES, *PATIENT, "--polls", 2, "--json")
    parameters = "FA 18 0B 7A 01 00 00 00 00 85 00 64 14 00"
    assert slave.requests == [
        (SLAVE_DIAG, ""),
        (SET_PRM, f"88 {parameters}"),
        (CHK_CFG, "00 51 20"),
        (SLAVE_DIAG, ""),
        (GLOBAL_CONTROL, "02 00"),
        (None, ""),
        (None, ""),
        (SET_PRM, f"40 {parameters}"),
    ]
    values = [(e["event"], e["slot"], e["value"]) for e in events(result) if "value" in e]
    assert values == [("in", 1, [258, 65535]), ("out", 2, None)]
    assert "passes no token" in result.stderr


def test_outputs_are_safe_until_set_and_again_at_the_end(slave, dp_run):
    master = dp_run(slave.path, RACK, *RACK_MODULES, *PATIENT)
    master.type("2=300")
    master.wait_for("slot 2 takes a list of 1, each a byte")
    assert {data for sap, data in slave.requests if sap is None} == {""}

    master.type("2=0x81")
    wait_until(lambda: (None, "81") in slave.requests)
    assert (GLOBAL_CONTROL, "00 00") in slave.requests[: slave.requests.index((None, "81"))]
    master.type("safe")
    wait_until(lambda: slave.requests[-1] == (None, ""))
    master.type("2=5")
    wait_until(lambda: (None, "05") in slave.requests)

    assert master.stop(signal.SIGINT) == 0
    assert [request for request in slave.requests if request[0] is None][-1] == (None, "")
    assert slave.requests[-1][0] == SET_PRM
    assert slave.requests[-1][1].startswith("40")


def test_shows_diagnosis_in_words_and_no_value_that_the_slave_disowns(slave, dp_run):
    master = dp_run(slave.path, RACK, *RACK_MODULES, *PATIENT)
    slave.report("08 0C 00", "03 00 02  81 41 B0")
    master.wait_for(r"Fuse blown\n(.*\n)*.*slot 1 \(2 AI\), input 1: Sensor dirty")
    slave.report("00 0E 00")
    master.wait_for("no valid inputs.*\n.*\t1: 2 AI\tnot valid")
    since, slave.inputs = len(master.output), "0000 0007"
    slave.report("00 0C 00")
    master.wait_for("diagnosis\tnone\n(.*\n)*.*\t1: 2 AI\t0,7", since)
    assert "258" not in master.output[since:]


def test_values_are_not_valid_while_the_slave_is_away_or_the_line_is_jammed(slave, dp_run):
    master = dp_run(slave.path, RACK, *RACK_MODULES, "--every", 10)
    for jam in (b"", b"\x55" * 8):
        since, slave.is_mute = len(master.output), True
        wait_until(lambda: slave.send(jam) or "AI\tnot valid" in master.output[since:])  # noqa: B023
        since, slave.is_mute = len(master.output), False
        master.wait_for("\t1: 2 AI\t258,65535", since)


@pytest.mark.parametrize(
    ("ident", "verdict", "words"),
    [
        ("1234", "42 05 00", "ident 0x1234, and the GSD file is for 0x7A01"),
        ("7A01", "42 05 00", "user parameters were: 00 00 00 85"),
        ("7A01", "06 05 00", "its own as: 00 51 20"),
    ],
)
def test_says_why_a_slave_refuses(slave, ident, verdict, words):
    slave.ident, slave.verdict = ident, verdict
    result = rack_run(slave.path, *PATIENT, status=1)
    assert words in result.stderr
    assert "_Fault)" in result.stdout


def test_leaves_a_slave_alone_that_another_master_has_locked(slave, dp_run):
    slave.flags, slave.owner = "00 04 00", "05"
    master = dp_run(slave.path, RACK, *PATIENT, ready="locked by master 5")
    assert master.stop() == 0
    assert {sap for sap, _ in slave.requests} == {SLAVE_DIAG}


def test_gives_up_on_a_silent_station_when_it_is_to_stop_by_itself(slave):
    slave.is_mute = True
    result = rack_run(slave.path, "--polls", 1, status=1)
    assert "exchanges no data" in result.stderr


@pytest.mark.parametrize(
    ("traffic", "words"), [(telegram("03 02 49"), "master 2 is on"), (b"\0\xf8\0", "not silent")]
)
def test_sends_nothing_on_a_line_that_is_in_use(traffic, words):
    with FixedDevice() as line:
        is_over = threading.Event()

        def babble():
            for _ in range(10_000):
                if is_over.wait(0.005):
                    return
                line.send(traffic)

        thread = threading.Thread(target=babble, daemon=True)
        program("ferrule")
        thread.start()
        result = ferrule("dp", "scan", line.path, status=1)
        is_over.set()
        termios.tcflush(line.near_fd, termios.TCIFLUSH)
        thread.join()
        assert words in result.stderr
        assert line.heard == b""


def test_stops_when_another_master_joins(slave, dp_run):
    master = dp_run(slave.path, RACK, *RACK_MODULES, *PATIENT)
    slave.send(telegram("03 02 49"))
    master.wait_for("master 2 is on this line")
    assert master.popen.wait() == 1


def test_scan_lists_idents_and_changes_nothing(slave):
    slave.owner = "02"
    result = ferrule("dp", "scan", f"{slave.path},9600", "--stations", "1,7-8", "--timeout", 500)
    assert rows(result) == [["8", "9600", "0x7A01", "locked by master 2", "00 51 20"]]
    assert {sap for sap, _ in slave.requests} == {SLAVE_DIAG, GET_CFG}
    assert "found: 0" in ferrule("dp", "scan", slave.path, "--stations", 9, status=1).stderr


def test_a_terminal_gets_a_screen_with_a_prompt(cleanup):
    slave = cleanup.enter_context(Slave("FE04", "412045A2 502D31 C8 20 1B"))
    terminal = cleanup.enter_context(FixedDevice())
    fcntl.ioctl(terminal.fd, termios.TIOCSWINSZ, struct.pack("4H", 13, 80, 0, 0))
    command = [program("ferrule"), "dp", "run", slave.path, "--gsd", POINTS, "--station", 8]
    streams = dict.fromkeys(("stdin", "stdout"), terminal.near_fd)
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(map(str, [*command, *PATIENT]), env=environment, **streams) as master:
        try:
            for typed, shown in [
                (b"", b"in  Flow       10.017"),
                (b"", b"in  Step       not valid"),
                (b"Flow=1\n", b"is an input"),
                (b"Set point=-7\n", b"out Set point  -7\x1b"),
                (b"\n", b"out Mode       0 (not written)"),
            ]:
                terminal.send(typed)
                wait_until(lambda shown=shown: shown in terminal.heard, shown)
            terminal.send(b"quit\n")
            assert master.wait(30) == 0
        finally:
            master.kill()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "ferrule dp COMMAND"),
        ("run LINE --station 8", "--gsd FILE is missing"),
        ("run LINE,9601 --station 8 --gsd RACK", "no baud rate of PROFIBUS"),
        ("run LINE --station 8 --gsd RACK --module 3", "no module"),
        ("run LINE --station 8 --gsd RACK --param Filter=2", '"Off", "On"'),
        ("run LINE --station 8 --gsd RACK --set 0=1", "has no outputs"),
        ("run LINE --station 8 --gsd RACK --every 1s", "--watchdog must be at least 3000"),
        ("scan LINE --stations 127", "0 to 126"),
        (f"show {ROOT}/LICENSE", "LICENSE: line 1: "),
    ],
)
def test_wrong_usage_is_refused_before_the_port_is_opened(arguments, words):
    result = ferrule("dp", *arguments.replace("RACK", str(RACK)).split(), status=2)
    assert words in result.stderr


def test_show_lists_modules_and_the_bytes_of_a_station():
    assert '"2 AI", bytes in 4, out 0\n    Zero   point = -2' in ferrule("dp", "show", RACK).stdout
    assert ferrule("dp", "show", RACK, *RACK_MODULES).stdout.endswith(
        "user parameters: 00 00 00 85 00 64 14 00\nidentifiers: 00 51 20\n"
    )


def gsd_of(folder, *command):
    path = folder / "device.gsd"
    path.write_text(run(*command, "--gsd").stdout)
    return path


def test_runs_the_client_gateway_and_recovers_from_a_stall(
    pty_pair, start, pymodbus_server, dp_run, tmp_path
):
    dp, modbus = pty_pair(), pty_pair()
    devices = pymodbus_server(f"rtu:{modbus.b}", units=[11])
    devices.set(11, "input", 5, [1, 2, 3, 40000])
    start("ferrule-gateway", "client", "--dp", dp.a, "--modbus", modbus.a, "--station", 8)
    found = ferrule("dp", "scan", dp.b, "--stations", 8, "--timeout", "3s", "--json")
    assert events(found)[0]["ident"] == 0xFE01

    choices = ["--param", "Next request=After the reply, time-out 1 s"]
    for module, unit in [
        ("Read 4 input registers", "Unit=11"),
        ("Write single register", "Unit (0 = broadcast)=11"),
    ]:
        choices += ["--module", module, "--param", unit, "--param", "Address (from 0)=5"]
    master = dp_run(dp.b, gsd_of(tmp_path, "ferrule-gateway", "client"), *choices, "--set", "4=77")
    master.wait_for("3: Read 4 input registers\t1,2,3,40000")
    wait_until(lambda: devices.get(11, "holding", 5) == [77])

    master.popen.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: devices.get(11, "holding", 5) == [0], "the slave's watchdog")
    finally:
        master.popen.send_signal(signal.SIGCONT)
    wait_until(lambda: devices.get(11, "holding", 5) == [77])
    master.type("quit")
    assert master.popen.wait() == 0
    wait_until(lambda: devices.get(11, "holding", 5) == [0])


EVERY_TYPE = {
    "u16": 65535,
    "i16": -32768,
    "u32": 4000000000,
    "i32": -2000000000,
    "u64": 2**64 - 1,
    "i64": -(2**63),
    "f32": 10.017,
    "f64": -1e300,
    "u8hi": 200,
    "u8lo": 17,
    "text5": "Pumps",
    "bit": 1,
}


def test_every_type_of_point_crosses_the_mapped_gateway_both_ways(
    pty_pair, start, dp_run, tmp_path
):
    lines, settings = ["name,address,type,order,access,value"], []
    for index, (kind, value) in enumerate(EVERY_TYPE.items()):
        place = f"holding:{4 * index}{'.11' if kind == 'bit' else ''}"
        order = "CDAB" if kind[1:] in ("32", "64") else ""
        lines.append(f"in {kind},{place.replace('holding', 'input')},{kind},{order},r,{value}")
        lines.append(f"out {kind},{place},{kind},{order},w,")
        settings += ["--set", f"out {kind}={value}"]
    points = write_map(tmp_path, "\n".join(lines))
    served = tmp_path / "served.csv"
    served.write_text(points.read_text().replace(",w,", ",rw,"))
    dp, device = pty_pair(), tcp_endpoint()
    start("ferrule", "serve", device, "--map", served)
    gateway = ("ferrule-gateway", "mapped", "--map", points)
    start(*gateway, "--dp", dp.a, "--station", 8, "--modbus", device)
    master = dp_run(dp.b, gsd_of(tmp_path, *gateway), *settings, *PATIENT, "--json", ready=None)

    def is_right(output, side):
        lines = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
        shown = {line.get("name"): line.get("value") for line in lines}
        return all(shown.get(f"{side} {kind}") == value for kind, value in EVERY_TYPE.items())

    wait_until(lambda: is_right(master.output, "in"), "the inputs")
    read = ("read", device, "--map", served, "--json", "--timeout", "30s")
    wait_until(lambda: is_right(ferrule(*read).stdout, "out"), "the outputs")


def test_runs_the_breaker_and_leaves_it_free(pty_pair, start, tmp_path):
    dp = pty_pair()
    start("ferrule-breaker", f"rtu:{pty_pair().a}", "--dp", f"{dp.a},auto", "--station", 1)
    options = ("--gsd", gsd_of(tmp_path, "ferrule-breaker"), "--station", 1, "--polls", 3)
    result = ferrule("dp", "run", dp.b, *options, *PATIENT, "--json")
    assert {len(e["value"]) for e in events(result) if e["event"] == "in"} == {32}
    found = ferrule("dp", "scan", dp.b, "--stations", 1, "--timeout", "1s")
    assert rows(found) == [["1", "19200", "0xFE03", "free", "C0 9F 9F"]]


def test_exchanges_data_with_the_slave_of_pyprofibus(pty_pair, start, dp_run, tmp_path):
    line, gsd = pty_pair(), tmp_path / "dummy.gsd"
    gsd.write_text('#Profibus_DP\nIdent_Number=0\n19.2_supp=1\nModule="Mirror" 0x71\nEndModule\n')
    start(sys.executable, ROOT / "tests/interop/pyprofibus_slave.py", line.a)
    master = dp_run(line.b, gsd, *PATIENT)
    master.wait_for("in\t1: Mirror\t65535,65535")
    master.type("1=1,0xFF00")
    master.wait_for("in\t1: Mirror\t65534,255")


EXCHANGE = telegram("08 02 7D 11") + telegram("02 08 08 EE DD")


def sniff(start, data, *options):
    with FixedDevice() as line:
        sniffer = start(
            "ferrule", "sniff", f"dp:{line.path}", "--json", *options, ready="listening"
        )
        line.send(data)
        sniffer.wait_for("requests ")
        assert line.heard == b""
    lines = [json.loads(line) for line in sniffer.output.splitlines() if line.startswith("{")]
    return [(line["event"], line.get("station"), line.get("bytes", "")[:17]) for line in lines]


def test_sniff_pairs_telegrams_and_keeps_its_place_after_damage(start):
    damaged = bytes.fromhex("68 07 07 68 08 02 5D E5 DC 02 02 00 16")
    set_prm = telegram("88 82 5D 3D 3E 80 01 01 0B 7A 01 00")
    data = b"\xdc\2\2" + telegram("09 02 49") + EXCHANGE + damaged + set_prm + b"\xe5"
    assert sniff(start, data, "--frames", 6) == [
        ("token", 2, "DC 02 02"),
        ("request", 9, "10 09 02 49 54 16"),
        ("unanswered", 9, ""),
        ("request", 8, "68 04 04 68 08 02"),
        ("reply", 8, "68 05 05 68 02 08"),
        ("dropped", None, "68 07 07 68 08 02"),
        ("request", 8, "68 0C 0C 68 88 82"),
        ("reply", 8, "E5"),
    ]


def test_sniff_can_leave_out_what_repeats(start):
    again = telegram("08 02 5D 11") + telegram("02 08 08 EE DD")
    changed = telegram("08 02 7D 11") + telegram("02 08 08 EE DE")
    data = EXCHANGE + b"\xdc\2\2" + telegram("09 02 49") + again + changed
    seen = sniff(start, data, "--changes", "--frames", 8)
    assert [event for event, _, _ in seen] == ["request", "reply"] * 2


def test_sniff_follows_a_start_up_by_pyprofibus(pty_pair, start, dp_master):
    line = pty_pair()
    sniffer = start("ferrule", "sniff", f"dp:{line.a}", ready="listening")
    gsd, modules = run("ferrule-gateway", "server", "--gsd").stdout, ["Status", "Control"]
    dp_master(line.b, gsd, station=8, modules=modules, input_size=1, output_size=1)
    sniffer.wait_for("to 8 request: FDL status\n.*no reply from station 8")
