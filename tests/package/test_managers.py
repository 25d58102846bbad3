"""PlatformIO and ESP-IDF's component manager validate and pack their packages, offline.

Their toolchains are downloads, so the host's compiler builds what they packed.
"""

import json
import os
import shutil
import sys
import tarfile
from pathlib import Path

import pytest
from emulators import BUILD_TIMEOUT_S
from harness import ROOT, run

QUIET = {
    "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
    "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    "IDF_COMPONENT_CHECK_NEW_VERSION": "0",
}
# What ESP-IDF does with a component's CMakeLists.txt, as far as ours asks for it.
IDF_PROJECT = """
cmake_minimum_required(VERSION 3.16)
project(device C)
function(idf_component_register)
  cmake_parse_arguments(given "" "" "SRCS;INCLUDE_DIRS" ${ARGN})
  add_library(component STATIC ${given_SRCS})
  target_include_directories(component PUBLIC ${given_INCLUDE_DIRS})
endfunction()
add_subdirectory(unpacked)
add_executable(device main.c)
target_link_libraries(device component)
"""
MAIN = """
#include <ferrule/ferrule.h>
#include <stdio.h>
int main(void)
{
    static uint16_t registers[] = {0x1234};
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0x10, registers)};
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_all_functions};
    uint8_t frame[FRL_MAX_RTU_FRAME] = {0x01, 0x03, 0x00, 0x10, 0x00, 0x01, 0x85, 0xCF};
    frl_server_t server;
    frl_server_init(&server, &config, NULL);
    for (size_t i = 0, n = frl_server_answer_rtu(&server, frame, 8, frl_crc_table); i < n; i++)
        printf("%02X", frame[i]);
    printf(" %s", FRL_VERSION_STRING);
}
"""
REPLY = "0103021234B533"


@pytest.fixture
def tool(tmp_path):
    homes = {"PLATFORMIO_CORE_DIR": f"{tmp_path}/home", "IDF_TOOLS_PATH": f"{tmp_path}/home"}
    command = [sys.executable, Path(__file__).with_name("offline.py")]
    options = {"env": {**os.environ, **QUIET, **homes}, "timeout": BUILD_TIMEOUT_S}
    return lambda *arguments, **more: run(*command, *arguments, cwd=tmp_path, **options, **more)


def unpack(folder, pattern):
    """Returns the archive's name and its content, with a main.c beside it."""
    (archive,) = folder.glob(pattern)
    with tarfile.open(archive) as content:
        content.extractall(folder / "unpacked")
    (folder / "main.c").write_text(MAIN)
    for source in ROOT.glob("src/*/*.[ch]"):
        assert (folder / "unpacked" / source.relative_to(ROOT)).read_bytes() == source.read_bytes()
    assert (folder / "unpacked/LICENSE").is_file()
    return archive.name, folder / "unpacked"


def test_platformio_packs_a_library_that_builds(packages, tool, tmp_path):
    tool("platformio", "pkg", "pack", packages / "platformio/Ferrule", "--output", tmp_path)
    name, library = unpack(tmp_path, "*.tar.gz")
    manifest = json.loads((library / "library.json").read_text())
    headers, sources = (library / manifest["build"][key] for key in ("includeDir", "srcDir"))
    assert all((headers / header).is_file() for header in manifest["headers"])
    build = ["cc", f"-I{headers}", "main.c", *sources.rglob("*.c"), "-o", "device"]
    run(*build, cwd=tmp_path, timeout=BUILD_TIMEOUT_S)
    reply, version = run(tmp_path / "device").stdout.split()
    assert (reply, name) == (REPLY, f"Ferrule-{version}.tar.gz")


def test_platformio_would_refuse_a_bad_manifest(packages, tool, tmp_path):
    library = shutil.copytree(packages / "platformio/Ferrule", tmp_path / "Ferrule")
    manifest = json.loads((library / "library.json").read_text())
    (library / "library.json").write_text(json.dumps({**manifest, "keywords": ["Not!"]}))
    assert "keywords" in tool("platformio", "pkg", "pack", library, status=1).stderr


def pack_component(tool, **options):
    arguments = [
        "component",
        "pack",
        "--name=ferrule",
        "--project-dir=ferrule",
        "--dest-dir=../out",
    ]
    return tool("idf_component_manager", *arguments, **options)


def test_the_component_manager_packs_a_component_that_builds(packages, tool, tmp_path):
    shutil.copytree(packages / "esp-idf/ferrule", tmp_path / "ferrule")
    pack_component(tool)
    project = tmp_path / "out"
    name, _ = unpack(project, "*.tgz")
    (project / "CMakeLists.txt").write_text(IDF_PROJECT)
    run("cmake", "-G", "Ninja", "-B", "build", cwd=project, timeout=BUILD_TIMEOUT_S)
    run("ninja", "-C", "build", cwd=project, timeout=BUILD_TIMEOUT_S)
    reply, version = run(project / "build/device").stdout.split()
    assert (reply, name) == (REPLY, f"ferrule_{version}.tgz")


def test_the_component_manager_would_refuse_a_bad_manifest(packages, tool, tmp_path):
    component = shutil.copytree(packages / "esp-idf/ferrule", tmp_path / "ferrule")
    with (component / "idf_component.yml").open("a") as manifest:
        manifest.write('url: "no address"\n')
    assert "url" in pack_component(tool, status=2).stdout
