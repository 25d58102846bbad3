"""ferrule.c and ferrule.h: the unit suites on them, images from them, and how they are joined."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from emulators import BUILD_TIMEOUT_S, boot, patient_mbpoll
from harness import ROOT, run

sys.path.insert(0, str(ROOT / "ports"))
from two_files.library import Library

build_step = partial(run, timeout=BUILD_TIMEOUT_S)
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
SMALL = ["-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
FIRMWARE = ROOT / "examples/firmware"
ARM = ["arm-none-eabi-gcc", "-mthumb", "-mcpu=cortex-m0", "--specs=nano.specs", "-nostartfiles"]
BOARDS = {
    "nrf51": [*ARM, f"-T{FIRMWARE}/nrf51/memory.ld", f"-T{FIRMWARE}/cortex_m.ld"],
    "avr": ["avr-gcc", "-mmcu=atmega328p", "-DF_CPU=16000000UL"],
}
# What is linked beside the example server, as if it were called.
FEATURES = [
    [],
    ["frl_status_name", "frl_exception_name"],
    ["frl_client_init", "frl_client_submit", "frl_client_poll", "frl_prepare_read_values"],
    ["frl_ascii_init", "frl_tcp_init", "frl_all_functions", "frl_server_add_diagnostics"],
]


def test_the_unit_suites_pass_on_the_two_files(packages, tmp_path):
    for folder in ("examples", "ports", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ROOT.glob("meson*"):
        shutil.copy(file, tmp_path)
    # Some tests read private headers, so those stay.
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("*.c"))
    shutil.copytree(packages / "two-files", tmp_path / "two")
    (tmp_path / "src/meson.build").write_text("ferrule_sources = files('../two/ferrule.c')\n")
    (tmp_path / "include/ferrule").mkdir(parents=True)
    for header in ROOT.glob("include/ferrule/*.h"):
        (tmp_path / header.relative_to(ROOT)).write_text('#include "../../two/ferrule.h"\n')
    build_step("meson", "setup", "--buildtype=plain", "build", cwd=tmp_path)
    suites = [f"tests/{source.stem}" for source in ROOT.glob("tests/unit/test_*.c")]
    assert suites
    build_step("ninja", "-C", "build", *suites, cwd=tmp_path)
    for suite in suites:
        build_step(tmp_path / "build" / suite, cwd=ROOT)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_two_files_and_their_ports_draw_no_warning(compiler, packages):
    ports = [f"two-files-ports/{name}" for name in ("template", "stm32_hal", "vpc3")]
    hal = [f"-I{ROOT}/tests/support", '-DFRL_STM32_HAL_HEADER="hal_stand_in.h"']
    sources = [file for port in ports for file in (packages / port).glob("*.c")]
    flags = [*STRICT, "-fsyntax-only", "-I.", *hal]
    build_step(compiler, *flags, "ferrule.c", *sources, cwd=packages / "two-files")
    as_cpp = [compiler, "-xc++", *flags[1:], "-"]
    build_step(*as_cpp, input='#include "ferrule.h"\n', cwd=packages / "two-files")


def flash_and_ram(image):
    text, data, bss = map(int, run("size", image).stdout.splitlines()[1].split()[:3])
    return text + data, data + bss


@pytest.mark.parametrize("board", BOARDS)
def test_images_are_as_small_as_from_the_tree_and_work(board, packages, tmp_path, start, pty_pair):
    def cc(folder, *arguments):
        (tmp_path / folder).mkdir(exist_ok=True)
        build_step(*BOARDS[board], *SMALL, *arguments, cwd=tmp_path / folder)

    own = [FIRMWARE / "server.c", FIRMWARE / board / "board.c", *ROOT.glob(f"ports/{board}/*.c")]
    own += [] if board == "avr" else [FIRMWARE / "cortex_m.c"]
    headers = [f"-I{folder}" for folder in (ROOT / "include", FIRMWARE, ROOT / "ports" / board)]
    with ThreadPoolExecutor() as pool:
        jobs = [
            pool.submit(cc, "two", *STRICT, "-c", packages / "two-files/ferrule.c"),
            pool.submit(cc, "tree", *headers, "-c", *ROOT.glob("src/*/*.c")),
            pool.submit(cc, "own", *headers, "-c", *own),
        ]
    for job in jobs:
        job.result()

    def link(library, features):
        objects = [*sorted(tmp_path.glob("own/*.o")), *sorted(tmp_path.glob(f"{library}/*.o"))]
        cc(library, *objects, *(f"-Wl,--require-defined={name}" for name in features), "-oimage")
        return tmp_path / library / "image"

    for features in FEATURES:
        (flash, ram), (tree_flash, tree_ram) = (
            flash_and_ram(link(library, features)) for library in ("two", "tree")
        )
        print(f"{features}: flash {flash} against {tree_flash}, RAM {ram} against {tree_ram}")
        # The compiler picks other registers, and the linker no longer overlays the ends of texts.
        assert flash <= tree_flash * 1.01
        assert ram <= tree_ram + (64 if "frl_status_name" in features else 0)

    line = pty_pair()
    boot(start, board, link("two", []), line.a)
    assert patient_mbpoll(f"rtu:{line.b}", "input", 0, count=2) == [0x0001, 0x86A0]


def test_sources_whose_own_names_clash_are_joined(tmp_path):
    source = """
        #include "ferrule/both.h"
        #include "shared.h"
        #define STEP {number}
        enum {{ first = STEP }};
        typedef struct pair {{ int count; }} pair_t;
        static const char *const names[] = {{"same", "of " "{name}"}};
        static const char digits[] = "{number}";
        typedef struct {{ char letters[2]; }} word_t;
        static int count(const pair_t *pair) {{ return pair->count + digits[0] - '0'; }}
        static const struct {{ word_t word; }} named = {{{{"b"}}}};
        const char *frl_{name}(int *sum)
        {{
            const pair_t pair = {{.count = first}};
            static const struct {{ char letters[2]; }} plain[] = {{{{"a"}}}};
            *sum = TWICE(count(&pair)) + (int)sizeof "abc";
            *sum += named.word.letters[0] - plain[0].letters[0];
            return names[1];
        }}
    """
    files = {
        "include/ferrule/both.h": "#ifndef BOTH\n#define BOTH\n"
        "const char *frl_a(int *sum);\nconst char *frl_b(int *sum);\n#endif\n",
        "src/x/shared.h": "#ifndef SHARED\n#define SHARED\n#define TWICE(x) twice(x)\n"
        "static inline int twice(int x) { return 2 * x; }\n#endif\n",
        "src/x/a.c": source.format(name="a", number=1),
        "src/x/b.c": source.format(name="b", number=7),
        "main.c": '#include "ferrule.h"\n#include <stdio.h>\nint main(void) { int a, b;\n'
        'printf("%s, %s", frl_a(&a), frl_b(&b)); printf(" %d %d", a, b); return 0; }\n',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for name, text in zip("hc", Library(tmp_path).header_and_source(), strict=True):
        (tmp_path / f"ferrule.{name}").write_text(text)
    run("cc", *STRICT, "main.c", "ferrule.c", cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == "of a, of b 9 33"


def test_a_second_run_gives_the_same_packages_and_spares_other_files(packages, tmp_path):
    script = partial(build_step, sys.executable, ROOT / "ports/package.py")
    folder = shutil.copytree(packages, tmp_path / "again")
    (folder / "two-files/left_over.c").touch()
    (folder / "notes.txt").write_text("mine")
    script(folder)
    assert run("diff", "-rq", packages, folder, status=1).stdout == f"Only in {folder}: notes.txt\n"

    (tmp_path / "arduino").mkdir()
    assert "was not made by this script" in script(tmp_path, status=1).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["again", "arduino"]
