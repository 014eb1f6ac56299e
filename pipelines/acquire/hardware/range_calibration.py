"""A reference antenna's sweep as the calibration of a run: whether it fits, and what the run keeps of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import RANGE_KEY, calibrate_command
from pipelines.analysis.common.frequency_resampling import at_frequencies, format_span
from pipelines.analysis.common.through import IN_WORDS, LOSS_NAMES, as_stated
from pipelines.analysis.gain.cable_losses import without_plane_caveats
from pipelines.analysis.gain.doubts import gap_caveats, in_words, spans_of, within_band
from pipelines.analysis.gain.kept_reference import FLOOR, READING, RIPPLE, S11
from pipelines.analysis.gain.sweep.survey import surveyed
from pipelines.analysis.gain.transmission import Transmission, measured_quantity
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import IEEE_FIGURES, LEVEL_FIGURES
from pipelines.model.option_names import as_flag
from pipelines.store.correction import correction_was_switched, own_correction, without_correction_caveats

Instruments = Mapping[str, Mapping[str, Any]]

# Along this axis the reference antenna was turned together with the range antenna.
MATCHED_POLARISATION = "reference_polarisation"

_SAME_AS = {"theta": "vertical", "phi": "horizontal"}
_HARMLESS_INTERPOLATION_DB = 0.2
_SAME_DB, _SAME_M = 0.05, 1e-3
_ANALYSER_SETTINGS = ("bandwidth_hz", "reference_level_dbm", "attenuation_db")


def with_range_calibration(
    known: xr.Dataset, job: Job, instruments: Instruments, reference: xr.Dataset
) -> xr.Dataset:
    name, frequency_hz = reference.attrs["source"], known["frequency"].values
    if cause := next(_misfits(known, job, instruments, reference), None):
        raise InputError(
            f"{job.bench_file.source}: {RANGE_KEY}: {name} {cause}. To make it "
            f"again:\n{calibrate_command(job, RANGE_KEY)} {as_flag('force')}"
        )
    part = Transmission("", surveyed(reference), {})
    own_db = _one_sweep(part.level_db, name)
    # Less the path loss of free space, what is left between two frequencies is nearly a straight line.
    flat_db = own_db + field_to_db(own_db["frequency"])
    reading_db = at_frequencies(flat_db, frequency_hz, name)
    reading_db = reading_db - field_to_db(reading_db["frequency"])
    recorded = _recorded(reference, frequency_hz)
    stronger_db: Any = 0.0
    if part.quantity == "level":
        stronger_db = known["tx_power"].values - recorded["tx_power"]
    by_polarisation, caveats = _by_polarisation(reading_db + stronger_db, known, name)
    unit = "dBm" if part.quantity == "level" else "dB"
    coords = {READING: (by_polarisation.dims, by_polarisation.values, {"units": unit})}
    for key, found, offset, its_unit in (
        (FLOOR, part.recorded("noise_floor"), stronger_db, unit),
        (RIPPLE, part.recorded("echo_ripple"), 0.0, "dB"),
        (S11, part.reflection, 0.0, "1"),
    ):
        if found is not None:
            worst = found.max([axis for axis in found.dims if axis != "frequency"])
            values = at_frequencies(worst, frequency_hz, name).values + offset
            coords[key] = (("frequency",), values, {"units": its_unit})
    coords |= _gain_and_distance(known, recorded)
    caveats += [
        *_interpolation_caveats(flat_db, frequency_hz, name),
        *_changes(known, instruments, reference, recorded),
        *_passed_on(reference, part, known),
    ]
    own = [caveat for found in caveats_of(known) for caveat in _once_cancelled(found, job)]
    return known.assign_coords(coords).assign_attrs(
        caveat_attributes([*own, *within_band(caveats, frequency_hz)]),
        range_calibration=f"{name} of {_day_of(reference)}",
    )


def _misfits(known: xr.Dataset, job: Job, instruments: Instruments, reference: xr.Dataset) -> Iterator[str]:
    """Each way in which the reference was measured otherwise, so that it would give a wrong gain."""
    before = reference.attrs["instruments"]
    if measured_quantity(reference) != job.plan.received:
        yield f"was measured with {'an analyser' if job.plan.by_vna else 'a VNA'}, and this plan is not"
    for role in job.radio_names:
        if (then := before.get(role, {}).get("identity")) != instruments[role]["identity"]:
            yield f"was made with the {role} '{then}', not with '{instruments[role]['identity']}'"
    own_hz, wanted_hz = reference["frequency"].values, known["frequency"].values
    if wanted_hz.min() < own_hz.min() * (1 - 1e-6) or wanted_hz.max() > own_hz.max() * (1 + 1e-6):
        yield f"covers {format_span(own_hz)}, but the plan needs {format_span(wanted_hz)}"
    if "reference_gain" not in reference.coords and "reference_gain" not in known.coords:
        yield "does not record the reference antenna's gain; state reference_gain under [range]"
    if not job.plan.by_vna:
        if "tx_power" not in reference.coords or "tx_power" not in known.coords:
            yield "cannot be compared with this run, because the generator's power is not known for both"
        return
    had_file, has_file = ("calibrated_at" in data.attrs for data in (reference, known))
    if had_file != has_file:
        yield f"was made {'with' if had_file else 'without'} a calibration file for the VNA, unlike this run"
    was_off, is_off = ("off" in own_correction(x["vna"]["settings"], "S21") for x in (before, instruments))
    if not has_file and was_off != is_off and correction_was_switched(before["vna"], instruments["vna"]):
        yield f"was made with the VNA's own correction {'off' if was_off else 'on'}, unlike this run"
    then, now = reference.attrs.get("through"), known.attrs.get("through")
    if then and now and then != now:
        yield f"was made after a calibration {IN_WORDS[then]}, and this run has one {IN_WORDS[now]}"


def _one_sweep(level_db: xr.DataArray, name: str) -> xr.DataArray:
    others = [str(axis) for axis in level_db.dims if axis not in ("frequency", MATCHED_POLARISATION)]
    if several := [axis for axis in others if level_db.sizes[axis] > 1]:
        raise InputError(
            f"{name} holds a sweep for each {several[0]}; the range's calibration must be a single sweep"
        )
    return level_db.squeeze(others, drop=True).reset_coords(drop=True)


def _recorded(reference: xr.Dataset, frequency_hz: FloatArray) -> dict[str, FloatArray]:
    names = ("reference_gain", "reference_distance", "distance", "tx_power", "tx_gain", *LOSS_NAMES)
    curves = {name: reference[name].reset_coords(drop=True) for name in names if name in reference.coords}
    stated = as_stated(curves, reference.attrs.get("through"))
    return {name: at_frequencies(curve, frequency_hz, name).values for name, curve in stated.items()}


def _gain_and_distance(known: xr.Dataset, recorded: Mapping[str, FloatArray]) -> dict[str, Any]:
    """The file knows best which antenna was measured, and where it stood."""
    coords = {}
    if "reference_gain" in recorded:
        coords["reference_gain"] = ("frequency", recorded["reference_gain"], {"units": "dBi"})
    if (distance_m := recorded.get("reference_distance", recorded.get("distance"))) is not None:
        coords["reference_distance"] = ("frequency", distance_m, {"units": "m"})
        if "distance" not in known.coords:
            coords["distance"] = ("frequency", recorded.get("distance", distance_m), {"units": "m"})
    return coords


def _by_polarisation(
    reading_db: xr.DataArray, known: xr.Dataset, name: str
) -> tuple[xr.DataArray, list[Caveat]]:
    wanted = known["polarisation"].values.tolist() if "polarisation" in known.dims else []
    if MATCHED_POLARISATION not in reading_db.dims:
        reading_db, labels = reading_db.expand_dims(MATCHED_POLARISATION), []
    else:
        labels = reading_db[MATCHED_POLARISATION].values.tolist()
    rows = reading_db.transpose(MATCHED_POLARISATION, "frequency").values
    measured = [_SAME_AS.get(label, label) for label in labels]
    if not wanted:
        differ = np.nanmax(np.ptp(rows, axis=0)) > _HARMLESS_INTERPOLATION_DB
        message = (
            f"the plan does not name its polarisation, so the {labels[0]} sweep of {name} is used; name it "
            "under [polarisation]"
            if labels
            else ""
        )
        caveats = [Caveat("reference-other-polarisation", message, LEVEL_FIGURES if differ else ())]
        return xr.DataArray(rows[0], dims="frequency"), caveats if labels else []
    lacking = [label for label in wanted if _SAME_AS.get(label, label) not in measured]
    numbers = [0 if label in lacking else measured.index(_SAME_AS.get(label, label)) for label in wanted]
    message = (
        f"{name} has no sweep for {' or '.join(lacking)} polarisation, and the range may have another loss "
        "there; calibrate the range with this plan"
    )
    caveats = [Caveat("reference-other-polarisation", message, LEVEL_FIGURES)] if lacking else []
    return xr.DataArray(rows[numbers], dims=("polarisation", "frequency")), caveats


def _interpolation_caveats(flat_db: xr.DataArray, frequency_hz: FloatArray, name: str) -> list[Caveat]:
    own_hz, rows = flat_db["frequency"].values, np.atleast_2d(flat_db.transpose(..., "frequency").values)
    between = ~np.isin(np.round(frequency_hz), np.round(own_hz))
    if not between.any():
        return []
    caveats = gap_caveats(name, own_hz, frequency_hz)
    said = f"{name} was made at other frequencies, and is interpolated"
    if own_hz.size > 2:
        # How far each point lies off the line through its neighbours, which are twice as far apart.
        share = (own_hz[1:-1] - own_hz[:-2]) / (own_hz[2:] - own_hz[:-2])
        off_db = np.abs(rows[:, 1:-1] - rows[:, :-2] * (1 - share) - rows[:, 2:] * share).max(axis=0)
        error_db = np.pad(off_db / 2, 1, mode="edge")
        above = np.clip(np.searchsorted(own_hz, frequency_hz), 1, own_hz.size - 1)
        error_db = np.fmax(error_db[above - 1], error_db[above])
        rough = xr.DataArray(between & (error_db > _HARMLESS_INTERPOLATION_DB), {"frequency": frequency_hz})
        if rough.any():
            message = (
                f"{said}; at {in_words(rough)} it is too uneven for that, and may be wrong by "
                f"{error_db[rough.values].max():.1f} dB; calibrate the range with this plan"
            )
            return [*caveats, Caveat("reference-interpolated", message, LEVEL_FIGURES, spans_of(rough))]
    return [*caveats, Caveat("reference-interpolated", said)]


def _changes(
    known: xr.Dataset, instruments: Instruments, reference: xr.Dataset, recorded: Mapping[str, FloatArray]
) -> Iterator[Caveat]:
    name, before = reference.attrs["source"], reference.attrs["instruments"]
    now = as_stated({str(key): curve for key, curve in known.coords.items()}, known.attrs.get("through"))
    changed = [
        key
        for key in recorded.keys() & now.keys()
        if np.abs(recorded[key] - now[key].values).max() > (_SAME_M if "distance" in key else _SAME_DB)
    ]
    if parts := sorted({"tx_gain", "tx_loss", "rx_loss"}.intersection(changed)):
        message = (
            f"the bench states another {' and '.join(parts)} than when {name} was made; if the range has "
            "changed, calibrate it again"
        )
        yield Caveat("range-changed", message, LEVEL_FIGURES)
    if "reference_gain" in changed:
        message = f"the bench states another reference_gain than {name} records; the recorded one is used"
        yield Caveat("reference-gain-differs", message)
    if "distance" in changed and "reference_distance" not in recorded:
        message = (
            f"the bench states {now['distance'].values.mean():.4g} m, and {name} was made at "
            f"{recorded['distance'].mean():.4g} m; the gain allows for that, as if the antenna had moved"
        )
        yield Caveat("reference-other-distance", message)
    settings = ["power"] * ("tx_power" in changed)
    if "analyser" in instruments:
        then, current = before["analyser"]["settings"], instruments["analyser"]["settings"]
        settings += [
            key.rpartition("_")[0].replace("_", " ")
            for key in _ANALYSER_SETTINGS
            if set(np.atleast_1d(then.get(key))) != set(np.atleast_1d(current.get(key)))
        ]
    if settings:
        message = (
            f"{name} was made with another {' and '.join(settings)}, so the instruments' error does not "
            "cancel fully; allow for it in the uncertainty term 'level'"
        )
        yield Caveat("reference-other-settings", message)
    renewed = reference.attrs.get("calibrated_at") != known.attrs.get("calibrated_at")
    if renewed and not (reference.attrs.get("through") and known.attrs.get("through")):
        message = (
            f"the VNA has been calibrated again since {name} was made, and it is not known whether the same "
            "cables were in the through; calibrate the range again"
        )
        yield Caveat("range-changed", message, LEVEL_FIGURES)


def _passed_on(reference: xr.Dataset, part: Transmission, known: xr.Dataset) -> list[Caveat]:
    """A doubt about the reference spoils the gain, but neither the match nor the pattern's shape."""
    found = without_correction_caveats(without_plane_caveats(caveats_of(reference)))
    found += part.peak.caveats(part.data, LEVEL_FIGURES)
    name, own = reference.attrs["source"], caveats_of(known)
    return [
        replace(caveat, figures=tuple(key for key in caveat.figures if key in LEVEL_FIGURES)).about(name)
        for caveat in found
        if caveat not in own and caveat.code != "through-doubtful"
    ]


def _once_cancelled(caveat: Caveat, job: Job) -> list[Caveat]:
    """The reference cancels the VNA's response and its plane, so only S11 still needs the correction."""
    if caveat.code == "through-doubtful":
        return [replace(caveat, figures=())]
    if caveat.code not in ("vna-uncalibrated", "calibration-unknown"):
        return [caveat]
    if "S11" not in job.plan.measure or caveat.message.startswith("S21"):
        return []
    figures = tuple(key for key in caveat.figures if key not in LEVEL_FIGURES or key in IEEE_FIGURES)
    return [replace(caveat, figures=figures).about("S11")]


def _day_of(reference: xr.Dataset) -> str:
    events = reference.attrs.get("events")
    return str(events[0]["time"] if events else reference.attrs.get("provenance", {}).get("created"))[:10]
