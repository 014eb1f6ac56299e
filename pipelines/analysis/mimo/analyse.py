"""The result of ``mimo``: the correlation of each pair of ports, and the coverage of the best."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_measured_frequencies, format_span
from pipelines.analysis.common.further_axes import MAX_CURVES, Section, rows_over
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.common.same_caveats import with_joined_figures
from pipelines.analysis.mimo.correlation import ECC, Correlation, correlation_of_patterns
from pipelines.analysis.mimo.coverage import coverage_section
from pipelines.analysis.mimo.ports import Port, at_common_frequencies, joined, ports_of
from pipelines.analysis.mimo.s_parameters import FROM_S, correlation_of_s_parameters, port_count
from pipelines.analysis.pattern.over_the_air.layout import SHOWN_OF_COVERAGE
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.charts import Chart, Curve, Lines
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result, result_of

_UNIFORM = "waves arrive equally from all directions and in both polarisations"
_FEW_FREQUENCIES = 5


def analyse_mimo(
    patterns: Sequence[xr.Dataset],
    network: xr.Dataset | None = None,
    numbers: Sequence[int] = (),
    percentiles: Sequence[float] = (),
    *,
    coverage_only: bool = False,
) -> Result:
    """``numbers`` are the ports of the ``network`` that the patterns belong to, or those to compare."""
    ports, caveats = at_common_frequencies(ports_of(patterns))
    files = [*patterns, *([] if network is None else [network])]
    if len(ports) == 1 or not (ports or (network is not None and port_count(network) > 1)):
        raise InputError(
            f"{name_of(files[0])} contains one port only; give a pattern for each port, a file with the axis "
            "'port', or the S-parameters of two ports or more"
        )
    pairs = Section({"pairs": []}) if coverage_only else _pair_section(ports, network, numbers)
    coverage = coverage_section(ports, percentiles)
    if coverage_only and not coverage.figures["coverage"]:
        raise InputError(
            f"{option('coverage_only', True)} needs the patterns of all ports, as gain or as EIRP"
        )
    own = [caveat for data in patterns for caveat in caveats_of(data)]
    shown = ["port", "frequency_hz", *SHOWN_OF_COVERAGE]
    return Result(
        f"Ports of {', '.join(dict.fromkeys(map(name_of, files)))}",
        {"assumptions": [*pairs.assumptions, *coverage.assumptions], **pairs.figures, **coverage.figures},
        simulated=any(data.attrs.get("simulated") for data in files),
        caveats=with_joined_figures([*own, *caveats, *pairs.caveats, *coverage.caveats]),
        data=joined(ports, [each for each in pairs.caveats if "origin" in each.code]) if ports else None,
        charts=[*pairs.charts, *coverage.charts],
        columns={"coverage": shown},
        always_shown=("ecc",),
    )


def analyse_correlation(data: xr.Dataset) -> Result:
    """``pairs`` alone, of one file with several ports."""
    pairs = _pair_section(at_common_frequencies(ports_of([data]))[0], None, ())
    figures = {"assumptions": pairs.assumptions, **pairs.figures}
    return result_of(data, f"Ports of {name_of(data)}", figures, caveats=pairs.caveats, charts=pairs.charts)


def _pair_section(ports: Sequence[Port], network: xr.Dataset | None, numbers: Sequence[int]) -> Section:
    own = correlation_of_patterns(ports) if ports else None
    columns: dict[str, Any] = {FROM_S: np.nan, "isolation_db": np.nan}
    caveats, of_s = list(own.caveats) if own else [], None
    if network is not None:
        of_s, isolation_db = correlation_of_s_parameters(network, _numbers(network, numbers, len(ports)))
        columns = {FROM_S: of_s.ecc, "isolation_db": isolation_db}
        if own:
            columns = {key: _beside(values, own.ecc, name_of(network)) for key, values in columns.items()}
            caveats += [*of_s.caveats, *_uncovered(columns[FROM_S], network)]
        else:
            caveats += [
                replace(c, figures=(*ECC, FROM_S)) if FROM_S in c.figures else c for c in of_s.caveats
            ]
    main = own or of_s
    assert main is not None
    first, second = (main.ecc["pair"].copy(data=list(names)) for names in zip(*main.pairs, strict=True))
    cells: dict[str, Any] = {
        "first": first,
        "second": second,
        "ecc": main.ecc,
        "ecc_uncertainty": main.uncertainty,
    }
    cells = {**cells, "method": "patterns" if own else "S-parameters", **columns}
    rows = [{k: v for k, v in row.items() if k != "pair"} for row in rows_over(main.ecc, xr.Dataset(), cells)]
    return Section({"pairs": rows}, _charts(own, of_s), [_UNIFORM], caveats)


def _numbers(network: xr.Dataset, given: Sequence[int], patterns: int) -> Sequence[int]:
    count, name = port_count(network), name_of(network)
    if wrong := [number for number in given if not 1 <= number <= count]:
        raise InputError(f"{option('ports')}: {name} has no port {wrong[0]}; it has {count}")
    numbers = given or range(1, count + 1)
    if patterns and len(numbers) != patterns:
        example = option("ports", ", ".join(map(str, range(1, patterns + 1))))
        raise InputError(
            f"there are {patterns} patterns, and {len(numbers)} ports of {name}; name the port of each "
            f"pattern, as in {example}"
        )
    return numbers


def _beside(values: xr.DataArray, like: xr.DataArray, name: str) -> xr.DataArray:
    """At the frequencies of the patterns; NaN where the sweep has none."""
    if "frequency" not in like.dims:
        raise InputError(
            f"the patterns have no frequency to compare {name} at; give it with {option('frequency')}"
        )
    known_hz, wanted_hz = values["frequency"].values, like["frequency"].values
    inside = (wanted_hz >= known_hz[0] * (1 - 1e-9)) & (wanted_hz <= known_hz[-1] * (1 + 1e-9))
    found = np.full(like.shape, np.nan)
    if inside.any():
        found[:, inside] = at_measured_frequencies(values, wanted_hz[inside], name).values
    return like.copy(data=found)


def _uncovered(values: xr.DataArray, network: xr.Dataset) -> list[Caveat]:
    said = (
        f"{name_of(network)} gives no correlation at some frequencies of the patterns; it covers "
        f"{format_span(network['frequency'].values)}"
    )
    return [Caveat("frequencies-left-out", said)] if values.isnull().any() else []


def _charts(own: Correlation | None, of_s: Correlation | None) -> list[Chart]:
    """The pairs that are most alike."""
    sources = [(each, words) for each, words in ((own, "patterns"), (of_s, "S-parameters")) if each]
    if not any(each.ecc.sizes.get("frequency", 1) > 1 for each, _ in sources):
        return []
    main = sources[0][0]
    worst = np.argsort(-main.ecc.fillna(0).max("frequency").values, kind="stable")[
        : MAX_CURVES // len(sources)
    ]
    curves = [
        Curve(
            f"from {words}"
            if len(main.pairs) == 1
            else f"{' and '.join(main.pairs[pair])}" + f", {words}" * (len(sources) > 1),
            *broken_at_gaps(each.ecc["frequency"].values, each.ecc.values[pair]),
            "points" if each.ecc.sizes["frequency"] < _FEW_FREQUENCIES else "line",
        )
        for pair in worst
        for each, words in sources
    ]
    return [Lines("Envelope correlation", "Frequency", "Hz", "ECC", "", curves, y_limits=(0, 1))]
