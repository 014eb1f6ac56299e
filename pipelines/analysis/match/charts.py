"""The plots of a match: VSWR, return loss, the Smith chart and impedance, over frequency and over length."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_measured_frequencies
from pipelines.analysis.common.further_axes import label_of_place
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.common.reflection import (
    impedance_of,
    reference_impedance_ohm,
    vswr_of,
)
from pipelines.analysis.match.optimum_length import Optimum
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.charts import Chart, Curve, Lines, Mark, Smith
from pipelines.model.dataset import FloatArray, has_phase, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, format_frequency

S11_NOTE = "The return loss is S11 without its minus sign."


def match_charts(
    sweeps: Sequence[tuple[dict[str, Any], xr.DataArray]],
    reference_ohm: float,
    limit_vswr: float,
    bands: Sequence[Band],
) -> list[Chart]:
    gammas = {}
    for place, trace in sweeps:
        frequency_hz, gammas[label_of_place(place, "S11")] = broken_at_gaps(trace["frequency"].values, trace)
    marks = [Mark("", band.start_hz, band.stop_hz) for band in bands]

    def lines(title: str, unit: str, curves: list[Curve], limits: tuple[float, float] | None = None) -> Lines:
        return Lines(title, "Frequency", "Hz", title, unit, curves, marks, limits)

    limit_hz, limits_vswr = limit_line(frequency_hz, limit_vswr, bands)
    limits_db = field_to_db((limits_vswr - 1) / (limits_vswr + 1))

    vswr = [Curve("VSWR" if name == "S11" else name, frequency_hz, vswr_of(g)) for name, g in gammas.items()]
    s11 = [Curve(label, frequency_hz, field_to_db(gamma)) for label, gamma in gammas.items()]
    s11.append(Curve("limit", limit_hz, limits_db, "limit"))
    lowest, highest = (float(pick(vswr_of(list(gammas.values())))) for pick in (np.nanmin, np.nanmax))
    top = min(max(highest, *limits_vswr) * 1.1, max(3 * limits_vswr.max(), 3 * lowest), 1000)
    charts: list[Chart] = [
        lines("VSWR", "", [*vswr, Curve("limit", limit_hz, limits_vswr, "limit")], (1, top)),
        Lines("Return loss", "Frequency", "Hz", "S11", "dB", s11, marks, notes=[S11_NOTE]),
    ]
    if has_phase(sweeps[0][1]):
        loci = [Curve(label, frequency_hz, gamma) for label, gamma in gammas.items()]
        charts.append(Smith("Smith chart", loci, reference_ohm))
        if len(sweeps) == 1:
            ohm = impedance_of(next(iter(gammas.values())), reference_ohm)
            parts = [Curve("resistance", frequency_hz, ohm.real), Curve("reactance", frequency_hz, ohm.imag)]
            reach = 10 * reference_ohm
            wild = (
                np.nanmin(np.abs(ohm)) < reach < np.nanmax(np.abs(ohm)) if np.isfinite(ohm).any() else False
            )
            charts.append(lines("Impedance", "Ω", parts, (-reach, reach) if wild else None))
    return charts


def limit_line(
    frequency_hz: FloatArray, limit_vswr: float, bands: Sequence[Band]
) -> tuple[FloatArray, FloatArray]:
    """The limit across the sweep. Within a band that has a limit of its own, it steps to that."""
    own = [band for band in bands if band.limit_vswr != limit_vswr]
    edges_hz = [edge for band in own for edge in (band.start_hz, band.stop_hz)]
    beside_hz = [edge * (1 + side) for edge in edges_hz for side in (-1e-9, 1e-9)]
    at_hz = np.sort(np.clip([*frequency_hz[[0, -1]], *edges_hz, *beside_hz], *frequency_hz[[0, -1]]))
    limits = [
        min(
            (band.limit_vswr for band in bands if own and band.start_hz <= f <= band.stop_hz),
            default=limit_vswr,
        )
        for f in at_hz
    ]
    return at_hz, np.array(limits)


def length_charts(
    data: xr.Dataset,
    series: xr.DataArray,
    bands: Sequence[Band],
    worst: FloatArray,
    best: int,
    optimum: Optimum | None,
) -> list[Chart]:
    """``worst`` is the VSWR, with a row for each length of the ``series`` and a column for each band."""
    order, best_m = np.argsort(series["length"].values), series["length"].values[best]
    lengths_m, limits = series["length"].values[order], sorted({band.limit_vswr for band in bands})

    def vswr_chart(title: str, label: str, unit: str, x: FloatArray, marks: Sequence[Mark]) -> Lines:
        curves = [Curve(str(band), x, worst[order, n]) for n, band in enumerate(bands)]
        for limit in limits:
            held = [n for n, band in enumerate(bands) if band.limit_vswr == limit]
            name = "limit" if len(limits) == 1 else f"limit of {' and '.join(str(bands[n]) for n in held)}"
            owner = held[0] if len(limits) > 1 else None
            curves.append(Curve(name, x[[0, -1]], [limit, limit], "limit", limit_of=owner))
        return Lines(title, label, unit, "VSWR", "", curves, marks, (1, 3 * limits[-1]))

    per_m, at = bands[0].centre_hz / SPEED_OF_LIGHT_M_PER_S, format_frequency(bands[0].centre_hz)
    marks = [Mark("best measured", best_m)]
    if optimum:
        marks.append(
            Mark("", optimum.length_m - optimum.uncertainty_m, optimum.length_m + optimum.uncertainty_m)
        )
    in_waves = [Mark(f"{best_m:g} m", best_m * per_m)]
    charts: list[Chart] = [
        vswr_chart("Worst VSWR over length in wavelengths", f"h/λ at {at}", "", lengths_m * per_m, in_waves),
        vswr_chart("Worst VSWR over length", "Length", "m", lengths_m, marks),
    ]
    if has_phase(series):
        centre = at_measured_frequencies(series, bands[0].centre_hz, name_of(data)).values[order, 0]
        ohm = impedance_of(centre, reference_impedance_ohm(data))
        parts = [Curve("resistance", lengths_m, ohm.real), Curve("reactance", lengths_m, ohm.imag)]
        charts.append(Lines("Impedance over length", "Length", "m", f"Impedance at {at}", "Ω", parts, marks))
    return charts
