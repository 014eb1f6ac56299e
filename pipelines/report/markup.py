"""Templates to HTML. Everything that is filled in is escaped, and a page can load nothing from outside."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pipelines.model.charts import Chart, Polar
from pipelines.report.drawing.figures import NARROW_PANEL_IN, PAGE_PANEL_IN, inline_svg

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Picture:
    """``choices`` name the curves of a chart that is shown one at a time."""

    title: str
    svg: Markup
    choices: Sequence[str] = ()
    narrow: bool = False


def pictures_of(
    charts: Sequence[Chart], simulated: bool, name: str, *, narrow: bool = False
) -> list[Picture]:
    return [
        Picture(
            chart.title,
            Markup(
                inline_svg(chart, simulated, f"{name}{number}", NARROW_PANEL_IN if narrow else PAGE_PANEL_IN)
            ),
            [c.label for c in chart.curves] if isinstance(chart, Polar) and chart.one_at_a_time else (),
            narrow,
        )
        for number, chart in enumerate(charts)
    ]


def render(template: str, script: str | None = None, **values: Any) -> str:
    """``script`` names the one script that the page may run."""
    code = _asset(script) if script else ""
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    assets = {"style": Markup(_asset("page.css")), "script": Markup(code), "script_digest": digest}
    return _UNPRINTABLE.sub("\ufffd", _environment().get_template(template).render(**assets, **values))


def _asset(name: str) -> str:
    return files(__package__).joinpath("templates").joinpath(name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("pipelines.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
