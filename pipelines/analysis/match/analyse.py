"""How well an antenna is matched: VSWR, impedance, bands, resonances and Q."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, columns_over, further_axes, traces
from pipelines.analysis.common.reflection import (
    impedance_of,
    mismatch_loss_db,
    reference_impedance_ohm,
    reflection_of,
    vswr_of,
    worst_reflection_of,
)
from pipelines.analysis.common.sweeps.noise import former_rounding_db
from pipelines.analysis.common.sweeps.reflection_caveats import (
    caveats_of_traces,
    vswr_uncertainty,
    with_measured_s11,
)
from pipelines.analysis.common.sweeps.stretches import Stretch, stretches_in
from pipelines.analysis.match.caveats import data_caveats, search_caveats
from pipelines.analysis.match.charts import match_charts
from pipelines.analysis.match.sweep_figures import sweep_figures
from pipelines.analysis.match.trimming import band_figures
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.caveats import caveats_of, touches
from pipelines.model.dataset import FloatArray, name_of, require_frequency, standardise
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.result import PlainRows, Result, result_of

METHOD = "S11 at the calibration plane; fitted curves give band edges, resonances and uncertainties (k = 2)"

_NOT_PRINTED = {
    "points": ("vswr_uncertainty",),
    "bands": ("best_vswr_uncertainty", "start_uncertainty_hz", "stop_uncertainty_hz"),
    "resonances": ("resistance_uncertainty_ohm", "vswr_uncertainty"),
    "series": ("best_return_loss_uncertainty_db",),
}


def analyse_match(
    data: xr.Dataset,
    limit_vswr: float = 2.0,
    *,
    bands: Sequence[Band] = (),
    listed_hz: FloatArray | None = None,
    within_hz: tuple[float, float] = (0.0, np.inf),
    assumptions: Sequence[str] = (),
) -> Result:
    """``bands`` are those that the antenna must cover, the most important first.

    ``listed_hz`` keeps the table of points to these frequencies, and ``within_hz`` keeps all figures to that
    range. Noise and gaps are still judged from the whole sweep, so neither changes a figure.
    """
    if "frequency" in data.coords:
        data = standardise(data if "frequency" in data.dims else data.expand_dims("frequency"))
    narrowed = {"frequency": slice(*within_hz)}
    checked = with_measured_s11(data)
    s11, reference_ohm = reflection_of(checked), reference_impedance_ohm(data)
    frequency_hz = require_frequency(data, "match")
    if not s11.sel(narrowed).count():
        raise InputError(f"{name_of(data)} has no measured point of S11 yet")
    every = [
        (place, trace, stretches_in(frequency_hz, trace.values, former_rounding_db(data)))
        for place, trace in traces(s11, data)
    ]
    sweeps = [(place, trace) for place, trace, parts in every if parts]
    stretches = [parts for _, _, parts in every if parts]
    found = [sweep_figures(parts, reference_ohm, limit_vswr, within_hz) for parts in stretches]
    in_bands = band_figures(checked, sweeps, stretches, bands, found)
    chosen = in_bands.chosen if len(sweeps) > 1 else 0
    placed = list(zip((place for place, _ in sweeps), found, strict=True))
    listed = narrowed if listed_hz is None else {"frequency": listed_hz}
    tables = {
        **({"series": [place | each.summary for place, each in placed]} if further_axes(s11) else {}),
        "bands": [place | row for place, each in placed for row in each.bands],
        "resonances": [place | row for place, each in placed for row in each.resonances],
        "points": _points(checked, s11, [parts for _, _, parts in every], listed),
    }
    figures = {
        "method": METHOD,
        "reference_impedance_ohm": reference_ohm,
        "limit_vswr": limit_vswr,
        **(dict.fromkeys(found[0].summary) if chosen is None else found[chosen].summary),
        "assumptions": [*assumptions, *_assumptions(data, s11)],
        **in_bands.figures,
        **tables,
    }
    hidden = ["bands_hz", "resonances_hz", *(["series"] if "trimming" in figures else [])]
    if len(sweeps) > 1:
        hidden += ["bands", "resonances", *(["points"] if listed_hz is None else [])]
    printed = {
        key: [name for name in rows[0] if name not in _NOT_PRINTED[key]]
        for key, rows in tables.items()
        if rows
    }
    caveats = [
        *caveats_of(checked),
        *caveats_of_traces(checked, s11, stretches),
        *data_caveats(checked, s11),
        *search_caveats(found if chosen is None else [found[chosen]], frequency_hz.size),
    ]
    shown = a_few(sweeps if chosen is None else [sweeps[chosen]])
    shown = [(place, trace.sel(narrowed)) for place, trace in shown]
    return result_of(
        data,
        f"Match of {name_of(data)}",
        figures,
        caveats=[*(caveat for caveat in caveats if touches(caveat, within_hz)), *in_bands.caveats],
        charts=[*in_bands.charts, *match_charts(shown, reference_ohm, limit_vswr, bands)],
        columns=printed | dict.fromkeys(hidden, ()),
        data=data.sel(narrowed),
    )


def _points(
    data: xr.Dataset, s11: xr.DataArray, stretches: Sequence[Sequence[Stretch]], listed: dict[str, Any]
) -> list[dict[str, Any]]:
    frequency_hz = s11["frequency"].values
    rms = np.full((len(stretches), frequency_hz.size), np.nan)
    for row, parts in zip(rms, stretches, strict=True):
        for points in (part.points for part in parts if part.points.noise_is_known):
            row[frequency_hz.searchsorted(points.frequency_hz)] = points.rms * points.margin
    s11 = s11.transpose(..., "frequency")
    s11, noise = s11.sel(listed), s11.copy(data=rms.reshape(s11.shape)).sel(listed)
    impedance_ohm, magnitude = impedance_of(s11, reference_impedance_ohm(data)), np.abs(s11.values)
    columns: dict[str, Any] = {
        "vswr": vswr_of(magnitude),
        "return_loss_db": -field_to_db(magnitude),
        "resistance_ohm": impedance_ohm.real,
        "reactance_ohm": impedance_ohm.imag,
        "mismatch_loss_db": mismatch_loss_db(magnitude),
        "reflected_percent": 100 * magnitude**2,
        "vswr_uncertainty": vswr_uncertainty(magnitude, 2 * noise.values),
    }
    if _averaged_axes(data, s11):
        columns["worst_vswr"] = vswr_of(worst_reflection_of(data).sel(listed).transpose(*s11.dims))
    return PlainRows(columns_over(s11, data, columns))


def _averaged_axes(data: xr.Dataset, s11: xr.DataArray) -> list[str]:
    return [str(name) for name in data["s11"].dims if name not in s11.dims and data.sizes[name] > 1]


def _assumptions(data: xr.Dataset, s11: xr.DataArray) -> list[str]:
    averaged = " and ".join(_averaged_axes(data, s11))
    return [
        *([f"S11 is averaged over {averaged}, but the worst VSWR is the highest of all"] if averaged else []),
        *(
            []
            if "reference_impedance_ohm" in data.attrs
            else ["the file names no reference impedance, so 50 Ω is used"]
        ),
    ]
