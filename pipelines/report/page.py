"""The report: one HTML file that works offline, and its figures and tables as files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pipelines.files.output import check_free, sha256_of, write_text
from pipelines.files.rows import csv_of
from pipelines.model.caveats import UNCLASSIFIED, Caveat, messages_of
from pipelines.model.charts import Chart, Polar
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.result import Result
from pipelines.model.tables import Table, facts_of, is_table, tables_of
from pipelines.report.drawing.figures import save_figure
from pipelines.report.findings import KEY_FIGURES, Findings
from pipelines.report.headlines import headlines_of
from pipelines.report.markup import Picture, pictures_of, render
from pipelines.report.setup_section import notes_of, set_up_of
from pipelines.report.small_antenna import at_a_few_frequencies, caveats_on_page, parts_of
from pipelines.version import __version__

MAX_TABLE_ROWS = 13

_TITLES = {
    "pattern": "Pattern",
    "farfield": "Near-field transform",
    "mimo": "Ports",
    "gain": "Gain",
    "efficiency": "Efficiency",
    "match": "Match",
    "phase": "Phase",
    "comparison": "Comparison",
    "requirements": "Requirements over frequency",
}
# Lists of the gain result that get a section of their own.
_BUDGETS = {"link_budget": "Link budget", "budget": "Uncertainty budget"}
# Only lists over frequency or angle are thinned; each row of another says something of its own.
_THINNED = (
    "transforms",
    "points",
    "cuts",
    "spheres",
    "polarisations",
    "beams",
    "gains",
    "matches",
    "efficiencies",
    "angles",
    "series",
    "zones",
    "coverage",
    "pairs",
    "ports",
)
_TABLE_TITLES = {
    "points": "Values",
    "cuts": "Cuts",
    "spheres": "Whole sphere",
    "transforms": "Quality of the transform",
    "zones": "Zones of elevation",
    "coverage": "Percentiles",
    "pairs": "Envelope correlation",
    "beams": "Beams side by side",
    "gains": "Gain side by side",
    "matches": "Match side by side",
    "efficiencies": "Efficiency side by side",
    "far_field": "Far-field conditions",
    "overlap": "What was compared",
}


@dataclass(frozen=True)
class Origin:
    """``command`` remakes the report; there is none for data that was never a file."""

    inputs: Sequence[Path]
    command: str | None


@dataclass(frozen=True)
class Section:
    title: str
    facts: Sequence[tuple[str, str]] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()


def page_of(findings: Findings, title: str, origin: Origin) -> str:
    results, data = findings.results, findings.data
    verdict, caveats = results.get("requirements"), caveats_on_page(findings)
    return render(
        "report.html",
        "report.js",
        title=title,
        simulated=findings.simulated,
        made=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        version=__version__,
        verdict=verdict,
        judged=verdict and Section("", _assumptions(verdict), (), [replace(_tables(verdict)[0], title="")]),
        headlines=headlines_of(findings),
        sections=list(_sections(findings)),
        warnings=messages_of(caveats),
        doubts=any(map(_qualifies_the_top, caveats)),
        notes=notes_of(data),
        set_up=_section("Set-up", set_up_of(data)),
        texts={name: data.attrs[name] for name in ("plan", "bench") if data.attrs.get(name)},
        inputs={str(path): sha256_of(path) for path in origin.inputs},
        command=origin.command,
    )


def _qualifies_the_top(caveat: Caveat) -> bool:
    """Whether it may concern a key figure or a requirement. That a matched band may be wider does not."""
    at_the_top = {*KEY_FIGURES, *RADIATION_FIGURES, "return_loss_db"}
    return caveat.code == UNCLASSIFIED or not at_the_top.isdisjoint(caveat.figures)


def _sections(findings: Findings) -> Iterator[Section]:
    for name, title in _TITLES.items():
        if (result := findings.results.get(name)) is None:
            continue
        if name == "pattern" and findings.is_small:
            yield from _small_antenna_sections(result)
            continue
        pictures = pictures_of(result.charts, result.simulated, name)
        if name != "requirements":
            yield replace(_section(title, result), pictures=pictures)
        elif pictures:
            yield Section(title, pictures=pictures)
    if gain := findings.results.get("gain"):
        facts = dict(facts_of(gain))
        for table in _tables(gain):
            if table.key in _BUDGETS:
                said = [("at", facts["budget point"])] if "budget point" in facts else []
                said += [("uncertainty", facts["uncertainty"])] if table.key == "budget" else []
                yield Section(_BUDGETS[table.key], said, (), [replace(table, title="")])


def _small_antenna_sections(pattern: Result) -> Iterator[Section]:
    whole = _section("", at_a_few_frequencies(pattern))
    every = [
        replace(table, rows_left_out=len(pattern[table.key]) - len(table.rows)) for table in whole.tables
    ]
    for number, part in enumerate(parts_of(pattern)):
        pictures = [
            *pictures_of(part.narrow, pattern.simulated, f"plane{number}-", narrow=True),
            *pictures_of(part.charts, pattern.simulated, f"pattern{number}-"),
        ]
        tables = [table for key in part.tables for table in every if table.key == key]
        if pictures or tables:
            yield Section(part.title, () if number else whole.facts, pictures, tables)


def _section(title: str, result: Result) -> Section:
    facts = [(label, text) for label, text in facts_of(result) if label != "budget point"]
    return Section(title, facts, (), [table for table in _tables(result) if table.key not in _BUDGETS])


def _assumptions(result: Result) -> list[tuple[str, str]]:
    return [(label, text) for label, text in facts_of(result) if label == "assumptions"]


def _tables(result: Result) -> list[Table]:
    return [
        replace(table, title=_TABLE_TITLES.get(table.key) or table.title[0].upper() + table.title[1:])
        for table in tables_of(result, MAX_TABLE_ROWS, _THINNED)
    ]


def figure_files(findings: Findings, folder: Path, extension: str) -> dict[Path, tuple[Chart, bool]]:
    """Each chart, and whether it shows simulated data, under a name made from its title."""
    named = {}
    for name, result in findings.results.items():
        charts = [c for c in result.charts if not (isinstance(c, Polar) and c.one_at_a_time)]
        for number, chart in enumerate(charts, start=1):
            words = "-".join(re.findall(r"[a-z0-9]+(?:\.\d+)?", chart.title.lower()))[:60]
            named[folder / f"{name}-{number}-{words}.{extension}"] = chart, result.simulated
    return named


def table_files(findings: Findings, folder: Path) -> dict[Path, str]:
    """Every row of every list, under its JSON keys."""
    return {
        folder / f"{name}-{key.replace('_', '-')}.csv": csv_of(
            [row | {"simulated": 1} for row in rows] if result.simulated else rows
        )
        for name, result in findings.results.items()
        for key, rows in result.items()
        if is_table(rows)
    }


def write_files(texts: Mapping[Path, str], figures: Mapping[Path, tuple[Chart, bool]], force: bool) -> None:
    """If one of them is in the way, none is written."""
    for path in (*texts, *figures):
        check_free(path, force)
    for path, text in texts.items():
        write_text(path, text, force)
    for path, (chart, simulated) in figures.items():
        save_figure([chart], path, simulated=simulated, force=force)
