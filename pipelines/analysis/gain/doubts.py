"""How large an error in a gain must be for a caveat, and at which frequencies that caveat holds."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from pipelines.analysis.common.gaps import Spans, format_frequency_spans, in_gap, runs_of, spans_around
from pipelines.model.caveats import Caveat, touches
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.figure_groups import GAIN_FIGURES

# An error that the data itself shows gets a caveat from this size on, in dB.
NOTICEABLE_DB = 0.3
# Where no uncertainty is stated, an error above this puts the gain in doubt.
HARMLESS_DB = 0.5
# Where a gate moves the gain by more than this, no gain is given.
WITHHELD_DB = 1.0


def spans_of(flagged: xr.DataArray) -> Spans:
    """The stretches of frequency in which any row is flagged, for a caveat."""
    return spans_around(*_over_frequency(flagged))


def in_words(flagged: xr.DataArray) -> str:
    """The same for a message, as in "1 GHz to 1.2 GHz and 2.8 GHz"."""
    frequency_hz, flags = _over_frequency(flagged)
    return format_frequency_spans([frequency_hz[[first, after - 1]] for first, after in runs_of(flags)])


def _over_frequency(flagged: xr.DataArray) -> tuple[FloatArray, Any]:
    others = tuple(number for number, name in enumerate(flagged.dims) if name != "frequency")
    return flagged.indexes["frequency"].to_numpy(), flagged.values.any(axis=others)


def gap_caveats(name: str, known_hz: FloatArray, wanted_hz: FloatArray) -> list[Caveat]:
    """For a curve or a sweep that is needed at frequencies which lie in a gap between its own."""
    inside = xr.DataArray(in_gap(known_hz, wanted_hz), {"frequency": wanted_hz})
    if not inside.any():
        return []
    message = (
        f"{name} has a gap in frequency, so its value at {in_words(inside)} is only interpolated across that "
        "gap; add values there"
    )
    return [Caveat("curve-gap", message, GAIN_FIGURES, spans_of(inside))]


def within_band(caveats: Iterable[Caveat], frequency_hz: FloatArray) -> list[Caveat]:
    """Without those that concern only frequencies below or above these."""
    return [caveat for caveat in caveats if touches(caveat, (frequency_hz.min(), frequency_hz.max()))]


def expected_error(error_db: float, distance_m: float) -> str:
    """The far-field conditions do not cover an antenna that is off the axis, and no scan shows that."""
    offset_m = distance_m * (1 - db_to_field(-HARMLESS_DB))
    return (
        f"expect an error of about {max(error_db, 0.1):.1f} dB, and {HARMLESS_DB:g} dB more if the antenna's "
        f"phase centre is {offset_m:.2g} m off the centre of rotation"
    )
