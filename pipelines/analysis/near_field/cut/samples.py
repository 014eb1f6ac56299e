"""One cut as samples in even steps round a circle."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.polarisation.vector_field import PROBE_AXES, labels_of
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray, check_size
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

FEWEST_ANGLES = 8

_AS_THETA_OR_PHI = {"theta": "theta", "vertical": "theta", "phi": "phi", "horizontal": "phi"}
# An angle may miss the even steps by this share of a step.
_OFF_GRID = 0.02
# Samples that are further apart than this many steps have a gap between them.
_GAP_STEPS = 2.5


@dataclass(frozen=True)
class Circle:
    """``values`` has the axes of ``places``, then polarisation and angle. NaN is a missing sample.

    ``along_axis`` says for each polarisation whether it lies along the axis of rotation. ``fixed`` holds the
    other angle of the cut, if the data gives it.
    """

    values: ComplexArray
    first_rad: float
    places: xr.DataArray
    axis: str
    fixed: dict[str, float]
    labels: list[str]
    along_axis: NDArray[np.bool_]
    assumptions: list[str]
    caveats: list[Caveat]

    def in_plane(self, place_m: tuple[float, float, float]) -> complex:
        """The part along the cut's 0°, and as the imaginary part that along its 90°."""
        x_m, y_m, z_m = place_m
        if self.axis == "azimuth":
            return complex(x_m, y_m)
        azimuth_rad = np.radians(self.fixed.get("azimuth", 0.0))
        return complex(x_m * np.cos(azimuth_rad) + y_m * np.sin(azimuth_rad), z_m)

    def as_pattern(self, values: ComplexArray, angle_deg: FloatArray) -> xr.DataArray:
        """From values like its own, at other angles."""
        angle_deg = angle_deg if self.axis == "azimuth" else signed_degrees(angle_deg)
        dims = (*self.places.dims, "polarisation", self.axis)
        pattern = xr.DataArray(values, {**self.places.coords, self.axis: angle_deg}, dims).sortby(self.axis)
        pattern = pattern.expand_dims({name: [value_deg] for name, value_deg in self.fixed.items()})
        return (
            pattern.assign_coords(polarisation=self.labels)
            if self.labels
            else pattern.squeeze("polarisation")
        )


def circle_of(scan: Scan) -> Circle:
    field = scan.field.reset_coords(drop=True)
    axis, other = ("azimuth", "elevation")[:: 1 if field.sizes.get("azimuth", 1) > 1 else -1]
    fixed = {other: float(field[other].item())} if other in field.dims else {}
    if fixed.get("elevation"):
        raise InputError(
            f"{scan.name} is a cone at elevation {fixed['elevation']:g}°; one cut can be transformed only if "
            "it is a great circle, so scan the horizon or the whole sphere"
        )
    field = field.squeeze(list(fixed), drop=True)
    field, labels, assumptions = _components(scan, field)
    field = field.transpose(..., "frequency", "polarisation", axis)
    values, first_deg, caveats = _on_even_steps(field[axis].values, field.values, scan.name)
    if scan.probe is not None:
        said = f"the pattern of {option('probe')} is not used for one cut; only its gain is"
        caveats.append(Caveat("option-not-used", said))
    along = "theta" if axis == "azimuth" else "phi"
    along_axis = np.array([label == along for label in labels or [along]])
    places = field.isel({"polarisation": 0, axis: 0}, drop=True)
    return Circle(
        values, np.radians(first_deg), places, axis, fixed, labels, along_axis, assumptions, caveats
    )


def _components(scan: Scan, field: xr.DataArray) -> tuple[xr.DataArray, list[str], list[str]]:
    given = labels_of(field)
    if given and set(given) <= _AS_THETA_OR_PHI.keys():
        labels = [_AS_THETA_OR_PHI[label] for label in given]
        signs = dict(
            zip(("theta", "phi"), PROBE_AXES[scan.data.attrs.get("probe_axes", "down-left")], strict=True)
        )
        if len(set(labels)) == len(labels):
            return field * xr.DataArray([signs[label] for label in labels], dims="polarisation"), labels, []
    if len(given) > 1:
        raise InputError(
            f"{scan.name} has the polarisations {', '.join(given)}; one cut needs theta and phi, or vertical "
            f"and horizontal, or a single one, as in {option('select', {'polarisation': given[0]})}"
        )
    said = (
        "the field is taken to lie along the axis of rotation; this hardly matters beyond a few wavelengths"
    )
    return field if given else field.expand_dims("polarisation"), [], [said]


def _on_even_steps(
    angle_deg: FloatArray, values: ComplexArray, name: str
) -> tuple[ComplexArray, float, list[Caveat]]:
    """Also the first angle."""
    angle_deg, first = np.unique(wrap_degrees(angle_deg), return_index=True)
    if angle_deg.size < FEWEST_ANGLES:
        raise InputError(f"{name} has only {angle_deg.size} angles; one cut needs at least {FEWEST_ANGLES}")
    values, gaps_deg = values[..., first], np.diff(angle_deg, append=angle_deg[0] + 360)
    count = max(round(360 / np.median(gaps_deg)), FEWEST_ANGLES)
    check_size(float(count) * values[..., 0].size, f"the whole turn of {name}")
    # A partial scan starts after its gap, and its steps need not meet those before 0°.
    start_deg = float(angle_deg[(np.argmax(gaps_deg) + 1) % angle_deg.size])
    steps = wrap_degrees(angle_deg - start_deg) * count / 360
    even = np.full((*values.shape[:-1], count), np.nan, dtype=complex)
    if np.abs(steps - np.round(steps)).max() <= _OFF_GRID:
        even[..., np.round(steps).astype(int) % count] = values
        return even, start_deg, []
    order = np.argsort(steps)
    for index in np.ndindex(values.shape[:-1]):
        known = order[np.isfinite(values[index][order])]
        if known.size >= FEWEST_ANGLES:
            even[index] = _interpolated(steps[known], values[index][known], count)
    said = f"the steps of {name} are not even, so it is interpolated to steps of {360 / count:.3g}°"
    return even, start_deg, [Caveat("points-interpolated", said)]


def _interpolated(steps: FloatArray, values: ComplexArray, count: int) -> ComplexArray:
    """At the whole numbers of steps, and NaN in the gaps."""
    steps, values = np.append(steps, steps[0] + count), np.append(values, values[0])
    wanted = steps[0] + (np.arange(count) - steps[0]) % count
    before = np.searchsorted(steps, wanted, "right") - 1
    in_gap = (np.diff(steps)[before] > _GAP_STEPS) & (wanted > steps[before])
    return np.where(in_gap, np.nan, CubicSpline(steps, values, bc_type="periodic")(wanted))
