"""Columns of values as traces: each a variable of the data model, at one place on the titles' axes."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.formats.common.source import Hints
from pipelines.formats.tables.meaning.axes import check_numbers
from pipelines.formats.tables.meaning.eirp import captioned_as_eirp, names_eirp, polarisation_beside_eirp
from pipelines.formats.tables.meaning.plausibility import check_values
from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM, Meaning, convert, with_phase
from pipelines.formats.tables.table import Column, Table, Use, place_text
from pipelines.formats.tables.titles.headings import (
    Heading,
    is_s_parameter,
    kind_of,
    names_power,
    read_heading,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.option_names import option

# SCPI instruments write 9.91e37 for "no reading".
_NO_READING = 9.9e37
_WITHOUT_SIGN = re.compile(r"(^|[(\[]) ?[-−] ?dB", re.IGNORECASE)
_PARTNERS = {"phase": (None, "magnitude"), "imag": ("real",)}


@dataclass
class Trace:
    name: str
    values: NDArray[Any]
    unit: str
    heading: Heading
    at: dict[str, float | str]
    # Of its column, and of the phase or imaginary part that belongs to it.
    uses: tuple[Use, ...] = ()
    second: Heading | None = None


@dataclass
class _Pair:
    """A magnitude with its phase, a real part with its imaginary one, or a column alone."""

    heading: Heading
    values: FloatArray
    uses: tuple[Use, ...]
    second: tuple[Heading, FloatArray] | None = None


def find_traces(
    table: Table, columns: list[tuple[Heading, Column]], hints: Hints, over_angle: bool
) -> list[Trace]:
    units = {heading.unit for heading, _ in columns if heading.at and heading.part is None} - {None}
    # In a wide table, often only the first title has the unit.
    shared = units.pop() if len(units) == 1 else None
    traces = []
    for number, pair in enumerate(_paired(table, _with_antenna_gains(table, columns, hints, over_angle)), 1):
        heading = pair.heading
        if shared and heading.at and not heading.unit and not heading.part and not heading.name:
            heading = replace(heading, unit=shared)
        heading = _with_hints(table, replace(heading, title=heading.title or str(number)), hints)
        pair.heading = (
            heading
            if heading.part in ("phase", "real", "imag")
            else _with_evident_unit(table, replace(pair, heading=heading))
        )
        if over_angle and _is_power_ratio(pair.heading, hints):
            pair.heading = replace(pair.heading, name="relative_power")
        second = pair.second[0] if pair.second else None
        for name, values, unit in _meanings(table, pair, over_angle):
            traces.append(Trace(name, values, unit, pair.heading, dict(heading.at), pair.uses, second))
    kept = _distinct(table, _with_eirp(table, traces))
    for trace in kept[::-1]:
        _record_use(trace)
    return kept


def _with_eirp(table: Table, traces: list[Trace]) -> list[Trace]:
    levels = [trace for trace in traces if trace.name == "level"]
    titled = [trace for trace in levels if names_eirp(trace.heading.title)]
    if not titled and captioned_as_eirp(table):
        # Programs know such a table by its level, so that stays.
        return [*traces, *(replace(trace, name="eirp", uses=()) for trace in levels)]
    sides = [polarisation_beside_eirp(trace.heading.title) for trace in titled]
    has_both = len({side["polarisation"] for side in sides if side}) == 2
    for trace, side in zip(titled, sides, strict=True):
        # One value all the way down, beside other values, is the setting of a transmitter.
        is_setting = len(traces) > len(titled) and np.unique(trace.values).size == 1 < trace.values.size
        trace.name = "value" if is_setting else "eirp"
        trace.at = (side if has_both else {}) | trace.at
    return traces


def _is_power_ratio(heading: Heading, hints: Hints) -> bool:
    """Read as a field, a power on a linear scale would have twice its decibels."""
    is_ratio = heading.unit in ("linear", "%") and heading.name in (None, "level", "field")
    return is_ratio and hints.quantity != "field" and names_power(heading.title)


def _record_use(trace: Trace) -> None:
    name = "values of no known kind" if trace.name == "value" else trace.name.replace("_", " ")
    stated = trace.heading.name
    if stated in ("vswr", "return_loss", "impedance"):
        name += f" from {stated.replace('_', ' ')}"
    places = [place_text(axis, value) for axis, value in trace.at.items() if axis != "column"]
    for use, heading in zip(trace.uses, (trace.heading, trace.second), strict=False):
        part = {"real": "real part", "imag": "imaginary part", "phase": "phase"}.get(
            (heading and heading.part) or ""
        )
        use.meaning = ", ".join([f"{part} of {name}" if part and part != name else name, *places])
        use.unit = (heading and heading.unit) or ("deg" if part == "phase" else None)


def _with_antenna_gains(
    table: Table, columns: list[tuple[Heading, Column]], hints: Hints, over_angle: bool
) -> list[tuple[Heading, Column]]:
    """A gain in dB may be an amplifier's. Gains in θ and φ, as Satimo lists them, are in dBi."""
    gains = [heading for heading, _ in columns if heading.name == "gain" and not heading.part]
    is_polarised = {"theta", "phi"} <= {heading.at.get("polarisation") for heading in gains}
    if over_angle or hints.unit or not is_polarised or {heading.unit for heading in gains} - {None} != {"dB"}:
        return columns
    said = (
        "the file has gains for θ and φ polarisation, so their unit dB is read as dBi; use "
        f"{option('unit')} to change it"
    )
    table.caveats.append(Caveat("unit-assumed", said))
    return [(replace(h, unit="dBi") if h in gains else h, column) for h, column in columns]


