"""Lists and ranges as users type them: "108 MHz..137 MHz:0.5 MHz" is start, stop and step."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.ranges import checked_range
from pipelines.model.units import Kind, parse_quantity
from pipelines.nec.deck.expressions import evaluate, has_length_unit

MAX_SPAN_POINTS = 100_000
POINTS_WITHOUT_STEP = 21


@dataclass(frozen=True)
class SymbolValues:
    """The values of a symbol; ``in_metres`` if they were given with a unit of length."""

    values: Sequence[float]
    in_metres: bool = False


def _as_list(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(item) for item in given]
    return [str(given)]


def parse_span(given: object, kind: Kind, flag: str) -> FloatArray | None:
    """Values and ranges with units. Without a step, angles go in 1° and the rest in 21 points."""
    if given is None or not (texts := _as_list(given)):
        return None
    step = 1.0 if kind == "angle" else None
    return np.concatenate(
        [_expand(text, lambda part: parse_quantity(part, kind, flag), flag, step) for text in texts]
    )


def parse_symbol_values(given: object, symbol: str) -> SymbolValues:
    """Numbers as the deck would take them, apart by commas, or a range."""
    flag = f"{option('set')} {symbol}"

    def number(text: str) -> float:
        try:
            return evaluate(text, {})
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None

    texts = [part for text in _as_list(given) for part in text.split(",")]
    if not texts:
        raise InputError(f"{flag}: has no values")
    ends = [end for text in texts for end in re.split(r"\.\.|:", checked_range(text, flag))]
    with_unit = [has_length_unit(end) for end in ends if number(end)]
    if any(with_unit) and not all(with_unit):
        raise InputError(f"{flag}: give the unit with every value, as in 40cm..44cm:1cm")
    values = np.concatenate([_expand(text, number, flag, None) for text in texts])
    return SymbolValues(sorted({float(f"{value:.12g}") for value in values}), any(with_unit))


def _expand(text: str, number: Callable[[str], float], flag: str, step: float | None) -> FloatArray:
    first, is_range, rest = checked_range(text, flag).partition("..")
    if not is_range:
        if ":" in text:
            raise InputError(f"{flag}: write a range as START..STOP:STEP")
        return np.array([number(text)])
    last, has_step, step_text = rest.partition(":")
    start, stop = number(first), number(last)
    step = number(step_text) if has_step else step
    if stop < start or (step is not None and step <= 0):
        raise InputError(f"{flag}: '{text}' must rise from start to stop, with a step above zero")
    if step is None:
        return np.linspace(start, stop, POINTS_WITHOUT_STEP)
    if (steps := (stop - start) / step) >= MAX_SPAN_POINTS:
        raise InputError(f"{flag}: '{text}' has more than {MAX_SPAN_POINTS:,} points, the limit")
    return start + step * np.arange(math.floor(steps + 1e-9) + 1.0)
