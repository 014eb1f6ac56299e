"""The lab in a browser."""

from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from labctl.api.keywords import takes_numbers
from labctl.api.waiting import duration_of, open_in_browser, wait
from labctl.ui.lab import Lab
from pipelines.model.errors import InputError, RunInterrupted
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Time,
)


@takes_numbers
def ui(
    file: PathLike | None = None,
    *,
    port: int = 0,
    browser: bool = False,
    duration: Time | None = None,
    ready: Callable[[Result], object] | None = None,
) -> Result:
    """Open the lab in a browser: work at the bench, measure, explore files, and edit arrays.

    This needs the extra ``ui``. The pages are served on 127.0.0.1 only, and a browser needs the whole address
    with its token. The pages can use only files below the current folder. When the function ends, the
    rotators stop and RF goes off.

    Parameters
    ----------
    file : path, optional
        A file to explore first. It must lie below the current folder.
    port : int, optional
        The TCP port of the pages. With 0, labctl chooses a free port.
    browser : bool, optional
        Open the first page in the browser.
    duration : str or float, optional
        How long to serve the pages, such as "10 s". The default is until Ctrl-C.
    ready : callable, optional
        A function that labctl calls with the result as soon as the pages are up.

    Returns
    -------
    Result
        ``url`` is the address, with its token. ``folder`` is the folder whose files can be used.

    Raises
    ------
    InputError
        If the extra is not installed, the file is missing or lies outside the folder, or the port is taken.
    RunInterrupted
        If a run was still going on at the end. The message says how to resume it.

    Examples
    --------
    >>> labctl.ui(duration="0 s")["url"].startswith("http://127.0.0.1:")
    True
    """
    duration_s, lab = duration_of(duration), Lab(Path.cwd())
    if file is not None:
        if not lab.folder.path(file).exists():
            raise InputError(f"{file}: no such file")
        lab.open_in_explore(str(file))
    if find_spec("nicegui") is None:
        raise InputError(
            "the lab in a browser needs the extra 'ui'; to add it, run: "
            'python -m pip install "antenna-labctl[ui]"'
        )
    from labctl.ui.server import serving

    with serving(lab, port) as url:
        try:
            title = "The lab is open; Ctrl-C closes it, and stops the bench"
            result = Result(title, {"url": url, "folder": lab.folder.root})
            if ready:
                ready(result)
            if browser:
                open_in_browser(url)
            wait(duration_s)
        finally:
            _make_safe(lab)
    return result


def _make_safe(lab: Lab) -> None:
    problems = None
    while problems is None:
        # An impatient second Ctrl-C must not leave RF on.
        with suppress(KeyboardInterrupt):
            problems = lab.close()
    if problems:
        raise RunInterrupted("\n".join(problems))
