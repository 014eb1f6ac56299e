"""The reading of the step just made, in a sentence or two for the operator."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.acquire.definition.scan import Point, Scan
from pipelines.acquire.running.quality import in_decibels
from pipelines.analysis.common.reflection import impedance_of, reference_impedance_ohm
from pipelines.analysis.match.in_words import band_in_words, resonance_in_words, vswr_in_words
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.dataset import FloatArray
from pipelines.model.units import format_frequency
from pipelines.store.reader import read_run

_RECEIVED = {"s21": ("S21", "dB"), "level": ("level", "dBm")}
_CORRECTION = {
    "off": "WARNING: the VNA is not calibrated, so this reading and any advice from it are wrong.",
    "unknown": "It is not known whether the VNA's calibration covers these frequencies.",
}


def reading_of(
    path: Path, scan: Scan, point: Point, bands: Sequence[Band] = (), where: str = ""
) -> list[str]:
    """``point`` is the last of its step. Reading it from the file applies a stored calibration."""
    data = read_run(path, {name: [index] for name, index in point.items()})
    frequency_hz, parts = data["frequency"].values, []
    if "s11" in data:
        parts.append(_reflection(data, frequency_hz, bands))
    for name in _RECEIVED.keys() & data.keys():
        turned = scan.step_size > 1 and any(axis.size > 1 for axis in scan.motor_axes)
        parts.append(_strongest(path, scan, point, name, frequency_hz) if turned else _received(data, name))
    sentences = [f"Last reading{where}: {'; '.join(parts)}."]
    if "s11" in data:
        sentences += [band_in_words(frequency_hz, data["s11"].values.ravel(), band) for band in bands]
    if data["overload"].any():
        sentences.append("The receiver was overloaded, so it read too low.")
    return [*sentences, *filter(None, [_CORRECTION.get(data.attrs.get("correction", ""))])]


def _reflection(data: xr.Dataset, frequency_hz: FloatArray, bands: Sequence[Band]) -> str:
    s11 = data["s11"].values.ravel()
    if s11.size > 1:
        return resonance_in_words(frequency_hz, np.abs(s11), bands)
    ohm = complex(impedance_of(s11[0], reference_impedance_ohm(data)))
    impedance = f" ({ohm.real:.1f} {'-' if ohm.imag < 0 else '+'} j{abs(ohm.imag):.1f} ohm)"
    vswr = f"VSWR {vswr_in_words(abs(s11[0]))}{impedance if np.isfinite(ohm) else ''}"
    return f"{vswr} at {format_frequency(frequency_hz[0])}"


def _received(data: xr.Dataset, name: str) -> str:
    (label, unit), values_db = _RECEIVED[name], in_decibels(name, data[name].values.ravel())
    middle = (values_db.size - 1) // 2
    text = f"{label} {values_db[middle]:z.2f} {unit} at {format_frequency(data['frequency'].values[middle])}"
    if values_db.size > 1:
        text += f" ({values_db.min():z.2f} to {values_db.max():z.2f} {unit} over the sweep)"
    return text


def _strongest(path: Path, scan: Scan, point: Point, name: str, frequency_hz: FloatArray) -> str:
    """Of all the directions of the step. One frequency is read, so that a large step takes little memory."""
    middle = (frequency_hz.size - 1) // 2
    picks = {"frequency": [middle]} | {axis.name: [point[axis.name]] for axis in scan.hand_axes}
    values = read_run(path, picks)[name]
    values_db, (label, unit) = in_decibels(name, values.values), _RECEIVED[name]
    peak = values[np.unravel_index(np.nan_to_num(values_db, nan=-np.inf).argmax(), values.shape)]
    place = ", ".join(
        f"{axis.name} {peak[axis.name].item():g} {axis.units}"
        if axis.units != "1"
        else f"{axis.name} {peak[axis.name].item()}"
        for axis in scan.motor_axes
    )
    highest = f"highest {label} {np.nanmax(values_db):z.2f} {unit}"
    return f"{highest} at {format_frequency(frequency_hz[middle])}, {place}"
