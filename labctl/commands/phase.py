from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.options import prints_result
from pipelines.model.reading import Reading


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="A run or any file with phase; several are a splitter's outputs."
        ),
    ],
    reading: Reading,
    parameter: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="S21, field, or S11 of an open line. Default: the first there is."),
    ] = None,
    velocity_factor: Annotated[
        float | None, typer.Option(metavar="V", help="Gives the line's length.")
    ] = None,
    line_length: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Gives the line's velocity factor.")
    ] = None,
    sector: Annotated[
        str | None,
        typer.Option(
            metavar="ANGLE", help="The width over which to fit the phase centre. Default: the main beam."
        ),
    ] = None,
) -> labctl.Result:
    """Unwrapped phase, delay, electrical length, phase centre, and a splitter's balance."""
    return labctl.phase(
        *files,
        parameter=parameter,
        velocity_factor=velocity_factor,
        line_length=line_length,
        sector=sector,
        **reading,
    )
