"""Flags of the commands that reach one instrument, with or without a bench file."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "The instrument"

OptionalBench = Annotated[
    Path | None,
    typer.Option(
        "--bench", metavar="FILE", help="Take the instrument from this bench file.", rich_help_panel=_PANEL
    ),
]
Resource = Annotated[
    str | None,
    typer.Option(
        metavar="PORT",
        help="The port of the instrument: COM3, /dev/ttyACM0 or host:5025.",
        rich_help_panel=_PANEL,
    ),
]
DriverName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The driver of the instrument. Without it, labctl asks the instrument what it is.",
        rich_help_panel=_PANEL,
    ),
]
BaudRate = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help="The speed of the serial port, if it is not the usual one.",
        rich_help_panel=_PANEL,
    ),
]
Power = Annotated[
    str | None, typer.Option(metavar="LEVEL", help='The output power of the VNA or generator: "-10 dBm".')
]
Bandwidth = Annotated[
    str | None, typer.Option(metavar="F", help='The IF or resolution bandwidth of the receiver: "1 kHz".')
]
