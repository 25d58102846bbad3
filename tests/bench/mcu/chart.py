"""Draws the README's chart: a panel of bars for each headline figure, each from zero."""

from collections.abc import Iterator

from peers import CONTESTANTS, OURS, figure_of

PANELS = {
    "flash": "flash, bytes",
    "ram": "RAM, bytes",
    "fc3_10": "instructions to read 10",
    "fc16_123": "to write 123 registers",
}
NAMES_WIDTH, PANEL_WIDTH, LONGEST_BAR = 110, 180, 120
TOP, ROW_HEIGHT, BAR_HEIGHT = 30, 20, 14
OUR_COLOUR, PEER_COLOUR = "#1f6fb5", "#a8afb7"


def text(x: int, y: int, words: object, style: str = "") -> str:
    return f'<text x="{x}" y="{y}"{style}>{words}</text>'


def panel(left: int, key: str, values: dict[str, int]) -> Iterator[str]:
    figures = {name: figure_of(name, key, values) for name in CONTESTANTS}
    yield text(left, TOP - 10, PANELS[key], ' font-weight="bold"')
    for row, (name, figure) in enumerate(figures.items()):
        top, width = TOP + row * ROW_HEIGHT, LONGEST_BAR * figure // max(figures.values())
        colour = OUR_COLOUR if name in OURS else PEER_COLOUR
        yield f'<rect x="{left}" y="{top}" width="{width}" height="{BAR_HEIGHT}" fill="{colour}"/>'
        yield text(left + width + 4, top + 11, figure)


def chart(values: dict[str, int]) -> str:
    width, height = NAMES_WIDTH + len(PANELS) * PANEL_WIDTH, TOP + len(CONTESTANTS) * ROW_HEIGHT + 4
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="sans-serif" font-size="12" fill="#1f2328">',
        "<title>RTU servers on a Cortex-M0+; shorter is better</title>",
        f'<rect width="{width}" height="{height}" rx="4" fill="#ffffff"/>',
        *(text(8, TOP + row * ROW_HEIGHT + 11, name) for row, name in enumerate(CONTESTANTS)),
    ]
    for column, key in enumerate(PANELS):
        lines += panel(NAMES_WIDTH + column * PANEL_WIDTH, key, values)
    return "\n".join([*lines, "</svg>\n"])
