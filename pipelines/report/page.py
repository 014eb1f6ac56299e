"""The report: one HTML file that works offline, and its figures and tables as files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pipelines.files.output import check_free, sha256_of, write_text
from pipelines.files.rows import csv_of
from pipelines.model.caveats import UNCLASSIFIED, Caveat, messages_of, touches
from pipelines.model.charts import Chart, Polar
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.tables import is_table
from pipelines.report.bands import ShownBand
from pipelines.report.cover import Cover
from pipelines.report.drawing.figures import save_figure
from pipelines.report.findings import KEY_FIGURES, Findings
from pipelines.report.markup import render
from pipelines.report.sections import section_of, sections_of, verdict_section
from pipelines.report.setup_section import day_measured, notes_of, set_up_of
from pipelines.report.small_antenna import caveats_on_page
from pipelines.report.tiles import groups_of
from pipelines.version import __version__


@dataclass(frozen=True)
class Origin:
    """``command`` remakes the report; there is none for data that was never a file."""

    inputs: Sequence[Path]
    command: str | None


def page_of(findings: Findings, title: str, origin: Origin, cover: Cover) -> str:
    results, data = findings.results, findings.data
    verdict, caveats = results.get("requirements"), caveats_on_page(findings)
    groups, sections = groups_of(findings), list(sections_of(findings))
    turns = any(picture.sphere for section in sections for picture in section.pictures)
    return render(
        "report.html",
        *("report.js", "sphere.js")[: 1 + turns],
        cover=cover,
        measured=day_measured(data),
        title=title,
        simulated=findings.simulated,
        made=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        version=__version__,
        verdict=verdict,
        judged=verdict and verdict_section(verdict),
        groups=groups,
        sections=sections,
        warnings=messages_of(caveats),
        doubts=any(tile.in_doubt for group in groups for tile in group.tiles)
        or any(_qualifies_the_top(caveat, findings.bands) for caveat in caveats),
        notes=notes_of(data),
        set_up=section_of("Set-up", set_up_of(data)),
        texts={name: data.attrs[name] for name in ("plan", "bench") if data.attrs.get(name)},
        inputs={str(path): sha256_of(path) for path in origin.inputs},
        command=origin.command,
    )


def _qualifies_the_top(caveat: Caveat, bands: Sequence[ShownBand]) -> bool:
    """Whether it may concern a key figure or a requirement. That a matched band may be wider does not."""
    if bands and not any(touches(caveat, band.span_hz) for band in bands):
        return False
    at_the_top = {*KEY_FIGURES, *RADIATION_FIGURES, "return_loss_db"}
    return caveat.code == UNCLASSIFIED or not at_the_top.isdisjoint(caveat.figures)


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
