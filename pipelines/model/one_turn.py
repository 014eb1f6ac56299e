"""Angles for readings that have none: a lone column, or a trace over time, taken while the antenna turned."""

import re

import numpy as np
import xarray as xr

from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import FloatArray, name_of, standardise
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import SHAPE_FIGURES
from pipelines.model.option_names import option
from pipelines.model.ranges import checked_range
from pipelines.model.units import parse_quantity

TURN_DEG = 360.0
_RANGE = re.compile(r"(.+?)\.\.([<=]?)(.+)")
# The ends of a whole turn may differ by so much more than neighbouring readings do.
_CLOSING_DB = 3.0


def axis_without_angles(data: xr.Dataset) -> str | None:
    """ "time" or "sample", if the readings lie along it and along no angle."""
    if {"azimuth", "elevation"} & {*data.dims}:
        return None
    return next((n for n in ("time", "sample") if n in data.dims and data[n].dtype.kind in "iuf"), None)


def how_to_give_angles(data: xr.Dataset) -> str:
    advice = f"if it is one turn, give {option('angles', '0 deg..360 deg')}"
    if axis_without_angles(data) == "time":
        advice += f", and {option('turn_time')} if the turn took only a part of the trace"
    return advice


def with_angles(data: xr.Dataset, angles: str, turn_time: str | None) -> xr.Dataset:
    axis = axis_without_angles(data)
    if axis is None:
        has = "has angles of its own" if {"azimuth", "elevation"} & {*data.dims} else "is neither"
        raise InputError(
            f"{option('angles')} is for a single column or a trace over time, and {name_of(data)} {has}"
        )
    start_deg, end_deg, mark = parsed_angles(angles)
    data = data.sortby(axis)
    along = data[axis].values.astype(float)
    if along.size < 2 or not np.isfinite(along).all() or along[0] == along[-1]:
        raise InputError(f"{option('angles')}: {name_of(data)} has fewer than two readings along its {axis}")
    is_whole_turn = abs(end_deg - start_deg) == TURN_DEG
    if turn_time:
        first, last = _parsed_times(data, axis, turn_time, along)
        how = f"the turn is taken to last from {first:g} s to {last:g} s"
    else:
        has_end = mark == "=" or (not mark and (not is_whole_turn or _ends_on_a_reading(data, axis)))
        first, last = along[0], along[-1] + (0 if has_end else np.ptp(along) / (along.size - 1))
        how = "the last reading is at the end" if has_end else "the last reading is one step before the end"
        other = "one step before the end, write ..<" if has_end else "at the end, write ..="
        how += f" (if it is {other})" if is_whole_turn and not mark else ""
    turned_deg = np.round((along - first) / (last - first) * abs(end_deg - start_deg), 9)
    inside = (turned_deg >= 0) & (turned_deg <= abs(end_deg - start_deg))
    kept = inside & (turned_deg < TURN_DEG)
    if kept.sum() < 2:
        raise InputError(
            f"{option('turn_time')}: {name_of(data)} covers only {along[0]:g} s to {along[-1]:g} s"
        )
    azimuth_deg = start_deg + np.sign(end_deg - start_deg) * turned_deg[kept]
    said = (
        f"the readings are spread evenly from {start_deg:g}° to {end_deg:g}°, "
        f"{abs(np.median(np.diff(azimuth_deg))):.4g}° apart; {how}"
    )
    caveats = [Caveat("angles-given", said)]
    if beyond := int((~inside | (turned_deg > TURN_DEG)).sum()):
        caveats.append(Caveat("part-not-read", f"{beyond} readings lie outside the turn, and are left out"))
    if is_whole_turn and turned_deg[inside][-1] - turned_deg[inside][0] > TURN_DEG - 2 * abs(
        azimuth_deg[1] - azimuth_deg[0]
    ):
        caveats += _unless_closed(data.isel({axis: inside}), axis)
    data = data.isel({axis: kept}).rename({axis: "azimuth"})
    return with_caveats(
        standardise(data.assign_coords(azimuth=("azimuth", azimuth_deg, {"units": "deg"}))), *caveats
    )


def parsed_angles(text: str) -> tuple[float, float, str]:
    """The start, the end, and the mark before the end: "<", "=" or none."""
    match = _RANGE.fullmatch(checked_range(text, option("angles")).strip())
    if match is None:
        raise InputError(
            f"{option('angles')}: '{text}' is not a range; write as in {option('angles', '0 deg..360 deg')}"
        )
    start_deg, end_deg = (
        round(parse_quantity(end, "angle", option("angles")), 9) for end in (match[1], match[3])
    )
    if not 0 < abs(end_deg - start_deg) <= 10 * TURN_DEG:
        raise InputError(f"{option('angles')}: the ends of '{text}' must differ, by at most ten turns")
    return start_deg, end_deg, match[2]


def _parsed_times(data: xr.Dataset, axis: str, text: str, along: FloatArray) -> tuple[float, float]:
    if axis != "time" or data[axis].attrs.get("units") != "s":
        raise InputError(
            f"{option('turn_time')}: {name_of(data)} has no time in seconds; if its first column is one, "
            f"give {option('columns', 'time s, ...')}"
        )
    ends = checked_range(text, option("turn_time")).split("..", 1)
    ends_s = [parse_quantity(end, "time", option("turn_time")) for end in ends]
    first_s, last_s = ends_s if len(ends_s) == 2 else (along[0], along[0] + ends_s[0])
    if last_s <= first_s:
        raise InputError(f"{option('turn_time')}: '{text}' must end after it starts")
    return first_s, last_s


def has_round_step(steps: int) -> bool:
    """Whether a turn in so many steps gives whole hundredths of a degree."""
    return 100 * TURN_DEG % steps == 0


def _ends_on_a_reading(data: xr.Dataset, axis: str) -> bool:
    """361 readings are 1° apart with both ends, and 360 are without the last. A round step decides."""
    count = data.sizes[axis]
    with_end, without_end = has_round_step(count - 1), has_round_step(count)
    if with_end != without_end:
        return with_end
    # An analyser's trace has a point at each end of its sweep.
    return axis == "time" or data.isel({axis: 0}, drop=True).equals(data.isel({axis: -1}, drop=True))


def _unless_closed(data: xr.Dataset, axis: str) -> list[Caveat]:
    """After a whole turn, the level is back where it began."""
    name = next(
        (name for name in ("gain", "level", "field", "s21") if name in data and axis in data[name].dims), None
    )
    if name is None:
        return []
    values = data[name].transpose(axis, ...).values
    level_db = (field_to_db(values) if name in ("field", "s21") else values).reshape(values.shape[0], -1)[
        :, 0
    ]
    level_db = level_db[np.isfinite(level_db)]
    if level_db.size < 8:
        return []
    steps_db = np.abs(np.diff(level_db))
    jump_db = abs(level_db[-1] - level_db[0])
    if jump_db <= _CLOSING_DB + 2 * max(steps_db[:3].max(), steps_db[-3:].max()):
        return []
    cure = (
        f"{option('turn_time')} says when the turn began and ended" if axis == "time" else "check the angles"
    )
    said = f"the first and last readings differ by {jump_db:.1f} dB, so this may not be a whole turn; {cure}"
    return [Caveat("turn-not-closed", said, SHAPE_FIGURES)]
