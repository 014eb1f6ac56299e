"""From a job to instruments that are set up, and to the layout of its file. No RF, no motion."""

from dataclasses import dataclass, replace
from typing import Any

import h5py
import numpy as np
import xarray as xr

from instruments.vna.correction import worst
from instruments.vna.nanovna_v2 import as_synthesised_hz
from pipelines.acquire.definition.bench import CURVE_KINDS
from pipelines.acquire.definition.instrument_tables import Vna
from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import Calibrations, load_calibrations
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.calibrations import with_calibrations
from pipelines.acquire.hardware.device_meter import DeviceMeter
from pipelines.acquire.hardware.meters import Meter, meter_of
from pipelines.acquire.hardware.motion import Motion
from pipelines.acquire.hardware.own_correction import own_correction_caveats
from pipelines.acquire.hardware.station import Station
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.gain.doubts import gap_caveats, within_band
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_in, with_caveats
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.store.correction import correction_caveats, error_terms_for, is_from_first_release
from pipelines.store.layout import Layout, Record
from pipelines.store.reader import read_run

MAX_NOTES = 10_000
REFERENCE_IMPEDANCE_OHM = 50.0


@dataclass(frozen=True)
class PreparedStation:
    station: Station
    meter: Meter
    motion: Motion
    instruments: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class StatedValues:
    """What the bench's files say. It is read before any instrument is touched.

    ``curve_caveats`` holds, for each of the ``curves``, what is wrong with its file.
    """

    curves: dict[str, xr.DataArray]
    curve_caveats: dict[str, list[Caveat]]
    calibrations: Calibrations
    caveats: list[Caveat]
    simulated: bool


def read_stated(job: Job, may_lack: bool = False) -> StatedValues:
    """With ``may_lack``, a calibration that is named but not yet made is no error."""
    bench_file, vna = job.bench_file, job.bench_file.bench.instruments.vna
    keys = CURVE_KINDS if job.plan.received and not job.plan.cable else ()
    curves: dict[str, xr.DataArray] = {}
    curve_caveats: dict[str, list[Caveat]] = {}
    for key in keys:
        # Only a made-up transmit cable gets this far with an active device.
        if getattr(bench_file.bench.range, key) is not None and not (
            job.plan.source.active and key == "tx_loss"
        ):
            curves[key], curve_caveats[key] = _curve_with_caveats(job, key)
    _curves_at(job, curves, job.plan.frequency.all_hz)
    named = vna.calibration if job.plan.by_vna and isinstance(vna, Vna) else None
    calibrations = load_calibrations(job, may_lack)
    # A sweep that was simulated or uncorrected stays so, whichever run uses it.
    earlier = {name: read_run(path).attrs for name, path in bench_file.files.items() if h5py.is_hdf5(path)}
    caveats = [caveat.about(named) for caveat in caveats_in(earlier.get(named, {}))] if named else []
    for key, found in curve_caveats.items():
        name, codes = getattr(bench_file.bench.range, key), {caveat.code for caveat in found}
        found += [
            _of_a_curve(c).about(name) for c in caveats_in(earlier.get(name, {})) if c.code not in codes
        ]
        caveats += found
    simulated = any(attrs.get("simulated") for attrs in earlier.values())
    return StatedValues(curves, curve_caveats, calibrations, caveats, simulated)


def _curve_with_caveats(job: Job, key: str) -> tuple[xr.DataArray, list[Caveat]]:
    """A value that ``[range]`` states, and the doubts about it at the plan's frequencies."""
    curve: xr.DataArray | None
    caveats: list[Caveat] = []
    frequency_hz = np.sort(job.plan.frequency.all_hz)
    if CURVE_KINDS[key] == "gain":
        known = job.bench_file.known_gain(key, REFERENCE_IMPEDANCE_OHM)
        curve, caveats = known.curve, within_band(known.caveats, frequency_hz)
    else:
        curve = job.bench_file.curve("range", key)
    assert curve is not None
    if "frequency" in curve.dims:
        name = f"{getattr(job.bench_file.bench.range, key)} (range.{key})"
        caveats += gap_caveats(name, curve["frequency"].values, frequency_hz)
    return curve, caveats


def _of_a_curve(caveat: Caveat) -> Caveat:
    """A doubtful loss or gain of the range spoils the gain, but neither the match nor the pattern's shape."""
    return replace(caveat, figures=tuple(figure for figure in caveat.figures if figure in LEVEL_FIGURES))


def prepare_meter(station: Station) -> tuple[Meter, dict[str, dict[str, Any]]]:
    """The meter, and for each instrument its identity and the settings that it reads back."""
    if station.simulation:
        station.simulation.require_cover(station.job.plan.frequency.all_hz)
    instruments = station.describe()
    meter = DeviceMeter(station) if station.job.plan.source.active else meter_of(station)
    meter.prepare()
    for name in station.job.radio_names:
        instruments[name]["settings"] = meter.settings_of(name)
    return meter, instruments


def prepare(station: Station, dialogue: Dialogue) -> PreparedStation:
    meter, instruments = prepare_meter(station)
    return PreparedStation(station, meter, Motion(station, dialogue), instruments)


