"""Which way a rising position turns the antenna. No instrument can tell, so a person watches."""

from typing import Any

from instruments import SettingError
from pipelines.acquire.dialogue import MAX_ANSWERS, Dialogue, Operator
from pipelines.acquire.direct.turning import Turner
from pipelines.model.errors import InputError

# The first that the limits allow is taken.
_TRIALS_DEG = (20.0, -20.0, 10.0, -10.0, 5.0, -5.0)
_QUESTION = (
    "Seen from above, which way did the antenna turn? "
    "[c: clockwise, a: anticlockwise (counter-clockwise), r: show it again, q: stop] "
)
_CLOCKWISE = ("c", "cw", "clockwise")
_COUNTER_CLOCKWISE = ("a", "ccw", "acw", "anticlockwise", "anti-clockwise", "counter-clockwise")


def find_turns(turner: Turner, operator: Operator) -> dict[str, Any]:
    """Turns a little, asks, and turns back."""
    start_deg = turner.angle_deg()
    by_deg = next((trial_deg for trial_deg in _TRIALS_DEG if _is_allowed(turner, start_deg, trial_deg)), None)
    if by_deg is None:
        raise InputError(
            f"the {turner.name} has no room to turn by 5° within its limits; move it inside them"
        )
    answer = "r"
    while answer in ("r", "repeat"):
        Dialogue(operator).instruct(f"Watch the antenna: it will turn by {abs(by_deg):g}°")
        turner.go_to(start_deg + by_deg)
        answer = _direction(operator)
        turner.go_to(start_deg)
    has_risen = turner.sense * by_deg > 0
    turns = "clockwise" if (answer in _CLOCKWISE) == has_risen else "counter-clockwise"
    return {"turns": turns, "bench_line": f'turns = "{turns}"'}


def _is_allowed(turner: Turner, start_deg: float, by_deg: float) -> bool:
    try:
        turner.require_step(start_deg, by_deg)
    except SettingError:
        return False
    return turner.can_reach(start_deg)


def _direction(operator: Operator) -> str:
    for attempt in range(MAX_ANSWERS):
        answer = _answer(operator, "Not understood. " * bool(attempt) + _QUESTION)
        if answer in (*_CLOCKWISE, *_COUNTER_CLOCKWISE, "r", "repeat"):
            return answer
    raise InputError(f"the operator answered one prompt {MAX_ANSWERS} times without naming a direction")


def _answer(operator: Operator, prompt: str) -> str:
    try:
        given = operator(prompt)
    except EOFError:
        raise KeyboardInterrupt from None
    answer = given.strip().lower() if isinstance(given, str) else ""
    if answer in ("q", "quit", "stop"):
        raise KeyboardInterrupt
    return answer
