"""Which of several cases comes nearest to the measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.reflection import impedance_of
from pipelines.analysis.common.sweeps.noise import FEWEST_POINTS
from pipelines.analysis.compare.caveats import (
    RANKING_FIGURES,
    CaveatLog,
)
from pipelines.analysis.compare.common_grid import at_points_of, inside
from pipelines.analysis.compare.one_pair import Comparison
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart, Curve, Lines
from pipelines.model.dataset import FloatArray
from pipelines.model.tables import label_of, unit_of

_RANKED_FROM = {
    "total_error_ohm": "reactance_ohm",
    "mean_deviation_percent": "mean_deviation_percent",
    "reflection_error": "vswr",
    "gain_error_db": "difference_db",
    "efficiency_error_db": "efficiency_difference_db",
}


@dataclass(frozen=True)
class Ranking:
    best_first: list[Comparison]
    figures: dict[str, Any] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)


def rank(cases: Sequence[Comparison], places: Sequence[Mapping[str, Any]], log: CaveatLog) -> Ranking:
    """By impedance if all cases give it; failing that by pattern, by |S11|, by gain or by efficiency."""
    # For each kind of error: a row for each case, and a column for each point that all cases have.
    parts: dict[str, FloatArray] = {}
    if len(cases) > 1:
        reflections = _reflections(cases)
        parts = (
            _impedance_errors(cases, reflections) | _pattern_errors(cases) | _curve_errors(cases, reflections)
        )
    errors = {
        key: values.sum(axis=1) if key.endswith("_ohm") else values.mean(axis=1)
        for key, values in parts.items()
        if np.isfinite(values).all()
    }
    if not errors:
        if len(cases) > 1:
            log.caveats.append(
                Caveat("not-ranked", "the cases are not ranked: they have no quantity or no point in common")
            )
        return Ranking(list(cases), {"best": None, "ranking": []})
    by = next(iter(errors))
    order = np.argsort(errors[by], kind="stable")
    rows = [
        {"rank": number, "against": cases[at].name, **places[at], **{key: errors[key][at] for key in errors}}
        for number, at in enumerate(order, start=1)
    ]
    best_in = {
        f"best_{part}": cases[int(errors[f"{part}_error_ohm"].argmin())].name
        for part in ("resistance", "reactance")
        if f"{part}_error_ohm" in errors
    }
    for doubted, key in (
        (("best", "ranking"), by),
        *(((name,), f"{name[5:]}_error_ohm") for name in best_in),
    ):
        first, second = np.argsort(errors[key], kind="stable")[:2]
        if _within_noise(parts[key][second] - parts[key][first]):
            said = (
                f"by {label_of(key)}, {cases[first].name} and {cases[second].name} differ by less than the "
                "noise, so either may be the better"
            )
            log.caveats.append(Caveat("ranking-in-doubt", said, doubted))
    figures = {"best": cases[order[0]].name, **best_in, "ranked_by": by, "ranking": rows}
    return Ranking([cases[at] for at in order], figures, _charts(places, errors, by, log))


def _within_noise(lead: FloatArray) -> bool:
    """``lead`` is how much better one case is than another at each point. Its scatter is the noise."""
    if lead.size < FEWEST_POINTS:
        return False
    scatter = np.diff(lead, 4) / np.sqrt(70)
    return bool(lead.mean() < 2.5 * np.sqrt(np.mean(scatter**2) / lead.size))


def with_ranking_in_doubt(caveats: Sequence[Caveat], ranked_by: str | None) -> list[Caveat]:
    """Each caveat that spoils the figure by which the cases are ranked spoils the ranking too."""
    source = _RANKED_FROM.get(str(ranked_by))
    return [
        replace(each, figures=(*each.figures, *RANKING_FIGURES))
        if source and {source, f"against_{source}"} & set(each.figures)
        else each
        for each in caveats
    ]


def _reflections(cases: Sequence[Comparison]) -> list[np.ndarray]:
    """The measurement's and then each case's, at the measured points that all of them cover."""
    pairs = [case.match for case in cases if case.match]
    if len(pairs) < len(cases):
        return []
    measured = pairs[0].own_grids[0]
    for other in (pair.own_grids[1] for pair in pairs):
        for axis in set(measured.dims) & set(other.dims):
            ours, theirs = measured[axis].values, other[axis].values
            measured = measured.sel(
                {axis: inside(ours, theirs) if ours.dtype.kind == "f" else ours[np.isin(ours, theirs)]}
            )
    if not measured.size:
        return []
    # A measurement without a frequency meets cases that have one.
    others = (at_points_of(pair.own_grids[1], measured, linear=True).squeeze(drop=True) for pair in pairs)
    return _where_all_finite([measured.squeeze(drop=True), *others])


def _where_all_finite(arrays: Sequence[xr.DataArray]) -> list[np.ndarray]:
    known = np.all([np.isfinite(each.values) for each in arrays], axis=0)
    return [each.values[known] for each in arrays] if known.any() else []


def _impedance_errors(cases: Sequence[Comparison], reflections: list[np.ndarray]) -> dict[str, FloatArray]:
    if not reflections or not cases[0].match or not all(map(np.iscomplexobj, reflections)):
        return {}
    measured_ohm, *others_ohm = (impedance_of(each, cases[0].match.reference_ohm) for each in reflections)
    with np.errstate(invalid="ignore"):
        difference_ohm = np.array(others_ohm) - measured_ohm
    resistance_ohm, reactance_ohm = (np.abs(difference_ohm.real), np.abs(difference_ohm.imag))
    return {
        "total_error_ohm": resistance_ohm + reactance_ohm,
        "resistance_error_ohm": resistance_ohm,
        "reactance_error_ohm": reactance_ohm,
    }


def _pattern_errors(cases: Sequence[Comparison]) -> dict[str, FloatArray]:
    if not all(case.cuts for case in cases):
        return {}
    # At the angles that all cases have, so that none wins by lacking those at which it is worst.
    firsts = (case.cuts[0] for case in cases)
    percents = [
        pair.measured.db.copy(data=np.abs(pair.difference_percent).reshape(pair.measured.db.shape))
        for pair in firsts
    ]
    return _at_shared_points("mean_deviation_percent", percents)


def _curve_errors(cases: Sequence[Comparison], reflections: list[np.ndarray]) -> dict[str, FloatArray]:
    errors = {}
    if reflections and not all(map(np.iscomplexobj, reflections)):
        errors["reflection_error"] = np.abs(np.abs(reflections[1:]) - np.abs(reflections[0]))
    gains = [abs(case.gain.measured_dbi - case.gain.other_dbi) for case in cases if case.gain]
    efficiencies = [abs(case.efficiency.difference_db) for case in cases if case.efficiency]
    for key, differences in (("gain_error_db", gains), ("efficiency_error_db", efficiencies)):
        errors |= _at_shared_points(key, differences) if len(differences) == len(cases) else {}
    return errors


def _at_shared_points(key: str, errors: list[xr.DataArray]) -> dict[str, FloatArray]:
    shared = _where_all_finite(xr.broadcast(*xr.align(*errors, join="inner")))
    return {key: np.array(shared)} if shared else {}


def _charts(
    places: Sequence[Mapping[str, Any]], errors: dict[str, FloatArray], by: str, log: CaveatLog
) -> list[Chart]:
    """The error over a family's one numeric parameter."""
    keys = {key for place in places for key in place}
    if len(keys) != 1 or not all(isinstance(place.get(next(iter(keys))), int | float) for place in places):
        return []
    key = keys.pop()
    values = np.array([place[key] for place in places])
    order = np.argsort(values)
    if values.size > 2 and errors[by].argmin() in order[[0, -1]]:
        log.caveats.append(
            Caveat(
                "best-at-end-of-series",
                f"the best {label_of(key)} is at one end of the series, so a better case may lie outside it",
                ("best",),
            )
        )
    curves = [
        Curve(label_of(name), values[order], errors[name][order])
        for name in errors
        if unit_of(name) == unit_of(by)
    ]
    return [Lines("Error of each case", label_of(key), unit_of(key), "Error", unit_of(by), curves)]
