from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result
from labctl.link_flags import BaudRate


@prints_result()
def command(
    resources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RESOURCE]...", help="Look only at these ports, such as COM3."),
    ] = None,
    identify: Annotated[
        bool,
        typer.Option(
            "--identify",
            help="Ask each USB port which instrument is connected. This restarts most Arduino boards.",
        ),
    ] = False,
    baud_rate: BaudRate = None,
) -> labctl.Result:
    """List the serial ports and USB instruments, with the likely driver for each.

    Example: labctl ports --identify
    """
    return labctl.ports(resources or (), identify=identify, baud_rate=baud_rate)
