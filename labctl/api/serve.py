import math
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from pipelines.acquire.serving import serve_bench
from pipelines.model.errors import InputError
from pipelines.model.result import Result
from pipelines.model.units import parse_optional


def serve(
    bench: str | PathLike[str],
    *,
    port: int = 0,
    serial: bool = False,
    duration: str | None = None,
    ready: Callable[[Result], object] | None = None,
) -> Result:
    """Serve the simulated counterpart of each instrument of a bench on 127.0.0.1, whatever its resource.

    They take the ports from ``port`` up, or free ones, or with ``serial`` pseudo-terminals. Once they
    listen, ``ready`` is called with the result, which lists their resources. After it has returned, serving
    goes on for ``duration`` ("10 s"), or until Ctrl-C.
    """
    duration_s = parse_optional(duration, "time", "--duration")
    if duration_s is not None and duration_s < 0:
        raise InputError("--duration: must not be negative")
    return serve_bench(Path(bench), port, serial, math.inf if duration_s is None else duration_s, ready)
