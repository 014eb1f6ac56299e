"""A result in a notebook: a piece of HTML for its cell, and a figure that shows itself."""

import base64
import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from pipelines.model.charts import Chart
from pipelines.model.result import Result
from pipelines.model.tables import brief_tables_of, facts_of, label_of
from pipelines.report.drawing.figures import FILE_PANEL_IN, figure_of
from pipelines.report.drawing.looks import Look, restyled
from pipelines.report.drawing.style import house_style

MAX_CHARTS = 6
MAX_CAVEATS = 20
MAX_CHARACTERS = 600
_DPI = 130


def html_of(result: Result) -> str:
    """PNG, because notebooks strip SVG from output that they do not trust."""
    # Not at the top, so that a plot does not wait for Jinja.
    from pipelines.report.markup import render

    tables = brief_tables_of(result)
    shown = {label for table in tables for label in table.headings} | {label for label, _ in facts_of(result)}
    labels = {heading.partition(" (")[0] for heading in shown}
    caveats = [
        (caveat, [label for label in dict.fromkeys(map(label_of, caveat.figures)) if label in labels])
        for caveat in sorted(result.caveats, key=lambda caveat: not caveat.figures)
    ]
    pictures = [
        (chart.title, base64.b64encode(_png_of_chart(chart, result.simulated)).decode())
        for chart in restyled(result.charts[:MAX_CHARTS], Look())[0]
    ]
    return render(
        "notebook.html",
        result=result,
        facts=[(label, _cut(text)) for label, text in facts_of(result)],
        tables=[replace(table, rows=[list(map(_cut, row)) for row in table.rows]) for table in tables],
        caveats=caveats[:MAX_CAVEATS],
        pictures=pictures,
    )


def _cut(text: str) -> str:
    """At a space, because a shortened number would be a wrong one."""
    if len(text) <= MAX_CHARACTERS or "\n" in text:
        return text
    return f"{text[:MAX_CHARACTERS].rsplit(' ', 1)[0]} …"


def shown_figure(charts: Sequence[Chart], simulated: bool) -> Figure:
    with house_style():
        figure = figure_of(charts, simulated, FILE_PANEL_IN)
        # matplotlib makes the ticks when it first draws, in whatever style holds then.
        figure.draw_without_rendering()
    return showing_itself(figure)


def showing_itself(figure: Figure) -> Figure:
    """A notebook shows a plain Figure only after pyplot has been used, and pyplot would keep it for ever."""
    figure.set_dpi(_DPI)
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png_of_chart(chart: Chart, simulated: bool) -> bytes:
    with house_style():
        return _png(figure_of([chart], simulated, FILE_PANEL_IN))


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with house_style():
        figure.savefig(image, format="png", dpi=_DPI)
    return image.getvalue()
