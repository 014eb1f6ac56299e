"""Charts as figure files, and as SVG inside a page. matplotlib loads only when it is needed."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.files.output import writing
from pipelines.model.charts import Balloon, Chart, Drawing, Lines, Map, Polar, Smith
from pipelines.model.errors import InputError
from pipelines.report.drawing.cartesian import draw_lines, draw_map
from pipelines.report.drawing.circular import draw_polar
from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.smith import draw_smith
from pipelines.report.drawing.style import house_style
from pipelines.report.drawing.svg.panel import SvgPanel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each format with the metadata that keeps the date out: the same charts give the same bytes.
FIGURE_FORMATS: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
FILE_PANEL_IN = (4.4, 3.6)
# Two of these fill the width of an A4 page.
PAGE_PANEL_IN = (3.55, 2.95)
# And so do three of these.
NARROW_PANEL_IN = (2.37, 2.85)
_ROW_GAP_IN = 0.12

_SPARE_DIGITS = re.compile(r"\d(?<=\.\d\d\d)\d*")

# These can be drawn on any panel. The other kinds need matplotlib.
_DRAW: dict[type, Callable[[Panel, Any], None]] = {
    Lines: draw_lines,
    Polar: draw_polar,
    Smith: draw_smith,
    Map: draw_map,
}


def figure_of(charts: Sequence[Chart], simulated: bool, panel_in: tuple[float, float]) -> Figure:
    """A grid with a panel for each chart. Make it and save it inside ``house_style``."""
    from matplotlib.figure import Figure

    from pipelines.report.drawing.balloon import draw_balloon
    from pipelines.report.drawing.on_figure import FigurePanel
    from pipelines.report.drawing.solid import draw_drawing

    draw: dict[type, Callable[[Any, Any], None]] = {**_DRAW, Balloon: draw_balloon, Drawing: draw_drawing}
    columns = min(len(charts), 2 if len(charts) == 4 else 3)
    rows, (width_in, height_in) = math.ceil(len(charts) / columns), panel_in
    figure = Figure(figsize=(columns * width_in, rows * height_in))
    for number, chart in enumerate(charts):
        left, top = number % columns * width_in, (rows - number // columns) * height_in
        panel = FigurePanel(left, top - height_in + _ROW_GAP_IN * (rows > 1), left + width_in, top, figure)
        _write_around(panel, chart, simulated)
        draw[type(chart)](panel, chart)
    return figure


def _write_around(panel: Panel, chart: Chart, simulated: bool) -> None:
    panel.heading(chart.title, simulated)
    if not isinstance(chart, Drawing):
        panel.footnotes(chart.footnotes)


def save_figure(charts: Sequence[Chart], path: Path, *, simulated: bool, force: bool) -> Figure:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FIGURE_FORMATS:
        raise InputError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    with writing(path, force) as temporary, house_style():
        figure = figure_of(charts, simulated, FILE_PANEL_IN)
        dpi = 250 if len(charts) == 1 else 160
        # In memory first, because matplotlib's PDF writer hides a full disk behind an error of its own.
        image = io.BytesIO()
        figure.savefig(image, format=kind, dpi=dpi, metadata=FIGURE_FORMATS[kind])
        temporary.write_bytes(image.getbuffer())
    return figure


def inline_svg(
    chart: Chart, simulated: bool, name: str, panel_in: tuple[float, float] = PAGE_PANEL_IN
) -> str:
    """An ``<svg>`` element, with ids that differ for each ``name``. All its text is escaped."""
    if type(chart) not in _DRAW:
        return _svg_by_matplotlib(chart, simulated, name, panel_in)
    panel = SvgPanel(0, 0, *panel_in, name)
    _write_around(panel, chart, simulated)
    _DRAW[type(chart)](panel, chart)
    return panel.element()


def _svg_by_matplotlib(chart: Chart, simulated: bool, name: str, panel_in: tuple[float, float]) -> str:
    buffer = io.StringIO()
    with house_style(name):
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure = figure_of([chart], simulated, panel_in)
        figure.savefig(buffer, format="svg", dpi=170, metadata=metadata)
    text = buffer.getvalue()
    text = re.sub(r"<defs>\s*<style.*?</defs>", "", text[text.index("<svg") :], count=1, flags=re.DOTALL)
    text = re.sub(r"<svg [^>]*?(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", text, count=1)
    text = re.sub(r'<g id="[^"]*"', "<g", text)
    return re.sub(r">\s+<", "><", re.sub(r'(<path (?:id="\w+" )?d=")([^"]*)', _shorter_path, text))


def _shorter_path(found: re.Match[str]) -> str:
    """A hundredth of a point is finer than any printer."""
    return found[1] + "".join(part.strip() for part in _SPARE_DIGITS.sub("", found[2]).split("\n"))
