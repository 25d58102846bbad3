"""The README's way from a register list to live PROFIBUS values, with its own file and commands."""

import os
import re
import subprocess

from harness import ROOT, free_port, program, run, wait_until


def test_three_commands_lead_from_a_register_list_to_live_values(start, cleanup, tmp_path):
    port = free_port()
    section = (ROOT / "README.md").read_text().split("## From a register list")[1].split("\n## ")[0]
    section = section.replace("/tmp/", f"{tmp_path}/").replace("1502", str(port))
    table, commands, stand_ins = re.findall(r"(?s)```\w+\n(.*?)```", section)
    (tmp_path / "plant.csv").write_text(table)
    make_gsd, gateway, master = commands.splitlines()
    cable, device = stand_ins.splitlines()
    folders = [str(program(name).parent) for name in ("ferrule", "ferrule-gateway")]
    shell = {"cwd": tmp_path, "env": os.environ | {"PATH": ":".join([*folders, os.defpath])}}

    def begin(line, **options):
        return start("sh", "-c", f"exec {line.removesuffix('&')}", **shell, **options)

    begin(cable, ready=None)
    wait_until((tmp_path / "master").exists)
    devices = begin(device.replace("&", "--trace"))
    run("sh", "-c", make_gsd, **shell)
    begin(gateway)
    view = begin(master, ready=None, stdin=subprocess.PIPE)
    cleanup.callback(view.popen.stdin.close)
    for value in ("Flow\t10.017", "Level\t-40", "Energy\t100000", "Running\t1", "Set point\tsafe"):
        view.wait_for(f"\t{value}$")

    print("Set point=1234", file=view.popen.stdin, flush=True)
    view.wait_for("\tSet point\t1234$")
    devices.wait_for(r"write .*\(40001\) = 1234")

    since = len(view.output)
    devices.stop()
    view.wait_for("\tFlow\tnot valid$", since)
