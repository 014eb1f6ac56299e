"""A matrix of values without any angles, for whose rows and columns the user gives the ranges."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.tables.joining.angles import standard_angles
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.errors import InputError
from pipelines.model.one_turn import TURN_DEG, has_round_step, parsed_angles
from pipelines.model.option_names import option

EXAMPLE = "theta=0 deg..180 deg, phi=0 deg..360 deg"

_TWO_RANGES = re.compile(r"\s*([a-z]+) ?=(.+?)[,;]\s*([a-z]+) ?=(.+)", re.IGNORECASE)
_PAIRS = ({"theta", "phi"}, {"elevation", "azimuth"})


def names_two_ranges(angles: str | None) -> bool:
    return bool(angles and re.match(r"\s*[a-z]+ ?=", angles, re.IGNORECASE))


def with_two_angles(data: xr.Dataset, angles: str) -> xr.Dataset:
    """The first range runs down the rows, and the second along the columns."""
    match = _TWO_RANGES.fullmatch(angles)
    if match is None or {match[1].lower(), match[3].lower()} not in _PAIRS:
        raise InputError(
            f"{option('angles')}: name theta and phi, or elevation and azimuth, with the rows first, "
            f"as in {option('angles', EXAMPLE)}"
        )
    if not {"sample", "column"} <= {*data.dims}:
        raise InputError(
            f"{option('angles')}: two ranges are only for a matrix without angles, but {name_of(data)} is "
            "not such a matrix"
        )
    said = []
    for axis, name, text in (("sample", match[1].lower(), match[2]), ("column", match[3].lower(), match[4])):
        values_deg = _spread(text, data.sizes[axis])
        data = (
            data.drop_vars(axis)
            .rename({axis: name})
            .assign_coords({name: (name, values_deg, {"units": "deg"})})
        )
        step_deg = abs(values_deg[1] - values_deg[0])
        said.append(f"{name} from {values_deg[0]:g}° to {values_deg[-1]:g}° in steps of {step_deg:.4g}°")
    caveat = Caveat("angles-given", f"the rows are taken as {said[0]}, and the columns as {said[1]}")
    return with_caveats(standard_angles(data, name_of(data)), caveat)


def _spread(text: str, count: int) -> FloatArray:
    start_deg, end_deg, mark = parsed_angles(text)
    if count < 2:
        raise InputError(f"{option('angles')}: '{text.strip()}' needs two rows or columns at least")
    is_open_turn = (
        abs(end_deg - start_deg) == TURN_DEG and has_round_step(count) and not has_round_step(count - 1)
    )
    has_end = mark == "=" or (not mark and not is_open_turn)
    return np.round(np.linspace(start_deg, end_deg, count, endpoint=has_end), 9)
