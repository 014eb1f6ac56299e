"""Single keys from the terminal, without Enter and without waiting. Ctrl-C stays a signal."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from labctl.terminal import is_terminal

# The keys pressed since the last call. Each is its letter, or "up", "down", "left", "right" or "escape".
Keys = Callable[[], list[str]]

_KEY = re.compile(r"\x1b[\[O][0-9;]*.?|.", re.DOTALL)
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_WINDOWS_ARROWS = {"H": "up", "P": "down", "M": "right", "K": "left"}


def keys_in(text: str) -> list[str]:
    """A sequence that is no arrow gives an empty name."""
    return [
        _ARROWS.get(key[-1], "") if len(key) > 1 else "escape" if key == "\x1b" else key.lower()
        for key in _KEY.findall(text)
    ]


@contextmanager
def reading_keys() -> Iterator[Keys | None]:
    """None if there is no keyboard. The terminal is as it was afterwards."""
    if not is_terminal(sys.stdin) or _is_in_background():
        yield None
    elif sys.platform == "win32":
        yield _from_windows
    else:
        import termios
        import tty

        descriptor = sys.stdin.fileno()
        before = termios.tcgetattr(descriptor)
        try:
            # Keys typed before the display was there are dropped: they must not move anything.
            tty.setcbreak(descriptor, termios.TCSAFLUSH)
            yield lambda: _from_posix(descriptor)
        finally:
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)


def _is_in_background() -> bool:
    """Such a job would be suspended for touching the terminal."""
    if sys.platform != "win32":
        with suppress(OSError):
            return os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
    return False


def _from_posix(descriptor: int) -> list[str]:
    import select

    try:
        if not select.select([descriptor], [], [], 0)[0]:
            return []
        typed = os.read(descriptor, 4096)
    except OSError:
        typed = b""
    # A terminal that has been closed counts as the key to quit.
    return keys_in(typed.decode(errors="replace")) if typed else ["q"]


def _from_windows() -> list[str]:
    keys: list[str] = []
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            key = msvcrt.getwch()
            keys += [_WINDOWS_ARROWS.get(msvcrt.getwch(), "")] if key in "\x00\xe0" else keys_in(key)
    return keys
