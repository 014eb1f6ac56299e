from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result
from pipelines.options.commands import ForPhase


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A run, or any file that includes phase. Several files are compared as the outputs of a "
            "splitter.",
        ),
    ],
    options: ForPhase,
) -> labctl.Result:
    """Find the phase, delay, electrical length or phase centre.

    With several files, it shows the balance of a splitter.

    Example: labctl phase cable.s2p --velocity-factor 0.66
    """
    return labctl.phase(*files, **options)
