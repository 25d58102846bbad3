"""Every figure of the benchmark: the image that it comes from, and how it is measured."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import dp_plant
import dp_runs
import modbus_runs
from features import FEATURES, SERVER
from images import Image, bytes_by_symbol

SERVERS = ("direct", "link")
MAP_SIZES = (10, 1000)
GATEWAY = Image("gateway")


class Figure(NamedTuple):
    image: Image
    measure: Callable[[Image], Counter[str]]  # by function or variable; the figure is their sum
    base: Image | None = None  # the image that it is compared with


def flash(image: Image) -> Counter[str]:
    return bytes_by_symbol(image, in_ram=False)


def ram(image: Image) -> Counter[str]:
    return bytes_by_symbol(image, in_ram=True)


def client_flash(image: Image) -> Counter[str]:
    modbus_runs.check_client(image)
    return flash(image)


def added_flash(image: Image, base: Image) -> Counter[str]:
    sizes = flash(image)
    sizes.subtract(flash(base))
    return sizes


def server_figures(kind: str) -> dict[str, Figure]:
    arrays = Image(f"{kind}_server")
    meter, avr = arrays._replace(prelude="#define METER\n"), arrays._replace(cpu="avr")
    figures = {
        "flash": Figure(arrays, flash),
        "ram": Figure(arrays, ram),
        "stack": Figure(arrays, modbus_runs.stack),
        **{
            name: Figure(arrays, partial(modbus_runs.transaction, request=request))
            for name, request in modbus_runs.WORKLOADS.items()
        },
        "overheard": Figure(arrays, modbus_runs.overheard),
        "meter_flash": Figure(meter, flash),
        "meter_read": Figure(meter, modbus_runs.meter_read),
        "avr_flash": Figure(avr, flash),
        "avr_ram": Figure(avr, ram),
        "client_flash": Figure(Image(f"{kind}_client"), client_flash),
    }
    return {f"{kind}_{name}": figure for name, figure in figures.items()}


def lookup(count: int) -> Figure:
    blocks = (f"FRL_U16(FRL_HOLDING, {n}, &board_holding[{n}])" for n in range(count))
    image = SERVER._replace(prelude=f"#define BLOCKS {', '.join(blocks)}\n")
    return Figure(image, partial(modbus_runs.worst_lookup, blocks=count))


def dp_cost(cpu: str, name: str) -> Figure:
    return Figure(Image("dp_slave", cpu), partial(dp_runs.slave_cost, name=name))


HEADLINES = {
    **{key: figure for kind in SERVERS for key, figure in server_figures(kind).items()},
    "gateway_flash": Figure(GATEWAY, flash),
    "gateway_ram": Figure(GATEWAY, ram),
    "dp_longest_poll": Figure(GATEWAY, dp_plant.longest_poll),
    "m4_dp_reply": dp_cost("m4", "reply"),
}

FIGURES = {
    **HEADLINES,
    "link_noise_poll": Figure(SERVER, modbus_runs.longest_poll),
    "gateway_stack": Figure(GATEWAY, dp_runs.gateway_stack),
    **{f"map_{count}": lookup(count) for count in MAP_SIZES},
    **{
        f"{cpu}_dp_{name}": dp_cost(cpu, name)
        for cpu in ("m0", "m4")
        for name in ("reply", "slow_reply", "byte", "outputs")
    },
    **{
        f"flash_{key}": Figure(image, partial(added_flash, base=base), base)
        for base, features in FEATURES.values()
        for key, (_, image) in features.items()
    },
}
