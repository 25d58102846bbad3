"""The client commands, and a bridge's device side, on tls:."""

import os
import sys
from pathlib import Path

import pytest
from harness import free_port, run, wait_until

PATIENT = ("--timeout", "20s")


@pytest.fixture
def pymodbus_tls(certs, start):
    def serve(name="server", port=None):
        port = port or free_port()
        script = Path(__file__).with_name("pymodbus_tls_server.py")
        files = (certs.pem(name), certs.key(name), certs.pem("ca"))
        return port, start(sys.executable, script, port, *files)

    return serve


@pytest.mark.parametrize(("host", "name"), [("localhost", "server"), ("", "rsa")])
def test_every_client_command_reaches_pymodbus(host, name, pymodbus_tls, certs):
    port, _ = pymodbus_tls(name)
    own = certs.options("rsa" if name == "rsa" else "operator")

    def ferrule(command, *arguments):
        return run("ferrule", command, f"tls:{host}:{port}", *arguments, *own, *PATIENT).stdout

    ferrule("write", "holding:5", "4660")
    assert "4660" in ferrule("read", "holding:5")
    assert "12 34" in ferrule("raw", "03 00 05 00 01")
    assert "Pymodbus" in ferrule("scan", "--units", "1")


@pytest.mark.parametrize(
    ("server", "own", "cause"),
    [
        ("expired", "operator", "the peer's certificate has expired"),
        ("foreign", "operator", "the peer's certificate is from an unknown authority"),
        ("other-host", "operator", "wrong name"),
        ("server", "expired", "our certificate has expired"),
        ("server", "foreign", "our certificate is from an unknown authority"),
    ],
)
def test_an_error_names_its_cause(server, own, cause, certs, start):
    port = free_port()
    files = ("-cert", certs.pem(server), "-key", certs.key(server), "-CAfile", certs.pem("ca"))
    demands = ("-Verify", 2, "-verify_return_error", "-www")
    start("openssl", "s_server", "-accept", f"127.0.0.1:{port}", *files, *demands, ready="^ACCEPT")
    for host in ("localhost", "127.0.0.1"):
        command = ("read", f"tls:{host}:{port}", "holding:0", *certs.options(own), *PATIENT)
        assert cause in run("ferrule", *command, status=1).stderr


def test_tls_to_a_plain_port_and_plain_to_a_tls_port_are_named(protect, certs):
    where = f"tls:127.0.0.1:{protect('serve', kind='tcp').port}"
    result = run("ferrule", "read", where, "holding:0", *certs.options("operator"), status=1)
    assert "plain Modbus" in result.stderr
    where = f"tcp:127.0.0.1:{protect('serve').port}"
    assert "tls:" in run("ferrule", "read", where, "holding:0", *PATIENT, status=1).stderr


def test_a_refusal_points_to_the_role(protect, certs):
    where = protect("serve", "--read-only").endpoint
    options = (*certs.options("operator"), *PATIENT)
    assert "role" in run("ferrule", "write", where, "holding:0", 1, *options, status=1).stderr


def test_a_bridge_waits_for_a_device_on_tls_and_follows_its_restart(
    pymodbus_tls, certs, start, plain
):
    port, device_port = free_port(), free_port()
    ends = (f"tcp:127.0.0.1:{port}", f"tls:localhost:{device_port}")
    bridge = start("ferrule", "bridge", *ends, *certs.options("operator"))
    client = plain(port)
    read = "01 03 00 00 00 01"
    assert client.ask(read) == "01 83 0A"

    _, device = pymodbus_tls("expired", device_port)
    bridge.wait_for("certificate has expired")
    assert client.ask(read) == "01 83 0A"
    device.stop()
    pymodbus_tls("server", device_port)
    wait_until(lambda: client.ask(read) == "01 03 02 00 00", "a reply")
    assert bridge.stop() == 0


def test_files_that_cannot_be_used_are_named(certs, tmp_path):
    def refusal(**files):
        good = {"cert": certs.pem("server"), "key": certs.key("server"), "ca": certs.pem("ca")}
        options = [f"--{name}={path}" for name, path in (good | files).items() if path]
        return run("ferrule", "serve", f"tls::{free_port()}", *options, status=2).stderr

    assert "--ca is missing" in refusal(ca=None)
    assert "No such file" in refusal(cert=tmp_path / "absent")
    assert "Is a directory" in refusal(ca=tmp_path)
    assert "more than 1 MiB" in refusal(ca="/dev/zero")
    assert "not a certificate" in refusal(cert=certs.key("server"))
    assert "private key" in refusal(key=certs.pem("server"))
    assert "does not belong" in refusal(key=certs.key("viewer"))
    assert "not a list of certificates" in refusal(ca="/dev/null")


def test_a_server_with_certificates_does_not_start_without_tls(certs):
    result = run("ferrule", "serve", f"tcp::{free_port()}", *certs.options("server"), status=2)
    assert "tls:" in result.stderr


def test_a_build_without_mbed_tls_says_what_to_install(certs):
    build = Path(os.environ["FERRULE_BUILD_WITHOUT_TLS"])
    run("ninja", "-C", build, "examples/cli/ferrule", timeout=600)
    command = ("serve", f"tls::{free_port()}", *certs.options("server"))
    assert "libmbedtls-dev" in run(build / "examples/cli/ferrule", *command, status=2).stderr
