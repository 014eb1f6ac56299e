"""VSWR over frequency, drawn in characters."""

import numpy as np

from pipelines.model.dataset import FloatArray
from pipelines.model.units import format_frequency

# The scale steps through these, so that it stands still while the antenna is tuned.
_TOPS = (3.0, 5.0, 10.0, 20.0, 50.0)
_MARGIN = 7
# Every console font has these: the lower half of a cell, the upper half, and both.
_BLOCKS = " ▄▀█"
_PLAIN_BLOCKS = " .'|"


def vswr_curve(
    frequency_hz: FloatArray, vswr: FloatArray, limit: float, columns: int, rows: int, plain: bool = False
) -> list[str]:
    """``rows`` lines for the curve, and two for the frequency axis. NaN is blank, and ^ is off the scale.

    Each column spans all the values that fall into it, so that a narrow dip cannot be lost between two.
    """
    width, known = columns - _MARGIN - 1, ~np.isnan(vswr)
    best = vswr[known].min(initial=np.inf)
    top = next((top for top in _TOPS if top >= 1.5 * max(best, limit)), _TOPS[-1])
    # In halves of a line, from the middle of the lowest line.
    heights = 0.5 + (np.minimum(vswr, 2 * top) - 1) / (top - 1) * 2 * (rows - 1)
    edges_hz = np.linspace(frequency_hz[0], frequency_hz[-1], width + 1)
    at_edges = np.interp(edges_hz, frequency_hz, heights)
    low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    column_of = np.clip(np.searchsorted(edges_hz, frequency_hz) - 1, 0, width - 1)
    np.fmin.at(low, column_of, heights)
    np.fmax.at(high, column_of, heights)
    low, high = np.floor(low + 0.5), np.floor(high + 0.5)
    limit_row = round((limit - 1) / (top - 1) * (rows - 1))
    blocks, lines = _PLAIN_BLOCKS if plain else _BLOCKS, []
    for row in reversed(range(rows)):
        lower, upper = ((low <= half) & (half <= high) for half in (2 * row, 2 * row + 1))
        empty = np.where((row == rows - 1) & (low >= 2 * rows), "^", "-" if row == limit_row else " ")
        cells = (
            blocks[fill] if fill else blank for fill, blank in zip(lower + 2 * upper, empty, strict=True)
        )
        label = {0: "1", rows - 1: f"{top:g}", limit_row: f"{limit:.3g}"}.get(row, "")
        lines.append(f"{label:>{_MARGIN - 2}} |{''.join(cells)}".rstrip())
    first, middle, last = (format_frequency(hertz) for hertz in np.linspace(edges_hz[0], edges_hz[-1], 3))
    between = width - len(first) - len(last)
    axis = first + (middle if between > len(middle) + 2 else "").center(max(between, 1)) + last
    return [*lines, f"{'':{_MARGIN - 1}}+{'-' * width}", f"{'':{_MARGIN}}{axis}"]
