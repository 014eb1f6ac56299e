"""Sweeps of a VNA as data sets, one after the other, without a run file."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import xarray as xr

from instruments import LinkError
from instruments.base.stopping import stopping_on
from pipelines.acquire.definition.axis_tables import MAX_AXIS_POINTS
from pipelines.acquire.definition.job import Job, make_job
from pipelines.acquire.definition.named_calibrations import VNA_KEY
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.direct.setting_up import (
    OPTIONS,
    Choice,
    as_toml,
    bench_with,
    leave_safe,
    radio_keys,
    safe_station,
)
from pipelines.acquire.errors import translated
from pipelines.acquire.hardware.meters import Reading
from pipelines.acquire.hardware.preparation import StatedValues, layout_of, prepare, read_stated
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.session import check_outputs
from pipelines.files.output import check_not_input
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import standardise
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES
from pipelines.model.option_names import option
from pipelines.model.ranges import checked_range
from pipelines.model.units import parse_positive
from pipelines.options.values import FrequencyRange, Value
from pipelines.store.correction import CORRECTION_CAVEATS, SWEEP_NAME, corrected
from pipelines.store.reader import read_calibration

# Every VNA takes this many.
USUAL_POINTS = 101

_PAUSE_AFTER_FAULT_S = 0.5


@dataclass(frozen=True)
class SweepRequest:
    """The options as the user wrote them. Without a ``frequency``, the calibration's are taken."""

    frequency: FrequencyRange | None = None
    points: int | None = None
    power: str | None = None
    bandwidth: Value | None = None
    averages: int | None = None
    calibration: Path | None = None
    calibrated_range: FrequencyRange | None = None
    with_s21: bool = False


class Sweeper:
    def __init__(self, station: Station, stated: StatedValues) -> None:
        self._station, prepared = station, prepare(station, Dialogue())
        self._meter, self.vna = prepared.meter, prepared.instruments["vna"]
        layout = layout_of(prepared, stated, self._meter.types())
        self._terms = layout.calibration
        self._known = layout.known.assign_attrs(name=SWEEP_NAME, instruments=prepared.instruments)
        self._caveats = [_for_options(caveat) for caveat in caveats_of(layout.known)]
        if station.simulation:
            station.simulation.inject_faults()

    def take(self, stop: threading.Event | None = None) -> xr.Dataset:
        """A fresh sweep, corrected by the stored calibration if there is one."""
        with translated(), stopping_on(stop):
            reading = self._reading()
        measured = {name: ("frequency", values, {"units": "1"}) for name, values in reading.values.items()}
        data = self._known.assign(measured)
        data = data if self._terms is None else corrected(data, self._terms)
        overload = Caveat("receiver-overloaded", "the receiver was overloaded; use less power", ALL_FIGURES)
        return standardise(data).assign_attrs(
            caveat_attributes([*self._caveats, *([overload] if reading.overload else [])]),
            measured_at=datetime.now(UTC).isoformat(timespec="seconds"),
        )

    def finish(self) -> None:
        """Switch RF off."""
        leave_safe(self._station)

    def _reading(self) -> Reading:
        """As in a run, a fault of the link is tried again."""
        for _ in range(self._station.job.bench_file.bench.retries):
            try:
                return self._one_reading()
            except LinkError:
                self._station.make_safe()
                self._station.disconnect()
                self._meter.forget()
                self._station.clock("vna").sleep(_PAUSE_AFTER_FAULT_S)
        return self._one_reading()

    def _one_reading(self) -> Reading:
        self._meter.set_rf(True)
        return self._meter.take()


@contextmanager
def sweeping(
    choice: Choice, request: SweepRequest, output: Path | None, stop: threading.Event | None = None
) -> Iterator[Sweeper]:
    """``output`` is only checked: it must be none of the files that the sweep reads."""
    job = _job(choice, request)
    stated = read_stated(job)
    check_outputs(job, output, choice.trace)
    for written in (output, choice.trace):
        check_not_input(written, job.bench_file.files.values())
    with safe_station(job, choice.trace) as station:
        with stopping_on(stop):
            sweeper = Sweeper(station, stated)
        yield sweeper


