"""Every analysis that a measurement allows, for ``report`` and ``process``."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from pipelines.analysis.efficiency import analyse_efficiency, tells_of_efficiency
from pipelines.analysis.gain.analyse import analyse_gain
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.gain.transmission import holds_transmission
from pipelines.analysis.match.analyse import analyse_match
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import has_pattern
from pipelines.analysis.phase.analyse import analyse_phase
from pipelines.files.requirements import load_requirements
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.commands import ForReport
from pipelines.options.declaration import PathLike, Source, given_of
from pipelines.options.match import BandOptions
from pipelines.options.pattern import CutOptions, RotationOptions
from pipelines.report.findings import Findings
from pipelines.workflow.compare import comparison_of, strictest_vswr, verdict_of
from pipelines.workflow.comparison_inputs import read_inputs
from pipelines.workflow.match import at_reference_impedance, targets_of, vswr_limit
from pipelines.workflow.pattern import cut_choice
from pipelines.workflow.threads import one_blas_thread


@one_blas_thread()
def examine(
    source: Source,
    against: Sequence[Source],
    requirements: PathLike | None,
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
    wanted = None if requirements is None else load_requirements(Path(requirements))
    limit_vswr = vswr_limit(options, strictest_vswr(wanted))
    choice = cut_choice(options)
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

    if inputs.gain is None and (holds_transmission(data) or "gain" in data or "gain_vertical" in data):
        attempt("gain", lambda: analyse_gain(data))
        data = data_of_gain(results["gain"]) if "gain" in results else data
    if (cut_asked := bool(given_of(CutOptions, options))) or has_pattern(data):
        linear = options.get("linear", False)
        attempt("pattern", lambda: analyse_pattern(data, choice, linear=linear, for_page=for_page), cut_asked)
    if (match_asked := bool(given_of(BandOptions, options))) or "s11" in inputs.matched:
        match_vswr, bands, from_plan = targets_of(inputs.matched, options, strictest_vswr(wanted))
        said = [*inputs.s11_assumptions, *from_plan]
        attempt(
            "match",
            lambda: analyse_match(inputs.matched, match_vswr, bands=bands, assumptions=said),
            match_asked,
        )
    if tells_of_efficiency(inputs.measured):
        results["efficiency"] = analyse_efficiency(inputs.measured)
    if not {"gain", "pattern"} & results.keys() and _is_a_line(data):
        attempt("phase", lambda: analyse_phase(data, []))
    inputs = replace(inputs, measured=data)
    if inputs.others:
        results["comparison"] = comparison_of(inputs, options, limit_vswr)
    if wanted:
        results["requirements"] = verdict_of(inputs, wanted, options)
    if not results:
        reasons = "; ".join(map(str, omitted)) or "it holds no pattern, gain, match or efficiency"
        raise InputError(f"{name_of(data)} gives nothing to report: {reasons}")
    return Findings(data if "s11" not in data else at_reference_impedance(data, options), results, omitted)


def _is_a_line(data: xr.Dataset) -> bool:
    return "s21" in data and has_phase(data["s21"]) and data.sizes.get("frequency", 1) > 2
