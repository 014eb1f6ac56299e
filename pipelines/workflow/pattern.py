"""From a file and options to the figures of its pattern."""

import xarray as xr

from pipelines.analysis.common.planar_scan import refuse_planar_scan
from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.analysis.gain.conversion import can_give_gain, to_gain
from pipelines.analysis.gain.eirp import too_near
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.analysis.pattern.figure_keys import CUT_FIGURES
from pipelines.model.caveats import caveat_attributes, caveats_of, with_caveats
from pipelines.model.figure_groups import EFFICIENCY_FIGURES
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_optional
from pipelines.options.commands import ForPattern
from pipelines.options.declaration import Source, given_of
from pipelines.options.gain import RangeOptions
from pipelines.options.pattern import CutOptions
from pipelines.workflow.gain import gain_of
from pipelines.workflow.over_the_air import as_radiated, over_the_air_choice, with_unused_choices
from pipelines.workflow.sources import read_whole_sweep
from pipelines.workflow.threads import one_blas_thread


@one_blas_thread()
def pattern_figures_of(source: Source, options: ForPattern) -> Result:
    wanted, sweep = over_the_air_choice(options), read_whole_sweep(source, options)
    refuse_planar_scan(sweep.data)
    whole, radiated = as_radiated(sweep.data, options)
    if (of_the_range := given_of(RangeOptions, options)) and not radiated:
        gain = gain_of(whole, [], of_the_range | {"frequency": sweep.wanted})
        data = data_of_gain(gain)
        data = data.assign_attrs(
            caveat_attributes(c for c in caveats_of(data) if c.code != "budget-incomplete")
        )
    else:
        data = sweep.picked(
            without_filler(whole, "s21", (*CUT_FIGURES, "directivity_dbi", *EFFICIENCY_FIGURES))
        )
        data = with_gain_of_range(data)
    linear = options.get("linear", False)
    return with_unused_choices(
        analyse_pattern(data, cut_choice(options), linear=linear, over_the_air=wanted), options
    )


def with_gain_of_range(data: xr.Dataset) -> xr.Dataset:
    if "gain" in data or not can_give_gain(data):
        return data
    data = to_gain(data)
    is_sphere = data.sizes.get("elevation", 1) * data.sizes.get("roll", 1) > 1 and "azimuth" in data.dims
    return with_caveats(data, *too_near(data)) if is_sphere and "frequency" in data.dims else data


def cut_choice(options: CutOptions) -> CutChoice:
    return CutChoice(
        parse_optional(options.get("elevation"), "angle", option("elevation")),
        parse_optional(options.get("azimuth"), "angle", option("azimuth")),
        options.get("polarisation"),
        parse_optional(options.get("co_angle"), "angle", option("co_angle")),
    )
