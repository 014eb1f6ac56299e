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
    """Measure the points that a run lacks, by the plan and the bench inside it.

    A finished run is left alone. If the run was not made on this machine, the person at the terminal is first
    shown the addresses, power and limits, and asked. Nobody is asked without a terminal, or if an
    ``operator`` is given.

    Parameters
    ----------
    run : path
        The run file.
    bench : path or dict, optional
        A bench file to use in place of the stored one. It is needed if an address has changed, or if the
        stored bench names a VISA library that pyvisa does not find by itself.
    allow_changes : bool, optional
        Go on even if an instrument's identity or settings differ from the run's. The run then carries a
        caveat.
    trace : path, optional
        A file to which all traffic with the instruments is appended.
    operator : callable, optional
        Stands in for the person at the terminal. It is called with each prompt. It returns nothing to go on,
        "r" to repeat the last step, "n TEXT" to write a note on it, or "q" to stop.
    progress : bool, optional
        Show the addresses, power and limits, and then the progress, on standard error.
    yes : bool, optional
        Do not ask, even if the run was made on another machine.
    on_progress : callable, optional
        It is called with a result that counts the points in ``done`` and ``total``. Its ``remark`` is a
        warning that has just come up, or empty.
    stop : threading.Event, optional
        Set it, from any thread, to stop the run as Ctrl-C does: RF goes off, and the rotators stop. This also
        ends the wait at a prompt; for that, ``operator`` is then called in a thread of its own.

    Returns
    -------
    Result
        ``points_done`` and ``points_total`` count the points. ``duration_s`` is the time taken, ``retries``
        counts lost connections, and ``drift_db`` is the largest change of the reference reading.

    Raises
    ------
    InputError
        If the file is no run, it names a library, or an instrument differs from the run's.
    InstrumentFault
        If an instrument does not answer, or reports an error.
    RunInterrupted
        If the operator, a signal or ``stop`` stops it.

    Examples
    --------
    >>> result = labctl.resume("labctl-demo/run.h5")
    >>> result["points_done"] == result["points_total"]
    True
    """
    with user_interface(operator, progress, trace, may_ask=not yes) as interface:
        return resume_run(Path(run), bench, allow_changes, followed(interface, on_progress, stop))
