"""What polls or serves keeps trying where an adapter, a device or a name is not there yet."""

import os

import pytest
from cli_support import ask, ferrule, tcp_endpoint, write_map
from harness import ROOT, free_port, mbpoll, run, wait_until
from scripted_devices import SerialDevice, TcpDevice, table

READ = "03 00 00 00 01"


@pytest.fixture
def late_name(tmp_path):
    """An environment in which every name says "try again", and what makes them all loopback."""
    library, flag = tmp_path / "late_name.so", tmp_path / "resolves"
    run("gcc", "-shared", "-fPIC", ROOT / "tests/interop/late_name.c", "-o", library)
    return {**os.environ, "LD_PRELOAD": str(library), "RESOLVES_WITH": str(flag)}, flag.touch


def test_polling_waits_for_a_device_that_does_not_listen_yet(start):
    port = free_port()
    reader = start("ferrule", "read", f"tcp::{port}", "40001", "--every=10", ready="no connection")
    with TcpDevice(table({0: 7}), port=port):
        reader.wait_for("\t7$")


def test_polling_waits_for_an_adapter(start, tmp_path):
    path = tmp_path / "adapter"
    reader = start("ferrule", "read", f"rtu:{path}", "40001", "--every=10", ready="plugged in")
    with SerialDevice(table({0: 7})) as device:
        path.symlink_to(device.path)
        reader.wait_for("\t7$")


@pytest.mark.parametrize("command", ["bridge", "concentrate"])
def test_other_routes_are_served_while_an_adapter_is_missing(start, tmp_path, command):
    listen, path = tcp_endpoint(), tmp_path / "adapter"
    text = "name,address,type,device\nA,40001,u16,1\nB,40001,u16,2\n"
    polling = ("--map", write_map(tmp_path, text), "--every=10") * (command == "concentrate")
    with TcpDevice(table({0: 1})) as near, SerialDevice(table({0: 2})) as late:
        start("ferrule", command, listen, near.endpoint, f"--route=2=rtu:{path}", *polling)
        wait_until(lambda: ask(listen, READ, unit=1) == "03 02 00 01")
        assert ask(listen, READ, unit=2) in ("83 0A", "83 0B")
        path.symlink_to(late.path)
        wait_until(lambda: ask(listen, READ, unit=2) == "03 02 00 02")


@pytest.mark.parametrize("command", ["serve", "bridge"])
def test_a_server_is_ready_once_its_adapter_is_there(start, pty_pair, tmp_path, command):
    far = [tcp_endpoint()] * (command == "bridge")
    for endpoint in far:
        start("ferrule", "serve", endpoint)
    path = tmp_path / "adapter"
    server = start("ferrule", command, f"rtu:{path}", *far, ready="cannot open .* yet: No such")
    line = pty_pair()
    assert "ready" not in server.output.split()
    path.symlink_to(line.a)
    server.wait_for("^ready$")
    assert mbpoll(f"rtu:{line.b}", "holding", 0) == [0]


def test_the_gateway_is_ready_once_both_its_adapters_are_there(start, pty_pair, tmp_path):
    dp, modbus = tmp_path / "dp", tmp_path / "modbus"
    ports = ("--dp", dp, "--modbus", modbus, "--station=8")
    gateway = start("ferrule-gateway", "client", *ports, ready="modbus yet")
    dp.symlink_to(pty_pair().a)
    assert "ready" not in gateway.output.split()
    modbus.symlink_to(pty_pair().a)
    gateway.wait_for("^ready$")


def test_a_server_that_waits_for_its_adapter_stops_cleanly(start, tmp_path):
    server = start("ferrule", "serve", f"rtu:{tmp_path}/adapter", ready="yet")
    assert server.stop() == 0


def test_a_missing_device_with_no_folder_in_its_name_is_a_mistake(tmp_path):
    assert "No such file" in ferrule("serve", "rtu:ttyUSB0", cwd=tmp_path, status=1).stderr


def test_polling_waits_for_a_name(start, late_name):
    (env, resolve), port = late_name, free_port()
    read = ("read", f"tcp:meter.invalid:{port}", "40001")
    assert "just now" in ferrule(*read, env=env, status=1).stderr
    with TcpDevice(table({0: 7}), port=port):
        reader = start("ferrule", *read, "--every=10", env=env, ready="just now")
        resolve()
        reader.wait_for("\t7$")


def test_a_server_waits_for_its_own_name(start, late_name):
    (env, resolve), port = late_name, free_port()
    serve = ("ferrule", "serve", f"tcp:meter.invalid:{port}")
    assert start(*serve, env=env, ready="just now").stop() == 0
    server = start(*serve, env=env, ready="just now")
    resolve()
    server.wait_for("^ready$")
    assert ask(f"tcp::{port}", READ) == "03 02 00 00"
