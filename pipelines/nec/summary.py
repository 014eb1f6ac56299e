"""A simulation's figures and plots."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, label_of_place, rows_over, traces
from pipelines.analysis.common.gaps import joined_angles
from pipelines.analysis.common.reflection import impedance_of, reference_impedance_ohm, vswr_of
from pipelines.analysis.pattern.peak import find_peak
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart, Curve, Drawing, Lines, Polar, Smith
from pipelines.model.decibels import field_to_db
from pipelines.model.result import Result, result_of
from pipelines.model.units import format_frequency
from pipelines.nec.deck.program import Model
from pipelines.nec.simulate import Simulation

_ANGLES = ("elevation", "azimuth")
_POLAR_CURVES = 3


def summarise(simulation: Simulation, caveats: list[Caveat], **more: Any) -> Result:
    data, structure = simulation.data, simulation.model.structure
    points = points_of(data)
    figures = {
        "engine": data.attrs["engine"],
        "segments": len(structure.segments),
        "patches": len(structure.patches) or None,
        "wire_length_m": float(structure.lengths_m.sum()),
        "ground": data.attrs.get("ground", "free space"),
        "reference_impedance_ohm": reference_impedance_ohm(data),
        "gain_kind": data.attrs.get("gain_kind"),
        "average_gain_db": simulation.average_gain_db,
        "assumptions": _assumptions(data),
        **more,
        "points": points,
    }
    result = result_of(
        data,
        f"NEC-2 model {data.attrs['source']}",
        figures,
        caveats=caveats,
        charts=[drawing_of(simulation.model, "Model"), *_sweep_charts(data), *_polar_charts(data)],
        columns={"points": [key for key in points[0] if key != "return_loss_db"]},
    )
    return replace(result, data=data)


def points_of(data: xr.Dataset) -> list[dict[str, Any]]:
    """A row for each frequency, source and point of a sweep; the gain is the highest on the grid."""
    s11 = data["s11"]
    impedance_ohm = impedance_of(s11.values, reference_impedance_ohm(data))
    columns = {
        "resistance_ohm": impedance_ohm.real,
        "reactance_ohm": impedance_ohm.imag,
        "vswr": vswr_of(s11.values),
        "return_loss_db": -field_to_db(s11.values),
        **(_peaks(data["gain"]) if "gain" in data else {}),
        "efficiency_percent": 100 * data["efficiency"],
    }
    return [row for row in rows_over(s11, data, columns) if not np.isnan(row["resistance_ohm"])]


def _peaks(gain: xr.DataArray) -> dict[str, xr.DataArray]:
    peak = find_peak(gain)
    # A model has no noise, so the gain is the highest that was computed.
    gain_dbi = gain.fillna(-np.inf).max(_ANGLES)
    angles = {
        f"{name}_deg": gain[name][peak.index[name]].reset_coords(drop=True) for name in reversed(_ANGLES)
    }
    return {"gain_dbi": gain_dbi, **{key: at.where(np.isfinite(gain_dbi)) for key, at in angles.items()}}


def _assumptions(data: xr.Dataset) -> list[str]:
    return [
        "the gain is the highest value in the computed directions, without mismatch loss",
        *(
            ["the efficiency does not include the loss in the ground"]
            if data.attrs.get("ground") == "real"
            else []
        ),
    ]


def drawing_of(model: Model, title: str) -> Drawing:
    setup, centres_m = model.requests[0].setup, model.structure.ends_m.mean(axis=1)
    lumped = [load for load in setup.loads if load.kind in (0, 1, 4, 6) and len(load.ranges[0]) == 1]
    points = [
        (label if index < 2 else "", tuple(centres_m[attachment.ranges[0].start].tolist()))
        for label, attachments in (("feed", setup.sources), ("load", lumped))
        for index, attachment in enumerate(attachments)
    ]
    feeders_m = [centres_m[[run.start for run in line.ranges]] for line in setup.networks]
    wires_m = np.concatenate([model.structure.lines_m(), np.reshape(feeders_m, (-1, 2, 3))])
    return Drawing(title, wires_m=wires_m, points_m=points)


def _sweep_charts(data: xr.Dataset) -> list[Chart]:
    """Over frequency, or over the last swept symbol if there is one frequency only."""
    s11, peak = data["s11"], _peaks(data["gain"])["gain_dbi"]
    swept = [name for name in peak.dims if peak.sizes[name] > 1 and name != "case"]
    if not swept:
        return []
    along = data[swept[-1]]
    unit = str(along.attrs.get("units", "1")).replace("1", "")

    def curves(values: xr.DataArray, label: str) -> list[Curve]:
        if along.name != "frequency":
            values = values.squeeze("frequency", drop=True).rename({along.name: "frequency"})
        found = a_few(list(traces(values, data)))
        return [Curve(label_of_place(place, label), along.values, trace.values) for place, trace in found]

    vswr = s11.copy(data=vswr_of(s11.values))
    top = float(np.clip(vswr.max(), 2, max(10, min(2 * float(vswr.min()), 1e4))))
    charts: list[Chart] = [
        Lines("VSWR", str(along.name), unit, "VSWR", "", curves(vswr, "VSWR"), y_limits=(1, top)),
        Lines("Peak gain", str(along.name), unit, "gain", "dBi", curves(peak, "gain")),
    ]
    if along.name == "frequency":
        charts.append(Smith("Impedance", curves(s11, "S11"), reference_impedance_ohm(data)))
    return charts


def _round_curve(label: str, angle_deg: np.ndarray, values: np.ndarray) -> Curve:
    """Closed over 0° if the angles go all round, and open where they leave a gap."""
    gaps = np.flatnonzero(~joined_angles(angle_deg)) + 1
    angle_deg, values = np.append(angle_deg, angle_deg[0] + 360), np.append(values, values[0])
    return Curve(label, np.insert(angle_deg, gaps, angle_deg[gaps]), np.insert(values, gaps, np.nan))


def _polar_charts(data: xr.Dataset) -> list[Chart]:
    """The two cuts through the peak."""
    gain = data["gain"]
    others = [name for name in gain.dims if name not in _ANGLES]
    chosen = a_few(list(np.ndindex(*(gain.sizes[name] for name in others))), _POLAR_CURVES)
    horizontal, vertical = [], []
    for index in chosen:
        pattern = gain[dict(zip(others, index, strict=True))]
        peaks = _peaks(pattern)
        if not np.isfinite(peaks["gain_dbi"]):
            continue
        azimuth_deg, elevation_deg = float(peaks["azimuth_deg"]), float(peaks["elevation_deg"])
        place = [f"{name} {pattern[name].item():g}" for name in others if name != "frequency"]
        label = ", ".join([*place, format_frequency(pattern["frequency"].item())])
        if gain.sizes["azimuth"] > 2 and abs(elevation_deg) < 90:
            cut = pattern.sel(elevation=elevation_deg)
            horizontal.append(
                _round_curve(f"{label}, elevation {elevation_deg:g}°", cut["azimuth"].values, cut.values)
            )
        if gain.sizes["elevation"] > 2:
            front, back = pattern.reindex(
                azimuth=[azimuth_deg, round(float(wrap_degrees(azimuth_deg + 180)), 4)]
            ).values.T
            up_deg = gain["elevation"].values
            angle_deg, values = np.append(up_deg, 180 - up_deg[::-1]), np.append(front, back[::-1])
            angle_deg, first = np.unique(wrap_degrees(angle_deg), return_index=True)
            vertical.append(_round_curve(f"{label}, azimuth {azimuth_deg:g}°", angle_deg, values[first]))
    return [
        *([Polar("Horizontal pattern", "dBi", horizontal, separate=True)] if horizontal else []),
        *([Polar("Vertical pattern", "dBi", vertical, "elevation", separate=True)] if vertical else []),
    ]
