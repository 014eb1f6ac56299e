from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result
from pipelines.options.commands import ForMimo


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="One measured sphere for each port, one file with the S-parameters of all ports, or both.",
        ),
    ],
    options: ForMimo,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save all ports to one file, which verify and report can read.",
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Find the envelope correlation (ECC) of several ports, and their combined coverage.

    Example: labctl mimo port1.h5 port2.h5
    """
    return labctl.mimo(*files, output=output, force=force, **options)
