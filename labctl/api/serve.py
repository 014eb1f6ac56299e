"""The simulated bench for other programs."""

from collections.abc import Callable

from labctl.api.keywords import takes_numbers
from labctl.api.waiting import duration_of, wait
from pipelines.acquire.simulated.serving import served_bench
from pipelines.model.result import Result
from pipelines.options.values import (
    Document,
    Time,
)


@takes_numbers
def serve(
    bench: Document,
    *,
    port: int = 0,
    serial: bool = False,
    duration: Time | None = None,
    ready: Callable[[Result], object] | None = None,
) -> Result:
    """Simulate each instrument of a bench for other programs, which connect to 127.0.0.1.

    Parameters
    ----------
    bench : path or dict
        The bench file. The resources in it are not used.
    port : int, optional
        The TCP port of the first instrument. The other instruments get the next ports. With 0, labctl chooses
        free ports.
    serial : bool, optional
        Serve on pseudo-terminals in place of TCP ports. This does not work on Windows.
    duration : str or float, optional
        How long to continue after ``ready`` has returned, such as "10 s". By default, the instruments are
        served until Ctrl-C.
    ready : callable, optional
        A function that labctl calls with the result as soon as the instruments listen.

    Returns
    -------
    Result
        ``instruments`` has a row for each instrument, with the resource at which it was served.

    Raises
    ------
    InputError
        If the bench is wrong, or a port is taken.

    Examples
    --------
    >>> plan, bench = labctl.init("match", "served")["outputs"]
    >>> labctl.serve(bench, duration="0.01 s")["instruments"][0]["name"]
    'vna'
    """
    duration_s = duration_of(duration)
    with served_bench(bench, port, serial) as result:
        if ready:
            ready(result)
        wait(duration_s)
    return result
