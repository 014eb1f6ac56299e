"""The uncertainty budget of a gain, after the GUM (JCGM 100): independent terms add in quadrature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import spread
from pipelines.analysis.gain.antenna_match import (
    USUAL_DIRECTIVITY_DB,
    mismatch_slope,
    mismatch_uncertainty_db,
)
from pipelines.analysis.gain.methods import Equation
from pipelines.analysis.gain.transmission import Transmission
from pipelines.analysis.pattern.peak import Peak
from pipelines.model.decibels import DB_PER_NEPER, db_to_field

COVERAGE_FACTOR = 2.0
# VSWR 1.5: what the data sheets of most analysers promise for their input.
USUAL_RECEIVER_RETURN_LOSS_DB = 14.0

Stated = Mapping[str, Mapping[str, Any]]

_DIVISORS = {"normal": COVERAGE_FACTOR, "rectangular": math.sqrt(3), "u-shaped": math.sqrt(2)}
# The share of a normal distribution within two standard deviations.
_COVERAGE = math.erf(COVERAGE_FACTOR / math.sqrt(2))
_OF_EACH_READING = ("level", "distance", "reflections", "noise", "drift", "mismatch")
# Less than this, found in the data, is rounding. It is an expanded uncertainty in dB.
_LEAST_FOUND_DB = 0.02
# A pattern with this many directions shows its own noise.
_DIRECTIONS_THAT_SHOW_NOISE = 24
# What a run shows overrules a stated noise term if it is this many times as large. Few repeats say little.
_CONTRADICTS = 3.0
# Ripple up to this many times the stated reflections is taken to be what they describe.
_RIPPLE_COVERED = 1.5
# The gate's error is known in size but is not corrected. Beside other errors it needs this much room.
_ROOM_FOR_BIAS = 1.5


@dataclass(frozen=True)
class Term:
    """``value`` is an expanded uncertainty or a half-width, in ``unit``; NaN where it is unknown.

    ``widened`` is true where the data shows more than ``source`` gives, and ``value`` is what the data shows.
    """

    name: str
    source: str = "missing"
    distribution: str | None = None
    value: Any = math.nan
    unit: str | None = None
    # dB of gain for each unit of error.
    sensitivity: Any = 1.0
    reading: str = ""
    widened: Any = False

    @cached_property
    def standard_db(self) -> Any:
        return self.value * self.sensitivity / _DIVISORS.get(self.distribution or "", COVERAGE_FACTOR)


@dataclass(frozen=True)
class Budget:
    """``partial_db`` expands the known terms alone; ``expanded_db`` is NaN wherever a term is unknown.

    ``found_db`` is the share of the errors that the data itself shows: of a gate and of echoes.
    ``data_db`` adds to that what its noise and its steps show.
    """

    terms: Sequence[Term]
    partial_db: xr.DataArray
    expanded_db: xr.DataArray
    missing: Sequence[str]
    found_db: xr.DataArray
    data_db: xr.DataArray


def budget_of(equation: Equation, stated: Stated, conversion_db: xr.DataArray | None = None) -> Budget:
    """Cable losses and the known gain err alike in all readings of a method; other terms are independent.

    ``conversion_db`` is the expanded uncertainty of turning the known gain into realised gain.
    """
    terms = []
    if equation.known_gain:
        terms.append(_stated(equation.known_gain.name.replace(" ", "_"), stated, 1.0))
    if conversion_db is not None:
        terms.append(Term("known_mismatch", "its S11", "normal", conversion_db, "dB"))
    if common := abs(sum(weight for weight, _ in equation.parts)):
        terms += [_stated(name, stated, common) for name in ("tx_loss", "rx_loss")]
    for name in _OF_EACH_READING:
        terms += [_of_reading(name, part, abs(weight), stated) for weight, part in equation.parts]
    terms += [term for weight, part in equation.parts for term in _found(part, abs(weight), stated)]
    gain = equation.gain_dbi
    standard = np.array([spread(term.standard_db, gain) for term in terms])
    known, measured = np.isfinite(standard), np.isfinite(gain.values)
    total = COVERAGE_FACTOR * np.sqrt(np.sum(np.where(known, standard, 0) ** 2, axis=0))
    # Without any gain, a budget must not pass for complete.
    needed = measured if measured.any() else ~measured
    missing = [term.name for term, where in zip(terms, known, strict=True) if (needed & ~where).any()]
    found = standard[[term.name in ("gate", "echo") for term in terms]]
    found_db = COVERAGE_FACTOR * np.sqrt(np.nansum(found**2, axis=0))
    scatter = [weight * spread(_proven_scatter_db(part), gain) for weight, part in equation.parts]
    data_db = np.sqrt(found_db**2 + np.nansum(np.square(scatter), axis=0))
    return Budget(
        terms,
        gain.copy(deep=False, data=np.where(known.any(axis=0) & measured, total, np.nan)),
        gain.copy(deep=False, data=np.where(known.all(axis=0) & measured, total, np.nan)),
        list(dict.fromkeys(missing)),
        gain.copy(deep=False, data=found_db),
        gain.copy(deep=False, data=np.where(measured & (data_db > _LEAST_FOUND_DB), data_db, np.nan)),
    )


def ieee_share_db(equation: Equation, stated: Stated) -> xr.DataArray | None:
    """The expanded uncertainty that IEEE gain has beyond that of realised gain, to add in quadrature."""
    part = equation.turned
    if part is None or part.reflection is None:
        return None
    directivity_db = stated.get("directivity", {}).get("value", USUAL_DIRECTIVITY_DB)
    share_db = mismatch_uncertainty_db(part.reflection, part.s11_cable_db, directivity_db)
    if part.s11_cable_db is None or "rx_loss" not in stated:
        return share_db
    # An error in the cable's loss moves the realised gain and the mismatch loss the same way.
    loss_db = COVERAGE_FACTOR * _stated("rx_loss", stated, 1.0).standard_db
    of_gain = abs(sum(weight for weight, _ in equation.parts))
    of_mismatch = mismatch_slope(part.reflection) * part.reflection * 2 / DB_PER_NEPER
    return xr.DataArray((share_db**2 + ((of_gain + of_mismatch) ** 2 - of_gain**2) * loss_db**2) ** 0.5)


def _stated(name: str, stated: Stated, sensitivity: Any, reading: str = "") -> Term:
    if name not in stated:
        return Term(name, reading=reading)
    distribution, unit = stated[name].get("distribution", "normal"), "m" if name == "distance" else "dB"
    return Term(name, "stated", distribution, stated[name]["value"], unit, sensitivity, reading)


def _of_reading(name: str, part: Transmission, weight: float, stated: Stated) -> Term:
    if name == "distance":
        # Path loss goes as 20 lg d. Without a distance, not even an exact one can be told from a poor one.
        exact = name in stated and not stated[name]["value"]
        per_m = DB_PER_NEPER / part.link["distance"] if "distance" in part.link else 0 if exact else math.nan
        return _stated(name, stated, weight * per_m, part.label)
    if name == "noise":
        return _noise(part, weight, stated)
    if name not in stated and name == "drift" and (drift_db := part.recorded("drift")) is not None:
        # The reading fell somewhere between the start and the end, and is not corrected.
        return Term(name, "end less start", "rectangular", abs(drift_db), "dB", weight, part.label)
    if name not in stated and name == "mismatch" and part.reflection is not None:
        return_loss_db = stated.get("receiver_return_loss", {}).get("value", USUAL_RECEIVER_RETURN_LOSS_DB)
        padding_db = 2 * part.link["rx_loss"].clip(min=0) if "rx_loss" in part.link else 0
        both = part.reflection.clip(max=1) * db_to_field(-return_loss_db - padding_db)
        return Term(name, "S11", "u-shaped", DB_PER_NEPER * both, "dB", weight, part.label)
    return _stated(name, stated, weight, part.label)


def _found(part: Transmission, weight: float, stated: Stated) -> list[Term]:
    """Terms that only some sweeps have."""
    terms = []
    if (error_db := part.recorded("gate_error")) is not None:
        terms.append(Term("gate", "the sweep", "normal", _ROOM_FOR_BIAS * error_db, "dB", weight, part.label))
    if (ripple_db := uncovered_ripple_db(part, stated)) is not None:
        terms.append(Term("echo", "ripple", "u-shaped", ripple_db, "dB", weight, part.label))
    return terms


def uncovered_ripple_db(part: Transmission, stated: Stated) -> xr.DataArray | None:
    """The ripple of echoes where it is more than the stated reflections allow for, and zero elsewhere."""
    if (ripple_db := part.recorded("echo_ripple")) is None:
        return None
    allowed_db = np.nan_to_num(_stated("reflections", stated, 1.0).standard_db) * _DIVISORS["u-shaped"]
    beyond = ripple_db > max(_RIPPLE_COVERED * allowed_db, 5 * _LEAST_FOUND_DB)
    return ripple_db.where(beyond, 0) if beyond.any() else None


def _noise(part: Transmission, weight: float, stated: Stated) -> Term:
    """What was stated, or else what the run shows; and more than either where the data scatters more."""
    peak_db, shown = part.peak.value_db, _noise_of_run(part)
    found_db = _scatter_db(part)
    if "noise" in stated or shown is None:
        term = _stated("noise", stated, weight, part.label)
    else:
        term = Term("noise", *shown[:2], shown[2] * _widening(part.peak, shown[2]), "dB", weight, part.label)
    scale = _DIVISORS.get(term.distribution or "", COVERAGE_FACTOR) / COVERAGE_FACTOR
    expanded_db = spread(term.value, peak_db) / scale
    if shown is not None and "noise" in stated:
        of_run_db = spread(shown[2], peak_db)
        found_db = np.fmax(found_db, np.where(of_run_db > _CONTRADICTS * expanded_db, of_run_db, 0))
    widened = (found_db > _LEAST_FOUND_DB) & ~(found_db <= expanded_db)
    if "noise" not in stated and (of_pattern := part.peak.uncertainty_db.values > 0).any():
        fitted = of_pattern & (peak_db.values != spread(part.peak.sample_db, peak_db))
        # A fit rests on many readings, and so replaces the run's figure for one. Without a fit, the pattern
        # has too few directions to tell its noise, and cannot stand in for a term that nobody gave.
        tells_noise = ~np.isnan(expanded_db) | (found_db > part.peak.uncertainty_db.values)
        widened = fitted | (widened & tells_noise)
    if not widened.any():
        return term
    value_db = peak_db.copy(deep=False, data=scale * np.where(widened, found_db, expanded_db))
    return replace(
        term,
        distribution=term.distribution or "normal",
        value=value_db,
        unit="dB",
        sensitivity=weight,
        widened=peak_db.copy(deep=False, data=widened),
    )


def _widening(peak: Peak, expanded_db: xr.DataArray) -> xr.DataArray:
    """The peak of a pattern that is too coarse to fit is the highest of several noisy readings."""
    rivals = (peak.pattern_db >= peak.value_db - 2 * expanded_db).sum(list(peak.index)).clip(min=1)
    normal, (counts, place) = NormalDist(), np.unique(rivals.values, return_inverse=True)
    factors = np.array([normal.inv_cdf(normal.cdf(COVERAGE_FACTOR) ** (1 / count)) for count in counts])
    return rivals.copy(data=factors[place].reshape(rivals.shape) / COVERAGE_FACTOR)


def _scatter_db(part: Transmission) -> Any:
    """The expanded uncertainty of the peak from the scatter over angle or, failing that, over frequency."""
    peak, of_sweep_db = part.peak, part.recorded("sweep_noise")
    found_db = np.nan_to_num(peak.uncertainty_db.values)
    directions = peak.pattern_db.size // peak.value_db.size
    if of_sweep_db is None or directions >= _DIRECTIONS_THAT_SHOW_NOISE:
        return found_db
    repeats = 1 if peak.repeats is None else np.maximum(spread(peak.repeats, peak.value_db), 1)
    return np.fmax(found_db, COVERAGE_FACTOR * spread(of_sweep_db, peak.value_db) / np.sqrt(repeats))


def _proven_scatter_db(part: Transmission) -> xr.DataArray:
    peak, scatter_db = part.peak, _scatter_db(part)
    proven_db = peak.proven_uncertainty_db
    return proven_db.copy(
        deep=False, data=np.where(scatter_db <= peak.uncertainty_db.values, proven_db.values, scatter_db)
    )


def _noise_of_run(part: Transmission) -> tuple[str, str, xr.DataArray] | None:
    """Its source, its distribution and its value. Repeats hold the receiver's noise too, so they go first."""
    peak, floor_db = part.peak, part.recorded("noise_floor")
    from_floor = None
    if floor_db is not None:
        # Half of the noise power is in phase with the signal.
        from_floor = COVERAGE_FACTOR * DB_PER_NEPER * db_to_field(floor_db - peak.value_db) / math.sqrt(2)
    if peak.repeats is None or peak.deviation_db is None or peak.repeats.max() < 2:
        return None if from_floor is None else ("noise floor", "normal", from_floor)
    from scipy.special import stdtrit

    # Student's t in place of k = 2, because a few repeats tell their own scatter poorly.
    student = peak.repeats.copy(data=stdtrit(np.maximum(peak.repeats.values - 1, 1), (1 + _COVERAGE) / 2))
    from_repeats = student * peak.deviation_db / peak.repeats**0.5
    value_db = from_repeats if from_floor is None else from_repeats.fillna(from_floor)
    return f"{int(peak.repeats.max())} repeats", "Student's t", value_db
