"""Sums for the bench. Each takes the units used inside and returns a result."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.analysis.common import free_space
from pipelines.analysis.common.reflection import mismatch_loss_db, vswr_of
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import db_to_field, db_to_power, field_to_db, power_to_db
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import DBUV_TO_DBM, DIPOLE_GAIN_DBI, SPEED_OF_LIGHT_M_PER_S


@dataclass(frozen=True)
class Ellipse:
    """``roundness`` is the minor axis over the major: 0 linear, +1 right-hand, −1 left-hand."""

    roundness: float
    tilt_deg: float = 0.0


def equivalents(value: float, kind: str) -> dict[str, float]:
    """The other ways in which people say a quantity."""
    if kind == "power":
        watts = db_to_power(value - 30)
        levels = {"power_dbm": value, "power_dbw": value - 30, "power_w": watts}
        return levels | {"level_dbuv": value - DBUV_TO_DBM, "rms_volts": math.sqrt(50 * watts)}
    if kind == "gain":
        return {"gain_dbi": value, "gain_dbd": value - DIPOLE_GAIN_DBI, "linear_gain": db_to_power(value)}
    if kind == "decibel":
        return {"ratio_db": value, "power_ratio": db_to_power(value), "voltage_ratio": db_to_field(value)}
    if kind in ("frequency", "length") and value > 0:
        other = SPEED_OF_LIGHT_M_PER_S / value
        frequency_hz, wavelength_m = (value, other) if kind == "frequency" else (other, value)
        return {"frequency_hz": frequency_hz, "wavelength_m": wavelength_m}
    return {}


def mismatch(reflection: complex, efficiency: float | None) -> Result:
    reflected = abs(reflection) ** 2
    figures = {
        "vswr": vswr_of(reflection),
        "return_loss_db": -field_to_db(reflection),
        "reflection": abs(reflection),
        "reflected_percent": 100 * reflected,
        "mismatch_loss_db": mismatch_loss_db(reflection),
        "total_efficiency_percent": None if efficiency is None else 100 * efficiency * (1 - reflected),
    }
    return Result("Mismatch", figures)


def far_field(frequency_hz: float, size_m: float | None, gain_dbi: float | None) -> Result:
    wavelength_m = free_space.wavelength_m(frequency_hz)
    needed_m = free_space.far_field_distances_m(frequency_hz, size_m, gain_dbi)
    large = size_m is not None and size_m > wavelength_m
    figures = {
        "wavelength_m": wavelength_m,
        "far_field_m": max(distance_m for distance_m in needed_m.values() if not math.isnan(distance_m)),
        "reactive_near_field_m": (
            0.62 * math.sqrt(size_m**3 / wavelength_m) if size_m and large else wavelength_m / (2 * math.pi)
        ),
        "rayleigh_distance_m": None if size_m is None else size_m**2 / (2 * wavelength_m),
        "conditions": [{"condition": name, "needed_m": distance_m} for name, distance_m in needed_m.items()],
    }
    absent = [
        flag
        for flag, value in ((option("antenna_size"), size_m), (option("gain"), gain_dbi))
        if value is None
    ]
    message = f"without {' and '.join(absent)}, the far field may begin farther out"
    caveats = [Caveat("far-field-partly-checked", message, ("far_field_m",))] if absent else []
    return Result("Far field", figures, caveats=caveats)


def link(
    frequency_hz: float, distance_m: float, tx_power_dbm: float | None, tx_db: float, rx_db: float
) -> Result:
    """``tx_db`` and ``rx_db`` are each side's gain less its loss."""
    path_loss_db = float(free_space.path_loss_db(distance_m, frequency_hz))
    figures = {"path_loss_db": path_loss_db, "s21_db": tx_db - path_loss_db + rx_db}
    if tx_power_dbm is not None:
        level_dbm = tx_power_dbm + figures["s21_db"]
        figures |= {
            "eirp_dbm": tx_power_dbm + tx_db,
            "level_dbm": level_dbm,
            "level_dbuv": level_dbm - DBUV_TO_DBM,
        }
    assumptions = [
        "free space and matched polarisation",
        "gains and losses that are not given are 0 dBi and 0 dB",
    ]
    caveats = _too_near(frequency_hz, distance_m, tuple(key for key in figures if key != "eirp_dbm"))
    return Result("Link budget", {**figures, "assumptions": assumptions}, caveats=caveats)


def field_strength(eirp_dbm: float, distance_m: float) -> Result:
    field = free_space.field_strength_v_per_m(eirp_dbm, distance_m)
    figures = {
        "eirp_dbm": eirp_dbm,
        "erp_dbm": eirp_dbm - DIPOLE_GAIN_DBI,
        "field_v_per_m": field,
        "field_dbuv_per_m": field_to_db(field) + 120,
        "assumptions": ["RMS field in the beam, in free space and in the far field"],
    }
    return Result("Field strength", figures)


def line(frequency_hz: float, velocity_factor: float, delay_s: float) -> Result:
    speed_m_per_s = velocity_factor * SPEED_OF_LIGHT_M_PER_S
    figures = {
        "length_m": delay_s * speed_m_per_s,
        **_lag(frequency_hz, delay_s),
        "half_waves": 2 * delay_s * frequency_hz,
        "half_wave_m": speed_m_per_s / frequency_hz / 2,
    }
    return Result("Line", figures)


def chain(frequency_hz: float | None, parts: Sequence[tuple[str, float]]) -> Result:
    """Each part is its name and the degrees by which it delays."""
    lag_deg = math.fsum(degrees for _, degrees in parts)
    figures: dict[str, Any] = {"electrical_length_deg": lag_deg, "lag_deg": wrap_degrees(lag_deg)}
    figures["delay_s"] = None if frequency_hz is None else lag_deg / 360 / frequency_hz
    figures["parts"] = [{"part": name, "electrical_length_deg": degrees} for name, degrees in parts]
    return Result("Feed chain", figures)


def polarisation_loss(first: Ellipse, second: Ellipse) -> Result:
    def loss_db(between_deg: float) -> float:
        # Each is named as it would transmit, and tilts are seen from the same end.
        turn = cmath.exp(1j * math.radians(between_deg))
        a, b = first.roundness, second.roundness
        shared = ((1 + a * b) * turn.real) ** 2 + ((a + b) * turn.imag) ** 2
        return 0 - float(power_to_db(round(shared / (1 + a**2) / (1 + b**2), 15)))

    here_db = loss_db(first.tilt_deg - second.tilt_deg)
    figures = {"loss_db": here_db, "coupled_percent": 100 * db_to_power(-here_db)}
    figures |= {"least_loss_db": loss_db(0), "most_loss_db": loss_db(90)}
    crossed = Caveat("orthogonal-polarisations", "the polarisations are orthogonal, so the loss is infinite")
    return Result("Polarisation loss", figures, caveats=[crossed] if math.isinf(here_db) else [])


def _lag(frequency_hz: float, delay_s: float) -> dict[str, float]:
    lag_deg = 360 * delay_s * frequency_hz
    return {"delay_s": delay_s, "electrical_length_deg": lag_deg, "lag_deg": float(wrap_degrees(lag_deg))}


def _too_near(frequency_hz: float, distance_m: float, figures: tuple[str, ...]) -> list[Caveat]:
    needed_m = 2 * free_space.wavelength_m(frequency_hz)
    message = f"the distance is under 2λ ({needed_m:.3g} m), so the antennas are not in the far field"
    return [Caveat("near-field", message, figures)] if distance_m < needed_m else []
