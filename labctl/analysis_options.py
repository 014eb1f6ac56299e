"""Flags that the commands for gain, patterns, comparisons and reports share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _cut(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="The cut")


def _range(help_text: str, metavar: str) -> Any:
    panel = "The range: each a value or a file over frequency, overriding the run's"
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel)


def _gain(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="Gain")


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

Method = Annotated[
    str | None,
    _gain("friis, two-antenna, three-antenna or substitution. Default: what the data suggests.", "NAME"),
]
Reference = Annotated[Path | None, _gain("For substitution: the sweep with the reference antenna.", "FILE")]
ReferenceGain = Annotated[str | None, _gain("That antenna's gain: a value or a file.", "GAIN")]
ReferenceDistance = Annotated[str | None, _gain("Its distance, if not the same.", "LENGTH")]
Gate = Annotated[str | None, _gain('Remove echoes with a gate around the direct path: "6 ns".', "SPAN")]
S11 = Annotated[Path | None, _gain("The antenna's match, for IEEE gain.", "FILE")]
AntennaSize = Annotated[str | None, _gain("The largest dimension, for the far-field check.", "LENGTH")]
Uncertainty = Annotated[
    list[str] | None,
    _gain(
        '"tx_gain=0.5 dB" (k = 2) or "distance=2 cm rectangular". Terms: tx_gain, reference_gain, tx_loss, '
        "rx_loss, level, distance, reflections, noise, drift, mismatch.",
        "TERM=VALUE",
    ),
]
