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

    S11 takes an open, a short and a load; S21 takes a through. They are measured with the plan's settings. A
    run uses the file if the bench names it as the VNA's ``calibration``.

    With ``reference``, a reference antenna is measured in place of the standards. A run then gives gain
    without distance, cable losses or the range antenna's gain, if ``[range]`` names the file as its
    ``calibration``.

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
        "rx". Without it, the operator is asked.
    reference : bool, optional
        Calibrate the range with a reference antenna, whose gain is the bench's ``reference_gain``.
    reference_gain : str or path, optional
        The same, with this realised gain: "2.15 dBi", or a file over frequency.
    simulate : bool, optional
        Replace every instrument by its simulated counterpart.
    force : bool, optional
        Overwrite the output if it exists already.
    trace : path, optional
        A file to which all traffic with the instruments is appended.
    operator : callable, optional
        Stands in for the person at the terminal. It is called with each prompt, and returns nothing to go on,
        "r" to repeat the last standard, "y" or "n" to say whether the cables are in the through, or "q" to
        stop.
    on_progress : callable, optional
        It is called with a result that counts the standards in ``done`` and ``total``. Its ``remark`` is a
        warning that has just come up, or empty.
    stop : threading.Event, optional
        Set it, from any thread, to give up as Ctrl-C does: RF goes off, and the rotators stop. This also
        ends the wait at a prompt; for that, ``operator`` is then called in a thread of its own.

    Returns
    -------
    Result
        ``standards`` lists what was measured, ``through`` says where that was made, and ``check_passed``
        tells how the last check went. ``data`` holds the error terms and the raw readings. For a reference
        antenna, ``range_losses`` gives the loss of the range, and ``data`` holds the sweeps.

    Raises
    ------
    InputError
        If the plan or the bench is wrong, or two standards still read alike after four tries.
    InstrumentFault
        If an instrument does not answer, or reports an error.
    RunInterrupted
        If the operator, a signal or ``stop`` stops it.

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
