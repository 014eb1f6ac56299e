"""Applying a stored calibration. The run keeps what the VNA gave; this happens each time it is read."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.through import with_through
from pipelines.analysis.gain.cable_losses import without_plane_caveats
from pipelines.analysis.gain.kept_reference import FLOOR, READING, has_kept_reference
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import FloatArray, has_phase, name_of, require_frequency
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES, MATCH_FIGURES

TERMS = {"S11": ("directivity", "source_match", "reflection_tracking"), "S21": ("transmission_tracking",)}
SWEEP_NAME = "the sweep"
# By the state of correction. Without any, neither S11 nor S21 has a true scale.
CORRECTION_CAVEATS = {
    "off": Caveat(
        "vna-uncalibrated",
        "the VNA's correction is off, so the data is uncorrected; calibrate it, or use labctl calibrate",
        (*MATCH_FIGURES, *LEVEL_FIGURES),
    ),
    "unknown": Caveat(
        "calibration-unknown",
        "the VNA does not tell whether its calibration covers these frequencies; if it does, say so under "
        '[instruments.vna], as in calibrated_range = ["100 MHz", "200 MHz"], or else use labctl calibrate',
        (*MATCH_FIGURES, *LEVEL_FIGURES),
    ),
    "interpolated": Caveat(
        "calibration-interpolated", "the calibration was made at other frequencies and is interpolated"
    ),
}
_OF_ONE_CALIBRATION = (
    "through-doubtful",
    "through-differs",
    "through-unanswered",
    "standard-doubtful",
    "calibration-check-failed",
)


def correction_caveats(state: str | None) -> list[Caveat]:
    return [CORRECTION_CAVEATS[state]] if state in CORRECTION_CAVEATS else []


def without_correction_caveats(caveats: Iterable[Caveat]) -> list[Caveat]:
    outdated = {caveat.code for caveat in CORRECTION_CAVEATS.values()}
    return [caveat for caveat in caveats if caveat.code not in outdated]


def calibrated_at(calibration: xr.Dataset) -> str:
    return str(calibration.attrs.get("provenance", {}).get("created", "an unknown time"))


def own_correction(settings: Mapping[str, Any], parameter: str) -> list[str]:
    """The states of the VNA's own correction of "S11" or "S21", from the settings that it read back."""
    return list(np.atleast_1d(settings.get(f"correction_{parameter.lower()}", settings["correction"])))


def is_from_first_release(source: Mapping[str, Any]) -> bool:
    """By the record of a VNA or a generator."""
    return "panel_settings" not in source.get("settings", {})


