from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import AsJson, Duration
from labctl.terminal import show_result


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run file.")],
    frequency: Annotated[
        list[str] | None,
        typer.Option(
            metavar="F",
            help="Show this frequency. By default, the lowest, the middle and the highest are shown.",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", help="The TCP port of the page. With 0, labctl picks a free port.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    duration: Duration = None,
    as_json: AsJson = False,
) -> None:
    """Show the pattern in a browser while a run is measuring it.

    Example: labctl watch run.h5
    """
    ready = partial(show_result, as_json=as_json)
    labctl.watch(run, frequency=frequency, port=port, browser=browser, duration=duration, ready=ready)
