"""The plane waves that make up one scan at one frequency.

A wave's direction is given by u = sin θ·cos φ and v = sin θ·sin φ. Its strength is the integral of the
samples times e^(+jk(ux + vy + z·cos θ)). Waves with u² + v² > 1 do not reach the plane.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from pipelines.analysis.near_field.missing_samples import filled
from pipelines.analysis.near_field.probe import Probe
from pipelines.model.dataset import ComplexArray, FloatArray

# With these, the spectrum between the bins of the FFT is within −80 dB of the exact sum.
_PADDING, _SPLINE_ORDER = 3, 5
# Where a probe is more than 12 dB down, dividing by its pattern would magnify every error.
_WEAKEST_PROBE = 0.25
# From here on in u² + v², the spectrum should hold nothing but errors.
_SURELY_EMPTY = 1.2
_FEWEST_EMPTY_BINS = 12
# A side fades only if it is this far from where the field is strong. Nearer, a fade would cut into the beam.
_CLEAR_WAVELENGTHS, _STRONG, _FADE_WAVELENGTHS = 5.0, 0.25, 3.0
# The share of a lone sample that may be wrong after it has been filled in.
_LEFT_AFTER_FILLING = 0.1


@dataclass(frozen=True)
class Plane:
    """``field`` has the axes component (x, y), y and x."""

    field: ComplexArray
    x_m: FloatArray
    y_m: FloatArray
    distance_m: float
    wavelength_m: float
    # With one frequency.
    probe: Probe | None

    @property
    def steps_m(self) -> tuple[float, float]:
        return float(self.x_m[1] - self.x_m[0]), float(self.y_m[1] - self.y_m[0])

    @property
    def wavenumber_per_m(self) -> float:
        return 2 * np.pi / self.wavelength_m

    @property
    def per_sample(self) -> float:
        """The far field on the axis of one sample with the value 1."""
        return float(np.prod(self.steps_m)) / self.wavelength_m

    def bins(self, rows: int, columns: int) -> tuple[FloatArray, FloatArray]:
        """u along a row and v along a column, for an FFT of this size with the sign e^(+j…)."""
        u, v = (fft.fftfreq(n, step) for n, step in zip((columns, rows), self.steps_m, strict=True))
        return u[None, :] * self.wavelength_m, v[:, None] * self.wavelength_m

    @cached_property
    def is_empty(self) -> NDArray[np.bool_]:
        u, v = self.bins(*self.field.shape[1:])
        return np.asarray(u**2 + v**2 > _SURELY_EMPTY)

    def softened(self, further: bool = False) -> "Plane":
        """Fading out at each side that is well clear of the beam: a hard edge lays a ripple over the pattern.

        With ``further``, every side fades over two wavelengths more, which shows how much the edge matters.
        """
        size = np.hypot(*np.abs(self.field))
        is_strong, fades = size >= _STRONG * size.max(), []
        for axis, place_m in enumerate((self.x_m, self.y_m)):
            clear_m = np.abs(place_m[is_strong.any(axis=axis)][[0, -1]] - place_m[[0, -1]])
            widths = np.clip((clear_m / self.wavelength_m - _CLEAR_WAVELENGTHS) / 2, 0, _FADE_WAVELENGTHS)
            widths_m = np.minimum((widths + 2 * further) * self.wavelength_m, np.ptp(place_m) / 4)
            fades.append(_fade(place_m, np.maximum(widths_m, self.steps_m[axis] / 2)))
        return replace(self, field=self.field * fades[0] * fades[1][:, None])


def _fade(place_m: FloatArray, widths_m: FloatArray) -> FloatArray:
    """Weights that rise from each end over its own width."""
    inside_m = np.abs(place_m - place_m[[0, -1], None]) + (place_m[1] - place_m[0]) / 2
    return np.asarray((np.sin(np.pi / 2 * np.minimum(inside_m / widths_m[:, None], 1)) ** 2).prod(axis=0))


def without_holes(plane: Plane) -> tuple[Plane, float]:
    """The plane with every sample, and the most by which those that were missing may change the far field."""
    missing = np.isnan(plane.field)
    if not missing.any():
        return plane, 0.0
    size = np.abs(np.nan_to_num(plane.field))
    unknown = 0.0
    for own, holes in zip(size, missing, strict=True):
        if holes.all():
            unknown += float(size.sum())
        elif holes.any():
            nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
            around = ndimage.maximum_filter(own, 3)[tuple(nearest)]
            is_alone = ndimage.convolve(holes.astype(int), np.ones((3, 3), int), mode="constant") == 1
            can_fill = is_alone & (plane.is_empty.mean() > 0.05)
            unknown += float((around * np.where(can_fill, _LEFT_AFTER_FILLING, 1))[holes].sum())
    whole = np.array([filled(component, plane.is_empty) for component in plane.field])
    return replace(plane, field=whole), unknown * plane.per_sample


def noise_in(plane: Plane) -> float:
    """The RMS error of the far field, judged from the waves that cannot exist. 0 if the steps show none."""
    if np.count_nonzero(plane.is_empty) < _FEWEST_EMPTY_BINS:
        return 0.0
    # Without a wide fade, the edge of the scan would pass for noise.
    weights = np.outer(*(_fade(at_m, np.full(2, 0.3 * np.ptp(at_m))) for at_m in (plane.y_m, plane.x_m)))
    power = (np.abs(fft.fft2(plane.field * weights)[:, plane.is_empty]) ** 2).sum(axis=0)
    return float(np.sqrt(power.mean() / (weights**2).mean()) * plane.per_sample)


def far_field(plane: Plane, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
    """The components along θ and φ, on a grid. NaN where the probe is too weak."""
    sin, cos = np.sin(theta_rad)[:, None], np.cos(theta_rad)[:, None]
    along_x, along_y = _strengths(plane, sin * np.cos(phi_rad), sin * np.sin(phi_rad))
    radial, around = _turned(along_x, along_y, phi_rad)
    of_radial, of_around = _probe_factors(plane, theta_rad[:, None])
    scale = 1j * plane.per_sample * np.exp(1j * plane.wavenumber_per_m * plane.distance_m * cos)
    return np.array([radial * (scale * of_radial), around * (scale * of_around * cos)])


def field_at(plane: Plane, z_m: float, finer: int) -> ComplexArray:
    """The field along x and y in another plane, over the same area, in ``finer`` times as many steps."""
    rows, columns = plane.field.shape[1:]
    size = fft.next_fast_len(2 * rows), fft.next_fast_len(2 * columns)
    u, v = plane.bins(*size)
    sin = np.hypot(u, v)
    theta_rad, phi_rad = np.arcsin(np.minimum(sin, 1)), np.arctan2(v, u)
    along_x, along_y = fft.ifft2(plane.field, size)
    of_radial, of_around = np.nan_to_num(_probe_factors(plane, theta_rad))
    way = np.exp(1j * plane.wavenumber_per_m * (plane.distance_m - z_m) * np.cos(theta_rad)) * (sin < 1)
    radial, around = _turned(along_x * way, along_y * way, phi_rad)
    spectrum = np.zeros((2, finer * size[0], finer * size[1]), dtype=complex)
    places = np.ix_(*(np.round(fft.fftfreq(count) * count).astype(int) for count in size))
    spectrum[:, places[0], places[1]] = _turned(radial * of_radial, around * of_around, -phi_rad)
    return np.array(fft.fft2(spectrum)[:, : finer * (rows - 1) + 1, : finer * (columns - 1) + 1])


def _turned(first: ComplexArray, second: ComplexArray, angle_rad: FloatArray) -> ComplexArray:
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.array([first * cos + second * sin, second * cos - first * sin])


def _probe_factors(plane: Plane, theta_rad: FloatArray) -> ComplexArray:
    """From what the probe sees to the field, in the plane of a wave's direction and across it."""
    if plane.probe is None:
        return np.ones((2, *theta_rad.shape), dtype=complex)
    patterns = np.array(plane.probe.planes(theta_rad))[..., 0]
    weak = np.abs([plane.probe.e_plane[:, 0], plane.probe.h_plane[:, 0]]).min(axis=0) < _WEAKEST_PROBE
    last_rad = plane.probe.angle_rad[np.argmax(weak) - 1 if weak.any() else -1]
    is_usable = theta_rad <= last_rad + 1e-9
    short_dipole = np.array([np.cos(theta_rad), np.ones_like(theta_rad)])
    return np.where(is_usable, short_dipole / np.where(is_usable, patterns, 1), np.nan)


