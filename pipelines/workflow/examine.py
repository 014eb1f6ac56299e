"""Every analysis that a measurement allows, for ``report`` and ``process``.

Those that most measurements do not need are loaded where they run, because loading takes longer than running.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import xarray as xr

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.efficiency import analyse_efficiency, tells_of_efficiency
from pipelines.analysis.gain.analyse import analyse_gain
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.gain.transmission import holds_transmission
from pipelines.analysis.match.analyse import analyse_match
from pipelines.analysis.match.wanted_bands import Band
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import has_pattern
from pipelines.analysis.pattern.estimation.fits import sharing_fits
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase, name_of, require_frequency
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.commands import ForReport
from pipelines.options.declaration import Source, given_of
from pipelines.options.match import BandOptions
from pipelines.options.over_the_air import OverTheAirOptions
from pipelines.options.pattern import CutOptions, RotationOptions
from pipelines.options.values import Document
from pipelines.report.bands import ShownBand, bands_that_matter
from pipelines.report.drawing.looks.from_options import look_of, with_looks
from pipelines.report.findings import Findings
from pipelines.workflow.comparison_inputs import read_inputs
from pipelines.workflow.match import (
    at_reference_impedance,
    required_bands,
    strictest_vswr,
    targets_of,
    vswr_limit,
)
from pipelines.workflow.over_the_air import over_the_air_choice, with_unused_choices
from pipelines.workflow.pattern import cut_choice
from pipelines.workflow.sources import listed
from pipelines.workflow.threads import one_blas_thread

_ORDER = ("gain", "pattern", "mimo", "match", "efficiency", "phase", "comparison", "requirements")


@one_blas_thread()
@sharing_fits()
def examine(
    source: Source,
    against: Sequence[Source],
    requirements: Document | None,
    options: ForReport,
    *,
    for_page: bool = True,
) -> Findings:
    """What was asked for must work. What the data merely suggests may be left out, with the reason."""
    if given_of(RotationOptions, options) and not against:
        raise InputError(
            f"{option('rotate')} and {option('align', True)} turn a simulation; name one with "
            f"{option('against')}"
        )
    # A slip in the look of the plots is refused before the work is done.
    look_of(options)
    wanted = None
    if requirements is not None:
        from pipelines.files.requirements import load_requirements

        wanted = load_requirements(requirements)
    limit_vswr = vswr_limit(options, strictest_vswr(wanted))
    inputs = read_inputs(source, against, options)
    data = inputs.measured
    results: dict[str, Result] = {} if inputs.gain is None else {"gain": inputs.gain}
    omitted: list[Caveat] = []

    def attempt(name: str, analyse: Callable[[], Result], asked: bool = False) -> None:
        try:
            results[name] = analyse()
        except InputError as error:
            if asked:
                raise
            omitted.append(Caveat("section-omitted", f"no {name}: {error}"))

    passive = holds_transmission(data) and "eirp" not in data and not data.attrs.get("active")
    if inputs.gain is None and (passive or "gain" in data or "gain_vertical" in data):
        attempt("gain", lambda: analyse_gain(data))
        data = data_of_gain(results["gain"]) if "gain" in results else data
    given_bands = required_bands(options, limit_vswr)
    if for_page and "s11" not in inputs.matched and _sets_no_vswr(options):
        _check_within(data, given_bands)
        options = options | {"band": ()}
    if (match_asked := bool(given_of(BandOptions, options))) or "s11" in inputs.matched:
        match_vswr, bands, from_plan = targets_of(inputs.matched, options, strictest_vswr(wanted))
        said = [*inputs.s11_assumptions, *from_plan]
        attempt(
            "match",
            lambda: analyse_match(inputs.matched, match_vswr, bands=bands, assumptions=said),
            match_asked,
        )
    shown = bands_that_matter(results.get("match"), wanted, given_bands)
    cut_asked = bool(given_of(CutOptions, options) or given_of(OverTheAirOptions, options))
    if cut_asked or has_pattern(data):
        attempt("pattern", lambda: _pattern(data, options, for_page, shown), cut_asked)
    if data.sizes.get("port", 1) > 1 and results.get("pattern", {"spheres": []})["spheres"]:
        from pipelines.analysis.mimo.analyse import analyse_correlation

        attempt("mimo", lambda: analyse_correlation(data))
    if tells_of_efficiency(inputs.measured):
        results["efficiency"] = analyse_efficiency(inputs.measured)
    if not {"gain", "pattern"} & results.keys() and _is_a_line(data):
        from pipelines.analysis.phase.analyse import analyse_phase

        attempt("phase", lambda: analyse_phase(data, []))
    inputs = replace(inputs, measured=data)
    if inputs.others:
        from pipelines.workflow.compare import comparison_of

        results["comparison"] = comparison_of(inputs, options, limit_vswr, [band.span_hz for band in shown])
    if wanted:
        from pipelines.workflow.compare import verdict_of

        results["requirements"] = verdict_of(inputs, wanted, options)
    if not results:
        reasons = "; ".join(map(str, omitted)) or "it holds no pattern, gain, match or efficiency"
        raise InputError(f"{name_of(data)} gives nothing to report: {reasons}")
    results = with_looks({name: results[name] for name in _ORDER if name in results}, options)
    data = data if "s11" not in data else at_reference_impedance(data, options)
    return Findings(data, results, omitted, shown)


def _sets_no_vswr(options: ForReport) -> bool:
    """Then a band also serves data without S11: it chooses the frequencies of the key figures."""
    return "limit" not in options and not any(":" in text for text in listed(options.get("band")))


def _check_within(data: xr.Dataset, bands: Sequence[Band]) -> None:
    for band in bands:
        frequency_hz = require_frequency(data, option("band"))
        if not band.lies_within(frequency_hz[0], frequency_hz[-1]):
            raise InputError(
                f"{option('band')}: {name_of(data)} covers {format_span(frequency_hz)}, "
                f"and not all of {band}; give a band within that"
            )


def _pattern(data: xr.Dataset, options: ForReport, for_page: bool, bands: Sequence[ShownBand]) -> Result:
    wanted, linear = over_the_air_choice(options), options.get("linear", False)
    bands_hz = [band.span_hz for band in bands]
    result = analyse_pattern(
        data, cut_choice(options), linear=linear, for_page=for_page, over_the_air=wanted, bands_hz=bands_hz
    )
    return with_unused_choices(result, options)


def _is_a_line(data: xr.Dataset) -> bool:
    return "s21" in data and has_phase(data["s21"]) and data.sizes.get("frequency", 1) > 2
