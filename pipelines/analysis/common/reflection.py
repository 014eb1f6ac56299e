"""An antenna's reflection coefficient, and what follows from it point by point."""

from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES
from pipelines.analysis.common.sweeps.filler import filler_in
from pipelines.model.dataset import ComplexArray, FloatArray, has_phase, name_of
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

Values = TypeVar("Values", xr.DataArray, np.ndarray)

# From here on, |Γ| is 1 but for the rounding of a calculation.
TOTAL_REFLECTION = 1 - 1e-12


def _readings(data: xr.Dataset) -> tuple[xr.DataArray, list[str]]:
    """S11 with NaN for filler, and those of its axes along which the antenna stays the same."""
    if "s11" not in data:
        holds = ", ".join(map(str, data.data_vars))
        cure = (
            f"; if that is S11, say so with {option('quantity', 's11')} and {option('unit')}"
            if "value" in data
            else ""
        )
        raise InputError(f"{name_of(data)} has no S11; it contains {holds}{cure}")
    s11 = data["s11"].reset_coords(drop=True)
    if (filler := filler_in(data, "s11").values).any():
        s11 = s11.copy(data=np.where(filler, np.nan, s11.values))
    return s11, [name for name in SAME_ANTENNA_AXES if name in s11.dims]


def worst_reflection_of(data: xr.Dataset) -> xr.DataArray:
    """|S11| at the angle or repeat at which it is highest. NaN where it was not measured."""
    s11, axes = _readings(data)
    places = tuple(s11.dims.index(axis) for axis in axes)
    return s11.isel(dict.fromkeys(axes, 0), drop=True).copy(data=np.fmax.reduce(np.abs(s11.values), places))


def reflection_of(data: xr.Dataset) -> xr.DataArray:
    """S11, averaged over the angles and repeats at which it was measured. NaN where it was not measured."""
    s11, axes = _readings(data)
    if not axes:
        return s11
    # A plain mean would shrink, and flatter the antenna, where a flexing cable turns the phase.
    count = s11.count(axes)
    # Skipping NaN takes a copy of the whole run.
    has_gaps = bool(count.values.sum() < s11.size)
    mean = abs(s11).sum(axes, skipna=has_gaps) / count.where(count > 0)
    if has_phase(s11):
        mean = mean * np.exp(1j * np.angle(s11.sum(axes, skipna=has_gaps).values))
    return mean


def reference_impedance_ohm(data: xr.Dataset, port: int = 1) -> float:
    ports_ohm = data.attrs.get("port_impedances_ohm", ())
    if 1 < port <= len(ports_ohm):
        return float(ports_ohm[port - 1])
    return float(data.attrs.get("reference_impedance_ohm", 50.0))


def at_port(data: xr.Dataset, port: int) -> xr.Dataset:
    """The data with the reflection of that port as its ``s11``, and with that port's reference impedance."""
    if port == 1:
        return data
    name = reflection_name(port)
    if name not in data:
        raise InputError(f"{option('port')}: {name_of(data)} has no {name.upper()}")
    data = data.assign(s11=data[name])
    if "port_impedances_ohm" not in data.attrs:
        return data
    port_ohm = reference_impedance_ohm(data, port)
    ports_ohm = [port_ohm, *data.attrs["port_impedances_ohm"][1:]]
    return data.assign_attrs(reference_impedance_ohm=port_ohm, port_impedances_ohm=ports_ohm)


def reflection_name(port: int) -> str:
    return f"s{port}{port}" if port < 10 else f"s{port}_{port}"


def port_assumptions(data: xr.Dataset, port: int = 1) -> list[str]:
    """Says which port was taken, if the data has the reflection of another too."""
    if port == 1 and reflection_name(2) not in data:
        return []
    name = reflection_name(port).upper()
    return [f"the antenna is at port {port}, so its match is {name} ({option('port')} picks another)"]


def against_reference(s11: Values, before_ohm: float, after_ohm: float) -> Values:
    """The same impedance as a reflection against another real reference impedance."""
    step = (after_ohm - before_ohm) / (after_ohm + before_ohm)
    # Dividing a complex NaN, which is a point that was not measured, would print a warning.
    with np.errstate(invalid="ignore"):
        moved: Values = (s11 - step) / (1 - step * s11)
    return moved


def vswr_of(reflection: ArrayLike) -> FloatArray:
    """Infinite, never negative, where |Γ| ≥ 1."""
    magnitude = np.abs(np.asarray(reflection))
    with np.errstate(divide="ignore"):
        return np.asarray((1 + magnitude) / np.where(magnitude >= TOTAL_REFLECTION, 0, 1 - magnitude))


def reflection_at_vswr(vswr: float) -> float:
    return (vswr - 1) / (vswr + 1)


def mismatch_loss_db(reflection: ArrayLike) -> FloatArray:
    magnitude = np.abs(np.asarray(reflection))
    return np.asarray(0 - power_to_db(np.where(magnitude >= TOTAL_REFLECTION, 0, 1 - magnitude**2)))


def impedance_of(reflection: ArrayLike, reference_ohm: float) -> ComplexArray:
    """NaN where the phase is unknown."""
    gamma = np.asarray(reflection)
    if not np.iscomplexobj(gamma):
        return np.full(gamma.shape, complex(np.nan, np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(reference_ohm * (1 + gamma) / (1 - gamma))
