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
            help="Whatever the extension: labctl, csv, xlsx, touchstone, msi, msi-phase, nsma, "
            "radio-mobile or edx.",
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Write a file in another format.

    The extension picks it: .h5, .csv, .xlsx, Touchstone (.s1p, .s2p, …, .ts), .msi, NSMA (.adf),
    Radio Mobile (.ant), EDX (.pat), spherical waves (.sph), or a table of amplitude and phase (.txt).
    """
    return labctl.export(file, output, format=format, force=force, **options)
