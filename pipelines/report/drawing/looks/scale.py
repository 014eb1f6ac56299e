"""The ends of a scale in dB: as the user gives them, or the same for plots that stand side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.model.charts import Chart, Lines, Polar
from pipelines.report.drawing.looks.levels import (
    WithLevels,
    as_pattern,
    in_decibels,
    level_text,
    levels_in,
    unit_of,
)

USUAL_RANGE_DB = 40.0
_RIM_STEP_DB = 5.0


@dataclass(frozen=True)
class Level:
    value: float
    unit: str


def _to_scale(charts: Sequence[Chart]) -> dict[int, WithLevels]:
    """The patterns, by their place. A top that suits them would not suit S11 beside them."""
    has_pattern = any(as_pattern(chart) or isinstance(chart, Polar) for chart in charts)
    chosen = map(as_pattern if has_pattern else in_decibels, charts)
    return {place: chart for place, chart in enumerate(chosen) if chart and levels_in(chart).size}


def units_to_scale(charts: Sequence[Chart]) -> list[str]:
    return list(dict.fromkeys(map(unit_of, _to_scale(charts).values())))


def on_scale(charts: Sequence[Chart], range_db: float | None, top: Level | None) -> list[Chart]:
    shown, chosen = list(charts), _to_scale(charts)
    for unit in dict.fromkeys(map(unit_of, chosen.values())):
        given_db = top.value if top and top.unit == unit else None
        if given_db is None and range_db is None:
            continue
        alike = {place: chart for place, chart in chosen.items() if unit_of(chart) == unit}
        span_db = range_db or USUAL_RANGE_DB
        top_db = _rim_db(list(alike.values()), span_db) if given_db is None else given_db
        for place, chart in alike.items():
            shown[place] = _between(_with_warning(chart, top_db - span_db, top_db), top_db - span_db, top_db)
    return shown


def _rim_db(charts: Sequence[WithLevels], range_db: float) -> float:
    tops = [chart.top for chart in charts if isinstance(chart, Polar) and chart.top is not None]
    peak_db = max([*tops, *(each.max() for each in map(levels_in, charts) if each.size)], default=0.0)
    step_db = _RIM_STEP_DB if range_db >= 20 else 1.0 if range_db >= 4 else range_db / 4
    if range_db >= 20 and all(chart.zero_db for chart in charts):
        # Noise may lift a sample a little above 0 dB.
        step_db = 1.0
    return step_db * math.ceil(round(float(peak_db), 2) / step_db)


def _with_warning(chart: WithLevels, bottom_db: float, top_db: float) -> WithLevels:
    levels = levels_in(chart, limits=False)
    if not levels.size or bottom_db <= (peak_db := float(levels.max())) <= top_db + 0.005:
        return chart
    side = "above" if peak_db > top_db else "below"
    note = f"The peak, {level_text(peak_db, unit_of(chart))}, lies {side} the scale."
    return replace(chart, notes=[*chart.notes, note])


def _between(chart: WithLevels, bottom_db: float, top_db: float) -> WithLevels:
    if isinstance(chart, Lines):
        return replace(chart, y_limits=(bottom_db, top_db), fixed=True)
    return replace(chart, scale_db=(bottom_db, top_db))


def polar_scale_db(charts: Sequence[Polar]) -> tuple[float, float]:
    """The centre and the rim. Patterns without deep nulls get half the usual range."""
    rim_db, levels = _rim_db(charts, USUAL_RANGE_DB), np.concatenate(list(map(levels_in, charts)))
    is_shallow = levels.size and levels.min() > rim_db - USUAL_RANGE_DB / 2 + 2
    halved = is_shallow and all(chart.top is None for chart in charts)
    return rim_db - USUAL_RANGE_DB / (2 if halved else 1), rim_db


def on_one_scale(charts: Sequence[Chart]) -> list[Chart]:
    """Cuts of one kind and one unit get the same scale, unless they have been given one."""
    groups: dict[tuple[type, str, bool], list[int]] = {}
    for place, chart in enumerate(map(as_pattern, charts)):
        is_free = isinstance(chart, Polar) and not chart.scale_db
        if chart and (is_free or (isinstance(chart, Lines) and not chart.fixed)):
            # Raw levels and normalised ones are both in "dB", but may lie far apart.
            groups.setdefault((type(chart), unit_of(chart), bool(chart.zero_db)), []).append(place)
    shown = list(charts)
    for places in (each for each in groups.values() if len(each) > 1):
        cuts = [each for place in places if isinstance(each := charts[place], Polar | Lines)]
        polars = [chart for chart in cuts if isinstance(chart, Polar)]
        ends = polar_scale_db(polars) if polars else _widest([c for c in cuts if isinstance(c, Lines)])
        for place, cut in zip(places, cuts, strict=True):
            shown[place] = _between(cut, *ends)
    return shown


def _widest(charts: Sequence[Lines]) -> tuple[float, float]:
    ends: list[float] = []
    for chart in charts:
        if chart.y_limits:
            ends += chart.y_limits
        elif (levels := levels_in(chart)).size:
            room_db = max(0.06 * float(np.ptp(levels)), 0.5)
            ends += [float(levels.min()) - room_db, float(levels.max()) + room_db]
    return min(ends, default=-1.0), max(ends, default=1.0)
