"""The gateways' GSD files as pyprofibus reads them, against the tables of docs/gateway.md.

PLC projects store module numbers, identifiers and parameters, so none of this may ever change.
"""

import re

import pytest
from harness import run
from pyprofibus.gsd.interp import GsdInterp

BYTES_IN, BYTES_OUT, WORDS_IN, WORDS_OUT = 0x10, 0x20, 0xD0, 0xE0
COMMON = [([0x00], []), ([0x10], []), ([0x20], [])]


def identifier(kind, size):
    if size <= 16:
        return [kind + size - 1]
    return [0x40 if kind & 0x10 else 0x80, (kind & 0xC0) + size - 1]


def words_up_to(most):
    return [*range(1, 17), *range(18, most + 1, 2)]


def client_modules():
    def request(kind, size, function, tail):
        return identifier(kind, size), [1, function, 0, 0, *divmod(tail, 256)]

    yield from COMMON
    yield from (request(BYTES_IN, n, f, 8 * n) for n in range(1, 33) for f in (1, 2))
    yield from (request(WORDS_IN, n, f, n) for n in words_up_to(60) for f in (3, 4))
    yield from (request(BYTES_OUT, n, 15, 256 * n + 8 * n % 256) for n in range(1, 33))
    yield from (request(WORDS_OUT, n, 16, n) for n in words_up_to(32))
    yield request(BYTES_OUT, 1, 5, 0)
    yield request(0x60, 1, 6, 0)
    for units in (8, 16, 24, 32):
        for size in (units // 8, units):
            yield identifier(BYTES_IN, size), list(range(1, units + 1))
    yield [0x94], []


def server_modules():
    yield from COMMON
    for kind, code, width in (
        (BYTES_IN, 0, 1),
        (WORDS_IN, 4, 2),
        (BYTES_OUT, 1, 1),
        (WORDS_OUT, 3, 2),
    ):
        yield from ((identifier(kind, n), [code, width * n]) for n in range(1, 17))


@pytest.mark.parametrize(
    ("mode", "ident", "slots", "defaults", "modules", "count"),
    [
        ("client", 0xFE01, 39, "00 00 00 05 00 00 41 04", client_modules, 210),
        ("server", 0xFE02, 20, "00 00 00 05 00 01", server_modules, 67),
    ],
)
def test_every_module_has_its_number_identifier_and_parameters(
    mode, ident, slots, defaults, modules, count
):
    text = run("ferrule-gateway", mode, "--gsd").stdout
    gsd = GsdInterp.fromBytes(text.encode("ascii"))
    numbers = dict(re.findall(r'^Module="(.*)".*\n(\d+)$', text, re.MULTILINE))
    found = {
        int(numbers[module.name]): (
            list(module.configBytes),
            [
                byte
                for part in module.getField("Ext_User_Prm_Data_Const", [])
                for byte in part.dataBytes
            ],
        )
        for module in gsd.getField("Module")
    }
    assert len(gsd.getField("Module")) == count
    assert found == dict(enumerate(modules(), 1))
    assert gsd.getIdentNumber() == ident
    assert gsd.getField("Max_Module") == slots
    assert gsd.getUserPrmData() == bytes.fromhex(defaults)


def test_the_interval_is_a_range_that_keeps_its_last_text():
    text = run("ferrule-gateway", "client", "--gsd").stdout
    assert '"Interval and time-out"\nUnsigned8 4 1-255\n' in text
    assert 'Text(255)="Wait for ever"' in text


def test_the_breaker_gives_linux_4_ms_to_reply_at_each_rate():
    times = re.findall(r"^MaxTsdr_([\d.]+)=(\d+)", run("ferrule-breaker", "--gsd").stdout, re.M)
    assert len(times) == 5
    assert all(4 * float(kbaud) <= int(bits) <= 1023 for kbaud, bits in times)
