"""What must be seen in the whole sweep before frequencies are picked: filler, noise and echo ripple."""

from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES
from pipelines.analysis.common.sweeps.filler import has_no_signal_somewhere, without_filler
from pipelines.analysis.common.sweeps.noise import differences, noise_of
from pipelines.analysis.gain.antenna_match import with_checked_s11
from pipelines.analysis.gain.sweep.echoes import MIN_POINTS, SURE_WAVES, find_echoes
from pipelines.analysis.gain.sweep.traces import (
    groups,
    on_even_steps,
    series_axes,
    series_first,
    strongest_first,
)
from pipelines.model.caveats import caveats_of
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import DB_PER_NEPER, db_to_field, field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import GAIN_FIGURES

# Less than this is the rounding of a file, or a trace that the instrument has smoothed.
_LEAST_NOISE_DB = 0.01
_STRONGEST_ECHOES = 0.9
# A near echo's strength is known poorly, and a second one may lie too close to it to be found.
_ROOM_IF_NEAR = 1.5


def surveyed(data: xr.Dataset) -> xr.Dataset:
    """The data without filler, and with the coordinates ``sweep_noise`` (RMS) and ``echo_ripple`` in dB.

    Both are NaN where the sweep does not show them. Data that has been surveyed or gated is left as it is.
    """
    if "sweep_noise" in data.coords:
        return data
    data = measured_only(data)
    name = "s21" if "s21" in data else "level"
    if name not in data or "frequency" not in data[name].dims:
        return data
    values, frequency_hz = series_first(data[name]), data["frequency"].values.astype(float)
    axes = [*series_axes(values), "frequency"]
    noise_db, ripple_db = np.full((2, *(values.sizes[axis] for axis in axes)), np.nan)
    for index, traces in groups(values) if frequency_hz.size >= MIN_POINTS else ():
        known = ~np.isnan(traces).all(axis=0) & (frequency_hz > 0)
        fields = traces if known.all() else traces[:, known]
        fields = db_to_field(fields) if name == "level" else fields
        if known.sum() >= MIN_POINTS and (order := strongest_first(fields)).size:
            found = _noise_and_ripple_db(frequency_hz[known], fields[order[0]])
            noise_db[index][known], ripple_db[index][known] = found
    return data.assign_coords(
        sweep_noise=(axes, noise_db, {"units": "dB"}), echo_ripple=(axes, ripple_db, {"units": "dB"})
    )


def measured_only(data: xr.Dataset) -> xr.Dataset:
    """Without the values that an instrument wrote in place of S21 or S11."""
    checked = data if _has_a_sound_direction(data) else without_filler(data, "s21", GAIN_FIGURES)
    if "s21" in data and "s21" not in checked and "level" not in checked:
        raise InputError(f"{name_of(data)} has no measured s21: {caveats_of(checked)[-1]}")
    return with_checked_s11(checked)


def _has_a_sound_direction(data: xr.Dataset) -> bool:
    """A constant is written in every direction, so one sound sweep spares the search through the others."""
    angles = [name for name in ANGLE_AXES if "s21" in data and name in data["s21"].dims]
    if not angles or has_no_signal_somewhere(data["s21"]):
        return False
    first = data[["s21"]].isel(dict.fromkeys(angles, 0), drop=True)
    first.attrs = {}
    return not np.isnan(first["s21"].values).any() and without_filler(first, "s21") is first


def _noise_and_ripple_db(frequency_hz: FloatArray, trace: Any) -> tuple[Any, float]:
    size = np.abs(trace)
    if not size.all():
        return np.nan, np.nan
    even_hz, even = on_even_steps(frequency_hz, trace * frequency_hz)
    echoes, factor = find_echoes(even, float(even_hz[1] - even_hz[0]))
    near_s = SURE_WAVES / np.ptp(even_hz)
    strength = sum(echo.strength * (_ROOM_IF_NEAR if abs(echo.delay_s) < near_s else 1) for echo in echoes)
    ripple_db = -field_to_db(1 - min(strength, _STRONGEST_ECHOES))
    noise_db = _noise_db(frequency_hz, size / np.interp(frequency_hz, even_hz, np.abs(factor)))
    return (noise_db if np.median(noise_db) > _LEAST_NOISE_DB else np.nan), ripple_db


def _noise_db(frequency_hz: FloatArray, size: FloatArray) -> Any:
    """Noise is either a fixed voltage, as that of a receiver, or a fixed share of the signal."""
    level_db = field_to_db(size)
    scatter, beside = np.abs(differences(frequency_hz, level_db, 4)), size[2:-2]
    # The kind of noise that makes the scatter more even is the likelier one.
    if np.mean(scatter * beside) < np.mean(scatter) * db_to_field(np.mean(level_db[2:-2])):
        noise = noise_of(frequency_hz, size)
        return DB_PER_NEPER * noise.margin * noise.rms / size
    noise = noise_of(frequency_hz, level_db)
    return noise.margin * noise.rms
