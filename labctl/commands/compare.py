from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl import analysis_options as shared
from labctl.options import parse_assignments, prints_result
from pipelines.model.reading import Reading


@prints_result(plots=True)
def command(
    measured: Annotated[
        Path, typer.Argument(metavar="MEASURED", help="A run, or a file of any known format.")
    ],
    simulated: Annotated[
        list[Path],
        typer.Argument(
            metavar="SIMULATED...", help="Simulations, NEC decks or other measurements; several are ranked."
        ),
    ],
    reading: Reading,
    rotate: shared.Rotate = None,
    align: shared.Align = False,
    elevation: shared.Elevation = None,
    azimuth: shared.Azimuth = None,
    polarisation: shared.Polarisation = None,
    co_angle: shared.CoAngle = None,
    distance: shared.Distance = None,
    tx_power: shared.TxPower = None,
    tx_gain: shared.TxGain = None,
    tx_loss: shared.TxLoss = None,
    rx_loss: shared.RxLoss = None,
    gate: shared.Gate = None,
    uncertainty: shared.Uncertainty = None,
) -> labctl.Result:
    """Hold a measurement against simulations: pattern deviation, gain, match."""
    return labctl.compare(
        measured,
        *simulated,
        rotate=rotate,
        align=align,
        elevation=elevation,
        azimuth=azimuth,
        polarisation=polarisation,
        co_angle=co_angle,
        distance=distance,
        tx_power=tx_power,
        tx_gain=tx_gain,
        tx_loss=tx_loss,
        rx_loss=rx_loss,
        gate=gate,
        uncertainty=parse_assignments(uncertainty, "--uncertainty"),
        **reading,
    )
