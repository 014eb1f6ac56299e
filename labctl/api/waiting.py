"""How long ``serve``, ``watch`` and ``ui`` go on, and how a page is opened."""

import math
import os
import sys
import time
import webbrowser

from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import parse_optional

# Short sleeps let Ctrl-C through on every system.
_NAP_S = 0.2


def duration_of(text: object) -> float:
    duration_s = parse_optional(text, "time", option("duration"))
    if duration_s is not None and duration_s < 0:
        raise InputError(f"{option('duration')}: must not be negative")
    return math.inf if duration_s is None else duration_s


def wait(duration_s: float) -> None:
    end_s = time.monotonic() + duration_s
    while (left_s := end_s - time.monotonic()) > 0:
        time.sleep(min(left_s, _NAP_S))


def open_in_browser(url: str) -> None:
    """Not without a screen, where a text browser would take over the terminal."""
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        webbrowser.open(url)
