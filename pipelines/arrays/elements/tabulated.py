"""Element patterns from tables: a sphere, one cut, or two."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import format_spans
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.gaps import joined_angles, steps_deg
from pipelines.arrays.elements.doubted_figures import (
    ALL_FIGURES,
    GAIN_FIGURES,
)
from pipelines.arrays.elements.element import ElementPattern, Shape, magnitude_of, product, scaled
from pipelines.arrays.elements.field_from_dataset import ElementSamples
from pipelines.arrays.elements.fill_gaps import Axis, table_of
from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.maths.directions import rotation
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase
from pipelines.model.decibels import db_to_power
from pipelines.model.errors import InputError

# Between two strong samples, a wider step of phase may have been unwrapped the wrong way round.
WIDEST_PHASE_STEP_DEG = 120.0
PARTLY_KNOWN = "element-partly-known"

_ANGLES: tuple[Axis, ...] = ("elevation", "azimuth")


def measured_patterns(samples: ElementSamples, section: PatternSection, ground: bool) -> list[ElementPattern]:
    """One pattern, or one for each point of the axis ``element``."""
    first, name = samples.first, samples.name
    if has_phase(first) and section.phase_centre_m:
        raise InputError(
            f"the phase of {name} already includes its phase centre; leave out phase_centre, or add phase = "
            '"ignored"'
        )
    is_sphere = set(_ANGLES) <= set(first.dims)
    if section.boresight == "z" and not is_sphere:
        raise InputError(f'boresight = "z" needs a sphere, and {name} contains only cuts')
    gap = 0.0 if ground or section.missing == "zero" else np.nan
    steps = [np.median(np.diff(first[axis].values)) for axis in _ANGLES if axis in first.dims]
    common = ElementPattern(
        name,
        lambda _: None,
        vector=first.sizes["component"] == 2,
        knows_vertical=is_sphere or samples.vertical is not None,
        whole_sphere=is_sphere,
        absolute=samples.absolute or section.gain_dbi is not None,
        gain_kind=samples.gain_kind if section.gain_dbi is None else None,
        # The file's z becomes the boresight and its y stays, so that its x points down.
        frame=rotation(downtilt_deg=90 if section.boresight == "z" else 0),
        phase_centre_m=section.phase_centre_m,
        frequency_hz=first["frequency"].values if "frequency" in first.dims else None,
        step_deg=float(min(steps)),
        tabulated=True,
        knows_phase=has_phase(first),
        omnidirectional=samples.main is None,
        caveats=(*samples.caveats, *_caveats(samples, gap, ground)),
        assumptions=(*samples.assumptions, *_assumptions(samples, section, is_sphere)),
    )
    main, vertical = _with_gain(samples, section.gain_dbi)
    picks = [{"element": index} for index in range(first.sizes.get("element", 0))] or [{}]
    return [
        replace(
            common,
            shape_at=_Shapes(
                name, _pick(main, pick), None if is_sphere else _pick(vertical, pick), section, gap
            ),
        )
        for pick in picks
    ]


def _pick(values: xr.DataArray | None, pick: dict[str, int]) -> xr.DataArray | None:
    return None if values is None else values.isel(pick, drop=True, missing_dims="ignore")


def _with_gain(
    samples: ElementSamples, gain_dbi: float | None
) -> tuple[xr.DataArray | None, xr.DataArray | None]:
    if gain_dbi is None:
        return samples.main, samples.vertical
    power = (abs(samples.first) ** 2).sum("component")
    scale = (db_to_power(gain_dbi) / power.max([axis for axis in power.dims if axis != "frequency"])) ** 0.5
    main, vertical = (None if cut is None else cut * scale for cut in (samples.main, samples.vertical))
    return main, vertical


class _Shapes:
    """The shape at any frequency."""

    def __init__(
        self,
        name: str,
        main: xr.DataArray | None,
        vertical: xr.DataArray | None,
        section: PatternSection,
        gap: float,
    ) -> None:
        self._name, self._cuts = name, [cut for cut in (main, vertical) if cut is not None]
        self._interpolation, self._gap = section.interpolation, gap
        self._sweeps = self._cuts[0].sizes.get("frequency", 1) > 1
        self._shape = lru_cache(maxsize=1)(self._build)

    def __call__(self, frequency_hz: float) -> Shape:
        return self._shape(frequency_hz if self._sweeps else None)

    def _build(self, frequency_hz: float | None) -> Shape:
        cuts = [self._at(cut, frequency_hz) for cut in self._cuts]
        if len(cuts) == 1:
            return self._lookup(cuts[0])
        horizontal, vertical = cuts
        if vertical.sizes["component"] > 1:
            vertical = (abs(vertical) ** 2).sum("component", keepdims=True, skipna=False) ** 0.5
        across, upward = self._lookup(horizontal), self._lookup(vertical)
        crossing_deg = _crossing_deg(horizontal, vertical, across, upward)
        return product(across, vertical_factor(upward, crossing_deg, self._name))

    def _at(self, values: xr.DataArray, frequency_hz: float | None) -> xr.DataArray:
        if frequency_hz is None or values.sizes.get("frequency", 1) == 1:
            return values.isel(frequency=0, drop=True, missing_dims="ignore")
        known_hz = values["frequency"].values
        nearest = int(np.abs(known_hz - frequency_hz).argmin())
        if abs(known_hz[nearest] - frequency_hz) <= 1e-9 * frequency_hz:
            return values.isel(frequency=nearest, drop=True)
        if known_hz[0] < frequency_hz < known_hz[-1]:
            values = values.isel(frequency=slice(max(nearest - 2, 0), nearest + 3))
        if not has_phase(values):
            return at_frequencies(values, frequency_hz, self._name).isel(frequency=0, drop=True)
        # The delay of the range is the same in all directions, and may turn by more than 180° a step.
        strongest = abs(values).sum("frequency").argmax(...)
        common = values.isel(strongest, drop=True)
        common = common.copy(data=np.exp(1j * np.angle(common.values)))
        rest, delay = (at_frequencies(part, frequency_hz, self._name) for part in (values / common, common))
        return (rest * delay / abs(delay)).isel(frequency=0, drop=True)

    def _lookup(self, values: xr.DataArray) -> Shape:
        axes = [(axis, values[axis].values.astype(float)) for axis in _ANGLES if axis in values.dims]
        if np.isnan(values.values).all():
            raise InputError(f"{self._name} has no measured point at one of the frequencies")
        table = table_of(axes, values.values, self._interpolation, self._gap)
        if len(axes) == 2:
            return lambda azimuth_rad, elevation_rad: table(elevation_rad, azimuth_rad)
        if axes[0][0] == "azimuth":
            return lambda azimuth_rad, _: table(azimuth_rad)
        return lambda _, elevation_rad: table(elevation_rad)


def _crossing_deg(horizontal: xr.DataArray, vertical: xr.DataArray, across: Shape, upward: Shape) -> float:
    """The elevation of the horizontal cut. Makers cut through the beam; a range cuts the horizon."""
    zero = np.zeros(1)
    sizes = np.abs(vertical.values[0])
    on_horizon = abs(magnitude_of(across, zero, zero)[0] - magnitude_of(upward, zero, zero)[0])
    in_beam = abs(np.nanmax(np.linalg.norm(horizontal.values, axis=0)) - np.nanmax(sizes))
    return 0.0 if on_horizon < in_beam else float(vertical["elevation"].values[np.nanargmax(sizes)])


def vertical_factor(shape: Shape, crossing_deg: float, name: str) -> Shape:
    """How a shape changes with elevation on its boresight: 1 at ``crossing_deg``."""

    def ahead(_: np.ndarray, elevation_rad: np.ndarray) -> list[tuple[np.ndarray, np.ndarray | None]]:
        waves = shape(np.zeros_like(elevation_rad), elevation_rad)
        return waves if len(waves) == 1 else [(np.hypot(waves[0][0], waves[1][0]), None)]

    [(amplitude, phase_rad)] = ahead(np.zeros(1), np.deg2rad([crossing_deg]))
    if not abs(amplitude[0]) > 1e-12:
        raise InputError(f"the vertical pattern of {name} has no field at elevation {crossing_deg:g}°")
    if phase_rad is None:
        return scaled(ahead, 1 / float(amplitude[0]))
    scale, shift_rad = 1 / amplitude[0], -phase_rad[0]
    return product(ahead, lambda _, at: [(np.array(scale, at.dtype), np.array(shift_rad, at.dtype))])


def _caveats(samples: ElementSamples, gap: float, ground: bool) -> list[Caveat]:
    main, name, found = samples.main, samples.name, []
    if main is None:
        said = f"{name} contains only a vertical cut, so the element is assumed to be omnidirectional"
        return [Caveat("element-taken-as-omni", said, ("directivity_dbi", "ripple_db", "front_to_back_db"))]
    values = main.values
    known = ~np.isnan(values).all(axis=tuple(i for i, axis in enumerate(main.dims) if axis != "azimuth"))
    azimuth_deg = main["azimuth"].values[known]
    if np.isnan(gap) and not joined_angles(azimuth_deg).all():
        found.append(
            Caveat(
                PARTLY_KNOWN,
                f"{name} covers only {format_spans(azimuth_deg)}; symmetric = true mirrors a table from 0° "
                'to 180°, and missing = "zero" assumes no field at the other angles',
                GAIN_FIGURES,
            )
        )
    if ground:
        said = f"{name} includes a ground, which moves and turns with each element"
        found.append(Caveat("element-has-ground", said))
    if has_phase(main) and known.sum() > 1:
        ring = np.moveaxis(values, main.dims.index("azimuth"), -1)[..., known]
        steps = (np.roll(ring, -1, axis=-1) * ring.conj())[..., joined_angles(azimuth_deg)]
        strong = np.abs(steps) > 0.25 * np.nanmax(np.abs(steps), initial=0)
        if (np.abs(np.angle(steps[strong], deg=True)) > WIDEST_PHASE_STEP_DEG).any():
            found.append(
                Caveat(
                    "element-phase-too-coarse",
                    f"the phase of {name} steps by over {WIDEST_PHASE_STEP_DEG:g}° inside its beam, so its "
                    f"{np.median(steps_deg(azimuth_deg)):g}° steps are too coarse to interpolate safely",
                    ALL_FIGURES,
                )
            )
    return found


def _assumptions(samples: ElementSamples, section: PatternSection, is_sphere: bool) -> list[str]:
    said = []
    if not has_phase(samples.first):
        said.append(
            f"{samples.name} is used without phase, "
            f"with its phase centre {section.phase_centre_m:g} m ahead of its position"
        )
    if samples.main is not None and samples.vertical is not None and not is_sphere:
        said.append(
            f"the sphere of {samples.name} is its horizontal cut times the front half of its vertical cut"
        )
    return said
