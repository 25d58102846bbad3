"""serve, bridge and concentrate on tls:, with other people's clients."""

import contextlib
import signal
import ssl
import subprocess
import time

import pytest
from conftest import RULES, Client
from harness import PATIENCE_S, run, wait_until
from pymodbus.client import ModbusTlsClient

COMMANDS = ["serve", "bridge", "concentrate"]
READ, ZERO = "01 03 00 0A 00 01", "01 03 02 00 00"
WRITE, REFUSED = "01 06 00 0A 12 34", "01 86 01"

# The 19 public functions. Diagnostics come in both lists.
READS = [
    *(f"0{function} 00 0A 00 01" for function in "1234"),
    *("07", "08 00 00 12 34", "08 00 0B 00 00", "0B", "0C", "11", "18 00 0A", "2B 0E 01 00"),
    "14 07 06 00 01 00 00 00 01",
]
CHANGES = [
    *("05 00 0A FF 00", "06 00 0A 12 34", "0F 00 0A 00 01 01 01", "10 00 0A 00 01 02 12 34"),
    *("15 09 06 00 01 00 00 00 01 12 34", "16 00 0A 00 00 12 34"),
    "17 00 0A 00 01 00 0A 00 01 02 12 34",
    *(f"08 00 {sub_function} 00 00" for sub_function in ("01", "03", "04", "0A", "14")),
    *("2B 0D 01 00", "41 00"),
    "08 00 00 80 1A 01 06 00 0A 12 34 A4 BF",  # an echo with an RTU write inside
]


@pytest.mark.parametrize("command", COMMANDS)
def test_pymodbus_writes_and_reads_as_its_role_allows(command, protect, certs):
    served = protect(command, "--rules", RULES)

    def client(name):
        context = certs.context(name)
        context.check_hostname = False
        return ModbusTlsClient("127.0.0.1", port=served.port, sslctx=context, timeout=PATIENCE_S)

    with client("operator") as operator, client("viewer") as viewer:
        assert not operator.write_register(10, 1234).isError()
        assert operator.write_registers(19, [1, 2]).exception_code == 1
        assert viewer.write_register(10, 99).exception_code == 1
        assert viewer.read_holding_registers(10).registers == [1234]
        assert viewer.read_holding_registers(19, count=2).registers == [0, 0]
    served.program.wait_for("role 'Viewer': no rule allows function 6 on unit 1: write holding 10")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("option", [("--rules", RULES), ("--read-only",)], ids=["role", "switch"])
def test_a_reader_changes_nothing_by_any_function_or_broadcast(command, option, protect, connect):
    served = protect(command, *option)
    viewer = connect(served.port, "viewer")
    for unit in ("01", "00", "FF"):
        for pdu in CHANGES:
            assert viewer.ask(f"{unit} {pdu}") == f"{unit} {int(pdu[:2], 16) | 0x80:02X} 01", pdu
    for pdu in READS:
        assert viewer.ask(f"01 {pdu}")[:5] == f"01 {pdu[:2]}", pdu

    assert viewer.ask(READ) == ZERO
    assert viewer.ask("01 01 00 0A 00 01") == "01 01 01 00"
    assert viewer.ask("01 14 07 06 00 01 00 00 00 01") == "01 14 04 03 06 00 00"
    if served.device:
        assert served.device.stop() == 0
        heard = served.device.output.upper()
        assert f"01 {READS[0]}" in heard
        assert not [pdu for pdu in CHANGES if pdu in heard]


@pytest.mark.parametrize("name", ["no-role", "ia5-role"])
def test_a_client_without_a_role_has_only_the_rules_for_anybody(name, protect, connect):
    client = connect(protect("serve", "--rules", RULES).port, name)
    assert client.ask("01 03 00 09 00 01") == ZERO
    assert client.ask(READ) == "01 83 01"
    assert client.ask(WRITE) == REFUSED


def s_client(certs, port, name, *options):
    identity = ("-cert", certs.pem(name), "-key", certs.key(name)) if name else ()
    chain = ("-cert_chain", certs.pem(name)) if name in ("rsa", "self-promoted") else ()
    where = ("-connect", f"127.0.0.1:{port}", "-CAfile", certs.pem("ca"), "-verify_return_error")
    return ["openssl", "s_client", "-quiet", "-nocommands", *where, *identity, *chain, *options]


def gnutls_cli(certs, port, name, *options):
    identity = ("--x509certfile", certs.pem(name), "--x509keyfile", certs.key(name)) if name else ()
    where = ("--port", port, "--x509cafile", certs.pem("ca"), "--logfile", "/dev/stderr")
    return ["gnutls-cli", *where, *identity, *options, "127.0.0.1"]


