"""The Smith chart."""

from typing import Any

import numpy as np

from pipelines.model.charts import Smith
from pipelines.model.units import format_frequency
from pipelines.report.drawing.labels import Labels
from pipelines.report.drawing.panel import Panel, dot_style, floats, marker_places
from pipelines.report.drawing.plot import Plot, Type
from pipelines.report.drawing.style import GRID, MUTED, styles_of

_RESISTANCES = (0.2, 0.5, 1.0, 2.0, 5.0)
_REACTANCES = [sign * value for value in _RESISTANCES for sign in (1, -1)]
_NUMBER = Type(6, MUTED)


def draw_smith(panel: Panel, chart: Smith) -> None:
    markers, styles = [marker_places(curve, 12) for curve in chart.curves], styles_of(chart.curves)
    panel.footnote(f"Impedance relative to {chart.reference_impedance_ohm:g} Ω")
    if len(chart.curves) > 1:
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    drawn = np.concatenate([[], *(np.ravel(curve.y) for curve in chart.curves)])
    reach = float(np.clip(1.05 * np.abs(drawn[np.isfinite(drawn)]).max(initial=0), 1.2, 3))
    box = panel.box(0.05, 0.02, 0.05, 0)
    plot = panel.square_plot(box, reach)
    _draw_grid(plot)
    names = {dot.label: complex(dot.y) for dot in reversed(chart.dots)}
    for number, (curve, style) in enumerate(zip(chart.curves, styles, strict=True)):
        gamma, places = np.atleast_1d(np.asarray(curve.y, dtype=complex)), markers[number]
        known = np.flatnonzero(np.isfinite(gamma))
        if not known.size:
            continue
        places[known[[0, -1]]] = True
        plot.line(gamma.real, gamma.imag, style | {"markevery": places, "markersize": 3.6})
        if number == 0:
            names |= {format_frequency(floats(curve.x)[end]): gamma[end] for end in known[[0, -1]]}
    for dot in chart.dots:
        plot.line(floats(dot.y.real), floats(dot.y.imag), dot_style(styles[dot.curve]))
    labels, centre, unit_in = Labels(panel), box.centre, box.radius / reach
    for name, point in names.items():
        if abs(point) <= reach:
            labels.beside(name, centre + unit_in * point, centre + unit_in * drawn)
    for value in _RESISTANCES:
        labels.add(
            f"{value:g}", [centre + unit_in * _reflected(value) + up for up in (-0.06j, 0.06j)], _NUMBER
        )
    for value in _REACTANCES:
        way = _reflected(1j * value)
        at = centre + unit_in * way + complex(0.15 * way.real, 0.09 * way.imag)
        labels.add(f"{'+' if value > 0 else '−'}j{abs(value):g}", [at], _NUMBER)


def _reflected(impedance: Any) -> Any:
    return (impedance - 1) / (impedance + 1)


def _draw_grid(plot: Plot) -> None:
    # Even steps round the circle on which each line lies.
    sweep = np.tan(np.linspace(-1, 1, 97) * (np.pi / 2 - 1e-6))
    lines = [_reflected(r + 1j * (r + 1) * sweep) for r in (0, *_RESISTANCES)]
    lines += [_reflected(max(abs(x), 1) * sweep[48::2] + 1j * x) for x in (0, *_REACTANCES)]
    rim, *others = [(line.real, line.imag) for line in lines]
    plot.rules(others, GRID)
    plot.rules([rim], MUTED)
