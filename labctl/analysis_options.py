"""Flags that ``pattern``, ``compare`` and ``verify`` share."""

from typing import Annotated, Any

import typer


def _cut(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="The cut")


def _range(help_text: str, metavar: str) -> Any:
    panel = "Gain from levels, as for `labctl gain`: each a value or a file over frequency"
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel)


Elevation = Annotated[
    str | None, _cut('Cut a sphere horizontally here: "0 deg". Default: through the beam.', "ANGLE")
]
Azimuth = Annotated[
    str | None, _cut('Cut a sphere vertically here: "90 deg". Default: through the beam.', "ANGLE")
]
Polarisation = Annotated[
    str | None,
    _cut("total (the default), co, cross, rhcp, lhcp, theta, phi, horizontal or vertical.", "NAME"),
]
CoAngle = Annotated[
    str | None,
    _cut(
        "The co-polar direction: from the horizontal, or from x for a beam along z. Default: the strongest.",
        "ANGLE",
    ),
]
Rotate = Annotated[
    str | None, typer.Option(metavar="ANGLE", help='Turn the simulated pattern counter-clockwise: "180 deg".')
]
Align = Annotated[bool, typer.Option("--align", help="Turn the simulated pattern to where it fits best.")]

Distance = Annotated[str | None, _range('Between the antennas: "3 m".', "LENGTH")]
TxPower = Annotated[str | None, _range('At the generator: "0 dBm", "110 dBuV".', "POWER")]
TxGain = Annotated[str | None, _range('Of the range antenna: "2.15 dBi".', "GAIN")]
TxLoss = Annotated[str | None, _range('Cables and pads to the range antenna: "2.5 dB".', "LOSS")]
RxLoss = Annotated[str | None, _range("Cables and pads from the antenna under test.", "LOSS")]
Gate = Annotated[str | None, _range('Remove echoes with a gate around the direct path: "6 ns".', "SPAN")]
Uncertainty = Annotated[
    list[str] | None, _range('A term of the budget: "tx_gain=0.5 dB" (k = 2).', "TERM=VALUE")
]
