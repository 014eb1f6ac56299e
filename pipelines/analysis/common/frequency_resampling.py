"""Values at other frequencies than those at which they are known."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipelines.analysis.common.gaps import in_gap, stretches_of
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import format_frequency

# Files round their frequencies.
_SAME_FREQUENCY = 1e-6


def at_frequencies(curve: xr.DataArray, frequency_hz: ArrayLike, name: str) -> xr.DataArray:
    """A constant, or values over frequency, at these frequencies. Never extrapolates.

    Real values are interpolated linearly, complex ones by ``resample_complex``. ``name`` starts any error.
    """
    wanted_hz = np.atleast_1d(np.asarray(frequency_hz, dtype=float))
    if "frequency" not in curve.dims:
        constant = curve.drop_vars("frequency", errors="ignore")
        return constant.expand_dims(frequency=wanted_hz, axis=-1)
    curve = curve.reset_coords(drop=True).transpose(..., "frequency")
    known_hz = curve["frequency"].values.astype(float)
    if np.array_equal(known_hz, wanted_hz):
        return curve
    _require_cover(known_hz, wanted_hz, name)
    inside_hz = np.clip(wanted_hz, known_hz[0], known_hz[-1])
    resample = resample_complex if np.iscomplexobj(curve) else _resample_linear
    coords = {dim: curve[dim] for dim in curve.dims[:-1] if dim in curve.coords}
    values = resample(known_hz, curve.values, inside_hz)
    return xr.DataArray(values, {**coords, "frequency": wanted_hz}, curve.dims, attrs=curve.attrs)


def at_measured_frequencies(sweep: xr.DataArray, frequency_hz: ArrayLike, name: str) -> xr.DataArray:
    """As ``at_frequencies``, but NaN in a gap. That one is for tables, which may be sparse."""
    found = at_frequencies(sweep, frequency_hz, name)
    if "frequency" not in sweep.dims:
        return found
    unknown = in_gap(sweep["frequency"].values, found["frequency"].values)
    return found.copy(data=np.where(unknown, np.nan, found.values)) if unknown.any() else found


def resample_complex(known_hz: FloatArray, values: ComplexArray, wanted_hz: FloatArray) -> ComplexArray:
    """Along the last axis: take out the bulk delay, interpolate with cubics, and put the delay back.

    Real and imaginary parts alone sag where a cable turns the phase quickly; magnitude and phase alone
    fail where a resonant loop passes the origin. The phase must turn less than 180° a step.
    """
    parts = stretches_of(known_hz)
    if len(parts) == 1:
        return _resample_stretch(known_hz, values, wanted_hz)
    # A cubic that reached across a gap would bend the values beside it.
    found = np.empty((*values.shape[:-1], wanted_hz.size), dtype=complex)
    unknown = in_gap(known_hz, wanted_hz)
    found[..., unknown] = _resample_stretch(known_hz, values, wanted_hz[unknown])
    starts_hz = known_hz[[part.start for part in parts]] * (1 - 2 * _SAME_FREQUENCY)
    nearest = np.maximum(np.searchsorted(starts_hz, wanted_hz, "right") - 1, 0)
    for number, part in enumerate(parts):
        here = ~unknown & (nearest == number)
        found[..., here] = _resample_stretch(known_hz[part], values[..., part], wanted_hz[here])
    return found


def _resample_stretch(known_hz: FloatArray, values: ComplexArray, wanted_hz: FloatArray) -> ComplexArray:
    if known_hz.size == 1:
        return np.repeat(values, wanted_hz.size, axis=-1)
    slopes = np.angle(values[..., 1:] * values[..., :-1].conj()) / np.diff(known_hz)
    slope = np.nanmedian(np.where(np.isnan(slopes).all(axis=-1, keepdims=True), 0, slopes), -1, keepdims=True)
    slow = values * np.exp(-1j * slope * (known_hz - known_hz[0]))
    return np.asarray(
        _polynomial(known_hz, slow, wanted_hz, 4) * np.exp(1j * slope * (wanted_hz - known_hz[0]))
    )


def _resample_linear(known_hz: FloatArray, values: FloatArray, wanted_hz: FloatArray) -> FloatArray:
    return _polynomial(known_hz, values, wanted_hz, 2)


def _polynomial(known: FloatArray, values: np.ndarray, wanted: FloatArray, points: int) -> np.ndarray:
    """Lagrange's polynomial through the nearest points, so that a NaN spoils only its neighbourhood."""
    points = min(points, known.size)
    first = np.clip(np.searchsorted(known, wanted) - points // 2, 0, known.size - points)
    total = np.zeros((*values.shape[:-1], wanted.size), np.result_type(values, float))
    for own in range(points):
        weight = np.ones(wanted.size)
        for other in set(range(points)) - {own}:
            weight *= (wanted - known[first + other]) / (known[first + own] - known[first + other])
        total += np.where(weight == 0, 0, values[..., first + own]) * weight
    return total


def _require_cover(known_hz: FloatArray, wanted_hz: FloatArray, name: str) -> None:
    low_hz, high_hz = known_hz[0] * (1 - _SAME_FREQUENCY), known_hz[-1] * (1 + _SAME_FREQUENCY)
    if wanted_hz.min() < low_hz or wanted_hz.max() > high_hz:
        raise InputError(
            f"{name} covers {format_span(known_hz)}, but is needed at {format_span(wanted_hz)}; labctl does "
            f"not extrapolate, so extend the file or narrow the band with {option('frequency')}"
        )


def format_span(frequency_hz: ArrayLike) -> str:
    """As in "108 MHz to 137 MHz", or one frequency."""
    values_hz = np.asarray(frequency_hz, dtype=float)
    return " to ".join(dict.fromkeys(map(format_frequency, (values_hz.min(), values_hz.max()))))
