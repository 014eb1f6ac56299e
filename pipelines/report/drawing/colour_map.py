"""The colours of maps, for renderers that do not load matplotlib."""

import numpy as np

# Viridis, by van der Walt, Smith and Firing (CC0), at even steps. This is the map that style.py names.
_STEPS = bytes.fromhex(
    "440154 470d60 48186a 482374 472d7b 453681 424086 3f4989 3b528b 375a8d 33638d "
    "2f6a8e 2c728e 297a8e 26818e 23898e 21908c 1f988b 1f9f88 21a685 28ae80 31b57b "
    "3ebc74 4cc26c 5dc963 6ece58 82d34c 96d83f abdc32 c0df24 d5e21a eae51a fde725 "
)


def map_colours(count: int) -> np.ndarray:
    """Red, green and blue as bytes, in a row for each colour, from the lowest value to the highest."""
    steps = np.frombuffer(_STEPS, np.uint8).reshape(-1, 3)
    places = np.linspace(0, len(steps) - 1, count)
    parts = [np.interp(places, np.arange(len(steps)), part) for part in steps.T]
    return np.column_stack(parts).round().astype(np.uint8)
