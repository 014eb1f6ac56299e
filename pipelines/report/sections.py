"""Each result as a section of the report: its plots, its single figures and its tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pipelines.model.charts import Balloon, Chart
from pipelines.model.result import Result
from pipelines.model.tables import Table, facts_of, is_table, label_of, tables_of, with_unit
from pipelines.report.bands import ShownBand, rows_in
from pipelines.report.findings import Findings
from pipelines.report.markup import Picture, pictures_of
from pipelines.report.small_antenna import at_a_few_frequencies, parts_of
from pipelines.report.turnable import turnable_of

# A table that is longer than the first number is thinned to the second.
MAX_WHOLE_ROWS, MAX_TABLE_ROWS = 18, 13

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
_WHY_THERE = ", the point of the sweep with the largest uncertainty"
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
    "trimming": "Lengths tried",
    "overlap": "What was compared",
}


@dataclass(frozen=True)
class Section:
    title: str
    facts: Sequence[tuple[str, str]] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()


def sections_of(findings: Findings) -> Iterator[Section]:
    for name, title in _TITLES.items():
        if (result := findings.results.get(name)) is None:
            continue
        if name == "pattern" and findings.is_small:
            yield from _small_antenna_sections(result, findings.bands)
            continue
        pictures = _pictures(result.charts, result.simulated, name, findings.bands)
        if name != "requirements":
            yield replace(section_of(title, result, findings.bands), pictures=pictures)
        elif pictures:
            yield Section(title, pictures=pictures)
    if gain := findings.results.get("gain"):
        facts = dict(facts_of(gain))
        for table in _tables(gain):
            if table.key in _BUDGETS:
                said = [("at", facts["budget point"] + _WHY_THERE)] if "budget point" in facts else []
                said += [("uncertainty", facts["uncertainty"])] if table.key == "budget" else []
                rows = [
                    [
                        cell.replace("_", " ") if key == "term" else cell
                        for key, cell in zip(table.columns, row, strict=True)
                    ]
                    for row in table.rows
                ]
                yield Section(_BUDGETS[table.key], said, (), [replace(table, title="", rows=rows)])


def _pictures(
    charts: Sequence[Chart], simulated: bool, name: str, bands: Sequence[ShownBand] = ()
) -> list[Picture]:
    return [
        replace(picture, sphere=turnable_of(chart, simulated), sphere_notes=chart.footnotes)
        if isinstance(chart, Balloon)
        else picture
        for chart, picture in zip(charts, pictures_of(charts, simulated, name, bands=bands), strict=True)
    ]


def _small_antenna_sections(pattern: Result, bands: Sequence[ShownBand]) -> Iterator[Section]:
    whole = section_of("", at_a_few_frequencies(pattern, bands), bands)
    every = [
        replace(table, rows_left_out=len(pattern[table.key]) - len(table.rows)) for table in whole.tables
    ]
    for number, part in enumerate(parts_of(pattern)):
        pictures = [
            *pictures_of(part.narrow, pattern.simulated, f"plane{number}-", narrow=True),
            *_pictures(part.charts, pattern.simulated, f"pattern{number}-"),
        ]
        tables = [table for key in part.tables for table in every if table.key == key]
        if pictures or tables:
            yield Section(part.title, () if number else whole.facts, pictures, tables)


def section_of(title: str, result: Result, bands: Sequence[ShownBand] = ()) -> Section:
    tables = [table for table in _tables(result, bands) if table.key not in _BUDGETS]
    return Section(title, _facts(result), (), tables)


def verdict_section(verdict: Result) -> Section:
    assumptions = [(label, text) for label, text in facts_of(verdict) if label == "assumptions"]
    return Section("", assumptions, (), [replace(_tables(verdict)[0], title="")])


def _facts(result: Result) -> list[tuple[str, str]]:
    """An uncertainty stands beside its figure, as in "144 MHz ± 79 kHz"."""
    facts = dict(facts_of(result))
    facts.pop("budget point", None)
    for key in result:
        figure = label_of(key.replace("_uncertainty", ""))
        if "_uncertainty" in key and {figure, label_of(key)} <= facts.keys():
            del facts[label_of(key)]
            facts[figure] += f" ± {with_unit(key, float(f'{result[key]:.2g}'))}"
    return list(facts.items())


def _tables(result: Result, bands: Sequence[ShownBand] = ()) -> list[Table]:
    """A long table shows rows from the bands, if it has some there."""
    long = [key for key in _THINNED if is_table(result.get(key)) and len(result[key]) > MAX_WHOLE_ROWS]
    inside = {key: rows_in(bands, result[key]) for key in long}
    long = [key for key in long if len(inside[key]) > MAX_WHOLE_ROWS]
    return [
        replace(table, title=_TABLE_TITLES.get(table.key) or table.title[0].upper() + table.title[1:])
        for table in tables_of(result, MAX_TABLE_ROWS, long, inside)
    ]
