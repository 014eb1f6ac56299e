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
            metavar="FILE", help="The sphere of each port, the S-parameters of all ports, or both."
        ),
    ],
    options: ForMimo,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save the ports as one file, for verify and report."
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Envelope correlation (ECC) of several ports, and the coverage of the best."""
    return labctl.mimo(*files, output=output, force=force, **options)
