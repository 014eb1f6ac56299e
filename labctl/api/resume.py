"""Finish an interrupted run."""

import threading
from collections.abc import Callable
from pathlib import Path

from labctl.console import user_interface
from pipelines.acquire.following import followed
from pipelines.acquire.running.session import resume_run
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Document,
)


def resume(
    run: PathLike,
    *,
    bench: Document | None = None,
    allow_changes: bool = False,
    trace: PathLike | None = None,
    operator: Callable[[str], object] | None = None,
    progress: bool = False,
    yes: bool = False,
    on_progress: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Measure the missing points of a run, with the plan and the bench that the run file contains.

    A finished run is not changed. If the run was made on another computer, labctl first shows the addresses,
    the power and the limits, and asks you to confirm them. It does not ask if there is no terminal, or if you
    give an ``operator``.

    Parameters
    ----------
    run : path
        The run file.
    bench : path or dict, optional
        A bench file to use in place of the stored one. It is needed if an address has changed, or if the
        stored bench names a VISA library that pyvisa does not find by itself.
    allow_changes : bool, optional
        Continue even if the identity or the settings of an instrument differ from those in the run file. The
        run then carries a caveat.
    trace : path, optional
        A file to which all traffic with the instruments is appended.
    operator : callable, optional
        A function that answers in place of the person at the terminal. labctl calls it with each prompt. It
        returns None to continue, "r" to repeat the last step, "n TEXT" to write a note about that step, or
        "q" to stop.
    progress : bool, optional
        Show the addresses, power and limits, and then the progress, on standard error.
    yes : bool, optional
        Do not ask, even if the run was made on another machine.
    on_progress : callable, optional
        A function that labctl calls with a result. There, ``done`` and ``total`` count the points, and
        ``remark`` is a new warning or an empty text.
    stop : threading.Event, optional
        Set this event, from any thread, to stop the run as Ctrl-C does: RF goes off, and the rotators stop.
        The event also ends the wait at a prompt. To make that possible, labctl calls ``operator`` in a
        separate thread.

    Returns
    -------
    Result
        ``points_done`` and ``points_total`` count the points. ``duration_s`` is the time taken, ``retries``
        counts lost connections, and ``drift_db`` is the largest change of the reference reading.

    Raises
    ------
    InputError
        If the file is not a run, the stored bench names a VISA library, or an instrument has changed.
    InstrumentFault
        If an instrument does not answer, or reports an error.
    RunInterrupted
        If it is stopped by the operator, by a signal such as Ctrl-C, or by ``stop``.

    Examples
    --------
    >>> result = labctl.resume("labctl-demo/run.h5")
    >>> result["points_done"] == result["points_total"]
    True
    """
    with user_interface(operator, progress, trace, may_ask=not yes) as interface:
        return resume_run(Path(run), bench, allow_changes, followed(interface, on_progress, stop))
