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
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A file to explore first.")] = None,
    port: Annotated[int, typer.Option(help="0 takes a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    duration: Duration = None,
    as_json: AsJson = False,
) -> None:
    """Open the lab in a browser: the bench, measuring, exploring files, and arrays."""
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        # Closing the terminal must leave the bench as safe as Ctrl-C does.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    ready = partial(show_result, as_json=as_json)
    labctl.ui(file, port=port, browser=browser, duration=duration, ready=ready)
