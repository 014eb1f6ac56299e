from typing import Annotated

import typer

import labctl
from labctl.analysis_options import Azimuth, CoAngle, Elevation, Polarisation
from labctl.options import DataFile, prints_result
from pipelines.model.reading import Reading


@prints_result(plots=True)
def command(
    file: DataFile,
    reading: Reading,
    elevation: Elevation = None,
    azimuth: Azimuth = None,
    polarisation: Polarisation = None,
    co_angle: CoAngle = None,
    linear: Annotated[bool, typer.Option("--linear", help="Polar plots of the field instead of dB.")] = False,
) -> labctl.Result:
    """Beam direction, beamwidth, front-to-back, lobes; directivity and polarisation."""
    return labctl.pattern(
        file,
        elevation=elevation,
        azimuth=azimuth,
        polarisation=polarisation,
        co_angle=co_angle,
        linear=linear,
        **reading,
    )
