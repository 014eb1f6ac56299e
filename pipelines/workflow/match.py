"""From a file and options to the antenna's own S11, and to its match."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.analysis.common.reflection import at_port, port_assumptions
from pipelines.analysis.common.sweeps.reflection_caveats import reflection_caveats
from pipelines.analysis.match import deembedding
from pipelines.analysis.match.analyse import analyse_match
from pipelines.analysis.match.targets import parse_band, parse_limit, planned_targets
from pipelines.analysis.match.trimming import without_lengths
from pipelines.analysis.match.wanted_bands import Band
from pipelines.formats.value_or_curve import load_curve
from pipelines.model.caveats import with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.requirements import Requirements
from pipelines.model.result import Result
from pipelines.model.units import parse_positive, parse_quantity
from pipelines.options.commands import ForMatch
from pipelines.options.declaration import Source, given_of
from pipelines.options.match import USUAL_VSWR_LIMIT, BandOptions, LineOptions, MatchOptions
from pipelines.workflow.sources import listed, read_source, read_whole_sweep


@dataclass(frozen=True)
class PreparedS11:
    """The data with the antenna's own S11, and sentences on what was done to get it."""

    data: xr.Dataset
    lengths_left_out: list[str]
    line_removed: list[str]
    port_taken: Sequence[str] = ()

    @property
    def assumptions(self) -> list[str]:
        return [*self.port_taken, *self.lengths_left_out, *self.line_removed]


def match_of(source: Source, options: ForMatch) -> Result:
    data, within_hz, listed_hz = read_whole_sweep(source, options).range_and_points()
    limit_vswr, bands, from_plan = targets_of(data, options)
    try:
        s11 = prepare_s11(data, options)
    except InputError:
        # A line or its loss need only be known in the range that is asked for.
        if within_hz[1] == math.inf or "frequency" not in data.dims:
            raise
        s11 = prepare_s11(data.sel(frequency=slice(*within_hz)), options)
    data = s11.data
    if options.get("impedance") is not None:
        data = at_reference_impedance(data.drop_vars("s21", errors="ignore"), options)
    said = [*s11.assumptions, *from_plan]
    return analyse_match(
        data, limit_vswr, bands=bands, listed_hz=listed_hz, within_hz=within_hz, assumptions=said
    )


def to_save(result: Result) -> Result:
    """Its data gets the caveats of the S11 itself. Those about a limit or a band would be stale in a file."""
    assert result.data is not None
    return replace(result, data=with_caveats(result.data, *reflection_caveats(result.data)))


def prepare_s11(data: xr.Dataset, options: MatchOptions) -> PreparedS11:
    """Takes the antenna's port, leaves out the lengths that are excluded, and removes the feed line."""
    port = options.get("port", 1)
    data, left_out, port_taken = at_port(data, port), [], port_assumptions(data, port)
    if excluded := listed(options.get("exclude")):
        data = without_lengths(data, [parse_quantity(text, "length", option("exclude")) for text in excluded])
        left_out.append(f"left out: {', '.join(excluded)}")
    data, removed = _without_line(data, given_of(LineOptions, options))
    return PreparedS11(data, left_out, removed, port_taken)


def at_reference_impedance(data: xr.Dataset, options: MatchOptions) -> xr.Dataset:
    if (impedance := options.get("impedance")) is None:
        return data
    return deembedding.renormalise(data, parse_positive(impedance, "impedance", option("impedance")))


def read_separate_s11(options: Mapping[str, Any]) -> xr.Dataset | None:
    """The file that ``s11`` names. ``port`` applies to it if it has several."""
    if options.get("s11") is None:
        return None
    data = read_source(options["s11"])
    return at_port(data, options.get("port", 1)) if "s22" in data else data


def vswr_limit(options: BandOptions, default: float = USUAL_VSWR_LIMIT) -> float:
    return parse_limit(options["limit"], option("limit")) if "limit" in options else default


def required_bands(options: BandOptions, limit_vswr: float) -> list[Band]:
    return [parse_band(text, limit_vswr, option("band")) for text in listed(options.get("band"))]


def targets_of(
    data: xr.Dataset, options: BandOptions, default_vswr: float = USUAL_VSWR_LIMIT
) -> tuple[float, list[Band], list[str]]:
    """The limit, the bands, and a sentence if these come from the plan of a trimming run.

    An option goes before the plan. So does a stricter default, which a file of requirements may set.
    """
    planned = planned_targets(data.attrs)
    if "limit" in planned:
        planned_vswr = parse_limit(planned["limit"], f"{name_of(data)}: trimming.limit")
        default_vswr = planned_vswr if default_vswr == USUAL_VSWR_LIMIT else min(planned_vswr, default_vswr)
    limit_vswr = vswr_limit(options, default_vswr)
    if (
        (bands := required_bands(options, limit_vswr))
        or "band" not in planned
        or "frequency" not in data.dims
    ):
        return limit_vswr, bands, []
    name, ends_hz = f"{name_of(data)}: trimming.bands", data["frequency"].values[[0, -1]]
    bands = [parse_band(text, limit_vswr, name) for text in listed(planned["band"])]
    if not all(band.lies_within(*ends_hz) for band in bands):
        return (
            limit_vswr,
            [],
            ["the bands of the run's plan are not used, since the data lacks a part of them"],
        )
    return limit_vswr, bands, [f"the bands are those of the run's plan ({option('band')} names other bands)"]


def _without_line(data: xr.Dataset, given: LineOptions) -> tuple[xr.Dataset, list[str]]:
    facts = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in given.items() if name != "line")
    if (line := given.get("line")) is not None:
        if facts:
            raise InputError(
                f"{option('line')} gives the whole line; leave out its length, velocity factor, loss and "
                "impedance"
            )
        measured = read_source(line, {"ideal": data.attrs.get("ideal")})
        said = f"the line measured in {name_of(measured)} is removed"
        return deembedding.remove_measured_line(data, measured), [said]
    if not facts:
        return data, []
    said = f"a {'uniform' if 'line_loss' in given else 'lossless'} feed line is removed ({facts})"
    return deembedding.remove_feed_line(data, _feed_line(given)), [said]


def _feed_line(given: LineOptions) -> deembedding.FeedLine:
    length, velocity_factor = given.get("line_length"), given.get("velocity_factor")
    loss, impedance = given.get("line_loss"), given.get("line_impedance")
    if (length is None) != (velocity_factor is None) or (impedance is not None and length is None):
        raise InputError(
            f"a line needs both {option('line_length')} and {option('velocity_factor')} (0.66 for solid "
            "polyethylene)"
        )
    delay_s, loss_db = 0.0, xr.DataArray(0.0)
    if length is not None and velocity_factor is not None:
        length_m = parse_quantity(length, "length", option("line_length"))
        delay_s = deembedding.line_delay_s(length_m, velocity_factor)
    if loss is not None:
        loss_db = load_curve(loss, "decibel", Path(), option("line_loss"))
        if (loss_db < 0).any():
            raise InputError(
                f"{option('line_loss')}: '{loss}' is negative; a line's loss is a positive number"
            )
    impedance_ohm = (
        None if impedance is None else parse_positive(impedance, "impedance", option("line_impedance"))
    )
    return deembedding.FeedLine(delay_s, loss_db, impedance_ohm)


def strictest_vswr(requirements: Requirements | None) -> float:
    """What counts as matched, unless the user says otherwise."""
    bounds = (bound for band in (requirements.bands if requirements else ()) for bound in band.bounds)
    return min((b.limit for b in bounds if b.figure == "vswr" and b.upper), default=USUAL_VSWR_LIMIT)
