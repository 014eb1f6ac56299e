"""The pattern in three dimensions, to turn."""

import numpy as np

from labctl.ui.plotly.common import Figure, Trace, colour_bar, figure, matrix, text
from pipelines.model.charts import Balloon
from pipelines.report.drawing.balloon_mesh import Mesh, mesh_of
from pipelines.report.drawing.style import INK, MUTED

_REACH = 1.3


def balloon_figure(chart: Balloon) -> Figure:
    traces = [_surface(chart, mesh)] if (mesh := mesh_of(chart)) else []
    for name, end in zip("xyz", (_REACH - 0.1) * np.eye(3), strict=True):
        line = {coordinate: [0, float(at)] for coordinate, at in zip("xyz", end, strict=True)}
        look = {"line": {"color": MUTED, "width": 2}, "textfont": {"color": INK, "size": 13}}
        traces.append(
            {
                "type": "scatter3d",
                "mode": "lines+text",
                "text": ["", name],
                "hoverinfo": "skip",
                **line,
                **look,
            }
        )
    hidden = {"visible": False, "range": [-_REACH, _REACH], "showspikes": False}
    scene = {f"{name}axis": hidden for name in "xyz"} | {"aspectmode": "cube", "dragmode": "turntable"}
    scene |= {"camera": {"eye": {"x": 0.72, "y": 1.0, "z": 0.62}}}
    return figure(traces, "balloon", scene=scene, margin={"l": 0, "r": 0, "t": 0, "b": 0})


def _surface(chart: Balloon, mesh: Mesh) -> Trace:
    low_db, high_db = mesh.colour_limits_db
    return {
        "type": "surface",
        **{name: matrix(mesh.points[..., place]) for place, name in enumerate("xyz")},
        "surfacecolor": matrix(np.nan_to_num(mesh.level_db, nan=low_db)),
        "cmin": low_db,
        "cmax": high_db,
        "colorscale": "Viridis",
        "colorbar": colour_bar(chart.unit) | {"len": 0.7},
        "contours": {name: {"highlight": False} for name in "xyz"},
        "lighting": {"ambient": 0.62, "diffuse": 0.6, "specular": 0.12, "roughness": 0.6},
        "lightposition": {"x": 1e4, "y": 2e4, "z": 1e5},
        "hovertemplate": f"%{{surfacecolor:.1f}} {text(chart.unit)}<extra></extra>",
    }
