from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result
from pipelines.options.reading import Reading


@prints_result()
def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE…", help="The files to convert, or a folder of Touchstone files."),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="X.h5", help="The file to write.")],
    options: Reading,
    force: Force = False,
) -> labctl.Result:
    """Convert files of any known format to one labctl file.

    If you have one file for each angle or length, use --name-pattern to say what the names mean.

    Example: labctl import cuts --name-pattern "cut_{azimuth}.s2p" -o cuts.h5
    """
    return labctl.import_files(files, output, force=force, **options)
