"""One sweep of a VNA, or live ones, without a plan."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Unpack

from labctl.api.keywords import takes_options
from labctl.api.waiting import duration_of
from pipelines.acquire.direct.setting_up import Choice
from pipelines.acquire.direct.sweeping import SweepRequest
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.sweep import ForSweep
from pipelines.options.values import (
    Document,
    Frequency,
    FrequencyRange,
    Time,
)
from pipelines.workflow.sweep import Pace, sweep_match


@takes_options
def sweep(
    frequency: FrequencyRange | None = None,
    *,
    bench: Document | None = None,
    driver: str | None = None,
    resource: str | None = None,
    baud_rate: int | None = None,
    points: int | None = None,
    power: str | None = None,
    bandwidth: Frequency | None = None,
    averages: int | None = None,
    calibration: PathLike | None = None,
    calibrated_range: FrequencyRange | None = None,
    output: PathLike | None = None,
    force: bool = False,
    live: bool = False,
    duration: Time | None = None,
    on_sweep: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
    simulate: bool = False,
    trace: PathLike | None = None,
    **options: Unpack[ForSweep],
) -> Result:
    """Sweep a VNA and find the antenna's match, once or repeatedly. RF always goes off at the end.

    Parameters
    ----------
    frequency : str or numbers, optional
        The band, such as "430 MHz..440 MHz". The default is the frequencies of the stored calibration.
    bench : path or dict, optional
        A bench file that names the VNA. Its power limit and its calibration then apply.
    driver : str, optional
        The VNA's driver. Without a driver or a bench, labctl asks the instrument what it is.
    resource : str, optional
        The port of the instrument, such as "COM3" or "host:5025". Without a resource or a bench, labctl uses
        the VNA on USB, if it finds exactly one.
    baud_rate : int, optional
        The speed of the serial port, in baud.
    points : int, optional
        The number of frequencies. The default is 101.
    power : str, optional
        The source's power, such as "-10 dBm". By default, the VNA keeps its present setting.
    bandwidth : str or float, optional
        The IF bandwidth, such as "1 kHz". By default, the VNA keeps its present setting.
    averages : int, optional
        How many sweeps are averaged for each result.
    calibration : path, optional
        A file from ``calibrate``, which is applied to each sweep.
    calibrated_range : str or numbers, optional
        The band in which the VNA's own calibration was made, if the VNA cannot report that band.
    output : path, optional
        A file for the last sweep: .s1p, .h5, .csv or .xlsx. For .s2p, S21 is measured too.
    force : bool, optional
        Overwrite the output if it exists already.
    live : bool, optional
        Keep sweeping until Ctrl-C, ``stop`` or the end of ``duration``.
    duration : str or float, optional
        How long the live sweeps continue, such as "60 s".
    on_sweep : callable, optional
        A function that labctl calls with the result of each sweep.
    stop : threading.Event, optional
        Set this event, from any thread, to end live sweeps at once. The last whole sweep is the result.
    simulate : bool, optional
        Use a simulated VNA in place of the real one.
    trace : path, optional
        A file to which all traffic with the VNA's driver is appended.
    **options

    Returns
    -------
    Result
        The result is that of ``match`` for the last sweep. It also has the VNA's ``driver``, ``resource`` and
        ``identity``, and the number of ``sweeps``. ``correction`` is "on", "interpolated", "unknown" or
        "off".

    Raises
    ------
    InputError
        If an option is wrong, or the VNA does not accept a setting.
    InstrumentFault
        If the VNA does not answer, or reports an error. The last whole sweep is still saved.
    RunInterrupted
        If a signal or ``stop`` comes before the first sweep has ended.

    Examples
    --------
    >>> result = labctl.sweep("108 MHz..137 MHz", bench="labctl-demo/bench.toml", simulate=True, points=11)
    >>> len(result["points"]), result["best_vswr"] < 2
    (11, True)
    """
    if duration is not None and not live:
        raise InputError(f"{option('duration')} is used only with {option('live', True)}")
    calibration, output, trace = (
        None if name is None else Path(name) for name in (calibration, output, trace)
    )
    return sweep_match(
        Choice(bench, driver, resource, baud_rate, simulate, trace),
        SweepRequest(frequency, points, power, bandwidth, averages, calibration, calibrated_range),
        Pace(live, duration_of(duration), on_sweep, stop or threading.Event()),
        output,
        force,
        options,
    )
