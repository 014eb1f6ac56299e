"""Polar patterns."""

import cmath
import math

import numpy as np

from pipelines.model.angles import wrap_degrees
from pipelines.model.charts import Curve, Polar
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.labels import BACKED_NAME, BACKED_NUMBER, Labels
from pipelines.report.drawing.lettering import size_in
from pipelines.report.drawing.looks.levels import levels_in
from pipelines.report.drawing.looks.scale import polar_scale_db
from pipelines.report.drawing.panel import (
    MAX_MARK_LABELS,
    Panel,
    dot_style,
    floats,
    marker_places,
    with_markers_at,
)
from pipelines.report.drawing.plot import CHOICE_ID, Box, Dial, Plot, Type
from pipelines.report.drawing.style import FONT_PT, GRID, MARK_STYLE, MUTED, SPAN_ALPHA, literal, styles_of

FEW_ANGLES = 40

AXIS_NAMES = ("+x", "+y", "+z")
SPOKES_DEG = range(0, 360, 30)
_ARC_STEP_DEG = 3.0
# A number stands at least this far inside the rim.
_INSIDE_IN = 0.085
_WINDS = {0: "N", 90: "E", 180: "S", 270: "W"}


def draw_polar(panel: Panel, chart: Polar) -> None:
    """Azimuth has 0° at the top and runs counter-clockwise; elevation has the front horizon on the right."""
    markers = [sample_places(curve) for curve in chart.curves]
    panel.footnote(literal(scale_note(chart)))
    styles, rings = styles_of(chart.curves), rings_of(chart)
    if chart.one_at_a_time:
        # Clipping so many curves is slow, and seldom needed.
        shared = styles[0] | {"clip_on": bool((levels_in(chart) > rings[-1] + 0.01).any())}
        styles = [shared | {"gid": f"{CHOICE_ID}{number}"} for number in range(len(styles))]
    elif [curve.label for curve in chart.curves] != ["pattern"]:
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    has_names = any(mark.label in AXIS_NAMES for mark in chart.marks)
    box = panel.box(0.4, 0.22, 0.4, 0.32 if has_names else 0.18)
    dial = Dial(Axis(rings[0], rings[-1]), 0 if chart.plane == "elevation" else 90, chart.plane == "bearing")
    plot = panel.polar_plot(box, dial)
    _draw_grid(plot, rings)
    for curve, style, places in zip(chart.curves, styles, markers, strict=True):
        angle_deg, radius, shown = along_arcs(floats(curve.x), np.maximum(floats(curve.y), rings[0]), places)
        plot.line(np.deg2rad(angle_deg), radius, with_markers_at(style, shown))
    for dot in chart.dots:
        plot.line(
            floats(math.radians(dot.x)), floats(max(dot.y.real, rings[0])), dot_style(styles[dot.curve])
        )
    for mark in chart.marks:
        if mark.x_end is None:
            plot.line(np.full(2, math.radians(mark.x)), rings[[0, -1]], MARK_STYLE)
        else:
            sector = np.deg2rad(np.linspace(mark.x, mark.x + wrap_degrees(mark.x_end - mark.x), 60))
            plot.band(
                sector, np.full_like(sector, rings[0]), np.full_like(sector, rings[-1]), MUTED, SPAN_ALPHA
            )
    _write_labels(Labels(panel), box, dial, chart, rings, small=has_names)


def _draw_grid(plot: Plot, rings: FloatArray) -> None:
    turn = np.linspace(0, 2 * np.pi, 181)
    *circles, rim = ((turn, np.full_like(turn, ring)) for ring in rings[1:])
    spokes = [(np.full(2, math.radians(at)), rings[[0, -1]]) for at in SPOKES_DEG]
    plot.rules([*circles, *spokes], GRID)
    plot.rules([rim], MUTED)


def _write_labels(labels: Labels, box: Box, dial: Dial, chart: Polar, rings: FloatArray, small: bool) -> None:
    centre, radius_in, way = box.centre, box.radius, dial.way
    for angle_deg, words in spoke_names(chart).items():
        if angle_deg % 90 == 0 or not (small or radius_in < 0.6):
            text, out = "\n".join(words) if small else " ".join(words), way(angle_deg)
            text = text.replace(" ", "\n") if abs(out.real) > 0.9 else text
            width_in, height_in = size_in(text, FONT_PT)
            clear_in = 0.035 + (width_in * abs(out.real) + height_in * abs(out.imag)) / 2
            labels.add(text, [centre + (radius_in + clear_in) * out], Type(colour=MUTED))
    # Nearly straight down, where the back lobe of a beam leaves room.
    down = cmath.exp(1j * math.radians(-75))
    from_centre_in = radius_in * (rings - rings[0]) / np.ptp(rings)
    for ring, out_in in zip(rings[-2:0:-1], from_centre_in[-2:0:-1], strict=True):
        labels.add(_number(ring), [centre + min(out_in, radius_in - _INSIDE_IN) * down], BACKED_NUMBER)
    if radius_in - from_centre_in[-2] > 2.6 * _INSIDE_IN:
        labels.add(_number(rings[-1]), [centre + (radius_in - _INSIDE_IN) * down], BACKED_NUMBER)
    for mark in [each for each in chart.marks if each.label and each.label not in AXIS_NAMES][
        :MAX_MARK_LABELS
    ]:
        places = (
            centre + radius_in * share * way(mark.x) for share in _label_shares(chart, mark.label, rings)
        )
        labels.add(literal(mark.label, 24), places, BACKED_NAME)


def _label_shares(chart: Polar, label: str, rings: FloatArray) -> list[float]:
    """Where along its spoke a label may stand, as shares of the radius. It keeps off its marker's dots."""
    dots = [(dot.y.real - rings[0]) / np.ptp(rings) for dot in chart.dots if dot.label == label]
    return sorted([0.85, 0.7, 0.55, 0.4, 0.25], key=lambda at: any(abs(at - dot) < 0.14 for dot in dots))


def spoke_names(chart: Polar) -> dict[int, list[str]]:
    """The angle of each spoke, after the name of the axis or the point of the compass that lies there."""
    names: dict[float, str] = {float(at): wind for at, wind in _WINDS.items() if chart.plane == "bearing"}
    names |= {mark.x: mark.label for mark in chart.marks if mark.label in AXIS_NAMES}
    signed = {at: at - 360 * (chart.plane == "elevation" and at > 180) for at in SPOKES_DEG}
    return {at: [*filter(None, [names.get(at)]), f"{a}°".replace("-", "−")] for at, a in signed.items()}


def rings_of(chart: Polar) -> FloatArray:
    """From the centre to the rim."""
    if chart.unit == "field":
        top = chart.top if chart.top is not None else float(levels_in(chart).max(initial=0))
        top = round(top, 6) or 1
        step = Axis(0, top, bins=5).step
        return step * np.arange(math.ceil(top / step - 1e-9) + 1, dtype=float)
    centre, rim = chart.scale_db or polar_scale_db([chart])
    step = Axis(0, rim - centre, bins=5).step
    between = step * np.arange(math.floor(centre / step + 1e-6) + 1, math.ceil(rim / step - 1e-6))
    return np.array([centre, *between, rim])


def scale_note(chart: Polar) -> str:
    if chart.unit == "field":
        return "Radius: relative field"
    centre, rim = (_number(end) for end in rings_of(chart)[[0, -1]])
    return f"Radius: {centre} to {rim} {chart.unit}"


def _number(value: float) -> str:
    return f"{round(value, 6):zg}".replace("-", "−")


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
