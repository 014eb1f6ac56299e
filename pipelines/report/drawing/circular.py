"""Round charts: polar patterns and the Smith chart."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from pipelines.model.angles import wrap_degrees
from pipelines.model.charts import Curve, Polar, Smith
from pipelines.model.dataset import FloatArray
from pipelines.model.units import format_frequency
from pipelines.report.drawing.panel import MAX_MARK_LABELS, Panel, floats, marker_places
from pipelines.report.drawing.style import GRID, INK, MUTED, literal, styles_of

POLAR_RANGE_DB = 40.0
FEW_ANGLES = 40
# The id, before its number, of each curve of a chart that a page shows one at a time.
CHOICE_ID = "choice"

AXIS_NAMES = ("+x", "+y", "+z")
_ARC_STEP_DEG = 3.0
_SMITH_LINES = (0.2, 0.5, 1.0, 2.0, 5.0)
_BACKED = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}


def draw_polar(panel: Panel, chart: Polar) -> None:
    """Azimuth has 0° at the top and runs counter-clockwise; elevation has the front horizon on the right."""
    upright = chart.plane == "azimuth"
    markers = [sample_places(curve) for curve in chart.curves]
    panel.footnote("Radius: relative field" if chart.unit == "field" else f"Radius: {literal(chart.unit)}")
    styles = styles_of(chart.curves)
    if chart.one_at_a_time:
        # Without a given top the rim lies outside every curve, and clipping so many of them is slow.
        shared = styles[0] | {"clip_on": chart.top is not None}
        styles = [shared | {"gid": f"{CHOICE_ID}{number}"} for number in range(len(styles))]
    elif [curve.label for curve in chart.curves] != ["pattern"]:
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    axis_names = {mark.x: mark.label for mark in chart.marks if mark.label in AXIS_NAMES}
    axes = panel.axes(0.35, 0.22, 0.35, 0.34 if axis_names else 0.18, projection="polar")
    axes.set_theta_zero_location("N" if upright else "E")
    rings = rings_of(chart)
    for curve, style, places in zip(chart.curves, styles, markers, strict=True):
        angle_deg, radius, shown = along_arcs(floats(curve.x), np.maximum(floats(curve.y), rings[0]), places)
        axes.plot(np.deg2rad(angle_deg), radius, markevery=shown, **style)
    for number, mark in enumerate(chart.marks):
        start = math.radians(mark.x)
        if mark.x_end is None:
            axes.plot([start, start], rings[[0, -1]], color=MUTED, linewidth=0.7, linestyle=":")
        else:
            sector = np.deg2rad(np.linspace(mark.x, mark.x + wrap_degrees(mark.x_end - mark.x), 60))
            axes.fill_between(sector, rings[0], rings[-1], color=MUTED, alpha=0.09, linewidth=0)
        if mark.label and number < MAX_MARK_LABELS and mark.x not in axis_names:
            look = {"size": 6, "color": MUTED, "ha": "center", "bbox": _BACKED, "zorder": 5}
            axes.text(start, rings[0] + 0.8 * np.ptp(rings), literal(mark.label, 24), **look)
    spokes_deg = range(0, 360, 30)
    labels = [f"{a if upright or a <= 180 else a - 360}°".replace("-", "−") for a in spokes_deg]
    if axis_names:
        # Such a chart may be small, so only its axes are named.
        labels = [
            f"{axis_names[a]}\n{text}" if a in axis_names else text * (a % 90 == 0)
            for a, text in zip(spokes_deg, labels, strict=True)
        ]
    axes.set_thetagrids(spokes_deg, labels)
    axes.tick_params(axis="x", pad=3 if axis_names else -1 if upright else 0)
    axes.set_ylim(rings[0], rings[-1])
    axes.set_yticks(rings[1:-1], [])
    ring_labels_deg = (225 if upright else 315) if axis_names else (255 if upright else 285)
    for ring in rings[1:]:
        look = {"size": 6.5, "color": MUTED, "ha": "center", "va": "center", "bbox": _BACKED, "zorder": 4}
        axes.text(math.radians(ring_labels_deg), ring, f"{ring:zg}".replace("-", "−"), **look)


def rings_of(chart: Polar) -> FloatArray:
    """From the centre to the rim."""
    values = np.concatenate([[], *(floats(curve.y) for curve in chart.curves)])
    values = values[np.isfinite(values)]
    top = chart.top if chart.top is not None else float(values.max()) if values.size else 0.0
    if chart.unit == "field":
        return floats(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, round(top, 6) or 1))
    rim = 5.0 * math.ceil(round(top, 2) / 5)
    if chart.top is None and values.size and values.min() > rim - POLAR_RANGE_DB / 2 + 2:
        return np.linspace(rim - POLAR_RANGE_DB / 2, rim, 5)
    return np.linspace(rim - POLAR_RANGE_DB, rim, 5)


def sample_places(curve: Curve) -> np.ndarray:
    """A cut is closed at ±180°, which is no sample unless it keeps the step."""
    places, steps = marker_places(curve, FEW_ANGLES), np.diff(floats(curve.x))
    if curve.style == "line" and steps.size > 2 and not np.isclose(steps[0], steps[1]):
        places[[0, -1]] &= np.abs(floats(curve.x)[[0, -1]]) != 180
    return places


def along_arcs(
    angle_deg: FloatArray, radius: FloatArray, places: np.ndarray
) -> tuple[FloatArray, FloatArray, list[int]]:
    """With points in between, as the analyses interpolate. A chord would show a level that is not there."""
    if angle_deg.size < 2:
        return angle_deg, radius, np.flatnonzero(places).tolist()
    parts = np.clip(np.ceil(np.nan_to_num(np.abs(np.diff(angle_deg))) / _ARC_STEP_DEG), 1, 240).astype(int)
    starts = np.concatenate([[0], np.cumsum(parts)])
    angles, radii = (np.interp(np.arange(starts[-1] + 1), starts, values) for values in (angle_deg, radius))
    return angles, radii, starts[places].tolist()


def draw_smith(panel: Panel, chart: Smith) -> None:
    markers = [marker_places(curve, 12) for curve in chart.curves]
    panel.footnote(f"Impedance relative to {chart.reference_impedance_ohm:g} Ω")
    if len(chart.curves) > 1:
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    axes = panel.axes(0.05, 0.02, 0.05, 0, aspect="equal")
    axes.set_axis_off()
    _smith_grid(axes)
    reach = 1.16
    for number, (curve, style) in enumerate(zip(chart.curves, styles_of(chart.curves), strict=True)):
        gamma, places = np.atleast_1d(np.asarray(curve.y, dtype=complex)), markers[number]
        known = np.flatnonzero(np.isfinite(gamma))
        if not known.size:
            continue
        places[known[[0, -1]]] = True
        axes.plot(gamma.real, gamma.imag, markevery=places, **style | {"markersize": 3.6})
        reach = max(reach, min(1.05 * float(np.abs(gamma[known]).max()), 3))
        if number == 0:
            _name_ends(axes, gamma[known], floats(curve.x)[known])
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def _name_ends(axes: Any, gamma: np.ndarray, frequency_hz: FloatArray) -> None:
    ends = sorted({0, gamma.size - 1}, key=lambda end: -gamma[end].imag)
    for end, offset_pt in zip(ends, (8, -8), strict=False):
        axes.annotate(
            format_frequency(frequency_hz[end]),
            (gamma[end].real, gamma[end].imag),
            (0, offset_pt),
            textcoords="offset points",
            **{"size": 6.5, "color": INK, "ha": "center", "va": "center", "bbox": _BACKED, "zorder": 5},
        )


def _smith_grid(axes: Any) -> None:
    def reflected(impedance: Any) -> Any:
        return (impedance - 1) / (impedance + 1)

    # Even steps round the circle on which each line lies.
    sweep = np.tan(np.linspace(-1, 1, 97) * (np.pi / 2 - 1e-6))
    reactances = [sign * value for value in _SMITH_LINES for sign in (1, -1)]
    lines = [reflected(r + 1j * (r + 1) * sweep) for r in (0, *_SMITH_LINES)]
    lines += [reflected(max(abs(x), 1) * sweep[48::2] + 1j * x) for x in (0, *reactances)]
    colours = [MUTED, *[GRID] * (len(lines) - 1)]
    paths = [np.column_stack([line.real, line.imag]) for line in lines]
    axes.add_collection(LineCollection(paths[::-1], colors=colours[::-1], linewidths=0.6))
    look = {"size": 6, "color": MUTED, "ha": "center", "va": "center"}
    for value in _SMITH_LINES:
        axes.text(reflected(value), -0.05, f"{value:g}", **look)
    for value in reactances:
        rim = 1.1 * reflected(1j * value)
        axes.text(rim.real, rim.imag, f"{'+' if value > 0 else '−'}j{abs(value):g}", **look)
