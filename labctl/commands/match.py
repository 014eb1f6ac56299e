from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import DataFile, Force, prints_result
from pipelines.options.commands import ForMatch


@prints_result(plots=True)
def command(
    file: DataFile,
    options: ForMatch,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save the S11, after any corrections, to this file."
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Find the VSWR, impedance, matched bands and resonances of an antenna.

    For a series of sweeps at several lengths, it also finds the best length.

    Example: labctl match whip.s1p --band "144 MHz..146 MHz" --plot whip.png
    """
    return labctl.match(file, output=output, force=force, **options)
