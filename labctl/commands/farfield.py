from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import DataFile, Force, prints_result
from pipelines.options.farfield import ForFarField


@prints_result(plots=True)
def command(
    file: DataFile,
    options: ForFarField,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the far field to this file.")
    ] = None,
    aperture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="For a planar scan: calculate the field at the antenna's aperture, and save it to this "
            "file.",
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Calculate the far field from a scan that was made at a short distance.

    The scan may be a sphere, a plane or a single cut. It must include the phase.

    Example: labctl farfield scan.h5 --distance "1 m" -o far.h5
    """
    return labctl.farfield(file, output=output, aperture=aperture, force=force, **options)
