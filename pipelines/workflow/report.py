"""From a measurement to the report's page, figures and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pipelines.files.output import check_free, check_not_input
from pipelines.files.quoting import quoted
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.commands import ForReport
from pipelines.options.declaration import PathLike, Source, as_arguments, given_of, is_in_memory
from pipelines.options.values import Document
from pipelines.report.cover import Cover, cover_of
from pipelines.report.drawing.figures import FIGURE_FORMATS
from pipelines.report.findings import Findings
from pipelines.report.page import Origin, figure_files, page_of, table_files, write_files
from pipelines.report.tiles import band_rows
from pipelines.workflow.examine import examine
from pipelines.workflow.sources import input_files


@dataclass(frozen=True)
class ReportFiles:
    """The page, and the folders for its figures and tables if they are wanted as files."""

    page: Path
    figures: PathLike | None = None
    figure_format: str = "svg"
    tables: PathLike | None = None
    force: bool = False

    def check(self) -> None:
        """Fail before the work is done, not after."""
        if self.page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{self.page}: must end in .html; a browser prints the page to PDF")
        if self.figure_format not in FIGURE_FORMATS:
            cure = suggest(self.figure_format, FIGURE_FORMATS)
            raise InputError(f"{option('figure_format')}: no '{self.figure_format}'; {cure}")
        check_free(self.page, self.force)

    def write(self, findings: Findings, title: str, origin: Origin, cover: Cover) -> list[Path]:
        origin = replace(origin, inputs=list(dict.fromkeys([*origin.inputs, *cover.files])))
        texts = {self.page: page_of(findings, title, origin, cover)}
        texts |= {} if self.tables is None else table_files(findings, Path(self.tables))
        drawn = {} if self.figures is None else figure_files(findings, Path(self.figures), self.figure_format)
        for target in (*texts, *drawn):
            check_not_input(target, origin.inputs)
        write_files(texts, drawn, self.force)
        return [*texts, *drawn]


def report_on(
    source: Source,
    against: Sequence[Source],
    requirements: Document | None,
    title: str | None,
    files: ReportFiles,
    options: ForReport,
) -> Result:
    files.check()
    cover = cover_of(options)
    findings = examine(source, against, requirements, options)
    arguments = {
        "against": against,
        "requirements": requirements,
        **given_of(ForReport, options),
        "title": title,
    }
    words = ["labctl", "report", source, *as_arguments(arguments), "-o", files.page]
    command = None if is_in_memory([*words, requirements, options.get("details")]) else quoted(*words)
    origin = Origin(input_files([source, *against, requirements], options), command)
    title = title or cover.heading(findings.data.attrs.get("name")) or Path(name_of(findings.data)).name
    outputs = files.write(findings, title, origin, cover)
    key_figures = {**findings.key_figures(), "bands": band_rows(findings)}
    return Result(
        f"Report on {name_of(findings.data)}",
        {
            "output": files.page,
            "verdict": findings.verdict,
            "sections": list(findings.results),
            **key_figures,
            "outputs": outputs,
        },
        caveats=findings.caveats,
        simulated=findings.simulated,
        passed=findings.verdict in (None, "pass"),
        data=findings.data,
        columns=dict.fromkeys((*key_figures, "outputs"), ()),
    )
