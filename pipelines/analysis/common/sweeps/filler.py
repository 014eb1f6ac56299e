"""Values that an instrument writes in place of an S-parameter that it did not measure."""

import re

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES, further_axes
from pipelines.analysis.common.gaps import format_frequency_spans, runs_of, spans_around
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.option_names import option

FILLER = "filler-values"
# An attribute of a variable that labctl worked out from values which it had already checked.
COMPUTED = "computed"
# −190 dB. No network analyser reads that low.
_FLOOR = 3.2e-10
_SHORTEST_CONSTANT = 3
# Rounding makes short runs of equal values, and longer ones in a file that has no phase.
_LONG_RUN, _LONG_RUN_OF_MAGNITUDES = 5, 16
_STEPS_BESIDE = 4
# One step from a null the field is about half of what it is at two. Coarse steps make that share larger.
_FALL_TO_A_NULL = 0.9


def without_filler(data: xr.Dataset, name: str, figures: tuple[str, ...] = ()) -> xr.Dataset:
    """The data with NaN where the S-parameter ``name`` is filler, or without it if all of it is.

    A caveat says so, and names ``figures``. One value for the whole sweep may be an ideal part, so it is
    kept, with a caveat. Call this before picking frequencies, because filler is told by its neighbours.
    """
    if name not in data or _is_trusted(data, name):
        return data
    values, label = data[name], f"{name.upper()} of {name_of(data)}"
    filler = filler_in(data, name)
    cure = f"if it is the value of an ideal part, say so with {option('ideal', True)}"
    if not filler.values.any():
        if not is_constant(values):
            return data
        said = (
            f"{label} is the same at every frequency, so it is probably a filler value and was not measured; "
            f"{cure}"
        )
        return with_caveats(data, Caveat("constant-values", said, figures))
    if (filler.values | np.isnan(values.values)).all():
        said = f"{label} was not measured: it contains only filler values (such as zero or −200 dB); {cure}"
        return with_caveats(data.drop_vars(name), Caveat(FILLER, said, figures))
    spans_hz: tuple[tuple[float, float], ...] = ()
    where = "in part"
    if "frequency" in filler.dims:
        frequency_hz, flagged = data["frequency"].values, filler.any(further_axes(filler)).values
        spans_hz = spans_around(frequency_hz, flagged)
        where = "at " + format_frequency_spans([frequency_hz[[a, b - 1]] for a, b in runs_of(flagged)])
    said = f"{label} contains filler values {where}; these points count as not measured"
    masked = values.copy(data=np.where(filler.values, np.nan, values.values))
    return with_caveats(data.assign({name: masked}), Caveat(FILLER, said, figures, spans_hz))


def filler_in(data: xr.Dataset, name: str) -> xr.DataArray:
    """True for each value of that S-parameter which is filler."""
    values = data[name].reset_coords(drop=True)
    if _is_trusted(data, name) or not values.size:
        return xr.zeros_like(values, dtype=bool)
    ordered = values.transpose(..., "frequency", missing_dims="ignore")
    rows = ordered.values.reshape(-1, values.sizes.get("frequency", 1))
    reflection = bool(re.fullmatch(r"s(\d)\1|s(\d+)_\2", name))
    flags = np.abs(rows) <= _FLOOR
    if reflection:
        for row in np.flatnonzero(flags.any(axis=1)):
            flags[row] &= ~_perfect_matches(rows[row], flags[row])
    repeated = rows[:, 1:] == rows[:, :-1]
    for row in np.flatnonzero((repeated[:, 1:] & repeated[:, :-1]).any(axis=1) & ~repeated.all(axis=1)):
        flags[row] |= _constant_runs(rows[row], repeated[row])
    filler = ordered.copy(data=flags.reshape(ordered.shape))
    angles = [axis for axis in SAME_ANTENNA_AXES if axis in values.dims and axis != "repeat"]
    if angles and not reflection and flags.any():
        filler = filler & ((filler | values.isnull()).all(angles) | _is_no_null(data, values))
    return filler.transpose(*values.dims)


def has_no_signal_somewhere(values: xr.DataArray) -> bool:
    """Whether any value is so small that it is filler or a perfect null."""
    return bool((np.abs(values.values.real) <= _FLOOR).any() and (np.abs(values.values) <= _FLOOR).any())


def _is_no_null(data: xr.Dataset, values: xr.DataArray) -> xr.DataArray | bool:
    """A computed pattern has perfect nulls, and falls towards them. A measured one has no run of them."""
    measured = data.attrs.get("origin") == "measurement"
    axis = next((name for name in ("azimuth", "elevation") if values.sizes.get(name, 1) > 2), None)
    if axis is None:
        return measured
    size = abs(values)
    leaps = xr.zeros_like(size, dtype=bool)
    for way in (1, -1):
        beside, beyond = (size.shift({axis: way * steps}) for steps in (1, 2))
        leaps |= (size <= _FLOOR) & (beyond > _FLOOR) & (beside > _FALL_TO_A_NULL * beyond)
        leaps |= (size <= _FLOOR) & (beside <= _FLOOR) & measured
    # A receiver that drops out once has written the same filler elsewhere in that scan.
    return leaps.any(axis)


def is_ideal(data: xr.Dataset) -> bool:
    return bool(data.attrs.get("ideal")) or data.attrs.get("origin") == "simulation"


def _is_trusted(data: xr.Dataset, name: str) -> bool:
    return is_ideal(data) or bool(data[name].attrs.get(COMPUTED))


def is_constant(values: xr.DataArray) -> bool:
    first = values.values.flat[:2]
    if first.size == 2 and np.isfinite(first).all() and abs(first[1] - first[0]) > 1e-12 * abs(first[0]):
        return False
    known = values.values[~np.isnan(values.values)]
    enough = min(values.sizes.get("frequency", 1), known.size) >= _SHORTEST_CONSTANT
    return enough and bool(np.abs(known - known[0]).max() <= 1e-12 * abs(known[0]))


def _perfect_matches(values: np.ndarray, tiny: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A lone zero is real if the trace falls towards it from both sides, as a computed resonator's does."""
    real = np.zeros(values.size, dtype=bool)
    for first, after in runs_of(tiny):
        sides = [np.abs(values[max(first - 3, 0) : first][::-1]), np.abs(values[after : after + 3])]
        heads = [side[1] > 1.1 * side[0] and (np.diff(side) > 0).all() for side in sides if side.size > 2]
        real[first] = after - first == 1 and values.size > 1 and all(heads)
    return real


def _constant_runs(values: np.ndarray, repeated: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Equal values in a trace that moves beside them: a long run, or a short one that it leaps to."""
    flags, steps = np.zeros(values.size, dtype=bool), np.abs(np.diff(values))
    long_run = _LONG_RUN if np.iscomplexobj(values) else _LONG_RUN_OF_MAGNITUDES
    runs = runs_of(repeated)
    for first, last in runs[runs[:, 1] - runs[:, 0] + 1 >= _SHORTEST_CONSTANT]:
        sides = (steps[:first][::-1][: _STEPS_BESIDE + 1], steps[last:][: _STEPS_BESIDE + 1])
        for side in (side for side in sides if side.size > _STEPS_BESIDE and side[1:].max() > 0):
            leaps = side[0] > 10 * side[1:].max()
            # Beside a run that rounding made, the trace creeps: in short runs, or by one last digit.
            lively = side.min() > 0 and last - first + 1 >= long_run * (
                1 if side[0] > 3 * side[1:].max() else 3
            )
            flags[first : last + 1] |= leaps or lively
    return flags
