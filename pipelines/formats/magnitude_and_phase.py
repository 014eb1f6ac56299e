"""Two files of one trace, one with its magnitude and one with its phase."""

import numpy as np
import xarray as xr

from pipelines.formats.common.source import LACKS
from pipelines.formats.tables.meaning.quantities import Meaning, with_phase
from pipelines.formats.tables.titles.headings import is_s_parameter, read_heading
from pipelines.model.caveats import Caveat, caveats_of, with_caveats
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.errors import InputError


def is_phase_alone(data: xr.Dataset) -> bool:
    return list(data.data_vars) == ["phase"] and LACKS not in data.attrs


def with_phase_of(magnitude: xr.Dataset, phase: xr.Dataset) -> xr.Dataset:
    if LACKS in magnitude.attrs:
        return magnitude
    names = f"{name_of(magnitude)} and {name_of(phase)}"
    held = [str(name) for name in magnitude.data_vars]
    stated = read_heading(phase["phase"].attrs.get("title", "")).name
    if is_s_parameter(stated) and stated not in held and any(map(is_s_parameter, held)):
        raise InputError(
            f"{names} do not belong together: one contains {held[0]}, but the other contains the phase of "
            f"{stated}"
        )
    name = stated if stated in held else held[0] if len(held) == 1 else None
    if name is None or has_phase(magnitude[name]):
        raise InputError(
            f"{names} cannot be joined: the first file must contain one magnitude, without a phase"
        )
    values, phase_deg = magnitude[name], phase["phase"]
    if values.dims != phase_deg.dims or not all(_same(values[axis], phase_deg[axis]) for axis in values.dims):
        raise InputError(f"{names} do not have the same points; save both from one sweep")
    meanings = with_phase(Meaning(name, values.values, values.attrs["units"]), phase_deg.values)
    joined = magnitude.assign({key: (values.dims, array, {"units": unit}) for key, array, unit in meanings})
    said = f"the magnitude is from {name_of(magnitude)} and the phase from {name_of(phase)}"
    of_phase = (caveat.about(name_of(phase)) for caveat in caveats_of(phase))
    if phase.attrs.get("simulated"):
        joined.attrs["simulated"] = True
    return with_caveats(joined, *of_phase, Caveat("phase-joined", f"{said}; both must be of the same sweep"))


def _same(ours: xr.DataArray, theirs: xr.DataArray) -> bool:
    if ours.size != theirs.size or ours.dtype.kind != "f" or theirs.dtype.kind != "f":
        return bool(np.array_equal(ours, theirs))
    return bool(np.allclose(ours, theirs, rtol=1e-8))
