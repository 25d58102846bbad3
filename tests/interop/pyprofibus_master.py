"""pyprofibus as a PLC in a process of its own, so that a test can stop it with a signal.

pyprofibus_master.py DEVICE GSD_FILE OPTIONS_AS_JSON

A line of hex on standard input sets the outputs. It prints `inputs HEX` whenever those change.
"""

import json
import sys
import threading
import time
from pathlib import Path

from peers import DpMaster


def print_inputs(plc):
    shown = None
    while True:
        if (inputs := plc.inputs) != shown:
            print("inputs", inputs.hex(), flush=True)
            shown = inputs
        time.sleep(0.0005)


def main(device, gsd_file, options):
    options = json.loads(options)
    options["parameters"] = bytes.fromhex(options["parameters"])
    plc = DpMaster(device, Path(gsd_file).read_text("ascii"), **options)
    threading.Thread(target=print_inputs, args=[plc], daemon=True).start()
    print("ready", flush=True)
    for line in sys.stdin:
        plc.outputs = bytes.fromhex(line)


if __name__ == "__main__":
    main(*sys.argv[1:])
