"""The bands and the VSWR limit that a user asks for, in an option or in the plan of a run."""

import tomllib
from collections.abc import Mapping
from typing import Any

from pipelines.analysis.common.reflection import vswr_of
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.units import parse_positive, parse_quantity, split_quantity


def parse_limit(limit: float | str, name: str) -> float:
    """A VSWR, or a return loss as its VSWR. ``name`` is the option or key, and starts any error."""
    try:
        vswr, unit = split_quantity(str(limit).removesuffix(":1"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if unit:
        # "-10 dB" is the same limit, said of S11.
        vswr = float(vswr_of(db_to_field(-abs(parse_quantity(limit, "decibel", name)))))
    if not 1 < vswr < float("inf"):
        raise InputError(f"{name}: '{limit}' must be a VSWR above 1, or a return loss such as \"10 dB\"")
    return vswr


def parse_band(text: str, limit_vswr: float, name: str) -> Band:
    """From "148 MHz..150 MHz", or from one frequency. A limit of its own follows a colon."""
    span, has_limit, limit = text.partition(":")
    start, is_range, stop = checked_range(span, name).partition("..")
    edges_hz = sorted(
        parse_positive(edge, "frequency", name) for edge in (start, stop if is_range else start)
    )
    return Band(edges_hz[0], edges_hz[1], parse_limit(limit, name) if has_limit else limit_vswr)


def planned_targets(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """What ``[trimming]`` in the plan of a run states, as the options ``band`` and ``limit``."""
    plan = str(attrs.get("plan", ""))
    try:
        table = tomllib.loads(plan).get("trimming") if "trimming" in plan else None
    except (ValueError, RecursionError):
        return {}
    if not isinstance(table, dict):
        return {}
    return {name: table[key] for key, name in (("bands", "band"), ("limit", "limit")) if key in table}
