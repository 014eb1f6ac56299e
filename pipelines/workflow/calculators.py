"""The calculators that must choose among their arguments before there is anything to work out."""

from collections.abc import Collection

from pipelines.analysis.calculators import bench as calculators
from pipelines.analysis.calculators.ground_reflection import GROUNDS
from pipelines.analysis.match.deembedding import line_delay_s
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import UNITS, find_unit, parse_optional
from pipelines.options.values import Value
from pipelines.workflow.calculator_inputs import bounded_quantity, positive_quantity, unit_in


def converted(value: str, to: str | None) -> Result:
    kind = unit_in(value).kind
    inside = bounded_quantity(value, kind, "calc convert")
    figures: dict[str, object] = dict(calculators.equivalents(inside, kind))
    if to is not None:
        unit = find_unit(to, kind)
        if unit is None:
            known = ", ".join(unit.name for unit in UNITS if unit.kind == kind)
            raise InputError(f"{option('to')}: '{to}' is not a unit of {kind}; use {known}")
        figures = {"value": unit.from_inside(inside), "unit": unit.name, **figures}
    if not figures:
        raise InputError(f"'{value}' has no usual other form; name the unit you want with {option('to')}")
    return Result(value + (", across 50 Ω" if kind == "power" else ""), figures)


def delay_of_line_s(
    frequency_hz: float,
    velocity_factor: float,
    length: Value | None,
    phase: Value | None,
    half_waves: float | None,
) -> float:
    """If nothing is said, the line is half a wave long."""
    if sum(given is not None for given in (length, phase, half_waves)) > 1:
        raise InputError(f"give only one of {option('length')}, {option('phase')} and {option('half_waves')}")
    if length is not None:
        delay_s = line_delay_s(positive_quantity(length, "length", option("length")), velocity_factor)
    elif phase is not None:
        delay_s = positive_quantity(phase, "angle", option("phase")) / 360 / frequency_hz
    elif half_waves is not None and not half_waves > 0:
        raise InputError(f"{option('half_waves')}: {half_waves:g} must be above zero")
    else:
        delay_s = (half_waves or 1) / 2 / frequency_hz
    return delay_s


def ground_constants(
    ground: str, permittivity: float | None, conductivity: Value | None
) -> tuple[float, float]:
    """The relative permittivity and the conductivity in S/m. What is given replaces the named ground's."""
    _require_known("ground", ground, GROUNDS)
    usual_permittivity, usual_s_per_m = GROUNDS[ground]
    given_s_per_m = parse_optional(conductivity, "conductivity", option("conductivity"))
    if (permittivity is not None and not permittivity >= 1) or (given_s_per_m or 0) < 0:
        raise InputError(
            f"{option('permittivity')} must be at least 1, and {option('conductivity')} must not be negative"
        )
    return permittivity or usual_permittivity, usual_s_per_m if given_s_per_m is None else given_s_per_m


def is_vertical(polarisation: str) -> bool:
    _require_known("polarisation", polarisation, ("horizontal", "vertical"))
    return polarisation == "vertical"


def _require_known(name: str, word: str, known: Collection[str]) -> None:
    if word not in known:
        raise InputError(f"{option(name)}: unknown word '{word}'; {suggest(word, known)}")
