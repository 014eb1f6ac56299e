"""The figures of a pattern: of its cuts, of its sphere and of its polarisation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import columns_over, key_of
from pipelines.analysis.pattern.caveats import cut_caveats
from pipelines.analysis.pattern.charts import pattern_charts, selectable_charts
from pipelines.analysis.pattern.cut.planes import CutChoice, Cuts, Pattern, pattern_of
from pipelines.analysis.pattern.figure_keys import POLARISATION_FIGURES
from pipelines.analysis.pattern.over_the_air.figures import OverTheAirChoice, sphere_section
from pipelines.analysis.pattern.over_the_air.layout import Layout, is_small
from pipelines.analysis.pattern.over_the_air.radiation import (
    eirp_beside,
    radiation_of,
    with_inherited_doubts,
)
from pipelines.analysis.pattern.polarisation.figures import is_mostly_linear, is_pure, polarisation_section
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart
from pipelines.model.dataset import name_of
from pipelines.model.result import PlainRows, Result, result_of

METHOD = "the highest sample is the peak; the −3.01 dB points are interpolated linearly in dB"
METHOD_IN_NOISE = "a noisy cut is smoothed first, and its peak is the top of a fitted curve"

# Each figure of a cut, and the key of its uncertainty.
_FIGURES = {
    "peak": "peak_uncertainty_db",
    "peak_angle_deg": "peak_angle_uncertainty_deg",
    "beamwidth_deg": "beamwidth_uncertainty_deg",
    "beam_centre_deg": "beam_centre_uncertainty_deg",
    "front_to_back_db": "front_to_back_uncertainty_db",
    "front_to_side_db": "front_to_side_uncertainty_db",
    "side_lobe_db": "side_lobe_uncertainty_db",
    "side_lobe_angle_deg": "side_lobe_angle_uncertainty_deg",
    "null_depth_db": "null_depth_uncertainty_db",
    "ripple_db": "ripple_uncertainty_db",
}
_DIRECTIONS = ("peak_angle_deg", "beam_centre_deg", "side_lobe_angle_deg")
_SHOWN = (
    *("peak", "unit", "peak_angle_deg", "beamwidth_deg", "beamwidth_uncertainty_deg"),
    *("front_to_back_db", "front_to_back_uncertainty_db", "side_lobe_db"),
)


def analyse_pattern(
    data: xr.Dataset,
    choice: CutChoice | None = None,
    *,
    linear: bool = False,
    for_page: bool = False,
    over_the_air: OverTheAirChoice | None = None,
    bands_hz: Sequence[tuple[float, float]] = (),
) -> Result:
    """``cuts`` has a row for each plane, frequency and point of further axes.

    ``linear`` plots the field. ``for_page`` adds charts in which a reader selects the frequency. Charts of
    a few frequencies take them from ``bands_hz``.
    """
    choice, wanted = choice or CutChoice(), over_the_air or OverTheAirChoice()
    pattern = replace(pattern_of(data, choice), shown_bands_hz=tuple(bands_hz))
    data = with_inherited_doubts(data) if pattern.sphere else data
    radiation = radiation_of(data, pattern)
    eirp = radiation and eirp_beside(radiation, choice)
    cuts_asked = linear or choice.elevation_deg is not None or choice.azimuth_deg is not None
    small = radiation is not None and (
        wanted.layout == "small" if wanted.layout else not cuts_asked and is_small(radiation)
    )
    layout = radiation and Layout(radiation, eirp, wanted, small)
    spheres = sphere_section(radiation, eirp, wanted)
    polarisations = polarisation_section(data, choice.co_angle_deg)
    mostly_linear = is_mostly_linear(polarisations.figures["polarisations"])
    assumptions = [*pattern.levels.assumptions, *spheres.assumptions, *(layout.assumptions if layout else ())]
    assumptions += () if small and for_page and mostly_linear else polarisations.assumptions
    noisy = any(np.isfinite(cuts.figures.noise_db).any() for cuts in pattern.cuts)
    figures = {
        "method": f"{METHOD}; {METHOD_IN_NOISE}" if noisy else METHOD,
        "gain_kind": data.attrs.get("gain_kind") if pattern.levels.unit == "dBi" else None,
        "polarisation": pattern.levels.polarisation,
        "layout": "small" if small else "beam",
        "assumptions": list(dict.fromkeys(assumptions)),
        "cuts": _cut_rows(pattern.cuts, data),
        **spheres.figures,
        **polarisations.figures,
    }
    of_cuts = [caveat for cuts in pattern.cuts for caveat in cut_caveats(cuts, data)]
    caveats = [*pattern.caveats, *of_cuts, *spheres.caveats]
    if polarisations.figures["polarisations"]:
        caveats = _with_polarisation_figures(caveats, "directivity_dbi" if figures["spheres"] else "peak")
    columns = _columns(pattern, noisy, is_pure(polarisations.figures["polarisations"]))
    charts: list[Chart] = []
    if small and for_page and not cuts_asked:
        columns |= {"cuts": [], "method": [], **({"polarisations": []} if mostly_linear else {})}
    else:
        charts += selectable_charts(pattern, linear) if for_page else []
        charts += pattern_charts(data, pattern, choice, linear)
    if layout:
        charts, columns = [*charts, *layout.charts(alone=not charts)], columns | layout.columns
    return result_of(
        data,
        f"Pattern of {name_of(data)}",
        figures,
        caveats=[*caveats, *polarisations.caveats],
        charts=charts,
        columns=columns,
        always_shown=("beamwidth_deg",),
    )


def _cut_rows(every: Sequence[Cuts], data: xr.Dataset) -> PlainRows:
    rows = PlainRows(*(_cut_columns(cuts, data) for cuts in every))
    planes = ((cuts.angle_deg, cuts.figures.is_null) for cuts in every)
    nulls_deg = (angle_deg[is_null].tolist() for angle_deg, flags in planes for is_null in flags)
    for row, angles_deg in zip(rows, nulls_deg, strict=True):
        row["nulls_deg"] = angles_deg
    return rows


def _cut_columns(cuts: Cuts, data: xr.Dataset) -> dict[str, np.ndarray]:
    found = cuts.figures
    columns: dict[str, Any] = {
        "plane": cuts.plane,
        "elevation_deg": cuts.fixed.get("elevation_deg"),
        "azimuth_deg": cuts.fixed.get("azimuth_deg"),
        "peak": None,
        "unit": cuts.unit,
    }
    for key, uncertainty_key in _FIGURES.items():
        values = getattr(found, key)
        columns[key] = cuts.wrap(values) if key in _DIRECTIONS else values
        columns[uncertainty_key] = np.where(np.isfinite(values), getattr(found, uncertainty_key), np.nan)
    columns |= {"covered_deg": found.covered_deg, "noise_db": found.noise_db}
    shaped = {
        key: np.broadcast_to(values, len(found.peak)).reshape(cuts.places.shape)
        for key, values in columns.items()
    }
    return columns_over(cuts.places, data, shaped)


def _with_polarisation_figures(caveats: list[Caveat], telling_key: str) -> list[Caveat]:
    """They are read at the peak, so they share its doubts."""
    return [
        replace(caveat, figures=(*caveat.figures, *POLARISATION_FIGURES))
        if {"peak", telling_key} <= set(caveat.figures)
        else caveat
        for caveat in caveats
    ]


def _columns(pattern: Pattern, noisy: bool, pure: bool) -> dict[str, list[str]]:
    """What is worth printing."""
    first = pattern.cuts[0]
    places = [key_of(first.places[name]) for name in first.places.dims]
    fixed = ["elevation_deg", "azimuth_deg"] if pattern.sphere else []
    omni = np.isnan(first.figures.beamwidth_deg).any() or (first.figures.ripple_db < 10).any()
    more = [*(["ripple_db"] if omni else []), *(["noise_db"] if noisy else [])]
    columns = {"cuts": [*places, "plane", *fixed, *_SHOWN, *more], "layout": []}
    return columns | ({"polarisations": []} if pure else {})
