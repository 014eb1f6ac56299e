from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl import analysis_options as shared
from labctl.options import Force, parse_assignments, prints_result
from pipelines.model.reading import Reading


@prints_result()
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A run, or a file of any known format.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The page: report.html.")],
    reading: Reading,
    against: Annotated[
        list[Path] | None,
        typer.Option(metavar="SIM...", help="Simulations, NEC decks or other measurements to compare with."),
    ] = None,
    requirements: Annotated[
        Path | None, typer.Option(metavar="R.toml", help="Limits; exits 1 unless all are met.")
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the run's name.")] = None,
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Also save each plot here.")] = None,
    figure_format: Annotated[str, typer.Option(metavar="NAME", help="svg, png or pdf.")] = "svg",
    tables: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each table here, whole, as CSV.")
    ] = None,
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
    method: shared.Method = None,
    reference: shared.Reference = None,
    reference_gain: shared.ReferenceGain = None,
    reference_distance: shared.ReferenceDistance = None,
    s11: shared.S11 = None,
    antenna_size: shared.AntennaSize = None,
    force: Force = False,
) -> labctl.Result:
    """Write the report: one HTML page that works offline and prints to A4."""
    # In "--against a b" the parser hands over b as a second FILE.
    if files[1:] and not against:
        raise labctl.InputError("a report is on one file; put simulations after --against, or use process")
    return labctl.report(
        files[0],
        output,
        against=[*(against or ()), *files[1:]],
        requirements=requirements,
        title=title,
        figures=figures,
        figure_format=figure_format,
        tables=tables,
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
        method=method,
        reference=reference,
        reference_gain=reference_gain,
        reference_distance=reference_distance,
        s11=s11,
        antenna_size=antenna_size,
        force=force,
        **reading,
    )
