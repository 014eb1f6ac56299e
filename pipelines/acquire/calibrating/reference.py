"""Calibrating the range: a reference antenna is swept once, and later runs are compared with it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pipelines.acquire.calibrating.output import next_step, output_for
from pipelines.acquire.calibrating.questions import Again, Conversation
from pipelines.acquire.calibrating.reference_sweep import doubts_about, in_words, range_loss_db
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import RANGE_KEY, takes_range_calibration
from pipelines.acquire.definition.scan import Axis
from pipelines.acquire.dialogue import Dialogue, UserInterface, require_operator
from pipelines.acquire.hardware.calibrations import with_plane
from pipelines.acquire.hardware.meters import Meter
from pipelines.acquire.hardware.preparation import (
    REFERENCE_IMPEDANCE_OHM,
    StatedValues,
    correction_of,
    prepare_meter,
    read_stated,
)
from pipelines.acquire.hardware.range_calibration import MATCHED_POLARISATION
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.quality import floor_is_meaningless
from pipelines.acquire.running.session import shutting_down_safely
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.gain.doubts import gap_caveats, within_band
from pipelines.analysis.gain.known_gain import realised
from pipelines.files.output import check_not_input
from pipelines.formats.value_or_curve import curve_path, load_known_gain
from pipelines.model.caveats import caveats_of, with_caveats
from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result, rows_from_columns
from pipelines.store.correction import corrected, error_terms_for
from pipelines.store.derived import write_dataset

# Enough to show whether the reading stands still.
_SWEEPS = 3
_ROWS_SHOWN = 11


def calibrate_range(
    job: Job, output: Path | None, force: bool, interface: UserInterface, gain: str | None
) -> Result:
    """``gain`` takes the place of the bench's ``reference_gain``."""
    if not takes_range_calibration(job) or job.plan.frequency.prompt is not None:
        raise InputError(
            f"{job.source}: a range is calibrated with a plan that measures S21 or a level between two "
            "antennas; the plan must not have cable, source.active, frequency.prompt, antenna pairs or its "
            "own reference antenna"
        )
    require_operator(interface.operator, job.simulate, "mounting the reference antenna")
    output, stated = output_for(job, RANGE_KEY, output, force, interface.trace), _stated(job, gain)
    axis = next((axis for axis in job.scan.axes if axis.name == "polarisation"), None)
    names = [*job.radio_names, *([name_of_rotator(axis.name)] if axis and axis.has_rotator else [])]
    station = Station(job, Dialogue(interface.operator), interface.trace, names)
    with shutting_down_safely(station, interface.stop) as shutdown:
        check_not_input(output, [*job.bench_file.files.values(), gain and curve_path(gain, Path())])
        meter, instruments = prepare_meter(shutdown.station)
        sweeps = _Sweeps(shutdown.station, meter, instruments, stated, axis)
        data = sweeps.measure(Conversation(interface))
    write_dataset(data, output, force=force)
    frequency_hz, loss_db = data["frequency"].values, range_loss_db(data)
    shown = np.unique(np.linspace(0, frequency_hz.size - 1, _ROWS_SHOWN).round().astype(int))
    labels = data[MATCHED_POLARISATION].values.tolist() if axis else [None]
    figures = {
        "output": output,
        "standards": ["reference"],
        "points_total": frequency_hz.size,
        "range_losses": [
            {"polarisation": label, **row}
            for label, losses_db in zip(labels, np.atleast_2d(loss_db.values), strict=True)
            for row in rows_from_columns(frequency_hz=frequency_hz[shown], range_loss_db=losses_db[shown])
        ],
        "next": next_step(job, RANGE_KEY, output),
    }
    return Result(
        data.attrs["name"], figures, caveats=caveats_of(data), simulated=data.attrs["simulated"], data=data
    )


def _stated(job: Job, gain: str | None) -> StatedValues:
    """Without the file that is about to be made."""
    bench, example = job.bench_file.bench, option("reference_gain", "2.15 dBi")
    if gain is None and bench.range.reference_gain is None:
        raise InputError(
            f"the reference antenna's gain is not known; give it, as in {example}, or state "
            f"reference_gain under [range] in {job.bench_file.source}"
        )
    unused = dict.fromkeys(["calibration", *(["reference_gain"] if gain is not None else [])])
    bench = bench.model_copy(update={"range": bench.range.model_copy(update=unused)})
    stated = read_stated(replace(job, bench_file=replace(job.bench_file, bench=bench)))
    if gain is None:
        return stated
    name, frequency_hz = option("reference_gain"), np.sort(job.plan.frequency.all_hz)
    known = realised(load_known_gain(gain, Path(), name, REFERENCE_IMPEDANCE_OHM), name)
    at_frequencies(known.curve, frequency_hz, name)
    caveats = [*stated.caveats, *within_band(known.caveats, frequency_hz)]
    if "frequency" in known.curve.dims:
        caveats += gap_caveats(name, known.curve["frequency"].values, frequency_hz)
    return replace(stated, curves=stated.curves | {"reference_gain": known.curve}, caveats=caveats)