def _paired(table: Table, columns: list[tuple[Heading, Column]]) -> list[_Pair]:
    pairs = []
    for heading, column in columns:
        check_numbers(table, column)
        unread = np.isfinite(column.values) & (np.abs(column.values) >= _NO_READING)
        pairs.append(_Pair(heading, np.where(unread, np.nan, column.values), (column.use,)))
    firsts = defaultdict(list)
    for index, pair in enumerate(pairs):
        if pair.heading.part not in _PARTNERS:
            firsts[frozenset(pair.heading.at.items())].append(index)
    taken = set()
    for index, pair in enumerate(pairs):
        if pair.heading.part not in _PARTNERS:
            continue
        same_place = firsts[frozenset(pair.heading.at.items())]
        # "108 MHz, phase, 137 MHz, phase": a bare phase belongs to the column before it.
        beside = [index - 1] if index and not pair.heading.at else []
        nearest = sorted(
            same_place[-200:] if index > 200 else same_place, key=lambda i: (i > index, abs(i - index))
        )
        for other in (pairs[i] for i in [*beside, *nearest]):
            fits = other.heading.part in _PARTNERS[pair.heading.part] and other.second is None
            if fits and pair.heading.name in (None, other.heading.name or pair.heading.name):
                if other.heading.name in ("vswr", "efficiency") and len(same_place) > 1:
                    continue
                other.second = pair.heading, pair.values
                other.uses += pair.uses
                other.heading = replace(other.heading, name=other.heading.name or pair.heading.name)
                taken.add(index)
                break
    return [pair for index, pair in enumerate(pairs) if index not in taken]


def _with_hints(table: Table, heading: Heading, hints: Hints) -> Heading:
    if heading.part == "phase" or heading.name == "antenna_factor":
        return heading
    unit, name = heading.unit, heading.name
    vague = unit is None or (
        unit == "dB" and not is_s_parameter(name) and (hints.unit or "").startswith("dB")
    )
    if hints.unit and vague:
        unit = hints.unit
    elif hints.unit and hints.unit != unit:
        table.caveats.append(
            Caveat(
                "option-not-used", f"{option('unit')} {hints.unit} is not used for a column that says {unit}"
            )
        )
    relative = name in ("level", "field", "gain") and kind_of(unit) not in ("power", "gain")
    if hints.quantity and ((name is None and (vague or kind_of(unit) not in ("power", "gain"))) or relative):
        name = hints.quantity
    if hints.quantity == "eirp" and name in (None, "level") and kind_of(unit) == "power":
        name = "eirp"
    return replace(heading, name=name, unit=unit)


def _meanings(table: Table, pair: _Pair, over_angle: bool) -> list[Meaning]:
    heading, values = pair.heading, pair.values
    if heading.part == "phase" or heading.name == "phase":
        return [Meaning("phase", _degrees(table, heading, values), "deg")]
    if heading.part in ("real", "imag"):
        return [_complex(table, pair, over_angle)]
    if _WITHOUT_SIGN.search(heading.title) and not (values < 0).any():
        said = f"'{heading.title}' is read as negative values that were written without their minus sign"
        table.caveats.append(Caveat("meaning-assumed", said))
        values = -values
    check_values(table, heading, values)
    meaning = convert(heading.name, heading.unit, values, over_angle)
    if meaning.name == "field" and heading.name == "gain":
        table.caveats.append(
            Caveat(
                "unit-assumed",
                f"a gain in plain dB is taken as relative; if it is absolute, add {option('unit', 'dBi')}",
            )
        )
    return with_phase(meaning, _degrees(table, *pair.second)) if pair.second else [meaning]


