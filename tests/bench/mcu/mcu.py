"""Flash, RAM, stack and instructions on Cortex-M. docs/performance.md has the method."""

import argparse
import difflib
import json
import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

import images
from chart import chart
from figures import FIGURES, HEADLINES
from tables import page_tables

PAGE = images.ROOT / "docs" / "performance.md"
CHART = images.ROOT / "docs" / "figures.svg"  # the README shows it


def parts_of(key: str) -> Counter[str]:
    return FIGURES[key].measure(FIGURES[key].image)


def measure(keys: list[str]) -> dict[str, Counter[str]]:
    figures = [FIGURES[key] for key in keys]
    images.build(image for figure in figures for image in (figure.image, figure.base) if image)
    with ProcessPoolExecutor() as pool:
        return dict(zip(keys, pool.map(parts_of, keys), strict=True))


def matching(patterns: list[str]) -> list[str]:
    for pattern in patterns:
        if not any(fnmatch(key, pattern) for key in FIGURES):
            sys.exit(f"no figure is named {pattern}. There are: {' '.join(FIGURES)}")
    return [key for key in FIGURES if any(fnmatch(key, pattern) for pattern in patterns)]


def totals(keys: list[str]) -> dict[str, int]:
    return {key: parts.total() for key, parts in measure(keys).items()}


def print_profiles(keys: list[str]) -> None:
    for key, parts in measure(keys).items():
        print(f"{parts.total():7}  {key}, from {images.linked(FIGURES[key].image).path}")
        for name, amount in parts.most_common():
            if amount != 0:
                print(f"{amount:7}    {name}")


def with_tables(page: Path, tables: dict[str, str]) -> str:
    text = page.read_text()
    for name, table in tables.items():
        start = f"<!-- mcu {name} -->\n"
        text, found = re.subn(f"(?s){start}.*?(?=<!-- end -->)", f"{start}\n{table}\n", text)
        if found != 1:
            sys.exit(f"{page} must have one place for the table '{name}'")
    return text


def new_pages() -> dict[Path, str]:
    values = totals(list(FIGURES))
    return {PAGE: with_tables(PAGE, page_tables(values)), CHART: chart(values)}


def check_pages() -> None:
    changes: list[str] = []
    for page, text in new_pages().items():
        old, new = page.read_text().splitlines(), text.splitlines()
        changes += difflib.unified_diff(old, new, page.name, "measured", n=0, lineterm="")
    if changes:
        sys.exit("\n".join([*changes, "out of date: run tests/bench/run mcu --update"]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/bench/run mcu", description=__doc__)
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--json",
        nargs="*",
        metavar="KEY",
        help="print the headline figures, or only these. A key may be a pattern, as 'link_fc*'",
    )
    group.add_argument(
        "--profile", nargs="+", metavar="KEY", help="list bytes or instructions by function"
    )
    group.add_argument("--update", action="store_true", help="rewrite the figures and the chart")
    group.add_argument("--check", action="store_true", help="fail if those are out of date")
    parser.epilog = f"Only the images that the keys need are built. The keys: {' '.join(FIGURES)}"
    options = parser.parse_args()
    if options.profile:
        print_profiles(matching(options.profile))
    elif options.json is not None:
        print(json.dumps(totals(matching(options.json) or list(HEADLINES)), indent=2))
    elif options.update:
        for page, text in new_pages().items():
            page.write_text(text)
    elif options.check:
        check_pages()
    else:
        print("## Microcontrollers\n", *page_tables(totals(list(FIGURES))).values(), sep="\n")


if __name__ == "__main__":
    main()
