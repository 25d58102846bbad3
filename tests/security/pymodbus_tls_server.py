"""pymodbus as unit 1 behind TLS: pymodbus_tls_server.py PORT CERTIFICATE KEY AUTHORITY."""

import asyncio
import ssl
import sys

from pymodbus.server import ModbusTlsServer
from pymodbus_server import make_device


async def main(port: str, certificate: str, key: str, authority: str) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_cert_chain(certificate, key)
    context.load_verify_locations(authority)
    address = ("127.0.0.1", int(port))
    server = ModbusTlsServer([make_device(1, 100)], address=address, sslctx=context)
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
