"""How a ``Result`` shows itself. It lies in the lowest layer, so ``labctl`` hands it this module.

This is loaded at every start, so it imports nothing until it is used.
"""

from typing import Any

from pipelines.model.result import Result


def as_text(result: Result) -> str:
    from labctl.terminal import text_of

    return text_of(result)


def as_html(result: Result) -> str:
    from pipelines.report.notebook import html_of

    return html_of(result)


def as_figure(result: Result, *arguments: Any, **keywords: Any) -> Any:
    from labctl.api.plot import plot

    return plot(result, *arguments, **keywords)
