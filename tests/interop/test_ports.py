"""The minimal examples against outside peers, and the Linux port under a real server and client."""

import os
import select
import socket

from harness import PATIENCE_S, free_port, mbpoll, run

REQUEST = bytes.fromhex("00 01 00 00 00 06 01 03 00 10 00 01")
REPLY = bytes.fromhex("00 01 00 00 00 05 01 03 02 00 00")


def receive(peer, count):
    data = b""
    while len(data) < count and (part := peer.recv(count - len(data))):
        data += part
    return data


def test_mbpoll_reads_and_writes_the_minimal_server(start, pty_pair):
    line = pty_pair()
    start("minimal-server", line.a)
    mbpoll(f"rtu:{line.b}", "holding", 98, write=[0xFF00, 0x0D0A], unit=17)
    assert mbpoll(f"rtu:{line.b}", "holding", 97, count=3, unit=17)[1:] == [0xFF00, 0x0D0A]
    assert mbpoll(f"rtu:{line.b}", "input:float", 10, unit=17, options=["-B"]) == [21.5]


def test_the_minimal_client_reads_pymodbus(pty_pair, pymodbus_server):
    line = pty_pair()
    pymodbus_server(f"rtu:{line.a}", units=[17]).set(17, "input", 10, [0xC144, 0x0000])
    assert run("minimal-client", line.b).stdout == "-12.25\n"


def test_the_minimal_programs_name_what_went_wrong(pty_pair):
    assert "time-out" in run("minimal-client", pty_pair().a, status=1).stderr
    for name in ("minimal-client", "minimal-server"):
        assert "usage" in run(name, status=2).stderr
        assert "cannot open the port" in run(name, "/dev/null", status=1).stderr


def answers(path):
    """Whether unit 17 gives its float. A request may be lost while the port is being reopened."""
    request = bytes.fromhex("11 04 00 0A 00 02 53 59")
    terminal = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        for _ in range(PATIENCE_S * 2):
            os.write(terminal, request)
            reply = b""
            while len(reply) < 7 and select.select([terminal], [], [], 0.5)[0]:
                reply += os.read(terminal, 7 - len(reply))
            if reply == bytes.fromhex("11 04 04 41 AC 00 00"):
                return True
        return False
    finally:
        os.close(terminal)


def test_a_server_answers_again_after_its_adapter_was_unplugged(start, pty_pair):
    line = pty_pair()
    start("minimal-server", line.a)
    assert answers(line.b)
    line.close()
    line.open()
    assert answers(line.b)


def test_pipelined_requests_are_all_answered_after_the_client_has_finished_sending(start):
    port = free_port()
    start("ferrule", "serve", f"tcp::{port}")
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as peer:
        peer.sendall(REQUEST * 2000)
        peer.shutdown(socket.SHUT_WR)
        assert receive(peer, len(REPLY) * 2001) == REPLY * 2000


def test_rtu_over_tcp_serves_a_client_that_finishes_sending_with_its_request(start):
    write = bytes.fromhex("01 06 00 10 00 2A 09 D0")
    port = free_port()
    start("ferrule", "serve", f"rtu-tcp::{port}")
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as peer:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)  # both come in one segment
        peer.sendall(write)
        peer.shutdown(socket.SHUT_WR)
        assert receive(peer, len(write) + 1) == write


def test_a_peer_that_went_quiet_in_a_request_makes_room_when_descriptors_run_out(start, cleanup):
    port = free_port()
    server = start("ferrule", "serve", f"tcp::{port}")
    run("prlimit", "--pid", server.pid, "--nofile=16")
    peers = []
    for _ in range(40):
        peer = cleanup.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE_S))
        peer.sendall(REQUEST + REQUEST[:3])
        assert receive(peer, len(REPLY)) == REPLY
        peers.append(peer)
    assert peers[0].recv(1) == b""
