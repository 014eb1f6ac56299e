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
    """Read the angle of a rotator, or turn the rotator.

    As in a run, the limits apply, and the rotator always stops at the end.

    Parameters
    ----------
    angle : str or float, optional
        Where to turn, such as "-30 deg". With ``peak``, it is the middle of the search.
    bench : path or dict, optional
        A bench file that names the rotator. Its limits, ``zero`` and ``turns`` then apply.
    driver : str, optional
        The rotator's driver. Without a driver or a bench, labctl asks the controller what it is.
    resource : str, optional
        The port of the instrument, such as "COM3" or "localhost:4533".
    baud_rate : int, optional
        The speed of the serial port, in baud.
    axis : str, optional
        The axis to turn: "azimuth", "elevation", "roll" or "polarisation". For a scanner's "x" or "y",
        ``angle`` and ``by`` are lengths, and the result has ``place_m``.
    by : str or float, optional
        Turn by this much from where the antenna stands, such as "5 deg".
    jog : callable, optional
        A function that labctl calls several times a second, so it must return at once. It returns None, or a
        command such as "by -5 deg", "to 90 deg", "stop" or "quit".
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
        A function that labctl calls with each reading. The reading is a result that also has ``target_deg``,
        ``moving`` and ``remark``.
    stop : threading.Event, optional
        Set this event, from any thread, to stop the rotator and return.
    operator : callable, optional
        A function that answers in place of the person at the terminal. labctl calls it with each prompt, and
        it returns the answer.
    simulate : bool, optional
        Use simulated instruments in place of the real ones.
    trace : path, optional
        A file to which all traffic with the instruments' drivers is appended.

    Returns
    -------
    Result
        ``angle_deg`` is the angle in the pattern, and ``position_deg`` is on the controller's own scale. A
        measured signal is in ``s21_db`` or ``level_dbm``. ``peak`` adds ``zero_deg``, and ``find_turns`` adds
        ``turns``.

    Raises
    ------
    InputError
        If an option is wrong, or the angle lies beyond the limits.
    InstrumentFault
        If an instrument does not answer, or the rotator stalls or runs away.
    RunInterrupted
        If it is stopped by a signal such as Ctrl-C.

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
