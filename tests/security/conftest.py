"""Certificates, and our three serving commands behind TLS."""

import socket
import struct
from types import SimpleNamespace

import pytest
from certificates import Certificates
from fixtures import *  # noqa: F403
from harness import PATIENCE_S, ROOT, free_port

RULES = ROOT / "tests/compat/stored/rules.csv"


@pytest.fixture(scope="session")
def certs(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


class Client:
    """Modbus TCP on any socket. Requests and replies are a unit and a PDU, in hex."""

    def __init__(self, connection):
        self.socket = connection

    @staticmethod
    def frame(request):
        body = bytes.fromhex(request)
        return struct.pack(">HHH", 7, 0, len(body)) + body

    def _receive(self, count):
        data = b""
        while len(data) < count:
            piece = self.socket.recv(count - len(data))
            if not piece:
                raise ConnectionResetError
            data += piece
        return data

    def reply(self):
        return self._receive(self._receive(6)[5]).hex(" ").upper()

    def ask(self, request):
        self.socket.sendall(self.frame(request))
        return self.reply()


@pytest.fixture
def plain(cleanup):
    """plain(port) gives a Client without TLS."""
    return lambda port: Client(
        cleanup.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE_S))
    )


@pytest.fixture
def connect(certs, plain, cleanup):
    """connect(port, "operator") gives a Client on OpenSSL. It takes a context for a name too."""

    def connect(port, who, **options):
        context = who if hasattr(who, "wrap_socket") else certs.context(who)
        wrapped = context.wrap_socket(plain(port).socket, server_hostname="localhost", **options)
        return Client(cleanup.enter_context(wrapped))

    return connect


@pytest.fixture
def protect(certs, start, pty_pair, tmp_path):
    """protect("bridge", options...) serves unit 1 on `.port`. Any `.device` is on an RTU line.

    The test fails unless the program then stops cleanly, which a sanitizer's finding prevents.
    """
    programs = []

    def protect(command, *options, name="server", kind="tls"):
        port, device, behind = free_port(), None, ()
        if command != "serve":
            line = pty_pair()
            device = start("ferrule", "serve", f"rtu:{line.a}", "--trace")
            behind = (f"rtu:{line.b}", "--timeout", "20s")
        if command == "concentrate":
            (tmp_path / "map.csv").write_text("name,address,type\nsetpoint,holding:10,u16\n")
            behind += ("--map", tmp_path / "map.csv", "--every", "10min", "--forward-reads")
        identity = certs.options(name) if kind == "tls" else ()
        endpoint = f"{kind}:127.0.0.1:{port}"
        programs.append(start("ferrule", command, endpoint, *behind, *identity, *options))
        return SimpleNamespace(port=port, endpoint=endpoint, program=programs[-1], device=device)

    yield protect
    for program in programs:
        assert program.stop() == 0, program.output
