"""From options to EIRP, and to the zones and percentiles that are wanted."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from pipelines.analysis.gain.eirp import LINK, is_active, with_eirp, with_gain_from_eirp
from pipelines.analysis.gain.known_gain import realised
from pipelines.analysis.gain.setup import CURVE_KINDS
from pipelines.analysis.pattern.over_the_air.figures import OverTheAirChoice
from pipelines.formats.value_or_curve import load_curve, load_known_gain
from pipelines.model.caveats import with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_positive
from pipelines.model.zones import parse_percentile, parse_zone
from pipelines.options.declaration import given_of
from pipelines.options.gain import GainOptions
from pipelines.workflow.sources import listed
from pipelines.workflow.unused_options import with_unused

MAX_CHOICES = 100

_LAYOUTS = ("small", "beam")

T = TypeVar("T")


def over_the_air_choice(options: Mapping[str, Any]) -> OverTheAirChoice:
    layout = str(options.get("layout") or "").strip().lower() or None
    if layout and layout not in _LAYOUTS:
        raise InputError(f"{option('layout')}: '{layout}' is unknown; {suggest(layout, _LAYOUTS)}")
    return OverTheAirChoice(
        _each(options, "zone", parse_zone), _each(options, "percentile", parse_percentile), layout
    )


def _each(options: Mapping[str, Any], name: str, parse: Callable[[object], T]) -> list[T]:
    if len(texts := listed(options.get(name))) > MAX_CHOICES:
        raise InputError(f"{option(name)}: {len(texts)} are given; the limit is {MAX_CHOICES}")
    try:
        return list(dict.fromkeys(map(parse, texts)))
    except InputError as error:
        raise InputError(f"{option(name)}: {error}") from None


def with_unused_choices(result: Result, options: Mapping[str, Any]) -> Result:
    """For the result of a pattern."""
    if not result["spheres"]:
        return with_unused(result, options, ["zone", "percentile", "layout"], "the data contains no sphere")
    if not result["zones"]:
        return with_unused(result, options, ["zone", "percentile"], "the data contains neither gain nor EIRP")
    return result


def as_radiated(data: xr.Dataset, options: Mapping[str, Any]) -> tuple[xr.Dataset, bool]:
    """The data with its EIRP, and whether that has used up the options for gain.

    A power then is the device's own, and gives the gain of its antenna.
    """
    if "eirp" in data and "level" in data and data["level"].equals(data["eirp"]):
        data = data.drop_vars("level")
    given = given_of(GainOptions, {**options, "s11": None})
    active = is_active(data, given)
    if not given or not (active or ("eirp" in data and not {"level", "s21", "gain"} & set(data))):
        return data, False
    if unused := sorted(given.keys() - {"tx_power", *((*LINK, "antenna_size") if active else ())}):
        why = "comes from a device that transmits by itself" if active else "contains EIRP already"
        raise InputError(f"{name_of(data)} {why}, so {option(unused[0])} has nothing to act on")
    curves = {
        name: load_curve(given[name], CURVE_KINDS[name], Path(), option(name))
        for name in given.keys() & CURVE_KINDS.keys() - {"tx_gain"}
    }
    if "tx_gain" in given:
        known = realised(load_known_gain(given["tx_gain"], Path(), option("tx_gain")), option("tx_gain"))
        data, curves["tx_gain"] = with_caveats(data, *known.caveats), known.curve
    power_dbm, size = curves.pop("tx_power", None), given.get("antenna_size")
    if active:
        data = with_eirp(data, curves, size and parse_positive(size, "length", option("antenna_size")))
    return data if power_dbm is None else with_gain_from_eirp(data, power_dbm), True
