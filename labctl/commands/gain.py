from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result
from pipelines.options.commands import ForGain


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A run, or a file of any known format. For the three-antenna method, give the pairs "
            "A-B, A-C and B-C.",
        ),
    ],
    options: ForGain,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the gain at all angles to this file."),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Find the gain at the beam peak, with its link budget and its uncertainty.

    A run records its own range. For any other file, describe the range with the options below.

    Example: labctl gain sweep.s2p --distance "3 m" --tx-gain "2.15 dBi"
    """
    return labctl.gain(*files, output=output, force=force, **options)
