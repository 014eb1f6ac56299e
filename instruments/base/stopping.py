"""A request to stop that comes from another thread. It becomes a KeyboardInterrupt, as Ctrl-C does.

Signals reach only the main thread. So each call to an instrument, and each wait, looks at the request.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Not a context variable: a helper thread, which may inherit those, must not take the request.
_of_thread = threading.local()


@contextmanager
def stopping_on(stop: threading.Event | None) -> Iterator[None]:
    """The block is interrupted only once, so that nothing breaks into making the bench safe."""
    _of_thread.stop = stop
    try:
        heed_stop()
        yield
    finally:
        _of_thread.stop = None


def heed_stop() -> None:
    stop = getattr(_of_thread, "stop", None)
    if stop is not None and stop.is_set():
        _of_thread.stop = None
        raise KeyboardInterrupt


def pause(duration_s: float) -> None:
    """A sleep that the request ends."""
    if (stop := getattr(_of_thread, "stop", None)) is None:
        time.sleep(max(duration_s, 0.0))
    else:
        stop.wait(max(duration_s, 0.0))
        heed_stop()
