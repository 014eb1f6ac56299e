"""Round charts: polar patterns and the Smith chart."""

from typing import Any

import numpy as np

from labctl.ui.plotly.common import (
    LEGEND_BELOW,
    SMALL,
    Figure,
    Trace,
    dots_look,
    figure,
    looks_of,
    numbers,
    text,
    with_samples,
)
from pipelines.model.angles import wrap_degrees
from pipelines.model.charts import Mark, Polar, Smith
from pipelines.model.dataset import FloatArray
from pipelines.model.units import format_frequency
from pipelines.report.drawing.circular import AXIS_NAMES, along_arcs, rings_of, sample_places, spoke_names
from pipelines.report.drawing.panel import MAX_MARK_LABELS, floats, marker_places
from pipelines.report.drawing.style import GRID, INK, MUTED

_MARGIN = {"l": 40, "r": 40, "t": 24, "b": 24}
_AXIS = {"gridcolor": GRID, "linecolor": MUTED, "tickfont": SMALL, "ticks": ""}
_EXTRA = {"hoverinfo": "skip", "showlegend": False}


def polar_figure(chart: Polar) -> Figure:
    """Azimuth has 0° at the top and runs counter-clockwise; elevation has the front horizon on the right."""
    rings, upright = rings_of(chart), chart.plane != "elevation"
    unit = "" if chart.unit == "field" else text(chart.unit)
    traces = []
    for number, (curve, look) in enumerate(zip(chart.curves, looks_of(chart.curves), strict=True)):
        x, y = floats(curve.x), floats(curve.y)
        angle_deg, radius, shown = x, np.maximum(y, rings[0]), np.arange(x.size).tolist()
        # The radius ends at the centre, but the reading under the pointer must not.
        levels = y
        if curve.style != "points":
            levels = along_arcs(x, y, sample_places(curve))[1]
            angle_deg, radius, shown = along_arcs(x, radius, sample_places(curve))
        traces.append(
            {
                "type": "scatterpolar",
                "theta": numbers(angle_deg),
                "r": numbers(radius),
                "customdata": numbers(angle_deg),
                "text": [
                    f"{a:z.1f}°<br>{level:z.2f} {unit}" for a, level in zip(angle_deg, levels, strict=True)
                ],
                "hovertemplate": "%{text}",
                "visible": "legendonly" if chart.one_at_a_time and number else True,
                **with_samples(look, np.isin(np.arange(angle_deg.size), shown)),
            }
        )
    axis_names = {mark.x: mark.label for mark in chart.marks if mark.label in AXIS_NAMES}
    for number, mark in enumerate(chart.marks):
        traces += _mark_traces(mark, rings, named=number < MAX_MARK_LABELS and mark.x not in axis_names)
    if chart.dots:
        theta, r = np.transpose([(dot.x, max(dot.y.real, rings[0])) for dot in chart.dots])
        traces.append({"type": "scatterpolar", "theta": numbers(theta), "r": numbers(r), **dots_look(chart)})
    spokes = spoke_names(chart)
    names = [("<br>" if at % 180 else " ").join(words) for at, words in spokes.items()]
    direction = "clockwise" if chart.plane == "bearing" else "counterclockwise"
    around = {"rotation": 90 * upright, "direction": direction, "tickvals": list(spokes)}
    outward = {"range": numbers(rings[[0, -1]]), "tickvals": numbers(_numbered(rings)), "showline": False}
    outward |= {"tickfont": SMALL | {"shadow": "0 0 3px white, 0 0 3px white"}}
    outward |= {"angle": -75, "tickangle": -75}
    return figure(
        traces,
        f"{chart.plane} {chart.unit} {chart.scale_db}",
        polar={"angularaxis": _AXIS | around | {"ticktext": names}, "radialaxis": _AXIS | outward},
        margin=_MARGIN,
        legend=LEGEND_BELOW,
        dragmode=False,
        showlegend=[curve.label for curve in chart.curves] != ["pattern"],
    )


