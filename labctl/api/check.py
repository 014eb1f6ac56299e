"""Try a plan on a bench without measuring."""

from pathlib import Path

from pipelines.acquire.checking import check_job
from pipelines.acquire.definition.job import load_job
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Document,
)


def check(
    plan: Document, bench: Document, *, simulate: bool = False, trace: PathLike | None = None
) -> Result:
    """Try a plan on a bench without measuring, and estimate how long the run will take.

    labctl checks both files, identifies the instruments and tries the settings. Nothing moves, and RF is
    switched off. The instruments keep the plan's settings afterwards.

    Parameters
    ----------
    plan : path or dict
        The TOML file that says what to measure.
    bench : path or dict
        The TOML file that describes the instruments and the range.
    simulate : bool, optional
        Use simulated instruments in place of the real ones.
    trace : path, optional
        A file to which all traffic with the instruments is appended.

    Returns
    -------
    Result
        ``points_total``, ``duration_s`` and ``size_bytes`` describe the run. ``stepped_duration_s`` and
        ``continuous_duration_s`` are the durations with a rotator that stops at each angle, and with one that
        turns continuously. ``coarsest_step_deg`` and ``far_field_distance_m`` follow from the antenna's size.
        ``instruments`` has a row for each instrument, with its identity and the settings that it reads back.

    Raises
    ------
    InputError
        If the plan or the bench is wrong, or an instrument does not accept a setting.
    InstrumentFault
        If an instrument does not answer, or reports an error.

    Examples
    --------
    >>> plan, bench = labctl.init("match", "trial")["outputs"]
    >>> labctl.check(plan, bench, simulate=True)["instruments"][0]["name"]
    'vna'
    """
    return check_job(load_job(plan, bench, simulate), None if trace is None else Path(trace))
