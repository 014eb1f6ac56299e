"""Read or turn a rotator, without a plan."""

import threading
from collections.abc import Callable
from pathlib import Path

from labctl.api.keywords import takes_numbers
from labctl.console import user_interface
from pipelines.acquire.direct.moving import MoveRequest, move_axis
from pipelines.acquire.direct.setting_up import Choice
from pipelines.acquire.direct.turning import Onlooker
from pipelines.model.bare_numbers import one_in
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Angle,
    Document,
    Frequency,
    Value,
)


@takes_numbers
def move(
    angle: Value | None = None,
    *,
    bench: Document | None = None,
    driver: str | None = None,
    resource: str | None = None,
    baud_rate: int | None = None,
    axis: str = "azimuth",
    by: Value | None = None,
    jog: Callable[[], str | None] | None = None,
    peak: bool = False,
    find_turns: bool = False,
    frequency: Frequency | None = None,
    power: str | None = None,
    bandwidth: Frequency | None = None,
    span: Angle | None = None,
    step: Angle | None = None,
    on_reading: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
    operator: Callable[[str], object] | None = None,
    simulate: bool = False,
    trace: PathLike | None = None,
) -> Result:
    """Read a rotator's angle, or turn it. The limits hold as in a run, and so does the safe ending.

    Parameters
    ----------
    angle : str or float, optional
        Where to turn, such as "-30 deg". With ``peak``, it is the middle of the search.
    bench : path or dict, optional
        A bench file that names the rotator. Its limits, ``zero`` and ``turns`` then apply.
    driver : str, optional
        The rotator's driver. Without it or a bench, the controller is asked what it is.
    resource : str, optional
        Its port, such as "COM3" or "localhost:4533".
    baud_rate : int, optional
        The speed of its serial port, in baud.
    axis : str, optional
        "azimuth", "elevation", "roll" or "polarisation". For a scanner's "x" or "y", ``angle`` and ``by`` are
        lengths, and the result has ``place_m``.
    by : str or float, optional
        Turn by this much from where the antenna stands, such as "5 deg".
    jog : callable, optional
        It is asked for commands several times a second, and must not wait. It returns None if it has none, or
        a text such as "by -5 deg", "to 90 deg", "stop" or "quit".
    peak : bool, optional
        Search for the strongest signal, and turn there. This gives the bench's ``zero``.
    find_turns : bool, optional
        Turn a little, and ask which way the antenna went. This gives the bench's ``turns``.
    frequency : str or float, optional
        Also measure the signal at this frequency, with the bench's VNA, or else with its analyser.
    power : str, optional
        The source's power, such as "-10 dBm". A generator needs it.
    bandwidth : str or float, optional
        The receiver's bandwidth, such as "1 kHz".
    span : str or float, optional
        How wide the search for the peak is. The default is as much of a whole turn as the limits allow.
    step : str or float, optional
        The step of the search's first pass. The default is 10°, or less for a narrow span.
    on_reading : callable, optional
        It is called again and again with a result that also has ``target_deg``, ``moving`` and ``remark``.
    stop : threading.Event, optional
        Set it, from any thread, to stop the rotator and return.
    operator : callable, optional
        Stands in for the person at the terminal. It is called with each prompt, and returns the answer.
    simulate : bool, optional
        Replace every instrument by its simulated counterpart.
    trace : path, optional
        A file to which all traffic with the instruments' drivers is appended.

    Returns
    -------
    Result
        ``angle_deg`` is the angle in the pattern, and ``position_deg`` is on the controller's own scale. A
        signal is in ``s21_db`` or ``level_dbm``. ``peak`` adds ``zero_deg``, and ``find_turns`` adds
        ``turns``.

    Raises
    ------
    InputError
        If an option is wrong, or the angle lies beyond the limits.
    InstrumentFault
        If an instrument does not answer, or the rotator stalls or runs away.
    RunInterrupted
        If a signal stops it.

    Examples
    --------
    >>> labctl.move("-30 deg", bench="labctl-demo/bench.toml", simulate=True)["angle_deg"]
    -30.0
    """
    trace = None if trace is None else Path(trace)
    in_its_unit = one_in("m" if axis.strip().lower() in ("x", "y") else "deg")
    angle, by = in_its_unit(angle, option("angle")), in_its_unit(by, option("by"))
    with user_interface(operator, False, None) as interface:
        request = MoveRequest(
            angle,
            axis,
            by,
            jog,
            peak,
            find_turns,
            frequency,
            power,
            bandwidth,
            span,
            step,
            interface.operator,
        )
        choice = Choice(bench, driver, resource, baud_rate, simulate, trace)
        return move_axis(choice, request, Onlooker(on_reading, stop or threading.Event()))
