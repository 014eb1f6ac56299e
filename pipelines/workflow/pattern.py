"""From a file and options to the figures of its pattern."""

from pipelines.analysis.common.planar_scan import refuse_planar_scan
from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.analysis.gain.conversion import can_give_gain, to_gain
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.analysis.pattern.figure_keys import CUT_FIGURES
from pipelines.model.figure_groups import EFFICIENCY_FIGURES
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_optional
from pipelines.options.commands import ForPattern
from pipelines.options.declaration import Source
from pipelines.options.pattern import CutOptions
from pipelines.workflow.sources import read_whole_sweep
from pipelines.workflow.threads import one_blas_thread


@one_blas_thread()
def pattern_figures_of(source: Source, options: ForPattern) -> Result:
    sweep = read_whole_sweep(source, options)
    refuse_planar_scan(sweep.data)
    data = sweep.picked(
        without_filler(sweep.data, "s21", (*CUT_FIGURES, "directivity_dbi", *EFFICIENCY_FIGURES))
    )
    data = to_gain(data) if can_give_gain(data) else data
    return analyse_pattern(data, cut_choice(options), linear=options.get("linear", False))


def cut_choice(options: CutOptions) -> CutChoice:
    return CutChoice(
        parse_optional(options.get("elevation"), "angle", option("elevation")),
        parse_optional(options.get("azimuth"), "angle", option("azimuth")),
        options.get("polarisation"),
        parse_optional(options.get("co_angle"), "angle", option("co_angle")),
    )
