from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result


@prints_result()
def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder for the files of the demo.")
    ] = Path("labctl-demo"),
    force: Force = False,
) -> labctl.Result:
    """Measure a simulated antenna, analyse it and write a report. No hardware is needed.

    Example: labctl demo my-demo
    """
    return labctl.demo(folder, force=force, progress=True)
