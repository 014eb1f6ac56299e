from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import DataFile, Force, prints_result
from pipelines.options.reading import Reading


@prints_result()
def command(
    file: DataFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The file to write.")],
    options: Reading,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Use this format, whatever the extension is: labctl, csv, xlsx, touchstone, msi, "
            "msi-phase, nsma, radio-mobile or edx.",
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Write a file in another format.

    The extension of the output chooses the format.

    Tables and sweeps: .h5, .csv, .xlsx, Touchstone (.s1p, .s2p, …, .ts), or amplitude and phase (.txt).

    Patterns: .msi, NSMA (.adf), Radio Mobile (.ant), EDX (.pat), or spherical waves (.sph).

    Example: labctl export run.h5 -o run.csv
    """
    return labctl.export(file, output, format=format, force=force, **options)
