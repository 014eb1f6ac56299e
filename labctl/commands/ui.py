import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import AsJson, Duration
from labctl.terminal import show_result


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A file to show at the start.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", help="The TCP port of the page. With 0, labctl picks a free port.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    duration: Duration = None,
    as_json: AsJson = False,
) -> None:
    """Open the lab in a browser, to measure, explore files and build arrays.

    Example: labctl ui run.h5
    """
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        # Closing the terminal must leave the bench as safe as Ctrl-C does.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    ready = partial(show_result, as_json=as_json)
    labctl.ui(file, port=port, browser=browser, duration=duration, ready=ready)
