"""A run in the browser, while it goes on."""

from collections.abc import Callable
from pathlib import Path

from labctl.api.keywords import takes_numbers
from labctl.api.waiting import duration_of, open_in_browser, wait
from pipelines.model.errors import InputError
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import Frequencies, Time
from pipelines.report.live import LiveView
from pipelines.report.server import serving
from pipelines.store.reader import read_summary
from pipelines.workflow.sources import listed


@takes_numbers
def watch(
    run: PathLike,
    *,
    frequency: Frequencies | None = None,
    port: int = 0,
    browser: bool = False,
    duration: Time | None = None,
    ready: Callable[[Result], object] | None = None,
    serve: bool = True,
) -> Result:
    """Show a run in the browser while it is being measured: the cut so far, and the latest sweep.

    The page is served on 127.0.0.1 only. The run is only read, so watching cannot disturb it.

    Parameters
    ----------
    run : path
        The file of the run.
    frequency : str or numbers, optional
        The frequencies whose cuts are drawn, such as "122.5 MHz".
    port : int, optional
        The TCP port of the page. With 0, labctl chooses a free port.
    browser : bool, optional
        Open the page in the browser.
    duration : str or float, optional
        How long to serve the page, such as "10 s". The default is until Ctrl-C.
    ready : callable, optional
        A function that labctl calls with the result as soon as the page is up.
    serve : bool, optional
        With False no page is served, and the result contains what the page would show now, with its plots.

    Returns
    -------
    Result
        ``url`` is the address of the page. Without a page, the result has ``points_done``, ``points_total``,
        ``finished`` and the operator's ``notes``. ``stopped`` says why the run has stopped, and ``reading``
        describes the latest reading.

    Raises
    ------
    InputError
        If the file is not a run, or the port is taken.

    Examples
    --------
    >>> labctl.watch("labctl-demo/run.h5", duration="0 s")["url"].startswith("http://127.0.0.1:")
    True
    """
    duration_s = duration_of(duration)
    view = LiveView(Path(run), listed(frequency))
    if not serve:
        if port or browser or duration or ready:
            raise InputError("with serve=False there is no page; leave out port, browser, duration and ready")
        return view.state()
    with serving(view, port) as url:
        simulated = read_summary(Path(run))["simulated"]
        result = Result(
            f"Watching {run}; Ctrl-C closes this page, and the run continues",
            {"url": url},
            simulated=simulated,
        )
        if ready:
            ready(result)
        if browser:
            open_in_browser(url)
        wait(duration_s)
    return result
