"""Calibrate a VNA by its standards, or a range by a reference antenna."""

import threading
from collections.abc import Callable
from pathlib import Path

from labctl.console import user_interface
from pipelines.acquire.calibrating.reference import calibrate_range
from pipelines.acquire.calibrating.vna import calibrate_vna
from pipelines.acquire.definition.job import load_job
from pipelines.acquire.following import followed
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Document,
)


def calibrate(
    plan: Document,
    bench: Document,
    output: PathLike | None = None,
    *,
    through: str | None = None,
    reference: bool = False,
    reference_gain: PathLike | None = None,
    simulate: bool = False,
    force: bool = False,
    trace: PathLike | None = None,
    operator: Callable[[str], object] | None = None,
    on_progress: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Guide the operator through the calibration standards, and store the VNA's error terms.

    S11 needs an open, a short and a load. S21 needs a through. The standards are measured with the settings
    of the plan. A run uses the file if the bench names it as the VNA's ``calibration``.

    With ``reference``, a reference antenna is measured in place of the standards. Name the file as
    ``calibration`` in the table ``[range]`` of the bench. A run then gives the gain, and does not need the
    distance, the cable losses or the gain of the range antenna.

    Parameters
    ----------
    plan : path or dict
        The TOML file that says what to measure.
    bench : path or dict
        The TOML file that describes the instruments and the range.
    output : path, optional
        The calibration file to write. Its name ends in .h5. By default it is the file that the bench names.
    through : str, optional
        Which of the cables to the antennas are in the through: "cables" for both, "ports" for none, "tx" or
        "rx". By default, labctl asks the operator.
    reference : bool, optional
        Calibrate the range with a reference antenna, whose gain is the bench's ``reference_gain``.
    reference_gain : str or path, optional
        Calibrate the range with a reference antenna that has this realised gain: "2.15 dBi", or a file over
        frequency.
    simulate : bool, optional
        Use simulated instruments in place of the real ones.
    force : bool, optional
        Overwrite the output if it exists already.
    trace : path, optional
        A file to which all traffic with the instruments is appended.
    operator : callable, optional
        A function that answers in place of the person at the terminal. labctl calls it with each prompt. It
        returns None to continue, "r" to repeat the last standard, or "q" to stop. When asked whether the
        cables are in the through, it returns "y" or "n".
    on_progress : callable, optional
        A function that labctl calls with a result. There, ``done`` and ``total`` count the standards, and
        ``remark`` is a new warning or an empty text.
    stop : threading.Event, optional
        Set this event, from any thread, to stop the calibration as Ctrl-C does: RF goes off, and the rotators
        stop. The event also ends the wait at a prompt. To make that possible, labctl calls ``operator`` in a
        separate thread.

    Returns
    -------
    Result
        ``standards`` lists the standards that were measured. ``through`` says which cables were in the
        through. ``check_passed`` says whether the final check was good. ``data`` contains the error terms and
        the raw readings. For a reference antenna, ``range_losses`` gives the loss of the range, and ``data``
        contains the sweeps.

    Raises
    ------
    InputError
        If the plan or the bench is wrong, or two standards still give the same reading after four tries.
    InstrumentFault
        If an instrument does not answer, or reports an error.
    RunInterrupted
        If it is stopped by the operator, by a signal such as Ctrl-C, or by ``stop``.

    Examples
    --------
    >>> plan, bench = labctl.init("match", "kit")["outputs"]
    >>> labctl.calibrate(plan, bench, "kit/cal.h5", simulate=True, operator=lambda prompt: "")["standards"]
    ['open', 'short', 'load']
    """
    of_range, path = reference or reference_gain is not None, None if output is None else Path(output)
    if of_range and through is not None:
        raise InputError(f"{option('through')}: a reference antenna needs no through; leave it out")
    job = load_job(plan, bench, simulate)
    with user_interface(operator, False, trace) as at_terminal:
        interface = followed(at_terminal, on_progress, stop)
        if of_range:
            gain = None if reference_gain is None else str(reference_gain)
            return calibrate_range(job, path, force, interface, gain)
        return calibrate_vna(job, path, force, interface, through and through.strip().lower())
