"""What was written against a release, in C or on the command line, goes on working."""

import csv
from pathlib import Path

import pytest
import surface
from harness import BUILD, run
from surface import ALL_INCLUDED, INCLUDE_PATH, STORED

WARNINGS = ["-pedantic", "-Wall", "-Wextra", "-Werror"]
LIBRARIES = [BUILD / "ports/sim/libferrule_sim.a", BUILD / "libferrule.a"]


@pytest.mark.parametrize("name", ["sensor", "poller", "valve", "own_port", "small_meter"])
def test_a_stored_program_builds_unchanged_and_passes(name, tmp_path):
    source = Path(__file__).parent / f"programs/{name}.c"
    run("cc", "-std=c99", *WARNINGS, *INCLUDE_PATH, source, *LIBRARIES, "-o", tmp_path / name)
    run(tmp_path / name)


def test_the_headers_compile_and_link_as_cpp(tmp_path):
    text = ALL_INCLUDED + "int main() { return frl_dp_rate(9600) != FRL_DP_9600; }"
    source = ["-xc++", "-", "-xnone", *LIBRARIES]
    run("g++", "-std=c++11", *WARNINGS, *INCLUDE_PATH, *source, "-o", tmp_path / "a", input=text)
    run(tmp_path / "a")


@pytest.mark.parametrize("kind", ["names", "flags"])
def test_nothing_public_has_gone_or_changed(kind):
    stored = set((STORED / f"{kind}.txt").read_text().splitlines())
    assert stored
    assert sorted(stored - getattr(surface, kind)()) == []


def test_the_stored_map_file_loads_to_the_same_points():
    stored = csv.DictReader((STORED / "meter-points.csv").read_text("utf-8").splitlines())
    printed = run("ferrule", "map", STORED / "meter.csv", "--csv", encoding="utf-8").stdout
    points = csv.DictReader(printed.splitlines())
    assert [{key: point[key] for key in stored.fieldnames} for point in points] == list(stored)


@pytest.mark.parametrize("name", ["boiler", "heat-pump"])
def test_the_columns_of_format_2_count_just_where_it_is_declared(name):
    printed = run("ferrule", "map", STORED / f"{name}.csv", "--csv", encoding="utf-8").stdout
    assert printed == (STORED / f"{name}-points.csv").read_text("utf-8")
