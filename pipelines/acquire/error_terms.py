"""A stored calibration: its error terms from the standards, and whether it fits a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.acquire.bench import Kit
from pipelines.acquire.lab import Lab
from pipelines.analysis.resample import at_frequencies
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError
from pipelines.store.reader import read_run

TERMS = {"S11": ("directivity", "source_match", "reflection_tracking"), "S21": ("transmission_tracking",)}
ONE_PORT_STANDARDS = ("open", "short", "load")

_PORT_OHM = 50.0
# Through any usable port, the load lies about half as far from the open and the short as they lie apart.
_LEAST_SPREAD = 0.15
_LEAST_SEPARATION = 0.01
_LEAST_THROUGH_DB = -60.0


def one_port_terms(
    frequency_hz: FloatArray, seen: Mapping[str, ComplexArray], kit: Kit
) -> dict[str, ComplexArray]:
    import skrf

    _require_three_standards(seen)
    omega = 2 * np.pi * frequency_hz
    susceptance = omega * kit.open_capacitance_farad * _PORT_OHM
    ideal = {
        "open": (1 - 1j * susceptance) / (1 + 1j * susceptance) * np.exp(-2j * omega * kit.open_delay_s),
        "short": -np.exp(-2j * omega * kit.short_delay_s),
        "load": np.full(omega.shape, (kit.load_ohm - _PORT_OHM) / (kit.load_ohm + _PORT_OHM), complex),
    }
    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    measured, ideals = (
        [skrf.Network(frequency=frequency, s=values[name], name=name) for name in ONE_PORT_STANDARDS]
        for values in (seen, ideal)
    )
    found = skrf.calibration.OnePort(measured=measured, ideals=ideals).coefs
    return {term: found[term.replace("_", " ")] for term in TERMS["S11"]}


def through_terms(frequency_hz: FloatArray, seen: ComplexArray, kit: Kit) -> dict[str, ComplexArray]:
    if not np.median(np.abs(seen)) > 10 ** (_LEAST_THROUGH_DB / 20):
        raise InputError(f"the through reads below {_LEAST_THROUGH_DB:g} dB; connect it and calibrate again")
    return {"transmission_tracking": seen * np.exp(2j * np.pi * frequency_hz * kit.through_delay_s)}


def _require_three_standards(seen: Mapping[str, ComplexArray]) -> None:
    pairs = (("open", "short"), ("open", "load"), ("short", "load"))
    apart = {pair: float(np.median(np.abs(seen[pair[0]] - seen[pair[1]]))) for pair in pairs}
    for (first, second), distance in apart.items():
        if not distance > max(_LEAST_SPREAD * max(apart.values()), _LEAST_SEPARATION):
            raise InputError(f"the {first} and the {second} read alike; was one left on? Calibrate again")


def load_calibration(lab: Lab, name: str) -> xr.Dataset:
    key = "instruments.vna.calibration"
    if not lab.is_file(name):
        raise InputError(f"{lab.source}: {key}: {name}: no such file; labctl calibrate makes it")
    calibration = read_run(lab.file(name, key))
    if not any(terms[0] in calibration for terms in TERMS.values()) or "instruments" not in calibration.attrs:
        raise InputError(f"{lab.source}: {key}: {name} is no calibration; labctl calibrate makes one")
    return calibration.assign_attrs(source=name)


def error_terms_for(
    calibration: xr.Dataset, vna: Mapping[str, Any], frequency_hz: FloatArray, measure: Sequence[str]
) -> tuple[xr.Dataset, str, list[str]]:
    """The terms at the run's frequencies, the state of correction that they give, and warnings."""
    name, then = calibration.attrs["source"], calibration.attrs["instruments"]["vna"]
    if then["identity"] != vna["identity"]:
        raise InputError(
            f"{name}: was made on '{then['identity']}', not on '{vna['identity']}'; calibrate again"
        )
    was_off, is_off = ("off" in np.atleast_1d(entry["settings"]["correction"]) for entry in (then, vna))
    if was_off != is_off:
        raise InputError(
            f"{name}: was made with the VNA's own correction {'off' if was_off else 'on'}; "
            "set that back, or calibrate again"
        )
    for parameter in measure:
        if TERMS[parameter][0] not in calibration:
            raise InputError(f"{name}: does not correct {parameter}; calibrate with a plan that measures it")
    wanted = [term for parameter in measure for term in TERMS[parameter]]
    terms = xr.Dataset({term: at_frequencies(calibration[term], frequency_hz, name) for term in wanted})
    known_hz = calibration["frequency"].values
    exact = np.isin(np.round(frequency_hz), np.round(known_hz)).all()
    powers_dbm = [set(np.atleast_1d(entry["settings"]["power_dbm"]).tolist()) for entry in (then, vna)]
    warnings = [f"{name} was made at another power than this run's"] if powers_dbm[0] != powers_dbm[1] else []
    return terms, "on" if exact else "interpolated", warnings