@dataclass
class _Sweeps:
    station: Station
    meter: Meter
    instruments: dict[str, dict[str, Any]]
    stated: StatedValues
    axis: Axis | None

    def measure(self, talk: Conversation) -> xr.Dataset:
        job, meter = self.station.job, self.meter
        known, terms = self._known(), None
        if (calibration := self.stated.calibrations.of_vna) is not None:
            terms, state, caveats = error_terms_for(
                calibration, self.instruments["vna"], meter.frequency_hz, job.plan.measure
            )
            known = with_caveats(known, *caveats).assign_attrs(correction=state)
        labels = self.axis.values.tolist() if self.axis else ["reference"]
        parts: dict[str, xr.Dataset] = {}
        while True:
            try:
                while label := next((label for label in labels if label not in parts), None):
                    talk.progress(len(parts), len(labels))
                    part = self._take(talk, labels.index(label)).assign_coords(known.coords)
                    parts[label] = part.assign_attrs(known.attrs)
                    parts[label] = parts[label] if terms is None else corrected(parts[label], terms)
                    talk.measured = list(parts)
                    talk.news.append(in_words(parts[label]))
                    talk.news += [f"Take care: {doubt}." for doubt in doubts_about(parts[label])]
                talk.progress(len(parts), len(labels))
                talk.offer("Put the antenna under test back.", "Enter: save the calibration")
                break
            except Again as again:
                del parts[again.step]
                talk.measured = list(parts)
        doubts = [doubt for part in parts.values() for doubt in doubts_about(part)]
        if not self.axis:
            return with_caveats(parts["reference"], *doubts)
        along = xr.DataArray(labels, dims=MATCHED_POLARISATION, attrs={"units": "1"})
        data = xr.concat(
            [parts[label] for label in labels], along, "all", "different", "equals", join="exact"
        )
        return with_caveats(data, *doubts)

    def _known(self) -> xr.Dataset:
        job, meter = self.station.job, self.meter
        curves = {
            key: (("frequency",), at_frequencies(curve, meter.frequency_hz, key).values, curve.attrs)
            for key, curve in self.stated.curves.items()
        }
        if not np.isnan(meter.power_dbm).any():
            curves["tx_power"] = (("frequency",), meter.power_dbm, {"units": "dBm"})
        attrs = {
            "name": f"Range calibration for {job.plan.name or job.source}",
            "origin": "measurement",
            "simulated": self.station.simulated or self.stated.simulated,
            "instruments": self.instruments,
            "plan": job.plan_text,
            "bench": job.bench_file.text,
        }
        known = xr.Dataset(
            None, {"frequency": ("frequency", meter.frequency_hz, {"units": "Hz"}), **curves}, attrs
        )
        if job.plan.by_vna:
            known.attrs["correction"] = correction_of(self.instruments["vna"]["settings"])
        known = with_caveats(known, *self.stated.caveats, *meter.caveats())
        return with_plane(known, job, self.instruments, self.stated.calibrations.of_vna)

    def _take(self, talk: Conversation, number: int) -> xr.Dataset:
        self._have_it_mounted(talk, number)
        meter, received = self.meter, str(self.station.job.plan.received)
        floor_db = meter.noise_floor_db() if meter.has_noise_floor else None
        meter.set_rf(True)
        readings = [meter.take() for _ in range(_SWEEPS)]
        meter.set_rf(False)
        data = make_dataset(
            {
                name: (("repeat", "frequency"), [reading.values[name] for reading in readings])
                for name in readings[0].values
            },
            {"repeat": np.arange(1, _SWEEPS + 1), "frequency": meter.frequency_hz},
        )
        data = data.assign_coords(overload=("repeat", [r.overload for r in readings], {"units": "1"}))
        if floor_db is None or floor_is_meaningless(received, floor_db):
            floor_db = np.full(meter.frequency_hz.shape, np.nan)
        unit = "dBm" if received == "level" else "dB"
        return data.assign_coords(noise_floor=("frequency", floor_db, {"units": unit}))

    def _have_it_mounted(self, talk: Conversation, number: int) -> None:
        axis, angle_deg = self.axis, self.axis.angles_deg[number] if self.axis else None
        polarisation = "the same polarisation"
        if axis:
            polarisation = f"{axis.values[number]} polarisation"
        if axis and axis.has_rotator:
            self.station.positioner(axis.name).move_to(axis.turned_deg[number])
        talk.ask(
            "Mount the REFERENCE antenna in place of the antenna under test, on the same cable. Aim it at "
            f"the range antenna, give both {polarisation}, and step away."
        )
        self.station.hands.mount_reference(angle_deg)