def _with_evident_unit(table: Table, pair: _Pair) -> Heading:
    """Gives a magnitude without a unit the one that its values leave little doubt of."""
    heading = pair.heading
    if heading.unit:
        return heading
    values = pair.values[~np.isnan(pair.values)]
    named = heading.part == "magnitude" or heading.name in ("field", "efficiency")
    if not values.size or not (named or is_s_parameter(heading.name) or pair.second):
        return heading
    unit = "dB" if values.min() < 0 else "linear" if values.max() <= 1.001 else None
    if heading.name == "efficiency":
        if unit == "linear":
            return replace(heading, unit=unit)
        unit = unit or ("%" if 2 < values.max() <= 100 else None)
    elif unit == "dB" and values.min() >= -1:
        return heading
    if unit:
        what = heading.name or "the magnitude"
        said = f"{what} has no unit; from its values it is taken as {unit} (see {option('unit')})"
        table.caveats.append(Caveat("unit-assumed", said))
    return replace(heading, unit=unit)


def _degrees(table: Table, heading: Heading, values: FloatArray) -> FloatArray:
    if heading.unit is None and 0 < np.max(np.abs(values), initial=0, where=~np.isnan(values)) < 6.3:
        table.caveats.append(
            Caveat(
                "unit-assumed",
                "the phase has no unit and is taken as degrees, though it stays within 2π; if it is in "
                f"radians, write 'phase (rad)' in its title or in {option('columns')}",
                ("phase_deg",),
            )
        )
    return np.degrees(values) if heading.unit == "rad" else values


def _complex(table: Table, pair: _Pair, over_angle: bool) -> Meaning:
    heading = pair.heading
    if pair.second is None:
        return Meaning("value", pair.values, heading.unit or "unknown")
    if (infinite := np.isinf(pair.values) | np.isinf(pair.second[1])).any():
        raise table.file.error("a value must be finite", table.lines[int(np.argmax(infinite))])
    values = pair.values + 1j * pair.second[1]
    if heading.name == "impedance" or heading.unit == "ohm":
        with np.errstate(all="ignore"):
            return Meaning("s11", (values - REFERENCE_OHM) / (values + REFERENCE_OHM), "1")
    if heading.name and is_s_parameter(heading.name):
        return Meaning(heading.name, values, "1")
    if over_angle or heading.name == "field":
        return Meaning("field", values, "1")
    return Meaning("value", values, "linear")


def _distinct(table: Table, traces: list[Trace]) -> list[Trace]:
    """One set of traces for each variable, told apart by the same axes."""
    totals = any(trace.name == "gain" and "polarisation" not in trace.at for trace in traces)
    has_field = any(trace.name == "field" for trace in traces)
    by_name: dict[str, list[Trace]] = defaultdict(list)
    for trace in traces:
        if trace.name == "gain" and "polarisation" in trace.at and totals and not has_field:
            trace = replace(trace, name="field", values=db_to_field(trace.values), unit="1")
        by_name[trace.name].append(trace)
    left_out = by_name.pop("value", []) if by_name.keys() - {"value", "phase"} else []
    if by_name.keys() & {"level", "gain", "eirp"} and all(map(_is_other_figure, by_name.get("field", ()))):
        left_out += by_name.pop("field", [])
    if "gain" in by_name:
        left_out += by_name.pop("antenna_factor", [])
    kept = []
    for group in by_name.values():
        best = max(group, key=_preference)
        alike = [trace for trace in group if _likeness(trace) == _likeness(best)]
        left_out += [trace for trace in group if _likeness(trace) != _likeness(best)]
        if len({frozenset(trace.at.items()) for trace in alike}) < len(alike):
            alike = _told_apart_by_title(alike)
        kept += alike
    used = {trace.heading.title for trace in kept}
    if titles := list(dict.fromkeys(f"'{t.heading.title}'" for t in left_out if t.heading.title not in used)):
        table.caveats.append(
            Caveat(
                "part-not-read",
                f"left out: {', '.join(titles[:5])}; to use a column, name it with {option('columns')}",
            )
        )
    return kept


def _is_other_figure(trace: Trace) -> bool:
    """Beside a level or a gain, "SNR (dB)" or "Cable loss (dB)" is not the pattern."""
    heading = trace.heading
    says_field = heading.part or trace.second or "polarisation" in trace.at
    return heading.unit == "dB" and heading.name in (None, "loss") and not says_field


def _preference(trace: Trace) -> tuple[bool, bool]:
    """First a trace with a phase, then one whose title states its unit."""
    return np.iscomplexobj(trace.values), read_heading(trace.heading.title).unit is not None


def _likeness(trace: Trace) -> tuple[object, ...]:
    source = None if trace.name in ("value", "level", "eirp") else trace.heading.name
    return set(trace.at), trace.unit, np.iscomplexobj(trace.values), trace.heading.gain_kind, source


def _told_apart_by_title(traces: list[Trace]) -> list[Trace]:
    titles = [trace.heading.title for trace in traces]
    if len(set(titles)) < len(titles):
        titles = [f"{title} ({number})" for number, title in enumerate(titles, 1)]
    shared = {key: value for key, value in traces[0].at.items() if all(t.at[key] == value for t in traces)}
    return [
        replace(trace, at={**shared, "column": title}) for trace, title in zip(traces, titles, strict=True)
    ]
