"""offline.py MODULE ARGUMENT...: runs a Python tool, and ends it if it reaches for the network."""

import os
import runpy
import sys


def refuse_network(event: str, arguments: object) -> None:
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print(f"the tool reached for the network: {event} {arguments}", file=sys.stderr, flush=True)
        os._exit(3)


if __name__ == "__main__":
    sys.addaudithook(refuse_network)
    sys.argv.pop(0)
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
