from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result


@prints_result()
def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", help="Show one driver, or those of one kind: vna, generator, analyser or rotator."
        ),
    ] = None,
) -> labctl.Result:
    """List the instrument drivers, and how each one was tested.

    Example: labctl drivers vna
    """
    return labctl.drivers(name)
