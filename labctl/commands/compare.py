from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result
from pipelines.options.commands import ForComparing


@prints_result(plots=True)
def command(
    measured: Annotated[
        Path,
        typer.Argument(metavar="MEASURED", help="The measurement: a run, or a file of any known format."),
    ],
    simulated: Annotated[
        list[Path],
        typer.Argument(
            metavar="SIMULATED...",
            help="Simulation results, NEC decks or other measurements. If you give several, they are "
            "ranked by how well they agree.",
        ),
    ],
    options: ForComparing,
) -> labctl.Result:
    """Compare the measured pattern, gain and match with a simulation.

    Example: labctl compare run.h5 model.nec --plot comparison.png
    """
    return labctl.compare(measured, *simulated, **options)
