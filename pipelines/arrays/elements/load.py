"""From a ``[pattern]`` table to element patterns: reads its files, fits its model."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.arrays.elements import formulas
from pipelines.arrays.elements.doubted_figures import (
    ALL_FIGURES,
)
from pipelines.arrays.elements.element import ElementPattern, Shape, isotropic, magnitude_of, product, scaled
from pipelines.arrays.elements.field_from_dataset import ElementSamples, samples_of
from pipelines.arrays.elements.fit import deviations, fit_dipole_shape, fit_fourier
from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.elements.tabulated import measured_patterns, vertical_factor
from pipelines.arrays.maths.directions import rotation
from pipelines.files.kept_reads import read_or_kept
from pipelines.formats.load import load
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.options.reading import Reading

DEFAULT_C = 0.05
# A half-wave dipole has c = 0.06. This makes up for the default on the horizon, to give its 2.15 dBi.
DEFAULT_C_OVERHEAD = 0.07
DEFAULT_REAR = {"dipole": 1.0, "panel": 0.1, "yagi": 0.1}
POOR_FIT_PERCENT = 10.0

_READING_KEYS = {"mirror", "select", "quantity", "unit", "columns", "sheet", "read_as"}


@dataclass
class InputFiles:
    """Reads the files that an array names, and remembers which."""

    paths: list[Path] = field(default_factory=list)
    _read: dict[str, xr.Dataset] = field(default_factory=dict)

    def read(self, path: Path, reading: Reading | None = None) -> xr.Dataset:
        key = f"{path} {reading}"
        if key not in self._read:
            self._read[key] = read_or_kept(path, key, lambda: load(path, **(reading or {})))
            self.paths.append(path)
        return self._read[key]

    @property
    def simulated(self) -> bool:
        return any(data.attrs.get("simulated") for data in self._read.values())


@dataclass(frozen=True)
class PatternMaker:
    """``nominal_hz`` is asked only by those that need it, with what for."""

    files: InputFiles
    folder: Path
    nominal_hz: Callable[[str], float]

    def patterns(self, section: PatternSection) -> list[ElementPattern]:
        if section.model:
            found = [self._model(section)]
        elif section.file:
            data = self._data(section.file, section)
            found = measured_patterns(samples_of(data, section), section, bool(data.attrs.get("ground")))
        else:
            raise InputError('a pattern needs file = "…" or model = "…"')
        if section.vertical_pattern is None:
            return found
        donor = self.patterns(section.vertical_pattern)[0]
        return [_with_vertical(pattern, donor) for pattern in found]

    def _data(self, name: str, section: PatternSection) -> xr.Dataset:
        reading = cast(Reading, section.model_dump(include=_READING_KEYS, exclude_defaults=True))
        return self.files.read(self.folder / name, reading)

    def _model(self, section: PatternSection) -> ElementPattern:
        name, fit, caveats = f"the model '{section.model}'", None, []
        if section.fit:
            samples = samples_of(self._data(section.fit, section), section)
            found, fit = _fit(samples, section, self.nominal_hz)
            section, caveats = section.model_copy(update=found), samples.caveats
            if fit["max_deviation_percent"] > POOR_FIT_PERCENT:
                caveats.append(
                    Caveat(
                        "element-poor-fit",
                        f"{name} differs from {samples.name} by up to {fit['max_deviation_percent']:.0f} % "
                        "of its peak; to use the table itself, write file in place of model and fit",
                        ALL_FIGURES,
                    )
                )
        series = (section.horizontal, section.vertical)
        if section.model == "superturnstile" and any(any(terms[1::2]) for terms in series if terms):
            said = "a superturnstile has even terms only, so the odd coefficients are left out"
            caveats.append(Caveat("element-terms-left-out", said))
        is_wire = section.model in ("hertzian", "thin-dipole")
        upright = section.polarisation == "vertical" or (is_wire and section.polarisation is None)
        shape_at, assumptions = self._formula(section, upright)
        in_full = (
            _horizontal_dipole(section, vector=True) if section.model == "dipole" and not upright else None
        )
        return ElementPattern(
            name,
            _with_peak(shape_at, section.gain_dbi, name),
            vector=is_wire,
            knows_vertical=section.horizontal is None or section.vertical is not None,
            whole_sphere=is_wire or section.model in ("isotropic", "dipole"),
            vector_shape_at=in_full and _with_peak(lambda _: in_full, section.gain_dbi, name),
            absolute=section.gain_dbi is not None,
            frame=rotation(roll_deg=90 if is_wire and not upright else 0),
            phase_centre_m=section.phase_centre_m,
            omnidirectional=section.model == "isotropic"
            or (upright and (is_wire or section.model == "dipole")),
            couples=section.model != "isotropic",
            caveats=tuple(caveats),
            assumptions=tuple(assumptions),
            fit=fit,
        )

    def _formula(
        self, section: PatternSection, upright: bool
    ) -> tuple[Callable[[float], Shape | None], list[str]]:
        model = str(section.model)
        if model == "isotropic":
            return lambda _: None, []
        if model == "hertzian":
            return lambda _: formulas.wire(None), []
        if model == "thin-dipole":
            if (length_m := section.length_m) is None:
                return lambda _: formulas.wire(np.pi / 2), [
                    "the thin dipole is half a wave long at every frequency"
                ]
            return lambda hz: formulas.wire(np.pi * length_m / wavelength_m(hz)), []
        if section.horizontal:
            across, upward = (
                [0.0 if model == "superturnstile" and order % 2 else term for order, term in enumerate(terms)]
                for terms in (section.horizontal, section.vertical or (1.0,))
            )
            return lambda _: formulas.fourier(across, upward), []
        c = DEFAULT_C if section.c is None else section.c
        rear = DEFAULT_REAR[model] if section.rear is None else section.rear
        defaults = [
            f"{key} = {value:g}" for key, value in (("c", c), ("rear", rear)) if getattr(section, key) is None
        ]
        said = [f"the model '{model}' has the default {' and '.join(defaults)}"] if defaults else []
        if model == "dipole":
            shape = formulas.vertical_dipole if upright else _horizontal_dipole(section)
            return lambda _: shape, [] if upright else said
        if model == "panel":
            spacing_m = section.row_spacing_m or 0.0
            return lambda hz: formulas.panel(
                c, rear, upright, section.rows, 2 * np.pi * spacing_m / wavelength_m(hz)
            ), said
        null_rad = float(np.deg2rad(section.first_null_deg or 0))
        return lambda hz: formulas.yagi(c, rear, upright, null_rad * self.nominal_hz("first_null") / hz), said


def _horizontal_dipole(section: PatternSection, *, vector: bool = False) -> Shape:
    c, c_overhead = (DEFAULT_C, DEFAULT_C_OVERHEAD) if section.c is None else (section.c, section.c)
    rear = DEFAULT_REAR["dipole"] if section.rear is None else section.rear
    return formulas.horizontal_dipole(c, c_overhead, rear, vector=vector)


def _with_peak(
    shape_at: Callable[[float], Shape | None], gain_dbi: float | None, name: str
) -> Callable[[float], Shape | None]:
    if gain_dbi is None:
        return shape_at

    def with_gain(frequency_hz: float) -> Shape:
        shape = shape_at(frequency_hz) or isotropic
        azimuth_rad, elevation_rad = np.linspace(0, np.pi, 181), np.linspace(0, np.pi / 2, 361)[:, None]
        if not (peak := float(magnitude_of(shape, azimuth_rad, elevation_rad).max())):
            raise InputError(f"{name} has no field at any angle")
        return scaled(shape, db_to_field(gain_dbi) / peak)

    return with_gain


def _with_vertical(pattern: ElementPattern, donor: ElementPattern) -> ElementPattern:
    if pattern.knows_vertical:
        raise InputError(f"{pattern.name} has a vertical pattern already; leave out vertical_pattern")
    if not donor.knows_vertical or not np.allclose(donor.frame, np.eye(3)):
        raise InputError(f"vertical_pattern: {donor.name} has no vertical cut through its boresight")

    def shape_at(frequency_hz: float) -> Shape:
        upward = vertical_factor(donor.shape_at(frequency_hz) or isotropic, 0.0, donor.name)
        return product(pattern.shape_at(frequency_hz) or isotropic, upward)

    said = f"the sphere of {pattern.name} is its horizontal cut times the vertical cut of {donor.name}"
    return replace(
        pattern,
        shape_at=shape_at,
        knows_vertical=True,
        step_deg=min(pattern.step_deg, donor.step_deg),
        assumptions=(*pattern.assumptions, said),
    )


def _fit(
    samples: ElementSamples, section: PatternSection, nominal_hz: Callable[[str], float]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that the fit finds, and its row of the result."""
    name, main, vertical = samples.name, samples.main, samples.vertical
    if main is None or "element" in main.dims or section.boresight == "z":
        raise InputError(f"fit: {name} must contain one horizontal cut through its boresight")
    if main.sizes.get("frequency", 1) > 1:
        at = {"frequency": int(np.abs(main["frequency"].values - nominal_hz("fit")).argmin())}
        main, vertical = main.isel(at), None if vertical is None else vertical.isel(at, missing_dims="ignore")
    if "elevation" in main.dims:
        vertical, main = main.sel(azimuth=0, method="nearest"), main.sel(elevation=0, method="nearest")
    found: dict[str, Any]
    if section.model in DEFAULT_REAR:
        found, misses = fit_dipole_shape(*_magnitudes(main, "azimuth"), name)
        found |= {} if section.rear is None else {"rear": section.rear}
    else:
        even = section.model == "superturnstile"
        horizontal, misses = fit_fourier(*_magnitudes(main, "azimuth"), even, name)
        found = {"horizontal": horizontal}
        if vertical is not None and section.vertical is None:
            found["vertical"], more = fit_fourier(*_magnitudes(vertical, "elevation"), even, name)
            misses = np.concatenate([misses, more])
    frequency_hz = main["frequency"].item() if "frequency" in main.coords else None
    return found, {
        "model": section.model,
        "file": name,
        "frequency_hz": frequency_hz,
        **found,
        **deviations(misses),
    }


def _magnitudes(cut: xr.DataArray, axis: str) -> tuple[FloatArray, FloatArray]:
    """Signed angles, and the field with a peak of 1."""
    field = np.linalg.norm(cut.values, axis=0).ravel()
    known = ~np.isnan(field)
    return signed_degrees(cut[axis])[known], field[known] / field[known].max()