def talk(command, requests, replies):
    """Returns as many bytes as `replies` have, or all if it ends first, and its messages."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    words = ["timeout", str(PATIENCE_S), *map(str, command)]
    with subprocess.Popen(words, bufsize=0, **pipes) as peer:
        with contextlib.suppress(BrokenPipeError):
            peer.stdin.write(b"".join(map(Client.frame, requests)))
        data, wanted = b"", sum(len(Client.frame(reply)) for reply in replies)
        while len(data) < wanted and (piece := peer.stdout.read(wanted - len(data))):
            data += piece
        if len(data) == wanted:
            peer.terminate()
        return data, peer.stderr.read().decode()


@pytest.mark.parametrize(
    ("peer", "server", "client", "options"),
    [
        (s_client, "server", "operator", ("-cipher", "ECDHE-ECDSA-AES128-GCM-SHA256")),
        (s_client, "rsa", "rsa", ("-cipher", "ECDHE-RSA-AES128-GCM-SHA256")),
        (s_client, "server", "operator", ("-maxfraglen", "1024")),
        (gnutls_cli, "server", "operator", ()),
        (gnutls_cli, "rsa", "rsa", ()),
    ],
)
def test_two_requests_in_one_record_are_answered(peer, server, client, options, protect, certs):
    served = protect("bridge", "--rules", RULES, name=server)
    replies = [WRITE, "01 03 02 12 34"]
    data, messages = talk(peer(certs, served.port, client, *options), [WRITE, READ], replies)
    assert data == b"".join(map(Client.frame, replies)), messages


@pytest.mark.parametrize("command", COMMANDS)
def test_records_and_requests_need_not_line_up(command, protect, connect):
    client = connect(protect(command).port, "operator")
    for byte in Client.frame(WRITE):
        client.socket.sendall(bytes([byte]))
    assert client.reply() == WRITE
    client.socket.sendall(Client.frame(READ) * 40)
    assert [client.reply() for _ in range(40)] == ["01 03 02 12 34"] * 40


WEAK = ("-cipher", "ALL:@SECLEVEL=0")


@pytest.mark.parametrize(
    ("peer", "name", "options", "cause"),
    [
        (s_client, None, (), "showed no certificate"),
        (s_client, "foreign", (), "unknown authority"),
        (s_client, "self-promoted", (), "unknown authority"),
        (s_client, "expired", (), "has expired"),
        (s_client, "sha1", WEAK, "too weak"),
        (s_client, "server-only", (), "another purpose"),
        (s_client, "operator", ("-tls1_1", *WEAK), "TLS 1.2 or later"),
        (s_client, "operator", ("-tls1_2", "-cipher", "ECDHE-ECDSA-AES128-SHA"), "cipher suite"),
        (gnutls_cli, None, (), "showed no certificate"),
        (gnutls_cli, "expired", (), "has expired"),
        (gnutls_cli, "operator", ("--priority", "NORMAL:-VERS-ALL:+VERS-TLS1.1"), "TLS 1.2"),
    ],
)
def test_a_bad_client_gets_an_alert_and_the_log_says_why(
    peer, name, options, cause, protect, certs, connect
):
    served = protect("serve")
    data, messages = talk(peer(certs, served.port, name, *options), [WRITE], [WRITE])
    assert data == b""
    assert "alert" in messages
    served.program.wait_for(rf"127\.0\.0\.1:\d+: .*{cause}")
    assert connect(served.port, "operator").ask(READ) == ZERO


@pytest.mark.parametrize("command", COMMANDS)
def test_plain_modbus_is_named_and_not_carried_out(command, protect, plain, connect):
    served = protect(command)
    with pytest.raises(ConnectionResetError):
        plain(served.port).ask(WRITE)
    served.program.wait_for("plain Modbus on a TLS port")
    assert connect(served.port, "operator").ask(READ) == ZERO


def test_a_resumed_session_keeps_its_own_role(protect, certs, connect):
    served = protect("serve", "--rules", RULES)
    contexts = {name: certs.context(name) for name in ("operator", "viewer")}
    sessions = {}
    for is_resumed in (False, True):
        for name, context in contexts.items():
            context.maximum_version = ssl.TLSVersion.TLSv1_2
            client = connect(served.port, context, session=sessions.get(name))
            assert client.socket.session_reused == is_resumed
            assert client.ask(WRITE) == (WRITE if name == "operator" else REFUSED)
            sessions[name] = client.socket.session
            client.socket.unwrap()


@pytest.mark.parametrize("command", ["serve", "bridge"])
def test_handshakes_that_fail_or_never_end_push_no_client_out(command, protect, connect, plain):
    served = protect(command, "--connections", 2)
    clients = [connect(served.port, name) for name in ("operator", "viewer")]
    for beginning in [b"", b"\x16", b"\x16\x03\x01\x02\x00\x01", b"no TLS at all"] * 5:
        plain(served.port).socket.sendall(beginning)
    for name in (None, "foreign"):
        with pytest.raises((ssl.SSLError, ConnectionError)):
            connect(served.port, name).ask(READ)
    assert [client.ask(READ) for client in clients] == [ZERO, ZERO]

    assert connect(served.port, "operator").ask(READ) == ZERO
    assert clients[1].ask(READ) == ZERO
    with pytest.raises(OSError):
        clients[0].ask(READ)


def test_a_handshake_that_never_ends_is_closed(protect, plain):
    served = protect("bridge")
    silent, begun = plain(served.port).socket, plain(served.port).socket
    begun.sendall(b"\x16\x03\x01\x02\x00\x01")
    assert (silent.recv(100), begun.recv(100)) == (b"", b"")
    served.program.wait_for("the handshake took too long")


def test_a_write_that_was_given_up_during_a_stall_is_not_sent(protect, connect):
    served = protect("bridge")
    leaver, other = connect(served.port, "operator"), connect(served.port, "operator")
    assert leaver.ask(READ) == ZERO
    served.program.popen.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: run("cat", f"/proc/{served.program.pid}/stat").stdout.split()[2] == "T")
        leaver.socket.sendall(Client.frame(WRITE) * 3)
        leaver.socket.close()
        time.sleep(0.05)
    finally:
        served.program.popen.send_signal(signal.SIGCONT)
    assert [other.ask(READ) for _ in range(3)] == [ZERO] * 3


def test_a_client_cannot_fill_the_log(protect, connect):
    served = protect("serve", "--read-only")
    client = connect(served.port, "viewer")
    client.socket.sendall(Client.frame(WRITE) * 1000)
    assert [client.reply() for _ in range(1000)] == [REFUSED] * 1000
    served.program.wait_for("too many refusals")
    assert served.program.output.count("\n") < 300
