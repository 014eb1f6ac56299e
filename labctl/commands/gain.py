from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl import analysis_options as shared
from labctl.options import Force, parse_assignments, prints_result
from pipelines.model.reading import Reading


@prints_result(plots=True)
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="A run or any known file; for three antennas, pairs A-B, A-C and B-C."
        ),
    ],
    reading: Reading,
    method: shared.Method = None,
    distance: shared.Distance = None,
    tx_power: shared.TxPower = None,
    tx_gain: shared.TxGain = None,
    tx_loss: shared.TxLoss = None,
    rx_loss: shared.RxLoss = None,
    reference: shared.Reference = None,
    reference_gain: shared.ReferenceGain = None,
    reference_distance: shared.ReferenceDistance = None,
    gate: shared.Gate = None,
    gate_centre: Annotated[
        str | None,
        typer.Option(metavar="DELAY", help="The direct path's delay. Default: the strongest arrival."),
    ] = None,
    s11: shared.S11 = None,
    port: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=2, help="The port of a two-port file that faces the antenna."),
    ] = 1,
    antenna_size: shared.AntennaSize = None,
    uncertainty: shared.Uncertainty = None,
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
