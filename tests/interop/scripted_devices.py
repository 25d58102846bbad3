"""Modbus devices whose every reply a test decides. They share no code with Ferrule."""

import contextlib
import os
import select
import socket
import struct
import threading
import time
import tty

from cli_support import rtu

RESET = object()  # in place of a reply: end the connection with a reset


def table(values, refused=(), width=2):
    """Answers functions 3, 4, 6 and 16 from a dict, of `width` bytes to an address."""

    def answer(_unit, pdu):
        address, count = struct.unpack(">HH", pdu[1:5])
        wanted = range(address, address + (1 if pdu[0] == 6 else count))
        if pdu[0] not in (3, 4, 6, 16):
            return bytes([pdu[0] | 0x80, 1])
        if any(each not in values or each in refused for each in wanted):
            return bytes([pdu[0] | 0x80, 2])
        if pdu[0] in (3, 4):
            data = b"".join(values[each].to_bytes(width, "big") for each in wanted)
            return bytes([pdu[0], len(data)]) + data
        data = pdu[3:] if pdu[0] == 6 else pdu[6:]
        assert len(data) == width * len(wanted)
        for i, each in enumerate(wanted):
            values[each] = int.from_bytes(data[i * width : (i + 1) * width], "big")
        return pdu if pdu[0] == 6 else pdu[:5]

    return answer


class _Device:
    """`answer(unit, pdu)` gives the reply's PDU, or None. `requests` has each PDU that came."""

    def __init__(self, answer):
        self.answer = answer
        self.requests = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while not self._stopping.is_set():
            self._step()

    def _ask(self, unit, pdu):
        self.requests.append(pdu)
        return self.answer(unit, pdu)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        self._close()


class _RtuDevice(_Device):
    """With `crc_high_first` both ways, and `reply_unit` in place of the unit that was asked."""

    def __init__(self, answer, crc_high_first=False, reply_unit=None):
        self.crc_high_first = crc_high_first
        self.reply_unit = reply_unit
        super().__init__(answer)

    def _frame(self, body):
        frame = rtu(body.hex())
        return frame[:-2] + frame[:-3:-1] if self.crc_high_first else frame

    def _is_whole(self, frame):
        return len(frame) >= 4 and frame == self._frame(frame[:-2])

    def _reply(self, frame):
        pdu = self._ask(frame[0], frame[1:-2])
        unit = frame[0] if self.reply_unit is None else self.reply_unit
        return self._frame(bytes([unit]) + pdu) if pdu else b""


class SerialDevice(_RtuDevice):
    """RTU on a pty."""

    def __init__(self, answer, **options):
        self._fd, self._near_fd = os.openpty()
        tty.setraw(self._near_fd)
        self.path = os.ttyname(self._near_fd)
        self.endpoint = f"rtu:{self.path},115200"
        self._heard = b""
        super().__init__(answer, **options)

    def _step(self):
        if select.select([self._fd], [], [], 0.01)[0]:
            self._heard += os.read(self._fd, 4096)
            if self._is_whole(self._heard):
                frame, self._heard = self._heard, b""
                os.write(self._fd, self._reply(frame))

    def _close(self):
        os.close(self._fd)
        os.close(self._near_fd)


class RtuUdpDevice(_RtuDevice):
    def __init__(self, answer, **options):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.endpoint = f"rtu-udp:127.0.0.1:{self._socket.getsockname()[1]}"
        super().__init__(answer, **options)

    def _step(self):
        if select.select([self._socket], [], [], 0.01)[0]:
            frame, sender = self._socket.recvfrom(512)
            if self._is_whole(frame) and (reply := self._reply(frame)):
                self._socket.sendto(reply, sender)

    def _close(self):
        self._socket.close()


class TcpDevice(_Device):
    """`fault(served, frame)` may change a reply, or give b"" or RESET. `served` counts the earlier
    requests of the connection. `events` has "connect" and "request", each with its time."""

    def __init__(self, answer, fault=lambda _served, frame: frame, port=0):
        self.fault = fault
        self.events = []
        self._server = socket.create_server(("127.0.0.1", port))
        self.endpoint = f"tcp:127.0.0.1:{self._server.getsockname()[1]}"
        self._served = {}
        super().__init__(answer)

    @property
    def connections(self):
        return sum(what == "connect" for what, _ in self.events)

    def _step(self):
        for peer in select.select([self._server, *self._served], [], [], 0.01)[0]:
            if peer is self._server:
                self._served[peer.accept()[0]] = 0
                self.events.append(("connect", time.monotonic()))
                continue
            with contextlib.suppress(ConnectionError):
                if self._serve(peer):
                    continue
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            peer.close()
            del self._served[peer]

    def _serve(self, peer):
        head = peer.recv(7, socket.MSG_WAITALL)
        if len(head) < 7:
            return False
        request = peer.recv(head[5] - 1, socket.MSG_WAITALL)
        self.events.append(("request", time.monotonic()))
        pdu = self._ask(head[6], request)
        frame = head[:5] + bytes([len(pdu) + 1, head[6]]) + pdu if pdu else b""
        frame = self.fault(self._served[peer], frame)
        self._served[peer] += 1
        if frame is not RESET:
            peer.sendall(frame)
        return frame is not RESET

    def _close(self):
        for each in (self._server, *self._served):
            each.close()
