"""The questions about a rotator, and about the steps in which it turns. Nothing moves."""

import math

from instruments.base.roles import traits_of
from pipelines.acquire.definition.bench import axis_of_rotator
from pipelines.acquire.definition.instrument_tables import Rotator
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.motion import Motion
from pipelines.acquire.interview.draft import Draft
from pipelines.acquire.interview.questions import Questions
from pipelines.analysis.common.sampling import coarsest_step_deg, round_step_deg
from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.units import find_unit, parse_positive, parse_quantity, split_quantity

_END_STOPS = {"north": "0 deg", "south": "180 deg", "unknown": None}


def ask_how_it_turns(name: str, draft: Draft, questions: Questions) -> None:
    table = f"instruments.{name}"
    with draft.station(name) as station:
        reading_deg, traits = station[name].position_deg(), traits_of(station[name])
        own_limits_deg = traits.usual_limits_deg or station[name].limits_deg()
    if name == "rotator":
        question = "Seen from above, does it turn clockwise or counter-clockwise as its reading rises?"
        turns = questions.choose(question, ("clockwise", "counter-clockwise"), "clockwise")
        draft.set_in_bench(table, turns=turns)

    def zero(answer: str) -> None:
        draft.set_in_bench(table, zero=f"{_angle_deg(answer):g} deg")

    def limits(answer: str) -> None:
        low, _, high = checked_range(answer).replace(" to ", "..").partition("..")
        if not high:
            raise InputError(f"'{answer}' must be two readings, as in -180 deg..180 deg")
        low_deg, high_deg = _angle_deg(low), _angle_deg(high)
        draft.set_in_bench(table, limits=[f"{low_deg:g} deg", f"{high_deg:g} deg"], end_stop=None)
        if name == "rotator" and traits.takes_bearings and (low_deg < 0 or high_deg > 360):
            question = "Is its end stop in the north (at 0°) or in the south (at 180°)?"
            draft.set_in_bench(
                table, end_stop=_END_STOPS[questions.choose(question, [*_END_STOPS], "unknown")]
            )
        with draft.station(name) as station:
            station.positioner(axis_of_rotator(name))

    def speed(answer: str) -> None:
        if answer:
            is_time = find_unit(split_quantity(answer)[1], "time")
            stated = f"{360 / parse_positive(answer, 'time'):.3g} deg/s" if is_time else answer
            draft.set_in_bench(table, speed=stated)

    facing = "the antenna's front faces the range antenna" if name == "rotator" else "the antenna is level"
    question = f"It reads {reading_deg:g}° now. What does it read when {facing}?"
    questions.ask(question, draft.tried(zero), f"{reading_deg:g} deg")
    low_deg, high_deg = own_limits_deg or (0, 360 if name == "rotator" else 180)
    question = "Between which readings may it turn without harm to the cable?"
    questions.ask(question, draft.tried(limits), f"{low_deg:g} deg..{min(high_deg, low_deg + 360):g} deg")
    question = 'How fast does it turn? For example "6 deg/s", or "60 s" for a whole turn.'
    questions.ask(question, draft.tried(speed), if_empty="I do not know")


def ask_for_step(draft: Draft, questions: Questions) -> None:
    job = draft.job()
    assert job.plan.azimuth is not None
    usual_deg = abs(float(job.plan.azimuth.angles_deg[1] - job.plan.azimuth.angles_deg[0]))
    if radius_m := job.bench_file.bench.range.sampled_radius_m:
        needed_deg = coarsest_step_deg(radius_m, job.plan.frequency.all_hz[-1], with_phase=False)
        usual_deg = min(usual_deg, round_step_deg(needed_deg, 360, 180))

    def step(answer: str) -> None:
        step_deg = parse_positive(f"{_angle_deg(answer)} deg", "angle")
        for axis in ("elevation", "azimuth") if job.plan.elevation else ("azimuth",):
            reach_deg = _reach_deg(axis, job.bench_file.bench.instruments.rotator_of(axis))
            draft.set_in_plan(axis, **_angles(*reach_deg, step_deg))
        _try_angles(draft)

    questions.ask("In steps of how many degrees?", draft.tried(step), f"{usual_deg:g} deg")


def _reach_deg(axis: str, entry: Rotator | None) -> tuple[float, float]:
    """A rotator that cannot go all the way gives a part of the pattern."""
    whole_deg = (0.0, 360.0) if axis == "azimuth" else (-90.0, 90.0)
    if entry is None or entry.limits_deg is None:
        return whole_deg
    sense = 1 if entry.turns == "clockwise" else -1
    low_deg, high_deg = sorted(sense * (limit_deg - entry.zero_deg) for limit_deg in entry.limits_deg)
    if axis != "azimuth":
        return max(low_deg, whole_deg[0]), min(high_deg, whole_deg[1])
    return whole_deg if high_deg - low_deg >= 359 else (low_deg, high_deg)


def _angles(low_deg: float, high_deg: float, step_deg: float) -> dict[str, str]:
    """Multiples of the step, so that 0° is among them."""
    first, last = math.ceil(low_deg / step_deg - 1e-9), math.floor(high_deg / step_deg + 1e-9)
    if (last - first) * step_deg > 360 - 1e-6:
        last -= 1
    if last - first < 2:
        raise InputError(f"a step of {step_deg:g}° leaves fewer than three angles; take a smaller one")
    counts = {"start": first, "stop": last, "step": 1}
    return {key: f"{count * step_deg:.10g} deg" for key, count in counts.items()}


def _try_angles(draft: Draft) -> None:
    with draft.station() as station:
        Motion(station, Dialogue())


def _angle_deg(text: str) -> float:
    """The question names the unit, so a bare number is not in doubt."""
    number, unit = split_quantity(text)
    return parse_quantity(text, "angle") if unit else number
