"""A measurement against simulations or other measurements, as a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import format_spans
from pipelines.analysis.common.further_axes import further_axes, key_of, rows_over, traces
from pipelines.analysis.common.reflection import impedance_of, vswr_of
from pipelines.analysis.common.sweeps.stretches import stretches_in
from pipelines.analysis.compare.caveats import CaveatLog, of_side, that_matter
from pipelines.analysis.compare.charts import comparison_charts
from pipelines.analysis.compare.common_grid import at_points_of, inside
from pipelines.analysis.compare.cut_deviation import CutPair, Rotation
from pipelines.analysis.compare.one_pair import Comparison, GainPair, MatchPair, compare_two, members_of
from pipelines.analysis.compare.ranking import rank, with_ranking_in_doubt
from pipelines.analysis.gain.peak_gain import with_recorded_gain
from pipelines.analysis.match.caveats import noise_caveats
from pipelines.analysis.match.sweep_figures import SweepFigures, sweep_figures
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.model.dataset import name_of
from pipelines.model.result import Result

Rows = list[dict[str, Any]]

METHOD = (
    "the deviation is the difference of the linear fields at the measured angles, with each peak scaled to 1"
)
# With more cases than this, only the ranking is printed and only the best are drawn.
CASES_IN_TABLES = 3


def analyse_comparison(
    measured: xr.Dataset,
    others: Sequence[xr.Dataset],
    choice: CutChoice | None = None,
    rotation: Rotation | None = None,
    *,
    limit_vswr: float = 2.0,
    shown_bands_hz: Sequence[tuple[float, float]] = (),
) -> Result:
    """Each of ``others`` is one case, or a family of them over axes that ``measured`` lacks."""
    measured, log = with_recorded_gain(measured), CaveatLog()
    cases = _named_apart(
        [case for other in others for case in members_of(with_recorded_gain(other), measured)]
    )
    compared = [
        compare_two(measured, data, choice or CutChoice(), rotation or Rotation(), log) for _, data in cases
    ]
    ranking = rank(compared, [place for place, _ in cases], log)
    keys = ("overlap", "cuts", "beams", "gains", "bands", "matches", "efficiencies")
    tables: dict[str, Rows] = {key: [] for key in keys}
    for each in compared:
        for key, rows in _tables_of(each, measured, limit_vswr, log).items():
            tables[key] += [{"against": each.name} | row for row in rows]
    patterns = [each.cuts[0] for each in compared if each.cuts]
    one = patterns[0] if len(compared) == 1 and patterns else None
    figures = {
        "method": METHOD if patterns else None,
        "rotation_deg": one and one.rotation_deg,
        "rotation_uncertainty_deg": one and one.rotation_uncertainty_deg,
        "mirrored": any(pair.mirrored for pair in patterns) if patterns else None,
        "limit_vswr": limit_vswr if tables["bands"] else None,
        "assumptions": list(dict.fromkeys(log.assumptions)),
        **ranking.figures,
        **tables,
    }
    against = compared[0].name if len(compared) == 1 else f"{len(compared)} cases"
    caveats = with_ranking_in_doubt(log.caveats, ranking.figures.get("ranked_by"))
    return Result(
        f"{name_of(measured)} compared with {against}",
        figures,
        caveats=caveats,
        simulated=any(other.attrs.get("simulated") for other in (measured, *others)),
        charts=[
            *ranking.charts,
            *comparison_charts(measured, ranking.best_first[:CASES_IN_TABLES], shown_bands_hz),
        ],
        columns=_columns(tables, len(compared)),
    )


def _named_apart(
    cases: list[tuple[dict[str, object], xr.Dataset]],
) -> list[tuple[dict[str, object], xr.Dataset]]:
    names = [name_of(data) for _, data in cases]
    return [
        (place, data.assign_attrs(source=f"{name} no. {number}") if names.count(name) > 1 else data)
        for number, (name, (place, data)) in enumerate(zip(names, cases, strict=True), start=1)
    ]


def _columns(tables: dict[str, Rows], count: int) -> dict[str, Sequence[str]]:
    hidden = {"max_deviation_angle_deg", "angles", "mirrored", "gain_kind", "unit"}
    hidden |= {key for rows in tables.values() for row in rows[:1] for key in row if "_uncertainty_" in key}
    hidden |= {"beyond_sweep", "against_beyond_sweep"}
    hidden |= {"against", "rotation_deg"} if count == 1 else set()
    columns = {key: [name for name in rows[0] if name not in hidden] for key, rows in tables.items() if rows}
    if count > CASES_IN_TABLES:
        return dict.fromkeys((*tables, "mirrored", "limit_vswr"), ())
    return {**columns, "mirrored": ()}


def _tables_of(each: Comparison, data: xr.Dataset, limit_vswr: float, log: CaveatLog) -> dict[str, Rows]:
    overlap = [_overlap(f"{pair.measured.plane} cut", pair.measured.places, pair) for pair in each.cuts]
    tables = {
        "overlap": overlap,
        "cuts": [row for pair in each.cuts for row in _deviation_rows(pair, data)],
        "beams": [row for pair in each.cuts for row in _beam_rows(pair, data)],
    }
    if each.gain:
        overlap.append(_overlap("gain", each.gain.measured_dbi))
        tables["gains"] = _gain_rows(each.gain, data)
    if each.match:
        overlap.append(_overlap("match", each.match.measured))
        tables["matches"] = _match_rows(each.match, data)
        tables["bands"] = _band_rows(each.match, each.name, data, limit_vswr, log)
    if each.efficiency:
        overlap.append(_overlap("efficiency", each.efficiency.measured))
        tables["efficiencies"] = each.efficiency.rows(data)
    return tables


def _overlap(quantity: str, places: xr.DataArray, pair: CutPair | None = None) -> dict[str, Any]:
    frequency_hz = places["frequency"].values if "frequency" in places.dims else np.array([np.nan])
    further = [f"{key_of(places[axis])} {_ends(places[axis].values)}" for axis in further_axes(places)]
    angle_deg = pair.measured.angle_deg[~np.isnan(pair.levels_db[0]).all(axis=0)] if pair else None
    return {
        "quantity": quantity,
        "start_hz": frequency_hz[0],
        "stop_hz": frequency_hz[-1],
        "frequencies": frequency_hz.size if "frequency" in places.dims else None,
        "directions": None if angle_deg is None else f"{angle_deg.size} over {format_spans(angle_deg)}",
        "series": ", ".join(further) or None,
    }


def _ends(values: np.ndarray) -> str:
    ends = (f"{value:g}" if values.dtype.kind == "f" else str(value) for value in values[[0, -1]])
    return " to ".join(dict.fromkeys(ends))


def _deviation_rows(pair: CutPair, data: xr.Dataset) -> Rows:
    columns = {
        "plane": pair.measured.plane,
        **pair.deviations(),
        "rotation_deg": pair.rotation_deg,
        "mirrored": pair.mirrored,
    }
    return rows_over(
        pair.measured.places, data, {k: pair.measured.over_places(v) for k, v in columns.items()}
    )


def _beam_rows(pair: CutPair, data: xr.Dataset) -> Rows:
    columns: dict[str, Any] = {"plane": pair.measured.plane}
    keys = ("peak_angle_deg", "beamwidth_deg", "front_to_back_db")
    for key in (*keys, *("_uncertainty_".join(key.rsplit("_", 1)) for key in keys)):
        for prefix, cuts in (("", pair.measured), ("against_", pair.other)):
            columns[prefix + key] = cuts.over_places(getattr(cuts.figures, key)).values
    return rows_over(pair.measured.places, data, columns)


def _gain_rows(pair: GainPair, data: xr.Dataset) -> Rows:
    difference_db = pair.measured_dbi - pair.other_dbi
    # An incomplete budget can show that a difference is within the uncertainty, but not that it is beyond.
    beyond = np.where(abs(difference_db) > pair.uncertainty_db, False, None)  # type: ignore[call-overload]
    columns = {
        "gain_dbi": pair.measured_dbi,
        "against_gain_dbi": pair.other_dbi,
        "gain_kind": pair.kind,
        "difference_db": difference_db,
        "uncertainty_db": pair.uncertainty_db,
        "within_uncertainty": np.where(abs(difference_db) <= pair.least_uncertainty_db, True, beyond),
    }
    return rows_over(pair.measured_dbi, data, columns)


def _match_rows(pair: MatchPair, data: xr.Dataset) -> Rows:
    ours_ohm, theirs_ohm = (impedance_of(each, pair.reference_ohm) for each in (pair.measured, pair.other))
    columns = {
        "vswr": vswr_of(pair.measured),
        "against_vswr": vswr_of(pair.other),
        "resistance_ohm": ours_ohm.real,
        "against_resistance_ohm": theirs_ohm.real,
        "reactance_ohm": ours_ohm.imag,
        "against_reactance_ohm": theirs_ohm.imag,
    }
    return rows_over(pair.measured, data, columns)


def _band_rows(pair: MatchPair, name: str, data: xr.Dataset, limit_vswr: float, log: CaveatLog) -> Rows:
    """Resonances and bands of each on its own grid, within the frequencies that both cover."""
    if any(each.sizes.get("frequency", 1) < 2 for each in pair.own_grids):
        return []
    like = pair.measured.isel(frequency=0, drop=True)
    rows: dict[int, Rows] = {}
    for side, (own, partner) in enumerate((pair.own_grids, pair.own_grids[::-1])):
        shared_hz = inside(own["frequency"].values, partner["frequency"].values)
        for number, (place, trace) in enumerate(traces(at_points_of(own, like, linear=True), data)):
            found = None
            if trace.sel(frequency=shared_hz).count() > 1:
                within_hz, stretches = (
                    (shared_hz[0], shared_hz[-1]),
                    stretches_in(own["frequency"].values, trace.values),
                )
                found = sweep_figures(stretches, pair.reference_ohm, limit_vswr, within_hz)
                caveats = of_side(noise_caveats([found]), data.assign_attrs(source=name), against=bool(side))
                log.caveats += that_matter(caveats, pair.measured)
            rows.setdefault(number, [place]).append(_band_figures(found))
    return [
        place
        | {prefix + key: each[key] for key in ours for prefix, each in (("", ours), ("against_", theirs))}
        for place, ours, theirs in rows.values()
    ]


def _band_figures(found: SweepFigures | None) -> dict[str, Any]:
    best = min(found.bands if found else (), key=lambda band: band["best_vswr"], default={})
    # A band that runs past the overlap has no known width.
    whole = {} if best.get("beyond_sweep") else best
    return {
        "resonances_hz": found and found.summary["resonances_hz"],
        "bands_hz": found and found.summary["bands_hz"],
        "bandwidth_hz": whole.get("width_hz"),
        "resonances_uncertainty_hz": found and [row["frequency_uncertainty_hz"] for row in found.resonances],
        "bandwidth_uncertainty_hz": whole.get("width_uncertainty_hz"),
        "beyond_sweep": found and [row["beyond_sweep"] for row in found.bands],
    }
