"""From the options of ``move`` to what the rotator does, and to the result."""

from dataclasses import dataclass
from typing import Any

from instruments.registry import find_driver
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.definition.bench_files import LoadedBench
from pipelines.acquire.definition.job import Job, make_job
from pipelines.acquire.definition.plan import ANGLE_AXES, LINEAR_AXES, Plan
from pipelines.acquire.definition.scan import Scan
from pipelines.acquire.dialogue import Operator
from pipelines.acquire.direct.jogging import Commands, Jogger
from pipelines.acquire.direct.peaking import MOST_ANGLES, USUAL_STEP_DEG, Found, Search, find_zero
from pipelines.acquire.direct.sense_of_turning import find_turns
from pipelines.acquire.direct.setting_up import (
    OPTIONS,
    Choice,
    as_toml,
    bench_with,
    leave_safe,
    naming_no_plan,
    radio_keys,
    safe_station,
)
from pipelines.acquire.direct.sliding import slide
from pipelines.acquire.direct.turning import Halted, Onlooker, Turner, stopped_caveat
from pipelines.files.toml import parse_toml
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_optional, parse_positive
from pipelines.options.values import Value

# As in a plan.
_MOST_DEG = 720.0


@dataclass(frozen=True)
class MoveRequest:
    """The options as the user wrote them. ``operator`` is who answers when ``find_turns`` asks."""

    angle: Value | None = None
    axis: str = "azimuth"
    by: Value | None = None
    jog: Commands | None = None
    peak: bool = False
    find_turns: bool = False
    frequency: Value | None = None
    power: str | None = None
    bandwidth: Value | None = None
    span: Value | None = None
    step: Value | None = None
    operator: Operator | None = None


def move_axis(choice: Choice, request: MoveRequest, onlooker: Onlooker) -> Result:
    _refuse_idle_options(choice, request)
    if request.axis in LINEAR_AXES:
        return _move_linear_axis(choice, request, onlooker)
    angle_deg = parse_optional(request.angle, "angle", "the angle")
    by_deg = parse_optional(request.by, "angle", option("by"))
    if angle_deg is not None and abs(angle_deg) > _MOST_DEG:
        raise InputError(f"the angle must lie within ±{_MOST_DEG:g}°")
    search, name = _search(request, angle_deg), name_of_rotator(request.axis)
    job = _job(_bench(choice, request.axis), request, choice.simulate)
    with safe_station(job, choice.trace, [name, *(job.radio_names if request.frequency else ())]) as station:
        turner, found = Turner(station, request.axis, onlooker), Found()
        try:
            if request.peak:
                found = find_zero(turner, search)
            elif request.find_turns:
                assert request.operator is not None
                found = Found(find_turns(turner, request.operator))
            elif request.jog:
                Jogger(turner, request.jog).run(angle_deg)
            else:
                _turn(turner, angle_deg, by_deg)
        except Halted:
            found = Found(caveats=[stopped_caveat(name, ("angle_deg", "position_deg"))])
        if request.frequency and found.level_db is None and not onlooker.stop.is_set():
            found.level_db = turner.level_db()
        # Only to look at the reading must not end a move that another program has started.
        if turner.target_deg is not None or request.frequency:
            leave_safe(station)
        return _result(turner, found)


def _move_linear_axis(choice: Choice, request: MoveRequest, onlooker: Onlooker) -> Result:
    to_m = parse_optional(request.angle, "length", "the place")
    by_m = parse_optional(request.by, "length", option("by"))
    job = _job(_bench(choice, request.axis), request, choice.simulate)
    with safe_station(job, choice.trace, [request.axis]) as station:
        return slide(station, request.axis, to_m, by_m, onlooker)


def _turn(turner: Turner, angle_deg: float | None, by_deg: float | None) -> None:
    if by_deg is not None:
        from_deg = turner.angle_deg()
        turner.require_step(from_deg, by_deg)
        angle_deg = from_deg + by_deg
    if angle_deg is None:
        return
    with naming_no_plan():
        turner.go_to(angle_deg)


def _result(turner: Turner, found: Found) -> Result:
    described = turner.station.describe()[turner.name]
    figures: dict[str, Any] = turner.figures(found.level_db) | found.figures
    figures |= {key: described[key] for key in ("driver", "resource")}
    title = f"The {turner.name}"
    if "bench_line" in figures:
        title += f": put the line {figures['bench_line']} under [instruments.{turner.name}] in the bench file"
    return Result(
        title,
        figures,
        caveats=[*turner.caveats(), *found.caveats],
        simulated=turner.station.simulated,
        passed="no-peak" not in (caveat.code for caveat in found.caveats),
        columns={"bench_line": ()},
    )


