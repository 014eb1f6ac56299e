"""Two arrays on different grids, at the points that both cover."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import between
from pipelines.analysis.common.frequency_resampling import format_span, resample_complex
from pipelines.analysis.common.gaps import (
    FREQUENCY_GAP,
    MOST_SPOT_FREQUENCIES,
    format_frequency_spans,
    gaps_in,
    in_gap,
)
from pipelines.analysis.compare.caveats import PATTERN_FIGURES, CaveatLog
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# Files round their axes.
SAME_VALUE = 1e-6
# Two files of one frequency each are still compared if they are this near.
NEAR_FREQUENCY = 0.01


class NoOverlap(InputError):
    """Two files have nothing in common for one quantity; another may still be compared."""


def on_common_points(
    measured: xr.DataArray,
    other: xr.DataArray,
    names: tuple[str, str],
    log: CaveatLog,
    *,
    linear: bool = False,
) -> tuple[xr.DataArray, xr.DataArray]:
    """Both with the same axes, "angle" apart. On each axis, the finer is interpolated to the coarser.

    Real values are in dB, unless ``linear``.
    """
    measured, other = _with_frequency_alike(measured, other, names, log)
    for axis in (str(axis) for axis in measured.dims if axis in other.dims and axis != "angle"):
        ours, theirs = measured[axis].values, other[axis].values
        if "f" not in (ours.dtype.kind, theirs.dtype.kind) or {ours.dtype.kind, theirs.dtype.kind} - set(
            "iuf"
        ):
            shared = ours[np.isin(ours, theirs)]
            if not shared.size:
                raise NoOverlap(f"{names[0]} and {names[1]} have no {axis} in common")
            measured, other = measured.sel({axis: shared}), other.sel({axis: shared})
            continue
        wanted = _coarser(ours, theirs, with_gaps=axis == "frequency")
        if axis == "frequency":
            _note_gaps((ours, theirs), names, wanted, log)
        if not wanted.size:
            spans = [
                format_span(v) if axis == "frequency" else f"{v.min():g} to {v.max():g}"
                for v in (ours, theirs)
            ]
            raise NoOverlap(f"{names[0]} ({spans[0]}) and {names[1]} ({spans[1]}) have no {axis} in common")
        for name, known in zip(names, (ours, theirs), strict=True):
            if _positions(np.sort(known), wanted)[1].any():
                log.assumptions.append(f"{name} is interpolated over {axis}")
        measured, other = _along(measured, axis, wanted, linear), _along(other, axis, wanted, linear)
    for axis in (str(axis) for axis in other.dims if axis not in measured.dims):
        if other.sizes[axis] > 1:
            raise NoOverlap(
                f"{names[1]} has the axis '{axis}', which {names[0]} lacks; pick one with {option('select')}"
            )
        other = other.squeeze(axis, drop=True)
    missing = {axis: measured[axis].values for axis in measured.dims if axis not in other.dims}
    return measured, other.expand_dims(missing).transpose(*measured.dims)


def at_points_of(values: xr.DataArray, like: xr.DataArray, *, linear: bool = False) -> xr.DataArray:
    """With all the axes of ``like``, whose points lie within those of ``values``, and then its own."""
    for axis in (str(axis) for axis in values.dims if axis in like.dims):
        wanted = like[axis].values
        numeric = "f" in (wanted.dtype.kind, values[axis].dtype.kind)
        values = _along(values, axis, wanted, linear) if numeric else values.sel({axis: wanted})
    missing = {axis: like[axis].values for axis in like.dims if axis not in values.dims}
    return values.expand_dims(missing).transpose(*like.dims, ...)


def _along(values: xr.DataArray, axis: str, wanted: FloatArray, linear: bool) -> xr.DataArray:
    """At points inside the range of a numeric axis. NaN in a gap of the frequencies."""
    values = values if values.indexes[axis].is_monotonic_increasing else values.sortby(axis)
    known = values[axis].values.astype(float)
    below, fraction = _positions(known, wanted)
    found = values.isel({axis: below}).transpose(..., axis)
    if fraction.any() and np.iscomplexobj(values):
        found = found.copy(data=resample_complex(known, values.transpose(..., axis).values, wanted))
    elif fraction.any():
        above = values.isel({axis: below + (fraction > 0)}).transpose(..., axis)
        first, second = found.values, above.values
        found = found.copy(
            data=first + (second - first) * fraction if linear else between(first, second, fraction)
        )
    if axis == "frequency" and (unknown := in_gap(known, wanted)).any():
        found = found.copy(data=np.where(unknown, np.nan, found.values))
    return found.assign_coords({axis: (axis, wanted, values[axis].attrs)}).transpose(*values.dims)


def inside(values: FloatArray, ends: FloatArray) -> FloatArray:
    """Those of ``values`` within the range of ``ends``."""
    low, high = ends.min(), ends.max()
    within = (values >= low - SAME_VALUE * abs(low)) & (values <= high + SAME_VALUE * abs(high))
    return np.asarray(values[within])


def _note_gaps(
    grids_hz: tuple[FloatArray, FloatArray], names: tuple[str, str], wanted_hz: FloatArray, log: CaveatLog
) -> None:
    """Says where one side has points that cannot be compared, because they lie in a gap of the other."""
    for name, own_hz, other_hz in zip(names, grids_hz, grids_hz[::-1], strict=True):
        gaps_hz = tuple(gap for gap in gaps_in(own_hz) if ((other_hz > gap[0]) & (other_hz < gap[1])).any())
        if not gaps_hz:
            continue
        said = f"{name} has no data from {format_frequency_spans(gaps_hz)}"
        if not wanted_hz.size:
            raise NoOverlap(f"{names[0]} and {names[1]} have no frequency in common: {said}")
        # Nobody expects a list of spot frequencies to say anything about those in between.
        if own_hz.size > MOST_SPOT_FREQUENCIES:
            said += ", so nothing is compared there"
            log.caveats.append(Caveat(FREQUENCY_GAP, said, PATTERN_FIGURES, gaps_hz))


def _coarser(ours: FloatArray, theirs: FloatArray, *, with_gaps: bool) -> FloatArray:
    grids = [inside(ours, theirs), inside(theirs, ours)]
    if with_gaps:
        grids = [grid[~in_gap(other, grid)] for grid, other in zip(grids, (theirs, ours), strict=True)]
    grids = [grid for grid in grids if grid.size]
    if len(grids) == 2 and theirs.size > 1 and ours.size > 1:
        # By step and not by count, which the ends of a short overlap would decide.
        steps = [np.median(np.diff(np.sort(axis))) for axis in (ours, theirs)]
        return grids[bool(steps[1] > 1.5 * steps[0])].astype(float)
    return min(grids, key=len).astype(float) if grids else np.empty(0)


def _positions(known: FloatArray, wanted: FloatArray) -> tuple[np.ndarray, FloatArray]:
    position = np.interp(wanted, known, np.arange(known.size))
    nearest = position.round().astype(int)
    position = np.where(np.isclose(known[nearest], wanted, rtol=SAME_VALUE, atol=0), nearest, position)
    return position.astype(int), position % 1


def _with_frequency_alike(
    measured: xr.DataArray, other: xr.DataArray, names: tuple[str, str], log: CaveatLog
) -> tuple[xr.DataArray, xr.DataArray]:
    counts = [each.sizes.get("frequency", 0) for each in (measured, other)]
    if counts == [1, 1]:
        ours_hz, theirs_hz = measured["frequency"].item(), other["frequency"].item()
        if SAME_VALUE * ours_hz < abs(theirs_hz - ours_hz) <= NEAR_FREQUENCY * ours_hz:
            log.caveats.append(
                Caveat(
                    "frequencies-differ",
                    f"{names[0]} is at {format_span(ours_hz)}, but {names[1]} at {format_span(theirs_hz)}",
                )
            )
            other = other.assign_coords(frequency=measured["frequency"])
    if all(counts) or not any(counts):
        return measured, other
    lacking = counts.index(0)
    if max(counts) > 1:
        raise NoOverlap(
            f"{names[lacking]} has no frequency and {names[1 - lacking]} has {max(counts)}; name one with "
            f"{option('frequency')}"
        )
    frequency = (measured, other)[1 - lacking]["frequency"]
    log.caveats.append(
        Caveat(
            "frequency-assumed",
            f"{names[lacking]} has no frequency; it is taken to be at {format_span(frequency)}",
        )
    )
    if lacking:
        return measured, other
    last = ["frequency", *(["angle"] if "angle" in measured.dims else [])]
    return measured.expand_dims(frequency=frequency.values).transpose(..., *last), other
