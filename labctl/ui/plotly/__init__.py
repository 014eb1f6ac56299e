"""From a chart to a Plotly figure, as the plain dictionary that plotly.js takes.

The colours, scales and directions are those of ``pipelines.report.drawing``, so that a chart looks the same
on the screen and in the report.
"""

from labctl.ui.plotly.cartesian import lines_figure, map_figure
from labctl.ui.plotly.circular import polar_figure, smith_figure
from labctl.ui.plotly.common import Figure
from labctl.ui.plotly.geometry import drawing_figure
from labctl.ui.plotly.solid import balloon_figure
from pipelines.model.charts import Balloon, Chart, Drawing, Lines, Map, Polar, Smith
from pipelines.report.drawing.balloon_mesh import radius_note
from pipelines.report.drawing.circular import scale_note


def figure_of(chart: Chart) -> Figure:
    """Without the title and the footnote, which the page sets as text that can wrap."""
    match chart:
        case Lines():
            return lines_figure(chart)
        case Polar():
            return polar_figure(chart)
        case Smith():
            return smith_figure(chart)
        case Map():
            return map_figure(chart)
        case Balloon():
            return balloon_figure(chart)
        case Drawing():
            return drawing_figure(chart)


def footnote_of(chart: Chart) -> str:
    notes = chart.notes if isinstance(chart, Drawing) else chart.footnotes
    return "\n".join(filter(None, (_how_to_read(chart), *notes)))


def _how_to_read(chart: Chart) -> str:
    match chart:
        case Polar():
            return scale_note(chart)
        case Smith():
            return f"Impedance relative to {chart.reference_impedance_ohm:g} Ω"
        case Balloon():
            return f"{radius_note(chart)}. Drag to turn it."
    return ""
