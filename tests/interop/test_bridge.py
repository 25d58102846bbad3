"""`ferrule bridge` between libmodbus and mbpoll as clients and pymodbus as RTU devices."""

import signal
import socket
from pathlib import Path

import pytest
from harness import PATIENCE_S, free_port, mbpoll, run, wait_until


@pytest.fixture
def bridged(pty_pair, pymodbus_server, start):
    """A line with units 1 to 3, and the TCP port of a bridge to it."""
    line = pty_pair()
    devices = pymodbus_server(f"rtu:{line.a}", units=[1, 2, 3])
    port = free_port()
    start("ferrule", "bridge", f"tcp:127.0.0.1:{port}", f"rtu:{line.b}", "--timeout", 1500)
    return line, devices, port


def test_eight_clients_get_their_own_replies_and_0b_from_a_dead_unit(bridged, tmp_path):
    _, devices, port = bridged
    clients = tmp_path / "bridge_clients"
    flags = run("pkg-config", "--cflags", "--libs", "libmodbus").stdout.split()
    run("cc", "-pthread", "-o", clients, Path(__file__).with_name("bridge_clients.c"), *flags)

    assert run(clients, port, timeout=120).stdout == "160 good rounds\n"
    for client in range(8):
        last = 1000 * client + 190
        assert devices.get(1 + client % 3, "holding", 100 * client, 4) == [*range(last, last + 4)]


def test_an_unplugged_port_gives_0a_and_is_reopened(bridged, pymodbus_server):
    line, devices, port = bridged
    endpoint = f"tcp:127.0.0.1:{port}"
    devices.set(1, "holding", 16, [1234])
    assert mbpoll(endpoint, "holding", 16) == [1234]

    devices.stop()
    line.close()
    assert "Gateway path unavailable" in mbpoll(endpoint, "holding", 16, status=1).stderr

    line.open()
    pymodbus_server(f"rtu:{line.a}").set(1, "holding", 16, [5678])
    wait_until(lambda: mbpoll(endpoint, "holding", 16, status=None).returncode == 0, "a reply")
    assert mbpoll(endpoint, "holding", 16) == [5678]


def test_udp_peers_that_ask_together_get_their_own_replies(
    pty_pair, pymodbus_server, start, cleanup
):
    line = pty_pair()
    pymodbus_server(f"rtu:{line.a}").set(1, "holding", 0, [10, 11, 12])
    port = free_port(socket.SOCK_DGRAM)
    start("ferrule", "bridge", f"udp:127.0.0.1:{port}", f"rtu:{line.b}", "--timeout", 10000)

    peers = [cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3)]
    for address, peer in enumerate(peers):
        peer.settimeout(PATIENCE_S)
        peer.sendto(bytes.fromhex(f"0001 0000 0006 01 03 {address:04x} 0001"), ("127.0.0.1", port))
    for address, peer in enumerate(peers):
        assert peer.recv(300) == bytes.fromhex(f"0001 0000 0005 01 03 02 {10 + address:04x}")


def test_a_write_that_was_given_up_while_the_bridge_was_stopped_is_not_sent(
    pty_pair, pymodbus_server, start
):
    line, port = pty_pair(), free_port()
    devices = pymodbus_server(f"rtu:{line.a}")
    bridge = start("ferrule", "bridge", f"tcp::{port}", f"rtu:{line.b}", "--timeout", 10000)
    bridge.popen.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: Path(f"/proc/{bridge.pid}/stat").read_text().split()[2] == "T")
        with socket.create_connection(("127.0.0.1", port)) as client:
            client.sendall(bytes.fromhex("0001 0000 0006 01 05 0007 FF00"))
    finally:
        bridge.popen.send_signal(signal.SIGCONT)
    assert mbpoll(f"tcp::{port}", "coils", 7) == [0]
    assert devices.get(1, "coils", 7) == [0]