def _strengths(plane: Plane, u: FloatArray, v: FloatArray) -> ComplexArray:
    """The sum of the samples times e^(+jk(ux + vy)), in any directions.

    A padded FFT gives it on a grid, and splines between. The splines weight each sample by a known factor,
    which is divided out first. This takes a small part of the time of the plain sum.
    """
    counts = plane.field.shape[1:]
    size = [fft.next_fast_len(_PADDING * count) for count in counts]
    rows, columns = (np.arange(count) - count // 2 for count in counts)
    weight = np.outer(np.sinc(rows / size[0]), np.sinc(columns / size[1])) ** (_SPLINE_ORDER + 1)
    step_x_m, step_y_m = plane.steps_m
    places = np.array([v * step_y_m * size[0], u * step_x_m * size[1]]) / plane.wavelength_m
    sums = np.zeros((2, *u.shape), dtype=complex)
    for component, found in zip(plane.field, sums, strict=True):
        if component.any():
            padded = np.zeros(size, dtype=complex)
            padded[np.ix_(rows, columns)] = component / weight
            spectrum = fft.ifft2(padded, norm="forward")
            ndimage.map_coordinates(spectrum, places, found, _SPLINE_ORDER, "grid-wrap", prefilter=False)
    middle_m = u * plane.x_m[counts[1] // 2] + v * plane.y_m[counts[0] // 2]
    return np.asarray(sums * np.exp(1j * plane.wavenumber_per_m * middle_m))
