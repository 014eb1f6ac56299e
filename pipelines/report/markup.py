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
from pipelines.report.bands import ShownBand
from pipelines.report.drawing.figures import NARROW_PANEL_IN, PAGE_PANEL_IN, inline_svg
from pipelines.report.selector import Choice, choices_of

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Picture:
    """``choices`` name the curves of a chart that is shown one at a time, each under its band.

    ``sphere`` is what the page's script needs to draw a 3-D pattern that can be turned.
    """

    title: str
    svg: Markup
    choices: Sequence[Choice] = ()
    narrow: bool = False
    sphere: str = ""
    sphere_notes: Sequence[str] = ()


def pictures_of(
    charts: Sequence[Chart],
    simulated: bool,
    name: str,
    *,
    narrow: bool = False,
    bands: Sequence[ShownBand] = (),
) -> list[Picture]:
    pictures = []
    for number, chart in enumerate(charts):
        svg = inline_svg(chart, simulated, f"{name}{number}", NARROW_PANEL_IN if narrow else PAGE_PANEL_IN)
        choices = choices_of(chart, bands) if isinstance(chart, Polar) and chart.one_at_a_time else []
        for place in (place for place, choice in enumerate(choices) if choice.first):
            svg = svg.replace(f'<g data-choice="{place}"', f'<g data-choice="{place}" class="chosen"')
        pictures.append(Picture(chart.title, Markup(svg), choices, narrow))
    return pictures


def render(template: str, *scripts: str, **values: Any) -> str:
    """``scripts`` are joined into the one script that the page may run."""
    code = "".join(map(_asset, scripts))
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    assets = {"style": Markup(_asset("page.css")), "script": Markup(code), "script_digest": digest}
    return _UNPRINTABLE.sub("\ufffd", _environment().get_template(template).render(**assets, **values))


def _asset(name: str) -> str:
    return files(__package__).joinpath("templates").joinpath(name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pipelines.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["css_text"] = _css_text
    return environment


def _css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes mean nothing. Each character becomes its number."""
    return "".join(f"\\{ord(character):06x}" for character in " ".join(text.split()))
