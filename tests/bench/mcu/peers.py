"""The peers' figures, measured once by the method of docs/performance.md, beside ours."""

from figures import SERVERS

PEERS = {
    "FreeMODBUS": {
        **{"flash": 3213, "ram": 385, "stack": 128, "avr_flash": 4140, "avr_ram": 333},
        **{"fc3_10": 2508, "fc3_125": 15273, "fc16_123": 26120, "overheard": 24717},
        **{"meter_flash": 2741, "meter_read": 5953},
    },
    "nanoMODBUS": {
        **{"flash": 3564, "ram": 424, "stack": 808, "avr_flash": 6126, "avr_ram": 387},
        **{"fc3_10": 3835, "fc3_125": 26333, "fc16_123": 37312, "overheard": 36779},
        **{"meter_flash": 2688, "meter_read": 9722, "client_flash": 2288},
    },
}
OURS = {f"Ferrule, {kind}": kind for kind in SERVERS}
CONTESTANTS = (*OURS, *PEERS)


def figure_of(contestant: str, key: str, values: dict[str, int]) -> int:
    """0 if a peer has no such figure."""
    if contestant in OURS:
        return values[f"{OURS[contestant]}_{key}"]
    return PEERS[contestant].get(key, 0)
