"""From files and options to a comparison, or to a verdict on requirements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from pipelines.analysis.compare.analyse import analyse_comparison
from pipelines.analysis.compare.cut_deviation import Rotation
from pipelines.analysis.match.analyse import analyse_match
from pipelines.analysis.match.wanted_bands import Band
from pipelines.analysis.pattern.cut.planes import has_pattern
from pipelines.analysis.verify.analyse import verify_requirements
from pipelines.analysis.verify.figure import MATCH_LIMITS
from pipelines.analysis.verify.other_port import with_port_in_doubt
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.requirements import Bound, RequiredBand, Requirements
from pipelines.model.result import Result
from pipelines.model.units import parse_optional
from pipelines.options.commands import ForComparing
from pipelines.options.declaration import Source, options_in
from pipelines.options.match import USUAL_VSWR_LIMIT
from pipelines.options.pattern import RotationOptions
from pipelines.workflow.comparison_inputs import ComparisonInputs, read_inputs
from pipelines.workflow.match import at_reference_impedance, required_bands, strictest_vswr, vswr_limit
from pipelines.workflow.pattern import cut_choice
from pipelines.workflow.threads import one_blas_thread
from pipelines.workflow.unused_options import with_unused


def compare_files(source: Source, against: Sequence[Source], options: ForComparing) -> Result:
    inputs = read_inputs(source, against, options)
    return _with_unused_options(comparison_of(inputs, options), inputs, options)


def verify_file(
    source: Source, requirements: Requirements, against: Source | None, options: ForComparing
) -> Result:
    inputs = read_inputs(source, [] if against is None else [against], options)
    result = _with_unused_options(verdict_of(inputs, requirements, options), inputs, options)
    if "band" in options:
        return result
    reason = f"it sets the limit only for {option('band')}; the requirements have their own limits"
    return with_unused(result, options, ["limit"], reason)


def _with_unused_options(result: Result, inputs: ComparisonInputs, options: ForComparing) -> Result:
    of_rotation = options_in(RotationOptions)
    if not any("s11" in data for data in (inputs.matched, *inputs.others)):
        result = with_unused(result, options, ["impedance"], "there is no S11")
    if not has_pattern(inputs.measured):
        names = ["elevation", "azimuth", *of_rotation]
        return with_unused(result, options, names, f"{name_of(inputs.measured)} has no pattern")
    reason = f"no simulation is named with {option('against')}"
    return result if inputs.others else with_unused(result, options, of_rotation, reason)


def rotation_of(options: RotationOptions) -> Rotation:
    rotation_deg = parse_optional(options.get("rotate"), "angle", option("rotate"))
    return Rotation(rotation_deg or 0.0, options.get("align", False))


@one_blas_thread()
def comparison_of(
    inputs: ComparisonInputs,
    options: ForComparing,
    default_limit_vswr: float = USUAL_VSWR_LIMIT,
    shown_bands_hz: Sequence[tuple[float, float]] = (),
) -> Result:
    limit_vswr = vswr_limit(options, default_limit_vswr)
    measured, *others = (
        at_reference_impedance(data, options) if "s11" in data else data
        for data in (inputs.measured, *inputs.others)
    )
    result = analyse_comparison(
        measured,
        others,
        cut_choice(options),
        rotation_of(options),
        limit_vswr=limit_vswr,
        shown_bands_hz=shown_bands_hz,
    )
    if not (bands := required_bands(options, limit_vswr)):
        return result
    rows, caveats = _band_rows(inputs.matched, bands)
    for other in others:
        try:
            their_rows, their_caveats = _band_rows(other, bands)
            rows, caveats = rows + their_rows, caveats + their_caveats
        except InputError as error:
            caveats.append(Caveat("section-omitted", f"VSWR cannot be computed in the bands: {error}"))
    return replace(result, figures={**result, "wanted_bands": rows}, caveats=[*result.caveats, *caveats])


def _band_rows(data: xr.Dataset, bands: Sequence[Band]) -> tuple[list[dict[str, Any]], list[Caveat]]:
    match, name, keys = analyse_match(data, bands=bands), name_of(data), ("worst_vswr", "holds")
    caveats = [
        replace(caveat.about(name), figures=tuple(key for key in keys if key in caveat.figures))
        for caveat in match.caveats
        if any(caveat.doubts("holds", band.start_hz, band.stop_hz) for band in bands)
    ]
    return [{"file": name} | row for row in match["wanted_bands"]], caveats


@one_blas_thread()
def verdict_of(inputs: ComparisonInputs, requirements: Requirements, options: ForComparing) -> Result:
    """Each ``band`` among the options is one more requirement, on VSWR."""
    bands = [
        RequiredBand(str(band), (band.start_hz, band.stop_hz), [Bound("vswr", band.limit_vswr, upper=True)])
        for band in required_bands(options, vswr_limit(options, strictest_vswr(requirements)))
    ]
    bands = [*requirements.bands, *bands]
    requirements, matched = replace(requirements, bands=bands), inputs.matched
    judges_match = any(bound.figure in MATCH_LIMITS for band in bands for bound in band.bounds)
    if judges_match and "port" not in options:
        matched = with_port_in_doubt(matched, requirements)
    return verify_requirements(
        inputs.measured,
        requirements,
        next(iter(inputs.others), None),
        cut_choice(options),
        rotation_of(options),
        matched=matched,
        assumptions=inputs.s11_assumptions if judges_match else (),
    )