def correction_was_switched(then: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Between two records of a VNA. The first release kept one state for both parameters."""
    off_then, off_now = (
        ["off" in own_correction(entry["settings"], parameter) for parameter in TERMS]
        for entry in (then, now)
    )
    if not (is_from_first_release(then) or is_from_first_release(now)):
        return off_then != off_now
    # On these two it recorded the worse parameter. On the others it saw only whether any correction was on.
    is_off = any if then.get("driver") in ("keysight-pna", "agilent-8714") else all
    return is_off(off_then) != is_off(off_now)


def corrected(data: xr.Dataset, terms: xr.Dataset) -> xr.Dataset:
    """``terms`` are over the run's frequencies: three for a one-port, and one for a through response."""
    changed, floors = {}, {}
    with np.errstate(invalid="ignore", divide="ignore"):
        if "s11" in data and "directivity" in terms:
            seen = data["s11"].values - terms["directivity"].values
            changed["s11"] = seen / (
                terms["reflection_tracking"].values + terms["source_match"].values * seen
            )
        if "s21" in data and "transmission_tracking" in terms:
            tracking = terms["transmission_tracking"].values
            changed["s21"] = data["s21"].values / tracking
            if "noise_floor" in data.coords:
                floors["noise_floor"] = data["noise_floor"].values - field_to_db(tracking)
    data = data.assign({name: data[name].variable.copy(data=values) for name, values in changed.items()})
    return data.assign_coords(
        {name: data[name].variable.copy(data=values) for name, values in floors.items()}
    )


def recalibrated(data: xr.Dataset, calibration: xr.Dataset, applied: xr.Dataset | None) -> xr.Dataset:
    """With a calibration that was not at hand for the run, in place of the terms already ``applied``."""
    name, vna = calibration.attrs["source"], data.attrs.get("instruments", {}).get("vna")
    measure = [parameter for parameter in TERMS if parameter.lower() in data]
    if not measure or not all(has_phase(data[parameter.lower()]) for parameter in measure):
        raise InputError(f"{name_of(data)} has no S11 or S21 with phase, which a calibration needs")
    if "provenance" in data.attrs and vna:
        _require_as_swept(data)
    frequency_hz = require_frequency(data, "a calibration")
    terms, state, caveats = error_terms_for(
        calibration, vna or calibration.attrs["instruments"]["vna"], frequency_hz, measure
    )
    if vna is None:
        message = (
            f"{name_of(data)} does not name its VNA; {name} is assumed to fit it, and the data is assumed "
            "to be uncorrected"
        )
        caveats.append(Caveat("calibration-assumed", message))
    kept = without_plane_caveats(without_correction_caveats(caveats_of(data)))
    kept = [caveat for caveat in kept if caveat.code not in _OF_ONE_CALIBRATION]
    caveats += [caveat.about(name) for caveat in caveats_of(calibration)]
    caveats += correction_caveats(state)
    simulated = bool(data.attrs.get("simulated") or calibration.attrs.get("simulated"))
    raw = data if applied is None else corrected(data, _inverse(applied))
    if has_kept_reference(data) and "S21" in measure:
        # The reference was measured with the same response as the run, so it is corrected alike.
        before = 1.0 if applied is None else applied["transmission_tracking"].values
        change_db = field_to_db(before / terms["transmission_tracking"].values)
        shifted = [name for name in (READING, FLOOR) if name in data.coords]
        raw = raw.assign_coords({n: data[n].variable.copy(data=data[n].values + change_db) for n in shifted})
    if "S21" in measure:
        raw = with_through(raw, calibration.attrs.get("through"))
    return corrected(raw, terms).assign_attrs(
        caveat_attributes(kept + caveats),
        correction=state,
        simulated=simulated,
        calibrated_at=calibrated_at(calibration),
    )


def _require_as_swept(data: xr.Dataset) -> None:
    """Of the files that are no runs, only one that ``labctl sweep`` saved holds what the VNA gave."""
    provenance = data.attrs["provenance"]
    if data.attrs.get("name") != SWEEP_NAME:
        raise InputError(f"{name_of(data)} is made from a run, and may be corrected; calibrate that run")
    if "calibrated_at" in data.attrs:
        raise InputError(f"{name_of(data)} is already corrected by a calibration; leave the calibration out")
    is_changed = "s11_plane" in data.attrs or set(provenance.get("parameters", ())) - {"limit", "band"}
    if is_changed or "earlier" in provenance:
        raise InputError(
            f"{name_of(data)} is no longer the sweep as the VNA gave it; calibrate one that labctl sweep "
            "saved without a feed line or another impedance"
        )


def _inverse(terms: xr.Dataset) -> xr.Dataset:
    """Terms that undo these. The one-port correction is a Möbius map, so its inverse has the same form."""
    inverse = {}
    if "directivity" in terms:
        directivity, source_match, tracking = (terms[name] for name in TERMS["S11"])
        rest = tracking - directivity * source_match
        undoing = (-directivity / rest, -source_match / rest, tracking / rest**2)
        inverse = dict(zip(TERMS["S11"], undoing, strict=True))
    return xr.Dataset(inverse | {name: 1 / terms[name] for name in TERMS["S21"] if name in terms})


def error_terms_for(
    calibration: xr.Dataset, vna: Mapping[str, Any], frequency_hz: FloatArray, measure: Sequence[str]
) -> tuple[xr.Dataset, str, list[Caveat]]:
    """The terms at the run's frequencies, the state of correction that they give, and caveats."""
    name, then = calibration.attrs["source"], calibration.attrs["instruments"]["vna"]
    if then["identity"] != vna["identity"]:
        raise InputError(
            f"{name}: was made on '{then['identity']}', not on '{vna['identity']}'; calibrate again"
        )
    for parameter in measure:
        was_off, is_off = ("off" in own_correction(entry["settings"], parameter) for entry in (then, vna))
        if was_off != is_off and correction_was_switched(then, vna):
            raise InputError(
                f"{name}: was made with the VNA's own correction {'off' if was_off else 'on'}; "
                "set that back, or calibrate again"
            )
        if TERMS[parameter][0] not in calibration:
            raise InputError(f"{name}: does not correct {parameter}; calibrate with a plan that measures it")
    wanted = [term for parameter in measure for term in TERMS[parameter]]
    terms = xr.Dataset({term: at_frequencies(calibration[term], frequency_hz, name) for term in wanted})
    known_hz = calibration["frequency"].values
    exact = np.isin(np.round(frequency_hz), np.round(known_hz)).all()
    powers_dbm = [set(np.atleast_1d(entry["settings"]["power_dbm"]).tolist()) for entry in (then, vna)]
    other_power = Caveat("calibration-other-power", f"{name} was made at another power than this run's")
    caveats = [other_power] if powers_dbm[0] != powers_dbm[1] else []
    return terms, "on" if exact else "interpolated", caveats
