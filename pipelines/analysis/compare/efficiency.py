"""The efficiencies of two data sets at their common frequencies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import rows_over
from pipelines.analysis.common.reflection import reflection_of
from pipelines.analysis.compare.caveats import CaveatLog, of_side
from pipelines.analysis.compare.common_grid import NoOverlap, on_common_points
from pipelines.analysis.efficiency import efficiency_caveats, tells_of_efficiency
from pipelines.model.dataset import name_of
from pipelines.model.decibels import power_to_db


@dataclass(frozen=True)
class EfficiencyPair:
    """As ratios. ``kind`` is "total" or "radiation" only if it is known of both."""

    measured: xr.DataArray
    other: xr.DataArray
    kind: str | None

    @property
    def difference_db(self) -> xr.DataArray:
        with np.errstate(all="ignore"):
            return self.measured.copy(data=power_to_db((self.measured / self.other).values))

    def rows(self, data: xr.Dataset) -> list[dict[str, Any]]:
        columns = {
            "efficiency_percent": 100 * self.measured,
            "against_efficiency_percent": 100 * self.other,
            "efficiency_kind": self.kind,
            "efficiency_difference_db": self.difference_db,
        }
        return rows_over(self.measured, data, columns)


def efficiency_pair(measured: xr.Dataset, other: xr.Dataset, log: CaveatLog) -> EfficiencyPair | None:
    sides = (measured, other)
    if not all("efficiency" in data for data in sides) or not any(map(tells_of_efficiency, sides)):
        return None
    kinds = [data.attrs.get("efficiency_kind") for data in sides]
    values = [data["efficiency"].reset_coords(drop=True) for data in sides]
    if set(kinds) == {"total", "radiation"}:
        side = kinds.index("radiation")
        values[side], kinds[side] = _total_efficiency(sides[side], sides[1 - side], log), "total"
    log.assumptions += [
        f"{name_of(data)} does not say whether its efficiency includes the mismatch, and is compared as it is"
        for data, kind in zip(sides, kinds, strict=True)
        if kind is None
    ]
    for side, data in enumerate(sides):
        log.caveats += of_side(efficiency_caveats(data), data, against=bool(side))
    ours, theirs = on_common_points(
        values[0], values[1], (name_of(measured), name_of(other)), log, linear=True
    )
    return EfficiencyPair(ours, theirs, kinds[0] if kinds[0] == kinds[1] else None)


def _total_efficiency(data: xr.Dataset, partner: xr.Dataset, log: CaveatLog) -> xr.DataArray:
    if "s11" not in data or set(data["s11"].dims) - set(data["efficiency"].dims):
        raise NoOverlap(
            f"efficiency is not compared: {name_of(partner)} contains total efficiency and {name_of(data)} "
            "radiation efficiency, without the S11 that would convert it"
        )
    log.assumptions.append(
        f"the radiation efficiency of {name_of(data)} is converted to total efficiency with its own S11"
    )
    return (data["efficiency"] * (1 - abs(reflection_of(data)) ** 2)).reset_coords(drop=True)
