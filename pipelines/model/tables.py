"""A result laid out for people, the same in the terminal and in reports. Units come from key endings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.model.result import Result
from pipelines.model.units import format_duration, format_frequency, format_size

MISSING = "–"
_MAX_WHOLE_ROWS, _BRIEF_ROWS = 24, 12

# key ending: unit, format. The first match wins.
_ENDINGS = {
    "_db_per_m": ("dB/m", ".2f"),
    "_dbuv_per_m": ("dBµV/m", ".2f"),
    "_v_per_m": ("V/m", ".4g"),
    "_s_per_m": ("S/m", ".4g"),
    "_dbuv": ("dBµV", ".2f"),
    "_dbi": ("dBi", ".2f"),
    "_dbd": ("dBd", ".2f"),
    "_dbm": ("dBm", ".2f"),
    "_dbw": ("dBW", ".2f"),
    "_db": ("dB", ".2f"),
    "_deg": ("°", ".1f"),
    "_ohm": ("Ω", ".2f"),
    "_percent": ("%", ".2f"),
    "_mm": ("mm", ".7g"),
    "_m": ("m", ".5g"),
    "_w": ("W", ".4g"),
}
# These cells carry their own unit, with a prefix.
_PREFIXED = {"_hz": "Hz", "_s": "s", "_henry": "H", "_farad": "F"}
# People think of these in minutes and hours.
_DURATIONS = ("duration_s", "moving_s", "settling_s", "sweeping_s")
# Their unit stands in another column.
_UNIT_BESIDE = ("peak", "worst", "margin", "uncertainty")
_CAPITALS = {
    word.lower(): word for word in ("VSWR", "EIRP", "ERP", "TRP", "ECC", "IEEE", "RMS", "Q", "S11", "S21")
}
# Where the words of a key are not those of the trade. Most keys are without their unit.
_LABELS = {
    "against": "compared file",
    "holds": "met",
    "wanted_bands": "required bands",
    "limit_vswr": "VSWR limit",
    "gain_kind": "kind of gain",
    "efficiency_kind": "kind of efficiency",
    "standard_db": "standard, k = 1",
    "expanded_db": "expanded, k = 2",
    "length_wavelengths": "length in wavelengths",
    "best_length_wavelengths": "best length in wavelengths",
    "range_antenna_eirp": "EIRP of range antenna",
}
_SOURCES = {"end less start": "change during the run"}


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    rows_left_out: int
    # The JSON key of each column, and each row's place in the result's list.
    columns: Sequence[str] = ()
    row_places: Sequence[int] = ()


def facts_of(result: Result) -> list[tuple[str, str]]:
    """(label, text) for each single value, leaving out those that are absent. Assumptions get a line each."""
    return [
        (label_of(key), "\n".join(value) if key == "assumptions" else with_unit(key, value))
        for key, value in _shown(result).items()
        if not is_table(value) and value not in (None, [], {}, "")
    ]


def with_unit(key: str, value: Any) -> str:
    return f"{format_value(key, value)} {unit_of(key)}".replace(" °", "°").strip()


def tables_of(
    result: Result,
    max_rows: int,
    thinned: Collection[str] | None = None,
    only: Mapping[str, Sequence[Mapping[str, Any]]] | None = None,
) -> list[Table]:
    """A table for each list of rows. Long ones are thinned evenly: all, or those named in ``thinned``.

    ``only`` has the rows to use in place of some of the lists.
    """
    tables = []
    for key, every in _shown(result).items():
        if not is_table(every):
            continue
        rows = (only or {}).get(key, every)
        names = result.columns.get(key) or list(dict.fromkeys(name for row in rows for name in row))
        names = [
            name
            for name in names
            if name in result.always_shown or any(row.get(name) is not None for row in rows)
        ]
        most = min(max_rows, result.most_rows.get(key, max_rows))
        places = _thin(range(len(rows)), most if thinned is None or key in thinned else len(rows))
        shown = [rows[place] for place in places]
        tables.append(
            Table(
                key,
                label_of(key),
                [label_of(name) + (f" ({unit_of(name)})" if unit_of(name) else "") for name in names],
                [[_cell(result, name, row.get(name)) for name in names] for row in shown],
                [any(type(row.get(name)) in (int, float) for row in shown) for name in names],
                len(every) - len(shown),
                names,
                places,
            )
        )
    return tables


def brief_tables_of(result: Result) -> list[Table]:
    """For the Python prompt and a notebook. Each requirement stays, since any may have failed."""
    long = [key for key, rows in result.items() if is_table(rows) and len(rows) > _MAX_WHOLE_ROWS]
    return tables_of(result, _BRIEF_ROWS, set(long) - {"requirements"})


def _cell(result: Result, key: str, value: Any) -> str:
    if key == "source" and isinstance(value, str):
        return _SOURCES.get(value, value)
    return "undefined" if value is None and key in result.always_shown else format_value(key, value)


def label_of(key: str) -> str:
    ending = next((ending for ending in (*_ENDINGS, *_PREFIXED, "_bytes") if key.endswith(ending)), "")
    if key.startswith("against_"):
        return f"{label_of(key.removeprefix('against_'))}, compared file"
    stem = key.removesuffix(ending)
    return (
        _LABELS.get(key)
        or _LABELS.get(stem)
        or " ".join(_CAPITALS.get(word, word) for word in stem.split("_"))
    )


def unit_of(key: str) -> str:
    return _unit_and_format(key)[0]


def format_value(key: str, value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{label_of(name)} {with_unit(name, item)}" for name, item in value.items())
    if isinstance(value, list):
        if value and all(isinstance(item, list) for item in value):
            return "; ".join(" to ".join(format_value(key, end) for end in pair) for pair in value)
        sentences = any(isinstance(item, str) and " " in item for item in value)
        return ("; " if sentences else ", ").join(format_value(key, item) for item in value) or MISSING
    return value if isinstance(value, str) else _format_number(key, value)


def _format_number(key: str, value: float) -> str:
    if key.endswith(_DURATIONS) and value >= 60:
        return format_duration(value)
    if key.endswith("_w") and value >= 9999.5:
        return f"{value:.0f}"
    if key.endswith("_bytes"):
        return format_size(value)
    unit, spec = _unit_and_format(key)
    prefixed = next((symbol for ending, symbol in _PREFIXED.items() if key.endswith(ending)), None)
    if prefixed == "Hz":
        return format_frequency(float(f"{value:.2g}") if key.endswith("_uncertainty_hz") else value)
    if prefixed and not unit:
        prefixes = (("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12))
        prefix, scale = next((pair for pair in prefixes if abs(value) >= pair[1] or not value), prefixes[-1])
        return f"{value / scale:.5g} {prefix}{prefixed}"
    if key.endswith("_uncertainty_deg") and 0 < value < 0.095:
        # Rounded to 0.0°, it would claim that there is none.
        spec = ".1g"
    return str(value) if isinstance(value, int) and not unit else format(value, f"z{spec}")


def _unit_and_format(key: str) -> tuple[str, str]:
    plain = ("", ".2f" if key in _UNIT_BESIDE else ".4g")
    return next((entry for ending, entry in _ENDINGS.items() if key.endswith(ending)), plain)


def _shown(result: Result) -> dict[str, Any]:
    hidden = {
        "simulated",
        "warnings",
        "caveats",
        *(key for key, names in result.columns.items() if not names),
    }
    return {key: value for key, value in result.items() if key not in hidden}


def is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def _thin(rows: Sequence[Any], count: int) -> Sequence[Any]:
    if len(rows) <= count:
        return rows
    # An odd number of rows keeps the middle one, which is often the frequency that the antenna is made for.
    count -= count > 3 and len(rows) % 2 == 1 and count % 2 == 0
    return [rows[round(step * (len(rows) - 1) / (count - 1))] for step in range(count)]
