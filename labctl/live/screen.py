"""Lines that are redrawn in place, and wiped at the end."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.text import Text

from labctl.terminal import is_terminal, printable

# From the terminal's width and height to the lines that it is to show now.
Drawing = Callable[[int, int], list[str]]

_FRAMES_PER_S = 10


def screen_stream() -> TextIO | None:
    """Standard error if it can be redrawn, so that results can still go to a file."""
    can_redraw = is_terminal(sys.stderr) and os.environ.get("TERM") not in ("dumb", "unknown")
    return sys.stderr if can_redraw else None


@contextmanager
def redrawing(stream: TextIO, drawing: Drawing) -> Iterator[None]:
    """``drawing`` is called from another thread, so the display goes on while an instrument is waited for."""
    console = Console(file=stream, force_terminal=True, highlight=False)

    def frame() -> Text:
        lines = drawing(*console.size)
        return Text(printable("\n".join(lines)), no_wrap=True, overflow="ellipsis")

    live = Live(
        get_renderable=frame,
        console=console,
        transient=True,
        refresh_per_second=_FRAMES_PER_S,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    try:
        live.start(refresh=True)
        yield
    finally:
        with suppress(OSError):
            live.stop()
