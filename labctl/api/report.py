"""The report that goes to a customer."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForReport
from pipelines.options.declaration import PathLike, Source
from pipelines.options.values import Document
from pipelines.workflow.report import ReportFiles, report_on


@takes_options
def report(
    source: Source,
    output: PathLike,
    *,
    against: Source | Sequence[Source] = (),
    requirements: Document | None = None,
    title: str | None = None,
    figures: PathLike | None = None,
    figure_format: str = "svg",
    tables: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ForReport],
) -> Result:
    """Write a report as one HTML page, with the verdict, patterns, gain, match, budgets and set-up.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    output : path
        The page to write. Its name ends in .html.
    against : path, data or a list of them, optional
        Simulations, NEC decks or other measurements to compare with.
    requirements : path or dict, optional
        A TOML file with limits, as for ``verify``.
    title : str, optional
        The heading of the page. The default is the name of the run, or else of the antenna or the file.
    figures : path, optional
        A folder in which each plot is also saved.
    figure_format : str, optional
        The format of those plots: "svg", "png" or "pdf".
    tables : path, optional
        A folder in which each table is also saved, with all its rows, as CSV.
    force : bool, optional
        Overwrite files that exist already.
    **options

    Returns
    -------
    Result
        The result has the ``verdict``. ``bands`` has the key figures of each band. Keys such as
        ``min_gain_dbi`` cover the whole sweep. ``outputs`` lists the files that were written. ``passed`` is
        false if there are requirements and not all of them are met.

    Raises
    ------
    InputError
        If a file or an option is wrong, or a file cannot be written.

    Examples
    --------
    >>> result = labctl.report("fixtures/lpda-airband-measured.csv", "lpda.html", title="Airband LPDA")
    >>> result["sections"]
    ['pattern']
    """
    others = list(against) if isinstance(against, list | tuple) else [against]
    files = ReportFiles(Path(output), figures, figure_format, tables, force)
    return report_on(source, others, requirements, title, files, options)
