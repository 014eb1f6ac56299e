"""The plots of a pattern: polar and cartesian cuts, maps, the balloon, and polarisation over angle."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Literal

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest, interpolate
from pipelines.analysis.common.further_axes import MAX_CURVES, a_few, key_of, label_of_place
from pipelines.analysis.common.gaps import joined_angles, steps_deg
from pipelines.analysis.common.note_marks import note_marks
from pipelines.analysis.pattern.cut.planes import CutChoice, Cuts, Pattern, cuts_of, vertical_cut
from pipelines.analysis.pattern.polarisation.levels import axial_ratio_db, components_of, pattern_variable
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.model.angles import signed_degrees
from pipelines.model.charts import Balloon, Chart, Curve, Lines, Map, Mark, Polar
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.model.units import format_frequency

CUTS_IN_PLOT = 3
MAX_CHOICES = 101
_CHOICES_IN_BANDS = 81
SHOWN_RANGE_DB = 50.0
# Below this axial ratio an antenna is shown by its circular components.
ELLIPTICAL_DB = 10.0

_ANGLE_LABELS = {"horizontal": "Azimuth", "vertical": "Elevation", "transverse": "Angle from the beam"}
_POLAR_PLANES: dict[str, Literal["azimuth", "elevation", "transverse"]] = {
    "horizontal": "azimuth",
    "vertical": "elevation",
    "transverse": "transverse",
}


def pattern_charts(data: xr.Dataset, pattern: Pattern, choice: CutChoice, linear: bool) -> list[Chart]:
    first = pattern.cuts[0]
    radiating = np.flatnonzero(~np.isnan(highest(first.values_db))).tolist()
    if not radiating:
        return []
    in_bands = rows_in_bands(first.places, radiating, pattern.shown_bands_hz) or [radiating]
    middles = [each[len(each) // 2] for each in in_bands]
    rows, middle = a_few(sorted(set(middles)) if middles[1:] else in_bands[0], CUTS_IN_PLOT), middles[0]
    overlays = _series_overlays(first.places, radiating, in_bands) or [rows]
    charts: list[Chart] = []
    for cuts, every in product(pattern.cuts, overlays):
        rows = a_few(every)
        if pattern.sphere and cuts.plane == "vertical" and np.ptp(cuts.fixed["azimuth_deg"]):
            # Curves that lie over each other must be of one plane.
            cuts = vertical_cut(pattern.sphere, cuts.fixed["azimuth_deg"][middle], cuts.unit)
        curves = _cut_curves(cuts, rows, [label_of_row(cuts.places, row) or "pattern" for row in rows])
        title, marks = title_of(cuts, rows), marks_of(data, cuts)
        polar = polar_chart(title, cuts, curves, marks, rows[0] if len(rows) == 1 else None)
        notes = _left_out(len(every))
        polar = replace(polar, separate=True, notes=notes)
        lines = replace(cartesian_chart(title, cuts, curves, marks), separate=True, notes=notes)
        charts += [_as_field(polar) if linear else polar, lines]
    if first.places.sizes.get("frequency", 1) > CUTS_IN_PLOT:
        charts += _over_frequency(data, first, middle)
    if pattern.sphere and min(pattern.sphere.values_db.shape[1:]) > 4:
        charts += sphere_charts(pattern.sphere, middle, first.unit)
    return [*charts, *_polarisation_charts(data, first, choice, middle)]


def _series_overlays(places: xr.DataArray, rows: list[int], in_bands: list[list[int]]) -> list[list[int]]:
    """Several antennas, lengths or ports: the rows of a plot for each of a few frequencies. Else nothing."""
    count = places.sizes.get("frequency", 1)
    if len({row // count for row in rows}) < 2:
        return []
    of_bands = [sorted({row % count for row in band}) for band in in_bands]
    chosen = sorted({each for band in of_bands for each in band})
    if len(chosen) > CUTS_IN_PLOT:
        chosen = a_few(sorted({band[len(band) // 2] for band in of_bands}), CUTS_IN_PLOT)
    return [[row for row in rows if row % count == each] for each in chosen]


def _left_out(count: int) -> list[str]:
    return [f"The plot shows {MAX_CURVES} of {count} curves."] if count > MAX_CURVES else []


def rows_in_bands(
    places: xr.DataArray, rows: Sequence[int], bands_hz: Sequence[tuple[float, float]]
) -> list[list[int]]:
    """For each band that has any of these rows, its rows. Frequency is the last axis of ``places``."""
    if "frequency" not in places.dims:
        return []
    every = np.asarray(rows, dtype=int)
    frequency_hz = places["frequency"].values[every % places.sizes["frequency"]]
    found = (every[(low_hz <= frequency_hz) & (frequency_hz <= high_hz)] for low_hz, high_hz in bands_hz)
    return [each.tolist() for each in found if each.size]


def _choices(places: xr.DataArray, rows: list[int], bands_hz: Sequence[tuple[float, float]]) -> list[int]:
    """The bands come first, and the rest of the sweep gets the choices that are left."""
    in_bands = rows_in_bands(places, rows, bands_hz)[:_CHOICES_IN_BANDS]
    if len(rows) <= MAX_CHOICES or not in_bands:
        return a_few(rows, MAX_CHOICES)
    chosen = {row for each in in_bands for row in a_few(each, _CHOICES_IN_BANDS // len(in_bands))}
    return sorted({*chosen, *a_few(rows, MAX_CHOICES - len(chosen))})


def selectable_charts(pattern: Pattern, linear: bool = False) -> list[Chart]:
    """For a page: each plane with a curve for each frequency, of which the reader picks one."""
    charts: list[Chart] = []
    for cuts in pattern.cuts:
        radiating = np.flatnonzero(~np.isnan(highest(cuts.values_db))).tolist()
        if len(radiating) > 1:
            rows = _choices(cuts.places, radiating, pattern.shown_bands_hz)
            curves = _cut_curves(cuts, rows, [_label_with_figures(cuts, row) for row in rows])
            chart = polar_chart(f"{title_of(cuts, rows)}, as selected", cuts, curves, (), None)
            chart = _as_field(chart) if linear else chart
            charts.append(replace(chart, one_at_a_time=True, separate=True))
    return charts


def _label_with_figures(cuts: Cuts, row: int) -> str:
    peak, width_deg = cuts.figures.peak[row], cuts.figures.beamwidth_deg[row]
    width = f", {width_deg:.1f}° wide" if np.isfinite(width_deg) else ""
    return f"{label_of_row(cuts.places, row)}: peak {peak:z.2f} {cuts.unit}{width}"


def place_of_row(places: xr.DataArray, row: int) -> dict[str, Any]:
    """By axis name."""
    indices = zip(places.dims, np.unravel_index(row, places.shape), strict=True)
    return {str(name): places[name].values[index : index + 1].tolist()[0] for name, index in indices}


def label_of_row(places: xr.DataArray, row: int) -> str:
    """As in "122.5 MHz, length 0.41 m"; empty if there is nothing to say."""
    place = place_of_row(places, row)
    frequency = [format_frequency(place.pop("frequency"))] if "frequency" in place else []
    rest = label_of_place({key_of(places[name]): value for name, value in place.items()}, "")
    return ", ".join(filter(None, [*frequency, rest]))


def title_of(cuts: Cuts, rows: Sequence[int]) -> str:
    title = f"{cuts.plane.capitalize()} cut"
    for key, values in cuts.fixed.items():
        shown = set(np.broadcast_to(values, cuts.places.size)[list(rows)].tolist())
        if len(shown) > 1 or cuts.plane == "transverse":
            return f"{title} through the beam"
        if shown != {0} or cuts.plane == "vertical":
            title += f" at {key.removesuffix('_deg')} {shown.pop():g}°"
    return title


def marks_of(data: xr.Dataset, cuts: Cuts) -> list[Mark]:
    axis = {"horizontal": "azimuth", "vertical": "elevation"}.get(cuts.plane)
    return note_marks(data, axis) if axis else []


def cut_curve(cuts: Cuts, row: int, label: str, offset_db: float = 0.0) -> Curve:
    return _cut_curves(cuts, [row], [label], offset_db)[0]


def _cut_curves(
    cuts: Cuts, rows: Sequence[int], labels: Sequence[str], offset_db: float = 0.0
) -> list[Curve]:
    """From −180° to 180°, closed across the seam, and broken at each gap."""
    angle_deg = cuts.angle_deg
    in_gaps_deg = (angle_deg + steps_deg(angle_deg) / 2)[~joined_angles(angle_deg)]
    wanted_deg = np.union1d(signed_degrees(np.concatenate([angle_deg, in_gaps_deg])), [-180.0, 180.0])
    levels_db = interpolate(angle_deg, cuts.values_db[list(rows)], wanted_deg) + offset_db
    return [Curve(label, wanted_deg, level_db) for label, level_db in zip(labels, levels_db, strict=True)]


def polar_chart(title: str, cuts: Cuts, curves: list[Curve], marks: Sequence[Mark], row: int | None) -> Polar:
    frequency_hz = None if row is None else place_of_row(cuts.places, row).get("frequency")
    return Polar(title, cuts.unit, curves, _POLAR_PLANES[cuts.plane], marks, frequency_hz)


def cartesian_chart(title: str, cuts: Cuts, curves: list[Curve], marks: Sequence[Mark] = ()) -> Lines:
    levels_db = np.concatenate([np.asarray(curve.y, dtype=float) for curve in curves])
    top_db = float(highest(levels_db))
    limits = (top_db - SHOWN_RANGE_DB, top_db + 2) if (levels_db < top_db - SHOWN_RANGE_DB).any() else None
    marks = [replace(mark, x=float(signed_degrees(mark.x))) for mark in marks]
    quantity = "Gain" if cuts.unit == "dBi" else "Level"
    return Lines(
        f"{title}, cartesian", _ANGLE_LABELS[cuts.plane], "°", quantity, cuts.unit, curves, marks, limits
    )


def _as_field(chart: Polar) -> Polar:
    """Each curve with a peak of 1."""
    levels_db = [np.asarray(curve.y, dtype=float) for curve in chart.curves]
    curves = [
        replace(c, y=db_to_field(db - highest(db))) for c, db in zip(chart.curves, levels_db, strict=True)
    ]
    return replace(chart, unit="field", curves=curves)


def _over_frequency(data: xr.Dataset, cuts: Cuts, row: int) -> list[Chart]:
    place = {name: value for name, value in place_of_row(cuts.places, row).items() if name != "frequency"}
    frequency_hz = cuts.places["frequency"].values
    rows = np.arange(frequency_hz.size) + row - row % frequency_hz.size
    where = label_of_place({key_of(cuts.places[name]): value for name, value in place.items()}, "")
    suffix, marks = f", {where}" if where else "", note_marks(data, "frequency", place)
    angle_deg = signed_degrees(cuts.angle_deg)
    order = np.argsort(angle_deg)
    charts: list[Chart] = [
        Map(
            f"{title_of(cuts, rows.tolist())} over frequency{suffix}",
            *(_ANGLE_LABELS[cuts.plane], "°", angle_deg[order]),
            *("Frequency", "Hz", frequency_hz),
            cuts.unit,
            _floored(cuts.values_db[np.ix_(rows, order)]),
        )
    ]
    found = cuts.figures
    members = cuts.places.isel(frequency=0, drop=True)
    for label, unit, values in (
        ("Beamwidth", "°", found.beamwidth_deg),
        ("Front-to-back", "dB", found.front_to_back_db),
    ):
        traces = np.where(np.isfinite(values), values, np.nan).reshape(-1, frequency_hz.size)
        known = np.flatnonzero(~np.isnan(traces).all(axis=1)).tolist()
        curves = [
            Curve(label_of_row(members, each) or label.lower(), frequency_hz, traces[each])
            for each in a_few(known)
        ]
        if curves:
            charts.append(
                Lines(label, "Frequency", "Hz", label, unit, curves, marks, notes=_left_out(len(known)))
            )
    return charts


def _floored(values_db: FloatArray) -> FloatArray:
    """So that one deep null does not use up the colours."""
    return np.maximum(values_db, highest(values_db.ravel()) - SHOWN_RANGE_DB)


def sphere_charts(sphere: Sphere, row: int, unit: str) -> list[Chart]:
    azimuth_deg, elevation_deg, values_db = sphere.longitude_deg, sphere.latitude_deg, sphere.values_db[row]
    if sphere.rolled:
        azimuth_deg, elevation_deg = np.arange(0.0, 360, 5), np.arange(-90.0, 91, 5)
        up, round_ = np.meshgrid(elevation_deg, azimuth_deg, indexing="ij")
        one = replace(sphere, values_db=values_db[None])
        values_db = one.towards(up.ravel(), round_.ravel()).reshape(up.shape)
    label = label_of_row(sphere.places, row)
    suffix = f" at {label}" if label else ""
    return [
        Balloon(f"Pattern in 3D{suffix}", azimuth_deg, elevation_deg, unit, values_db),
        Map(
            f"Sphere{suffix}",
            "Azimuth",
            "°",
            azimuth_deg,
            "Elevation",
            "°",
            elevation_deg,
            unit,
            _floored(values_db),
        ),
    ]


def _polarisation_charts(data: xr.Dataset, cuts: Cuts, choice: CutChoice, row: int) -> list[Chart]:
    """The components that tell most about this antenna, if the weaker one shows at all."""
    variable = pattern_variable(data)
    known = components_of(data, variable) if variable else set()
    if "total" not in known:
        return []
    one = data.sel({name: [value] for name, value in place_of_row(cuts.places, row).items()})
    label = label_of_row(cuts.places, row)
    suffix = f" at {label}" if label else ""

    def components(*names: str) -> list[Cuts]:
        try:
            return [cuts_of(one, replace(choice, polarisation=name))[0] for name in names]
        except InputError:
            # The data cannot give one of them, or has no field in it.
            return []

    charts: list[Chart] = []
    pair, parts = ("rhcp", "lhcp"), components("rhcp", "lhcp")
    ratio_db = axial_ratio_db(parts[0].db, parts[1].db).clip(max=SHOWN_RANGE_DB) if parts else None
    peak_deg = np.nan_to_num(cuts.figures.peak_angle_deg[row])
    ratio = None if ratio_db is None else replace(parts[0], db=ratio_db)
    if ratio is not None and ratio.at([peak_deg])[0, 0] < ELLIPTICAL_DB:
        curve = cut_curve(ratio, 0, "axial ratio")
        angle = _ANGLE_LABELS[ratio.plane]
        charts.append(
            Lines(f"Axial ratio{suffix}", angle, "°", "Axial ratio", "dB", [curve], y_limits=(0, 20))
        )
    else:
        pairs = (("co", "cross"), ("theta", "phi"), ("horizontal", "vertical"), pair)
        pair = next((pair for pair in pairs if set(pair) <= known), pair)
        parts = components(*pair)
    peaks_db = [float(highest(part.values_db)[0]) for part in parts]
    if len(parts) == 2 and abs(peaks_db[0] - peaks_db[1]) < SHOWN_RANGE_DB:
        curves = [cut_curve(part, 0, name) for name, part in zip(pair, parts, strict=True)]
        charts.insert(0, polar_chart(f"Polarisations{suffix}", parts[0], curves, (), None))
    return charts
