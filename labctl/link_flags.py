"""Flags of the commands that reach one instrument, with or without a bench file."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "The instrument"

OptionalBench = Annotated[
    Path | None,
    typer.Option("--bench", metavar="FILE", help="Take it from this bench file.", rich_help_panel=_PANEL),
]
Resource = Annotated[
    str | None,
    typer.Option(metavar="PORT", help="Its port: COM3, /dev/ttyACM0 or host:5025.", rich_help_panel=_PANEL),
]
DriverName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Its driver. Without one, it is asked what it is.", rich_help_panel=_PANEL
    ),
]
BaudRate = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, help="The speed of its serial port, if unusual.", rich_help_panel=_PANEL
    ),
]
Power = Annotated[str | None, typer.Option(metavar="LEVEL", help='The source\'s power: "-10 dBm".')]
Bandwidth = Annotated[str | None, typer.Option(metavar="F", help='The receiver\'s bandwidth: "1 kHz".')]
