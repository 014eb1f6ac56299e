"""From the options for the look of plots to results whose charts have that look."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import Kind, find_unit, parse_positive, parse_quantity, split_quantity
from pipelines.options.pattern import LookOptions
from pipelines.report.drawing.looks import Look, restyled
from pipelines.report.drawing.looks.markers import MOST_MARKERS, Marker
from pipelines.report.drawing.looks.scale import Level

_LEAST_RANGE_DB, _MOST_DB = 0.1, 300.0
_LEVEL_UNITS: dict[Kind, str] = {"decibel": "dB", "gain": "dBi", "power": "dBm"}
_AXES: dict[Kind, str] = {"angle": "°", "frequency": "Hz"}


def look_of(options: LookOptions) -> Look:
    range_db, top = options.get("scale_range"), options.get("scale_top")
    given = options.get("marker") or []
    texts = given if isinstance(given, list | tuple) else [given]
    markers = [Marker(*_with_unit(text, _AXES, "marker", '"30 deg" or "145 MHz"')) for text in texts]
    if any([marker.axis for marker in markers].count(axis) > MOST_MARKERS for axis in _AXES.values()):
        raise InputError(
            f"{option('marker')}: give at most {MOST_MARKERS} angles and {MOST_MARKERS} frequencies"
        )
    look = Look(
        None if range_db is None else parse_positive(range_db, "decibel", option("scale_range")),
        None if top is None else Level(*_with_unit(top, _LEVEL_UNITS, "scale_top", '"10 dBi" or "0 dB"')),
        bool(options.get("normalise")),
        bool(options.get("compass")),
        markers,
    )
    if look.range_db and not _LEAST_RANGE_DB <= look.range_db <= _MOST_DB:
        raise InputError(f"{option('scale_range')}: give {_LEAST_RANGE_DB:g} dB to {_MOST_DB:g} dB")
    if look.top and abs(look.top.value) > _MOST_DB:
        raise InputError(f"{option('scale_top')}: give a level within ±{_MOST_DB:g} {look.top.unit}")
    return look


def _with_unit(text: object, units: Mapping[Kind, str], name: str, examples: str) -> tuple[float, str]:
    """A value of one of several kinds, which its unit tells apart."""
    try:
        spelling = split_quantity(text)[1]
    except InputError as error:
        raise InputError(f"{option(name)}: {error}") from None
    for kind, unit in units.items():
        if spelling and find_unit(spelling, kind):
            return parse_quantity(text, kind, option(name)), unit
    raise InputError(f"{option(name)}: '{text}' needs a fitting unit, as in {examples}")


def with_looks(results: Mapping[str, Result], options: LookOptions) -> dict[str, Result]:
    """For results that are shown together. The first gets a caveat for each option that no plot can use."""
    charts, unused = restyled([c for result in results.values() for c in result.charts], look_of(options))
    in_order, shown = iter(charts), {}
    for name, result in results.items():
        own = list(islice(in_order, len(result.charts)))
        is_same = all(new is old for new, old in zip(own, result.charts, strict=True))
        shown[name] = result if is_same else _with_charts(result, own)
    if unused and (first := next(iter(shown), None)) is not None:
        said = [Caveat("option-unused", f"{option(name)} is not used, because {why}") for name, why in unused]
        shown[first] = replace(shown[first], caveats=[*shown[first].caveats, *said])
    return shown


def _with_charts(result: Result, charts: Sequence[Chart]) -> Result:
    """Quicker than ``replace``, which would go through every row of the figures again."""
    twin = copy.copy(result)
    object.__setattr__(twin, "charts", charts)
    return twin


def with_look(result: Result, options: LookOptions) -> Result:
    return with_looks({"": result}, options)[""]
