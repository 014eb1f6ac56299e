"""The Smith chart."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from pipelines.model.charts import Smith
from pipelines.model.units import format_frequency
from pipelines.report.drawing.labels import Labels, circle_in
from pipelines.report.drawing.panel import Panel, dot_style, floats, marker_places
from pipelines.report.drawing.style import GRID, INK, MUTED, styles_of

_RESISTANCES = (0.2, 0.5, 1.0, 2.0, 5.0)
_REACTANCES = [sign * value for value in _RESISTANCES for sign in (1, -1)]


def draw_smith(panel: Panel, chart: Smith) -> None:
    markers, styles = [marker_places(curve, 12) for curve in chart.curves], styles_of(chart.curves)
    panel.footnote(f"Impedance relative to {chart.reference_impedance_ohm:g} Ω")
    if len(chart.curves) > 1:
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    axes = panel.axes(0.05, 0.02, 0.05, 0, aspect="equal")
    axes.set_axis_off()
    _draw_grid(axes)
    reach, names = 1.2, {dot.label: complex(dot.y) for dot in reversed(chart.dots)}
    for number, (curve, style) in enumerate(zip(chart.curves, styles, strict=True)):
        gamma, places = np.atleast_1d(np.asarray(curve.y, dtype=complex)), markers[number]
        known = np.flatnonzero(np.isfinite(gamma))
        if not known.size:
            continue
        places[known[[0, -1]]] = True
        axes.plot(gamma.real, gamma.imag, markevery=places, **style | {"markersize": 3.6})
        reach = max(reach, min(1.05 * float(np.abs(gamma[known]).max()), 3))
        if number == 0:
            names |= {format_frequency(floats(curve.x)[end]): gamma[end] for end in known[[0, -1]]}
    for dot in chart.dots:
        axes.plot(dot.y.real, dot.y.imag, **dot_style(styles[dot.curve]))
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    labels, (centre, radius_in) = Labels(panel), circle_in(axes)
    unit_in = radius_in / reach
    drawn = np.concatenate([[], *(np.ravel(curve.y) for curve in chart.curves)])
    for name, point in names.items():
        if abs(point) <= reach:
            labels.beside(name, centre + unit_in * point, centre + unit_in * drawn, color=INK)
    for value in _RESISTANCES:
        labels.add(f"{value:g}", [centre + unit_in * _reflected(value) + up for up in (-0.06j, 0.06j)], 6)
    for value in _REACTANCES:
        way = _reflected(1j * value)
        at = centre + unit_in * way + complex(0.15 * way.real, 0.09 * way.imag)
        labels.add(f"{'+' if value > 0 else '−'}j{abs(value):g}", [at], 6)


def _reflected(impedance: Any) -> Any:
    return (impedance - 1) / (impedance + 1)


def _draw_grid(axes: Any) -> None:
    # Even steps round the circle on which each line lies.
    sweep = np.tan(np.linspace(-1, 1, 97) * (np.pi / 2 - 1e-6))
    lines = [_reflected(r + 1j * (r + 1) * sweep) for r in (0, *_RESISTANCES)]
    lines += [_reflected(max(abs(x), 1) * sweep[48::2] + 1j * x) for x in (0, *_REACTANCES)]
    colours = [MUTED, *[GRID] * (len(lines) - 1)]
    paths = [np.column_stack([line.real, line.imag]) for line in lines]
    axes.add_collection(LineCollection(paths[::-1], colors=colours[::-1], linewidths=0.6))
