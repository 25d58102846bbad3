"""pyprofibus's dummy slave on a serial device. It answers at any address, with ident 0, and its
inputs are its outputs inverted. Only the cutting of the stream into telegrams is ours."""

import os
import sys

from pyprofibus.phy_dummy import CpPhyDummySlave

FIXED_LENGTHS = {0x10: 6, 0xA2: 14}


def main(device):
    slave = CpPhyDummySlave()
    port = os.open(device, os.O_RDWR | os.O_NOCTTY)
    pending = b""
    print("ready", flush=True)
    while data := os.read(port, 4096):
        pending += data
        while len(pending) >= 2:
            length = FIXED_LENGTHS.get(pending[0], pending[1] + 6)
            if len(pending) < length:
                break
            telegram, pending = pending[:length], pending[length:]
            slave.sendData(telegram, srd=telegram[1 if length == 6 else 4] != 0xFF)
            if reply := slave.pollData():
                os.write(port, bytes(reply))


main(sys.argv[1])
