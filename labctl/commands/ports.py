from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result
from labctl.link_flags import BaudRate


@prints_result()
def command(
    resources: Annotated[
        list[str] | None, typer.Argument(metavar="[RESOURCE]...", help="Only these, such as COM3.")
    ] = None,
    identify: Annotated[
        bool,
        typer.Option("--identify", help="Ask each USB port what is on it. This restarts most Arduinos."),
    ] = False,
    baud_rate: BaudRate = None,
) -> labctl.Result:
    """List serial ports and USB instruments, with the likely driver."""
    return labctl.ports(resources or (), identify=identify, baud_rate=baud_rate)
