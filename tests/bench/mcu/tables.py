"""The tables of docs/performance.md and the README, from our figures and the peers'."""

from collections.abc import Iterable

from features import FEATURES
from figures import MAP_SIZES
from peers import CONTESTANTS, figure_of

Values = dict[str, int]
Row = list[object]

CPU_NAMES = {"m0": "M0+ -Os", "m4": "M4 -O2"}

MODBUS_ROWS = {
    "flash": "server: flash, bytes",
    "ram": "RAM",
    "stack": "stack",
    "fc3_10": "instructions to read 10 registers",
    "fc3_125": "to read 125",
    "fc16_123": "to write 123",
    "overheard": "to overhear a neighbour's read of 125",
    "meter_flash": "meter: flash, bytes",
    "meter_read": "instructions to read its 20 floats",
    "avr_flash": "server on AVR: flash, bytes",
    "avr_ram": "RAM",
    "client_flash": "client: flash, bytes",
}

CYCLES_PER_INSTRUCTION = 2
CLOCKS_MHZ = (8, 16, 48, 72, 168)
# The usual max Tsdr in bit times, by rate in kbit/s. 45.45 is left out, as it has a longer one.
MAX_TSDR = {9.6: 60, 19.2: 60, 93.75: 60, 187.5: 60, 500: 100, 1500: 150, 3000: 250, 6000: 450}
LONG_TSDR = 800
CHARACTER_BITS = 11
# From the end of a reply to the end of the next request: the pause, and the shortest telegram.
TURN_BITS = 33 + 6 * CHARACTER_BITS


def table(head: Iterable[object], rows: Iterable[Row]) -> str:
    lines = [list(head), *rows]
    texts = ["|" + "".join(f" {cell} |".replace("  ", " ") for cell in line) for line in lines]
    return "\n".join([texts[0], "|---" * len(lines[0]) + "|", *texts[1:]]) + "\n"


def modbus(values: Values) -> str:
    rows: list[Row] = [
        [label, *(figure_of(name, key, values) or "" for name in CONTESTANTS)]
        for key, label in MODBUS_ROWS.items()
    ]
    return table(["", *CONTESTANTS], rows)


def link_limits(values: Values) -> str:
    few, many = MAP_SIZES
    return (
        f"On a link, reading one register takes at most {values[f'map_{few}']} instructions in a "
        f"map of {few} blocks, and {values[f'map_{many}']} in one\nof {many}. "
        f"The longest poll that 20 kinds of noise provoke takes {values['link_noise_poll']}.\n"
    )


def gateway(values: Values) -> str:
    return (
        f"The software DP slave with the client-mode gateway takes {values['gateway_flash']} bytes "
        f"of flash, {values['gateway_ram']} of RAM and\n{values['gateway_stack']} of stack. "
        f"Its longest poll, start-up included, is {values['dp_longest_poll']} instructions.\n"
    )


def dp_costs(values: Values) -> str:
    labels = {
        "reply": "Data_Exchange, from its last byte to the reply",
        "slow_reply": "the same for Rd_Outp, as slow as any service",
        "byte": "a poll that takes one data byte",
        "outputs": "after the reply: outputs taken, new inputs set",
    }
    rows: list[Row] = [
        [label, *(values[f"{cpu}_dp_{key}"] for cpu in CPU_NAMES)] for key, label in labels.items()
    ]
    return table(["instructions, with 244 bytes each way", *CPU_NAMES.values()], rows)


def top_rate(values: Values, cpu: str, clock_mhz: int, least_tsdr: int) -> str:
    byte, reply, outputs = (values[f"{cpu}_dp_{n}"] for n in ("byte", "slow_reply", "outputs"))
    for rate, usual_tsdr in reversed(MAX_TSDR.items()):
        per_bit = clock_mhz * 1000 / CYCLES_PER_INSTRUCTION / rate
        tsdr = max(usual_tsdr, least_tsdr)
        if (
            byte <= CHARACTER_BITS * per_bit
            and byte + reply <= tsdr * per_bit
            and outputs + byte + reply <= (TURN_BITS + tsdr) * per_bit
        ):
            return str(rate)
    return "none"


def dp_rates(values: Values) -> str:
    rows: list[Row] = [
        [f"{name}, {label}", *(top_rate(values, cpu, clock, tsdr) for clock in CLOCKS_MHZ)]
        for cpu, name in CPU_NAMES.items()
        for label, tsdr in (("usual max Tsdr", 0), (f"`max_tsdr_bits` {LONG_TSDR}", LONG_TSDR))
    ]
    return table(["kbit/s, calculated", *(f"{clock} MHz" for clock in CLOCKS_MHZ)], rows)


def features(values: Values) -> str:
    rows: list[Row] = [
        [title, "; ".join(f"{row[0]} **{values[f'flash_{k}']:+}**" for k, row in group.items())]
        for title, (_, group) in FEATURES.items()
    ]
    return table(["", "bytes of flash"], rows)


def page_tables(values: Values) -> dict[str, str]:
    return {
        "modbus": f"{modbus(values)}\n{link_limits(values)}",
        "features": features(values),
        "dp": f"{gateway(values)}\n{dp_costs(values)}",
        "rates": dp_rates(values),
    }
