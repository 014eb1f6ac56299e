"""From files and options to the correlation and coverage of several ports."""

import re
from collections.abc import Sequence

import xarray as xr

from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.analysis.mimo.analyse import analyse_mimo
from pipelines.analysis.mimo.s_parameters import parameters_in
from pipelines.analysis.pattern.cut.planes import contents_of, has_pattern
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.selection import select_points
from pipelines.options.commands import ForMimo
from pipelines.options.declaration import PathLike, Source
from pipelines.workflow.over_the_air import as_radiated, over_the_air_choice
from pipelines.workflow.pattern import with_gain_of_range
from pipelines.workflow.sources import read_whole_sweep, saved, select_where_possible
from pipelines.workflow.threads import one_blas_thread
from pipelines.workflow.unused_options import with_unused


@one_blas_thread()
def mimo_of(sources: Sequence[Source], output: PathLike | None, force: bool, options: ForMimo) -> Result:
    percentiles, numbers = over_the_air_choice(options).percentiles, _port_numbers(options.get("ports"))
    sweeps = [read_whole_sweep(source, options, without=["select"]) for source in sources]
    select = options.get("select") or {}
    if unknown := {axis: select[axis] for axis in select if not any(axis in s.data.dims for s in sweeps)}:
        select_points(sweeps[0].data, unknown)
    patterns: list[xr.Dataset] = []
    networks: list[xr.Dataset] = []
    for sweep in sweeps:
        data = select_where_possible(sweep.data, options)
        if has_pattern(data):
            data = without_filler(as_radiated(data, {})[0], "s21", RADIATION_FIGURES)
            patterns.append(with_gain_of_range(sweep.picked(data)))
        elif parameters_in(data):
            # Beside patterns, the sweep is read at their frequencies.
            networks.append(data if len(sweeps) > 1 else sweep.picked(data))
        else:
            raise InputError(
                f"{name_of(data)} has neither a pattern nor S-parameters; it contains {contents_of(data)}"
            )
    if len(networks) > 1:
        raise InputError(
            f"{name_of(networks[1])}: only one file may contain S-parameters; it must have those of all ports"
        )
    only = options.get("coverage_only", False)
    result = analyse_mimo(patterns, next(iter(networks), None), numbers, percentiles, coverage_only=only)
    if not networks or only:
        result = with_unused(result, options, ["ports"], "no S-parameters are compared")
    if not result["coverage"]:
        result = with_unused(result, options, ["percentile"], "there is no coverage")
    if output is not None and result.data is None:
        raise InputError(
            f"{option('output')}: only patterns with the same grid, polarisations and kind of gain can be "
            "saved as one file"
        )
    return saved(result, output, force, sources, options)


def _port_numbers(given: object) -> list[int]:
    if given is None:
        return []
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    words = re.split(r"[\s,;]+", text.strip())
    if (
        not all(re.fullmatch(r"[0-9]{1,4}", word) for word in words)
        or len({*map(int, words)}) != len(words)
        or len(words) < 2
    ):
        raise InputError(
            f"{option('ports')}: '{text[:60]}' must name two different ports or more, as in \"1, 2\""
        )
    return list(map(int, words))
