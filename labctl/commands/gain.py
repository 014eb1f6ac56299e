from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.options import Force, parse_assignments, prints_result
from pipelines.model.reading import Reading


def _range(help_text: str, metavar: str) -> Any:
    panel = "The range: each a value or a file over frequency, overriding the run's"
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel)


def _substitution(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="Substitution")


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="A run or any known file; for three antennas, pairs A-B, A-C and B-C."
        ),
    ],
    reading: Reading,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="friis, two-antenna, three-antenna or substitution. Default: what the data suggests.",
        ),
    ] = None,
    distance: Annotated[str | None, _range('Between the antennas: "3 m".', "LENGTH")] = None,
    tx_power: Annotated[str | None, _range('At the generator: "0 dBm", "110 dBuV".', "POWER")] = None,
    tx_gain: Annotated[str | None, _range('Of the range antenna: "2.15 dBi".', "GAIN")] = None,
    tx_loss: Annotated[str | None, _range('Cables and pads to the range antenna: "2.5 dB".', "LOSS")] = None,
    rx_loss: Annotated[str | None, _range("Cables and pads from the antenna under test.", "LOSS")] = None,
    reference: Annotated[
        Path | None, _substitution("The sweep with the reference antenna in place.", "FILE")
    ] = None,
    reference_gain: Annotated[str | None, _substitution("Its gain: a value or a file.", "GAIN")] = None,
    reference_distance: Annotated[
        str | None, _substitution("Its distance, if not the same.", "LENGTH")
    ] = None,
    gate: Annotated[
        str | None,
        typer.Option(metavar="SPAN", help='Remove echoes with a gate around the direct path: "6 ns".'),
    ] = None,
    gate_centre: Annotated[
        str | None,
        typer.Option(metavar="DELAY", help="The direct path's delay. Default: the strongest arrival."),
    ] = None,
    s11: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The antenna's match, for IEEE gain.")
    ] = None,
    port: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=2, help="The port of a two-port file that faces the antenna."),
    ] = 1,
    antenna_size: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="The largest dimension, for the far-field check.")
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TERM=VALUE",
            help='"tx_gain=0.5 dB" (k = 2) or "distance=2 cm rectangular". Terms: tx_gain, reference_gain, '
            "tx_loss, rx_loss, level, distance, reflections, noise, drift, mismatch.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save gain over all angles.")
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Gain at the beam peak, with its link budget and uncertainty."""
    return labctl.gain(
        *files,
        method=method,
        distance=distance,
        tx_power=tx_power,
        tx_gain=tx_gain,
        tx_loss=tx_loss,
        rx_loss=rx_loss,
        reference=reference,
        reference_gain=reference_gain,
        reference_distance=reference_distance,
        gate=gate,
        gate_centre=gate_centre,
        s11=s11,
        port=port,
        antenna_size=antenna_size,
        uncertainty=parse_assignments(uncertainty, "--uncertainty"),
        output=output,
        force=force,
        **reading,
    )
