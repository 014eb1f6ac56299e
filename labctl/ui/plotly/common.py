"""What all figures share: text that stays text, numbers for JSON, the look of curves and axes."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipelines.model.charts import Curve, Lines, Polar, Smith
from pipelines.report.drawing.panel import floats
from pipelines.report.drawing.style import GRID, INK, MUTED, literal, styles_of

Figure = dict[str, Any]
Trace = dict[str, Any]

SMALL = {"size": 11, "color": MUTED}

# Plotly reads tags and entities, $…$ as mathematics, and %{…} as a template.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "v": "triangle-down"}
_LEGEND = {"font": {"size": 11}, "maxheight": 0.25, "bgcolor": "rgba(0,0,0,0)"}
LEGEND_BELOW = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.09, "yanchor": "top", **_LEGEND}
_UNWANTED_BUTTONS = ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "resetCameraLastSave3d"]


def text(words: str, most: int = 60) -> str:
    return literal(words, most).translate(_ENTITIES)


def numbers(values: ArrayLike) -> list[float | None]:
    """None, which leaves a gap, for what is not finite."""
    return [value if value - value == 0 else None for value in floats(values).tolist()]


def matrix(values: ArrayLike) -> dict[str, str]:
    """Plotly's packed form, which is a quarter of the size and needs no parsing."""
    packed = np.ascontiguousarray(values, dtype="<f4")
    shape = ",".join(map(str, packed.shape))
    return {"dtype": "f4", "bdata": base64.b64encode(packed.tobytes()).decode(), "shape": shape}


def figure(traces: Sequence[Trace], revision: str, **layout: Any) -> Figure:
    """The user's zoom and angle of view stay for as long as ``revision`` does."""
    return {
        "data": list(traces),
        "layout": {
            "font": {"family": "Roboto, system-ui, sans-serif", "size": 12, "color": INK},
            "margin": {"l": 56, "r": 28, "t": 14, "b": 44},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": False,
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", **_LEGEND},
            "hoverlabel": {"bgcolor": "white", "bordercolor": GRID, "font": {"color": INK}, "namelength": -1},
            "modebar": {
                "orientation": "v",
                "bgcolor": "rgba(0,0,0,0)",
                "color": "#aab2bd",
                "activecolor": INK,
            },
            "uirevision": revision,
            **layout,
        },
        "config": {
            "displaylogo": False,
            "showSendToCloud": False,
            "showTips": False,
            "typesetMath": False,
            "modeBarButtonsToRemove": _UNWANTED_BUTTONS,
            "toImageButtonOptions": {"scale": 2, "filename": "labctl"},
        },
    }


def axis(title: str, **more: Any) -> dict[str, Any]:
    look = {"gridcolor": "#e8ebef", "linecolor": MUTED, "zeroline": False, "tickfont": SMALL}
    return {"title": {"text": text(title), "standoff": 8}, "exponentformat": "none", **look, **more}


def colour_bar(unit: str) -> dict[str, Any]:
    return {"title": {"text": text(unit)}, "thickness": 12, "outlinewidth": 0, "tickfont": SMALL, "len": 0.9}


def looks_of(curves: Sequence[Curve]) -> list[Trace]:
    """The name, line and marker of each curve. Limits of one name appear once in the legend."""
    looks, named = [], set()
    for curve, style in zip(curves, styles_of(curves), strict=True):
        dashes, is_limit = style["linestyle"], curve.style == "limit"
        dash = "solid" if isinstance(dashes, str) else ",".join(f"{2 * each:g}px" for each in dashes[1])
        symbol = _SYMBOLS.get(style.get("marker", ""), "circle")
        looks.append(
            {
                "name": text(curve.label),
                "mode": "markers" if curve.style == "points" else "lines",
                "line": {"color": style["color"], "width": 1.2 if is_limit else 1.8, "dash": dash},
                "marker": {"color": style["color"], "symbol": symbol, "size": 8},
                "showlegend": bool(curve.label) and not (is_limit and curve.label in named),
            }
        )
        named |= {curve.label} if is_limit else set()
    return looks


def dots_look(chart: Lines | Polar | Smith) -> Trace:
    """For one trace with all places where a marker reads a curve."""
    styles = styles_of(chart.curves)
    ring = {"color": [styles[dot.curve]["color"] for dot in chart.dots], "width": 2}
    marker = {"color": "white", "size": 8, "line": ring}
    return {"mode": "markers", "marker": marker, "hoverinfo": "skip", "showlegend": False}


def with_samples(look: Trace, places: np.ndarray) -> Trace:
    """With a dot at each of these samples."""
    if look["mode"] == "markers" or not places.any():
        return look
    marker = look["marker"] | {"size": (5 * places).tolist(), "opacity": 1, "line": {"width": 0}}
    return look | {"mode": "lines+markers", "marker": marker}