def _job(choice: Choice, request: SweepRequest) -> Job:
    plan = {"measure": ["S11", "S21"] if request.with_s21 else ["S11"]}
    keys = plan | radio_keys(request.power, request.bandwidth, request.averages)
    # Whatever can be wrong without an instrument is found before a port is opened.
    calibration = None if request.calibration is None else read_calibration(request.calibration)
    if request.frequency is not None:
        keys |= _frequency_keys(*_edges_hz(request.frequency, "frequency"), request.points)
    elif calibration is None and choice.bench is None:
        raise _no_frequency()
    stated_hz = None
    if request.calibrated_range is not None:
        stated_hz = _edges_hz(request.calibrated_range, "calibrated_range")
        if calibration is not None:
            raise InputError(
                f"{option('calibrated_range')} is for the VNA's own calibration; leave it out with "
                f"{option('calibration')}"
            )
    named = request.calibration and str(request.calibration.absolute())
    bench_file = bench_with("vna", choice, calibration=named, calibrated_hz=stated_hz)
    if request.frequency is None:
        vna = bench_file.bench.instruments.vna
        if vna is None or vna.calibration is None:
            raise _no_frequency()
        if not bench_file.is_file(vna.calibration):
            raise InputError(
                f"{bench_file.source}: {VNA_KEY}: {vna.calibration}: no such file; "
                "make it first with labctl calibrate"
            )
        path = bench_file.file(vna.calibration, VNA_KEY)
        keys |= _keys_like(read_calibration(path), request.points)
    return make_job(as_toml(keys), OPTIONS, bench_file, choice.simulate)


def _no_frequency() -> InputError:
    return InputError(f"say what to sweep, as in {option('frequency', '430 MHz..440 MHz')}")


def _edges_hz(text: object, name: str) -> tuple[float, float]:
    first, is_range, last = checked_range(text, option(name)).partition("..")
    edges_hz = [
        parse_positive(edge, "frequency", option(name)) for edge in (first, last if is_range else first)
    ]
    return min(edges_hz), max(edges_hz)


def _frequency_keys(start_hz: float, stop_hz: float, points: int | None) -> dict[str, object]:
    if start_hz == stop_hz:
        if points not in (None, 1):
            raise InputError(
                f"{option('points')} needs a band, as in {option('frequency', '430 MHz..440 MHz')}"
            )
        return {"frequency.values": [f"{start_hz!r} Hz"]}
    if points is not None and not 2 <= points <= MAX_AXIS_POINTS:
        raise InputError(f"{option('points')}: must be from 2 to {MAX_AXIS_POINTS:,}")
    edges = {"frequency.start": f"{start_hz!r} Hz", "frequency.stop": f"{stop_hz!r} Hz"}
    return {**edges, "frequency.points": points or USUAL_POINTS}


def _keys_like(calibration: xr.Dataset, points: int | None) -> dict[str, object]:
    """A calibration in several bands holds nothing between them, so only its own points will do."""
    known_hz = calibration["frequency"].values
    steps_hz = np.diff(known_hz)
    if points is None and not np.allclose(steps_hz, steps_hz[:1], rtol=0.1):
        return {"frequency.values": [f"{hertz!r} Hz" for hertz in known_hz.tolist()]}
    return _frequency_keys(float(known_hz[0]), float(known_hz[-1]), points or known_hz.size)


def _for_options(caveat: Caveat) -> Caveat:
    """The cures that a run gives are keys of a bench file. Here there are options for them."""
    stored = f"or give labctl sweep a file from labctl calibrate with {option('calibration')}"
    messages = {
        CORRECTION_CAVEATS["off"].code: (
            "the VNA's data is uncorrected, so VSWR and impedance are wrong; calibrate the VNA, " + stored
        ),
        CORRECTION_CAVEATS["unknown"].code: (
            "the VNA does not tell whether its calibration covers these frequencies, so the data may be "
            f"uncorrected; if it does, say so as in {option('calibrated_range', '100 MHz..200 MHz')}, "
            + stored
        ),
    }
    if caveat.code not in messages:
        return caveat
    parameter = caveat.message[:5] if caveat.message.startswith(("S11: ", "S21: ")) else ""
    return replace(caveat, message=parameter + messages[caveat.code])
