"""Arguments and flags of the commands that talk to instruments."""

from pathlib import Path
from typing import Annotated

import typer

PlanFile = Annotated[
    Path,
    typer.Argument(
        metavar="PLAN", help='The plan file, which says what to measure. "labctl init" writes one.'
    ),
]
BenchFile = Annotated[
    Path,
    typer.Option(
        "--bench", metavar="FILE", help="The bench file, which describes the instruments and the range."
    ),
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.h5", help="The file to write.")]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Use simulated instruments instead of the real ones.")
]
Trace = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Record every message to and from the instruments in this file. An existing file is added to.",
    ),
]
