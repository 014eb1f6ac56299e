"""Picking frequencies from a sweep that may have gaps."""

import xarray as xr

from pipelines.analysis.common.gaps import FREQUENCY_GAP, format_frequency_spans, gaps_in
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES
from pipelines.model.option_names import option
from pipelines.model.ranges import checked_range
from pipelines.model.selection import select_frequencies
from pipelines.model.units import parse_quantity


def pick_frequencies(data: xr.Dataset, wanted: object) -> xr.Dataset:
    """As ``select_frequencies``, but it says so if what is asked for lies in a gap of the sweep."""
    gaps_hz = gaps_in(data["frequency"].values) if "frequency" in data.dims else ()
    texts = wanted if isinstance(wanted, list | tuple) else [wanted]
    for text in map(str, texts) if gaps_hz else ():
        ends = checked_range(text, option("frequency")).split("..", 1)
        ends_hz = [parse_quantity(end, "frequency", option("frequency")) for end in ends]
        for gap_hz in (gap for gap in gaps_hz if gap[0] < min(ends_hz) and max(ends_hz) < gap[1]):
            said = (
                f"'{text}' lies in a gap: {name_of(data)} has nothing from {format_frequency_spans([gap_hz])}"
            )
            if len(ends_hz) > 1:
                raise InputError(f"{option('frequency')}: {said}")
            data = with_caveats(data, Caveat(FREQUENCY_GAP, said, ALL_FIGURES, (gap_hz,)))
    return select_frequencies(data, wanted)