def layout_of(prepared: PreparedStation, stated: StatedValues, variables: dict[str, np.dtype[Any]]) -> Layout:
    job, scan = prepared.station.job, prepared.motion.scan
    known, terms = _known(prepared, stated), None
    if job.plan.by_vna:
        correction = correction_of(prepared.instruments["vna"]["settings"])
        if (calibration := stated.calibrations.of_vna) is not None:
            if any(dtype.kind != "c" for dtype in variables.values()):
                raise InputError(
                    f"{job.bench_file.source}: a calibration needs phase, and this VNA gives only magnitudes"
                )
            terms, correction, caveats = error_terms_for(
                _on_true_frequencies(calibration, prepared.meter),
                prepared.instruments["vna"],
                prepared.meter.frequency_hz,
                job.plan.measure,
            )
            caveats += correction_caveats(correction)
        else:
            caveats = own_correction_caveats(job, prepared.meter.segments)
        known = with_caveats(known, *caveats).assign_attrs(correction=correction)
    known = with_calibrations(known, job, prepared.instruments, stated.calibrations)
    checks = ("noise_floor",) if job.takes_noise_floor and prepared.meter.has_noise_floor else ()
    return Layout(
        known,
        tuple(axis.name for axis in scan.file_axes),
        variables,
        tuple(axis.name for axis in scan.axes if axis.has_rotator),
        (*checks, *(("reference", "drift") if job.reference is not None else ())),
        Record(
            job.plan_text, job.bench_file.text, job.bench_file.contents(), prepared.instruments, job.simulate
        ),
        terms,
        min(8 + 2 * scan.size // scan.step_size, MAX_NOTES),
    )


def _on_true_frequencies(calibration: xr.Dataset, meter: Meter) -> xr.Dataset:
    """The first release recorded the frequencies that a NanoVNA V2 was told, and not those that it took."""
    vna, told_hz = calibration.attrs["instruments"]["vna"], calibration["frequency"].values
    if not is_from_first_release(vna) or any(segment.rounding_hz for segment in meter.segments):
        return calibration
    true_hz, firsts = np.unique(as_synthesised_hz(vna["identity"], told_hz), return_index=True)
    return calibration.isel(frequency=firsts).assign_coords(frequency=("frequency", true_hz, {"units": "Hz"}))


def correction_of(settings: dict[str, Any]) -> str:
    return str(worst(np.atleast_1d(settings["correction"])))


def _known(prepared: PreparedStation, stated: StatedValues) -> xr.Dataset:
    job, meter = prepared.station.job, prepared.meter
    frequency_hz, bench = meter.frequency_hz, job.bench_file.bench
    coords: dict[str, Any] = {a.name: (a.name, a.values, {"units": a.units}) for a in job.scan.file_axes}
    coords["frequency"] = ("frequency", frequency_hz, {"units": "Hz"})
    coords |= _curves_at(job, stated.curves, frequency_hz)
    if not np.isnan(meter.power_dbm).any():
        coords["tx_power"] = ("frequency", meter.power_dbm, {"units": "dBm"})
    attrs: dict[str, Any] = {
        "name": job.plan.name or None,
        "origin": "measurement",
        "simulated": prepared.station.simulated or stated.simulated,
        "reference_impedance_ohm": REFERENCE_IMPEDANCE_OHM if job.plan.by_vna else None,
        "uncertainty": bench.uncertainty.terms() or None,
        "antenna_size_m": bench.range.antenna_size_m,
        "antenna_radius_m": bench.range.antenna_radius_m,
        "far_field_law": prepared.station.follows_far_field_law or None,
        "scanner": bool(job.plan.x or job.plan.y) or None,
        "active": job.plan.source.active or None,
        "range_caveats": {
            key: [caveat.to_json() for caveat in found]
            for key, found in stated.curve_caveats.items()
            if found
        }
        or None,
        **caveat_attributes(
            [
                *stated.caveats,
                *prepared.station.caveats(),
                *prepared.motion.caveats(),
                *meter.caveats(),
                *_rf_caveats(job, meter),
            ]
        ),
    }
    return xr.Dataset(coords=coords, attrs={key: value for key, value in attrs.items() if value is not None})


def _curves_at(job: Job, curves: dict[str, xr.DataArray], frequency_hz: FloatArray) -> dict[str, Any]:
    return {
        key: (
            "frequency",
            np.array(
                at_frequencies(curve, frequency_hz, f"{job.bench_file.source}: range.{key}").values,
                dtype=float,
            ),
            {"units": curve.attrs["units"]},
        )
        for key, curve in curves.items()
    }


def _rf_caveats(job: Job, meter: Meter) -> list[Caveat]:
    if meter.has_rf_switch:
        return []
    lost = ", and there is no noise floor" if job.takes_noise_floor and not meter.has_noise_floor else ""
    source = "VNA" if job.plan.by_vna else job.radio_names[0]
    return [Caveat("no-rf-switch", f"the {source} has no RF switch, so its output stays on{lost}")]