def _refuse_idle_options(choice: Choice, request: MoveRequest) -> None:
    def given(*names: str) -> list[str]:
        return [option(name) for name in names if getattr(request, name) not in (None, False)]

    if request.axis not in (axes := (*ANGLE_AXES, *LINEAR_AXES)):
        raise InputError(f"{option('axis')}: no axis '{request.axis}'; {suggest(request.axis, axes)}")
    if request.axis in LINEAR_AXES and (idle := given("jog", "peak", "find_turns", "frequency")):
        raise InputError(
            f"{idle[0]} is for rotators; give a linear axis a position, or {option('by', '5 mm')}"
        )
    if request.axis not in ("azimuth", "elevation") and choice.bench is None:
        raise InputError(f"the axis {request.axis} needs a bench file; give it with {option('bench')}")
    if len(ways := given("by", "jog", "peak", "find_turns")) > 1:
        raise InputError(f"{' and '.join(ways)} do not go together; use one at a time")
    if request.angle is not None and (ways := given("by", "find_turns")):
        raise InputError(f"{ways[0]} starts from where the antenna stands; leave the angle out")
    if not request.peak and (idle := given("span", "step")):
        raise InputError(f"{idle[0]} is used only with {option('peak', True)}")
    if request.frequency is None and (needy := given("peak", "power", "bandwidth")):
        raise InputError(f"{needy[0]} needs the signal's frequency, as in {option('frequency', '435 MHz')}")
    if request.frequency is not None and choice.bench is None:
        raise InputError(
            "to show the signal, labctl needs a bench file that names the receiver too; give it with "
            f"{option('bench')}"
        )
    if request.find_turns and request.axis != "azimuth":
        raise InputError(
            f"{option('find_turns', True)} asks for the view from above, so it works only for the azimuth"
        )
    if request.find_turns and request.operator is None:
        raise InputError(f"{option('find_turns', True)} needs a person, and there is no terminal to ask at")


def _search(request: MoveRequest, around_deg: float | None) -> Search:
    span_deg = 360.0 if request.span is None else parse_positive(request.span, "angle", option("span"))
    if span_deg > 360:
        raise InputError(f"{option('span')}: must be at most 360°")
    if request.step is None:
        return Search(around_deg, span_deg, min(USUAL_STEP_DEG, max(span_deg // 12, 1)))
    step_deg = parse_positive(request.step, "angle", option("step"))
    if span_deg / step_deg >= MOST_ANGLES:
        raise InputError(f"{option('step')}: makes more than {MOST_ANGLES:,} angles; use a larger one")
    return Search(around_deg, span_deg, step_deg)


def _bench(choice: Choice, axis: str) -> LoadedBench:
    name = name_of_rotator(axis)
    own_axis = "elevation" if choice.bench is None and axis == "elevation" else None
    bench_file = bench_with(name, choice, axis=own_axis)
    entry = bench_file.bench.instruments.present()[name]
    if entry.by_hand:
        raise InputError(
            f"the {name} is turned by hand (driver manual), so labctl can neither read nor turn it"
        )
    if own_axis and not find_driver(entry.driver).two_axes:
        raise InputError(f"for the {axis} on this controller, describe it in a file for {option('bench')}")
    return bench_file


def _job(bench_file: LoadedBench, request: MoveRequest, simulate: bool) -> Job:
    if request.frequency is None:
        # A station wants a plan, but nothing of this one is ever measured.
        text = as_toml({"measure": "S21", "frequency.values": ["1 GHz"]})
        return Job(parse_toml(text, Plan, OPTIONS), text, OPTIONS, bench_file, Scan([]), None, simulate)
    frequency_hz = parse_positive(request.frequency, "frequency", option("frequency"))
    present = bench_file.bench.instruments.present()
    by_level = "analyser" in present and "vna" not in present
    # With an analyser alone, the signal is that of a transmitter that runs by itself.
    is_active = by_level and "generator" not in present
    if is_active and request.power is not None:
        raise InputError(f"{option('power')}: {bench_file.source} has no generator; leave it out")
    if by_level and not is_active and request.power is None:
        raise InputError(f"the generator needs a power, as in {option('power', '-10 dBm')}")
    keys = {"measure": "level" if by_level else "S21", "frequency.values": [f"{frequency_hz!r} Hz"]}
    text = as_toml(
        keys | {"source.active": is_active or None} | radio_keys(request.power, request.bandwidth, None)
    )
    return make_job(text, "the signal", bench_file, simulate)
