from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result
from pipelines.options.commands import ForReport


@prints_result()
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A run, or a file of any known format.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write, such as report.html.")
    ],
    options: ForReport,
    against: Annotated[
        list[Path] | None,
        typer.Option(metavar="SIM...", help="Simulations, NEC decks or other measurements to compare with."),
    ] = None,
    requirements: Annotated[
        Path | None,
        typer.Option(
            metavar="R.toml",
            help="A file with limits to check. The exit code is 1 unless all limits are met.",
        ),
    ] = None,
    title: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The title of the report. By default, it is the name of the run."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each plot as a file in this folder.")
    ] = None,
    figure_format: Annotated[
        str, typer.Option(metavar="NAME", help="The format of those files: svg, png or pdf.")
    ] = "svg",
    tables: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Also save each table in this folder, with all its rows, as a CSV file."
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Write a report as one HTML page, which works offline and prints on A4.

    Example: labctl report run.h5 -o report.html --against model.nec
    """
    # In "--against a b" the parser hands over b as a second FILE.
    if files[1:] and not against:
        raise labctl.InputError(
            "a report covers one file; name simulations after --against, or use labctl process for many files"
        )
    return labctl.report(
        files[0],
        output,
        against=[*(against or ()), *files[1:]],
        requirements=requirements,
        title=title,
        figures=figures,
        figure_format=figure_format,
        tables=tables,
        force=force,
        **options,
    )