def _numbered(rings: FloatArray) -> FloatArray:
    """The rim has no number if a ring lies close to it."""
    return rings[1 : None if rings[-1] - rings[-2] > np.ptp(rings) / 8 else -1].round(6)


def _mark_traces(mark: Mark, rings: FloatArray, named: bool) -> list[Trace]:
    centre, rim = float(rings[0]), float(rings[-1])
    shape: dict[str, Any]
    if mark.x_end is None:
        line = {"color": MUTED, "width": 1, "dash": "dot"}
        shape = {"theta": [mark.x] * 2, "r": [centre, rim], "mode": "lines", "line": line}
    else:
        sector = np.linspace(mark.x, mark.x + wrap_degrees(mark.x_end - mark.x), 60).tolist()
        shape = {"theta": [mark.x, *sector], "r": [centre, *[rim] * 60], "mode": "none", "fill": "toself"}
        shape |= {"fillcolor": MUTED, "opacity": 0.09}
    label = {"theta": [mark.x], "r": [centre + 0.8 * (rim - centre)], "mode": "text", "textfont": SMALL}
    parts = [shape, label | {"text": [text(mark.label, 24)]}] if named and mark.label else [shape]
    return [{"type": "scatterpolar", **part, **_EXTRA} for part in parts]


def smith_figure(chart: Smith) -> Figure:
    traces = []
    for curve, look in zip(chart.curves, looks_of(chart.curves), strict=True):
        gamma, frequency_hz = np.atleast_1d(np.asarray(curve.y, dtype=complex)), floats(curve.x)
        if not (known := np.flatnonzero(np.isfinite(gamma))).size:
            continue
        # Plotly places a point by its impedance, which for an open circuit is infinite.
        with np.errstate(invalid="ignore"):
            relative = (1 + gamma) / np.where(gamma == 1, 1e-9, 1 - gamma)
        places = marker_places(curve, 12)
        places[known[[0, -1]]] = True
        readings = [
            f"{format_frequency(hz)}<br>{ohm.real:z.1f} {'−' if ohm.imag < 0 else '+'} j{abs(ohm.imag):.1f} Ω"
            for hz, ohm in zip(frequency_hz, relative * chart.reference_impedance_ohm, strict=True)
        ]
        trace = {"type": "scattersmith", "real": numbers(relative.real), "imag": numbers(relative.imag)}
        trace |= {"customdata": numbers(frequency_hz), "text": readings, "hovertemplate": "%{text}"}
        traces.append(trace | {"cliponaxis": False} | with_samples(look, places))
        if curve is chart.curves[0]:
            ends = sorted({known[0], known[-1]}, key=lambda end: -gamma[end].imag)
            names: Trace = {"text": [format_frequency(hz) for hz in frequency_hz[ends]], "mode": "text"}
            names |= {"textposition": ["top center", "bottom center"], "textfont": SMALL | {"color": INK}}
            place = {"real": numbers(relative[ends].real), "imag": numbers(relative[ends].imag)}
            traces.append({"type": "scattersmith", "cliponaxis": False, **place, **names, **_EXTRA})
    if chart.dots:
        gamma = np.array([dot.y for dot in chart.dots], dtype=complex)
        relative = (1 + gamma) / np.where(gamma == 1, 1e-9, 1 - gamma)
        names = {"text": [dot.label * (dot.curve == chart.dots[0].curve) for dot in chart.dots]}
        names |= {"mode": "markers+text", "textposition": "middle right", "textfont": SMALL | {"color": INK}}
        place = {"real": numbers(relative.real), "imag": numbers(relative.imag)}
        traces.append({"type": "scattersmith", **place, **dots_look(chart), **names})
    return figure(
        traces or [{"type": "scattersmith", **_EXTRA}],
        "smith",
        smith={"realaxis": _AXIS | {"linecolor": GRID, "tickangle": 0}, "imaginaryaxis": _AXIS},
        margin=_MARGIN,
        legend=LEGEND_BELOW,
        showlegend=len(chart.curves) > 1,
    )
