"""Our own checks find the faults that they are there for."""

from pathlib import Path

import floors
import freestanding
import lint
import manual
import neighbours
import pytest

FAULTS = {
    "writable global": "int frl_next(void) { static int count; return ++count; }",
    "call of puts": 'int puts(const char *); void frl_greet(void) { puts(""); }',
    "floating-point": "float frl_scale(float a, float b) { return a * b; }",
    "Werror=vla": "char frl_first(int n) { volatile char a[n]; a[0] = 1; return a[0]; }",
    "stack-usage": "char frl_first(void) { volatile char a[256]; a[0] = 1; return a[0]; }",
    "lacks the prefix": "int one(void) { return 1; }",
    "string.h": "#include <string.h>",
}


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
        return [tmp_path / name]

    return write_file


@pytest.mark.parametrize("target", freestanding.TARGETS)
def test_each_broken_rule_of_the_library_is_named(target, write):
    for words, code in FAULTS.items():
        assert words in "".join(freestanding.rules(target, write("bad.c", code)))


def test_an_include_from_above_or_behind_a_folders_header_is_found(write):
    def complaints(header):
        return floors.includes_point_down(write("src/link/a.c", f'#include "../{header}"'))

    assert complaints("codec/codec_internal.h") == []
    assert "not below link" in complaints("server/server_internal.h")[0]
    assert "not below link" in complaints("decode/decode_internal.h")[0]
    assert "shows only" in complaints("codec/pdu.h")[0]


def test_files_that_call_each_other_and_a_call_upwards_are_found(write):
    ping = write("src/map/ping.c", "void pong(void); void ping(void) { pong(); }")
    pong = write("src/map/pong.c", "void ping(void); void pong(void) { ping(); }")
    above = write("src/link/pong.c", "void pong(void) {}")
    assert "circle" in floors.calls_go_one_way(ping + pong)[0]
    assert "not below" in floors.calls_go_one_way(ping + above)[0]


def test_two_sources_of_one_name_are_found():
    files = [Path("src/a/map.c"), Path("src/b/Map.c"), Path("src/b/crc.c")]
    assert len(freestanding.unique_names(files)) == 2


def test_a_source_named_like_one_in_lwip_freertos_or_mbed_tls_is_found():
    names = ["src/core/mem.c", "ports/a/Port.c", "src/core/version.c", "src/core/ring.c"]
    complaints = neighbours.names_differ([Path(name) for name in names])
    assert [c.split(": ")[1].split(" has")[0] for c in complaints] == [
        "lwIP",
        "FreeRTOS",
        "Mbed TLS",
    ]


def test_a_source_that_meson_does_not_list_is_found():
    files = [Path("src/core/status.c"), Path("src/core/new.c")]
    assert lint.listed_in("src/meson.build", files) == [
        "src/core/new.c: missing from src/meson.build"
    ]


def test_an_example_that_does_not_compile_is_found_at_its_line(write):
    page = write("page.md", "# Title\n\n```sh\nls\n```\n\n```c\nint a = missing;\n```")
    assert "page.md:8:" in manual.examples_compile(page)[0]


def test_a_stale_copy_of_a_file_is_found(write):
    text = Path("src/core/status.c").read_text()
    assert not manual.copies_are_exact(write("page.md", f"```c\n{text}```"))
    assert manual.copies_are_exact(write("page.md", f"```c\n/* old */\n{text}```"))


def test_links_to_missing_files_and_headings_are_found(write):
    page = write("page.md", "# RS-485, `DE`\n[a](#rs-485-de) [b](page.md#other) [c](gone.md)")
    assert [c.split()[-1] for c in manual.links_resolve(page)] == ["#other", "gone.md"]
