"""What a part of a data set remembers of the whole.

``data.s21`` loses the attributes of ``data``, and ``data.sel(polarisation="theta")`` no longer shows which
variables had that axis. So labctl notes both in the ``encoding`` of each variable that it hands out. xarray
carries that through a selection, and neither shows nor compares it.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

_KEY = "labctl"


@dataclass(frozen=True, eq=False)
class Whole:
    """``lone_points`` holds the axes of one point, which ``squeeze(drop=True)`` takes away."""

    attrs: Mapping[Any, Any]
    sizes: Mapping[Hashable, int]
    axes_of: Mapping[Hashable, tuple[Hashable, ...]]
    lone_points: Mapping[Hashable, tuple[Any, Mapping[Any, Any]]]

    def __deepcopy__(self, memo: object) -> Whole:
        return self


def remembering_itself(data: xr.Dataset) -> xr.Dataset:
    data = data.copy()
    variables = data.variables
    lone = {
        name: (variables[name].values[0], variables[name].attrs)
        for name, size in data.sizes.items()
        if size == 1 and name in variables
    }
    whole = Whole(data.attrs, dict(data.sizes), {name: each.dims for name, each in variables.items()}, lone)
    for variable in variables.values():
        variable.encoding[_KEY] = whole
    return data


def without_memory(data: xr.Dataset) -> tuple[xr.Dataset, Whole | None]:
    """The data, and the whole that it is part of. Arithmetic leaves that on the axes alone."""
    data = data.copy()
    found = [data.variables[name].encoding.pop(_KEY, None) for name in (*data.data_vars, *data.coords)]
    return data, next(filter(None, found), None)
