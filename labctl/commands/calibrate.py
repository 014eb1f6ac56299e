"""labctl calibrate"""

from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.bench_flags import BenchFile, PlanFile, Simulate, Trace
from labctl.flags import Force, prints_result

_OUTPUT = "The calibration file to write. By default, it is the one that the bench file names."
_THROUGH = (
    "Say which of the range's cables are part of the through connection: cables (both), "
    "ports (none), tx or rx. By default, labctl asks you."
)
_REFERENCE = "Calibrate the range with a reference antenna. The bench file must state its gain."
_REFERENCE_GAIN = (
    'Calibrate the range with a reference antenna that has this realised gain: "2.15 dBi", '
    "or a file with values over frequency."
)


@prints_result()
def command(
    plan: PlanFile,
    bench: BenchFile,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE.h5", help=_OUTPUT)] = None,
    through: Annotated[str | None, typer.Option(metavar="PLACE", help=_THROUGH)] = None,
    reference: Annotated[bool, typer.Option("--reference", help=_REFERENCE)] = False,
    reference_gain: Annotated[str | None, typer.Option(metavar="GAIN", help=_REFERENCE_GAIN)] = None,
    simulate: Simulate = False,
    trace: Trace = None,
    force: Force = False,
) -> labctl.Result:
    """Calibrate a VNA with its standards, or the range with a reference antenna.

    labctl tells you what to connect at each step, and checks each connection.

    Example: labctl calibrate plan.toml --bench bench.toml
    """
    return labctl.calibrate(
        plan,
        bench,
        output,
        through=through,
        reference=reference,
        reference_gain=reference_gain,
        simulate=simulate,
        force=force,
        trace=trace,
    )
