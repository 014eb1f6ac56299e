"""labctl resume"""

from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.bench_flags import Trace
from labctl.flags import prints_result


@prints_result()
def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The file of the interrupted run.")],
    bench: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use this bench file instead of the copy inside the run."),
    ] = None,
    allow_changes: Annotated[
        bool,
        typer.Option(
            "--allow-changes", help="Continue even though an instrument or its settings have changed."
        ),
    ] = False,
    trace: Trace = None,
    yes: Annotated[
        bool,
        typer.Option(
            "--yes", help="Do not ask for confirmation, even if the run was made on another computer."
        ),
    ] = False,
) -> labctl.Result:
    """Continue an interrupted run. You need only the run file.

    Example: labctl resume run.h5
    """
    return labctl.resume(run, bench=bench, allow_changes=allow_changes, trace=trace, progress=True, yes=yes)
