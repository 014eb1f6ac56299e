"""Measure a plan on a bench."""

import threading
from collections.abc import Callable
from pathlib import Path

from labctl.console import user_interface
from pipelines.acquire.definition.job import load_job
from pipelines.acquire.following import followed
from pipelines.acquire.running.session import start_run
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Document,
)


def run(
    plan: Document,
    bench: Document,
    output: PathLike,
    *,
    simulate: bool = False,
    force: bool = False,
    trace: PathLike | None = None,
    operator: Callable[[str], object] | None = None,
    progress: bool = False,
    on_progress: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Measure a plan on a bench, and store each point in a run file.

    RF goes off and the rotators stop at the end, even after an error. If the run is interrupted, ``resume``
    finishes it. ``read`` gives you the data of the run.

    Parameters
    ----------
    plan : path or dict
        The TOML file that says what to measure.
    bench : path or dict
        The TOML file that describes the instruments and the range.
    output : path
        The run file to write. Its name ends in .h5.
    simulate : bool, optional
        Use simulated instruments in place of the real ones.
    force : bool, optional
        Overwrite the output if it exists already.
    trace : path, optional
        A file to which all traffic with the instruments is appended.
    operator : callable, optional
        A function that answers in place of the person at the terminal. labctl calls it with each prompt. It
        returns None to continue, "r" to repeat the last step, "n TEXT" to write a note about that step, or
        "q" to stop. In a series of lengths it may return the length that was really cut, such as "48.5 cm".
        If the plan has ``[trimming]``, "q" finishes the run.
    progress : bool, optional
        Show the progress on standard error.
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
        If the plan or the bench is wrong, or an instrument does not accept a setting.
    InstrumentFault
        If an instrument does not answer, or reports an error.
    RunInterrupted
        If it is stopped by the operator, by a signal such as Ctrl-C, or by ``stop``.

    Examples
    --------
    >>> plan, bench = labctl.init("match", "whip")["outputs"]
    >>> labctl.run(plan, bench, "whip/run.h5", simulate=True)["points_done"]
    1
    """
    job = load_job(plan, bench, simulate)
    with user_interface(operator, progress, trace) as interface:
        return start_run(job, Path(output), force, followed(interface, on_progress, stop))
