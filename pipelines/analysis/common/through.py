"""Where the through of a VNA's calibration was made: which of the range's two cables were in it."""

from collections.abc import Collection
from typing import Literal

Through = Literal["cables", "ports", "tx", "rx"]

CABLES = ("tx", "rx")
CABLES_IN: dict[str, tuple[str, ...]] = {"cables": CABLES, "ports": (), "tx": ("tx",), "rx": ("rx",)}
IN_WORDS = {
    "cables": "with both cables in the through",
    "ports": "with no cable in the through",
    "tx": "with only the transmit cable in the through",
    "rx": "with only the receive cable in the through",
}


def through_with(cables: Collection[str]) -> str:
    return next(name for name, held in CABLES_IN.items() if set(held) == set(cables))
