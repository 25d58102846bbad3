"""ports/mbedtls on the simulator, and the manual's commands."""

import os
import re

from harness import ROOT, free_port, program, run


def test_the_stream_on_simulated_connections(certs):
    run("tls_on_simulator", cwd=certs.folder, timeout=300)


def test_the_manual_leads_from_certificates_to_a_protected_bridge(
    tmp_path, start, pty_pair, pymodbus_server
):
    page = (ROOT / "docs/security.md").read_text()
    line = pty_pair()
    device = pymodbus_server(f"rtu:{line.a}")
    page = page.replace("/dev/ttyUSB0,9600", line.b).replace(":8802", f":{free_port()}")
    page = page.replace("0.0.0.0", "127.0.0.1").replace("gateway.example", "localhost")
    make, bridge, use = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[:3]
    (tmp_path / "rules.csv").write_text(re.findall(r"```csv\n(.*?)```", page, re.DOTALL)[0])
    path = f"{program('ferrule').parent}:{os.environ['PATH']}"
    there = {"cwd": tmp_path, "env": os.environ | {"PATH": path}}

    run("sh", "-ec", make, **there)
    start("sh", "-c", f"exec {bridge}", **there)
    result = run("sh", "-c", use, status=1, **there)
    assert device.get(1, "holding", 10) == [215]
    assert "exception 01" in result.stderr
