"""The simulated range that a bench file describes, and the changes that an operator would make to it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from instruments.simulated.bench import SimulatedBench
from instruments.simulated.range.antennas import Antenna, Dipole, Whip
from instruments.simulated.range.clock import INSTANT, REALISTIC, Clock
from instruments.simulated.range.device import Device, DeviceRange
from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.propagation import Curve, Echo, Ground, Link
from instruments.simulated.range.trimmed_whip import TrimmedWhip
from instruments.simulated.range.turntable import Turntable
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S, axis_of_rotator, role_of
from pipelines.acquire.definition.bench_files import LoadedBench
from pipelines.acquire.definition.instrument_tables import Drive, Rotator
from pipelines.acquire.definition.linear_axis import LinearAxis
from pipelines.acquire.definition.plan import Plan
from pipelines.acquire.definition.simulation_table import Device as DeviceTable
from pipelines.acquire.errors import translated
from pipelines.acquire.simulated.antenna_choice import named_antenna, require_band, require_currents
from pipelines.acquire.simulated.kit import fit_out
from pipelines.acquire.simulated.scanner import carriage_of, is_served_with_x, sees_near_field
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, field_to_db

_IN_BEARINGS = ("gs-232a", "gs-232b", "easycomm", "rotctld")
_USUAL_CHANNEL_HZ = 868e6
_LINK_FIELDS = {
    "distance": "distance_m",
    "tx_gain": "tx_gain_dbi",
    "tx_loss": "tx_loss_db",
    "rx_loss": "rx_loss_db",
}


class SimulatedRange:
    """``bench`` serves the instruments. Close it when done.

    A ``cable`` ("tx" or "rx") stands between the ports in place of the antennas. A ``plan`` decides
    the size of the built-in antennas, unless the bench does.
    """

    def __init__(
        self,
        bench_file: LoadedBench,
        *,
        cable: str | None = None,
        plan: Plan | None = None,
        instant: bool = False,
        seed_offset: int = 0,
    ) -> None:
        bench_file = bench_file.on_simulated_range()
        self._bench_file, table = bench_file, bench_file.bench.simulation
        self._curves = _link_curves(bench_file, cable is not None)
        self._planned_hz = plan.frequency.all_hz if plan else None
        self._near_field = sees_near_field(bench_file, plan)
        self._antenna = self._named(table.antenna or "dipole", "simulation.antenna")
        self._antennas: dict[str, Antenna] = {"reference": Dipole()} | {
            label: self._named(name, f"simulation.antennas.{label}") for label, name in table.antennas.items()
        }
        device = table.device or (DeviceTable() if plan and plan.source.active else None)
        has_device = device and (plan is None or plan.source.active)
        self.model = (DeviceRange if has_device else RangeModel)(
            self._antenna,
            _link(bench_file, self._curves, self._near_field),
            Clock(REALISTIC if table.timing == "realistic" and not instant else INSTANT),
            noise_dbm_per_hz=table.noise_dbm_per_hz,
            drift_db_per_hour=table.drift_db_per_hour,
            vna_corrected=table.vna_corrected,
            connected="antenna" if cable is None else "tx_cable" if cable == "tx" else "rx_cable",
            seed=table.seed + seed_offset,
        )
        if device and isinstance(self.model, DeviceRange):
            channels_hz = (device.frequency_hz or table.design_hz or _USUAL_CHANNEL_HZ,)
            self.model.device = Device(channels_hz, **device.model_dump(exclude={"frequency_hz"}))
        fit_out(self.model, bench_file.bench)
        self.bench = SimulatedBench(self.model)
        self._served_by: dict[str, str] = {}

    def add(self, names: Iterable[str], *, port: int = 0, serial: bool = False) -> dict[str, str]:
        """Serve these instruments of the bench, on ports from ``port`` up, and return their resources."""
        resources: dict[str, str] = {}
        entries = {name: self._bench_file.bench.instruments.present()[name] for name in names}
        for name, entry in entries.items():
            if isinstance(entry, Rotator):
                self.model.axes[axis_of_rotator(name)] = self._turntable(entry)
            elif isinstance(entry, LinearAxis):
                self.model.axes[name] = carriage_of(entry, self.model.clock)
        for name, entry in entries.items():
            if name == "y" and is_served_with_x(entries):
                continue
            settings = entry.rotator_settings() if isinstance(entry, Drive) else None
            axis = axis_of_rotator(name) if isinstance(entry, Drive) else "azimuth"
            number = port and port + sum(map(bool, resources.values()))
            with translated(f"{self._bench_file.source}: instruments.{name}"):
                resources[name] = self.bench.add(
                    entry.driver,
                    role_of(name),
                    name=name,
                    axis=axis,
                    port=number,
                    serial=serial,
                    settings=settings,
                )
        if is_served_with_x(entries):
            resources["y"] = resources["x"]
            self._served_by["y"] = "x"
        if self._bench_file.bench.simulation.untidy:
            self.bench.leave_untidy(self._bench_file.bench.simulation.seed)
        return resources

    def inject_faults(self) -> None:
        """Those of instruments that are on the bench but not in use are left out."""
        idle = self._bench_file.bench.instruments.present().keys() - self.bench.responders.keys()
        for fault in self._bench_file.bench.simulation.faults:
            name = self._served_by.get(fault.instrument, fault.instrument)
            if name not in idle:
                with translated(f"{self._bench_file.source}: simulation.faults"):
                    self.bench.inject(
                        name,
                        fault.kind,
                        after=fault.after,
                        times=fault.times,
                        delay_s=fault.delay_s,
                    )

    def require_cover(self, frequency_hz: FloatArray) -> None:
        """Refuse frequencies that the model lacks, before a responder meets them."""
        for key, curve in self._curves.items():
            at_frequencies(curve, frequency_hz, f"{self._bench_file.source}: {key}")
        if self.model.connected == "antenna":
            for antenna in (self._antenna, *self._antennas.values()):
                require_band(self._bench_file, antenna, frequency_hz)
                with translated(f"{self._bench_file.source}: simulation"):
                    antenna.reflection(frequency_hz)

    def set_up(self, series: Mapping[str, Any]) -> None:
        """Do as the prompts of these series say. One that the range cannot follow changes nothing."""
        model = self.model
        model.antenna = self._antenna
        for name, value in series.items():
            if name == "length" and self._bench_file.bench.simulation.antenna in (None, "whip"):
                table = self._bench_file.bench.simulation
                parts = table.whip.model_dump() if table.whip else None
                length_m = float(value)
                model.antenna = TrimmedWhip(length_m, **parts, seed=table.seed) if parts else Whip(length_m)
            elif name == "frequency":
                self._tune_device(value)
            elif name == "pair":
                first, _, second = (part.strip() for part in str(value).partition("-"))
                model.antenna = self._antennas.get(first, self._antenna)
                facing = self._antennas.get(second, self._antenna)
                model.link = replace(model.link, tx_gain_dbi=partial(_boresight_gain_dbi, facing))
            else:
                model.antenna = self._antennas.get(str(value), model.antenna)

    def _tune_device(self, channels_hz: Iterable[float]) -> None:
        table = self._bench_file.bench.simulation.device
        if isinstance(self.model, DeviceRange) and not (table and table.frequency_hz):
            self.model.device = replace(self.model.device, channels_hz=tuple(map(float, channels_hz)))

    def _named(self, name: str, key: str) -> Antenna:
        antenna = named_antenna(self._bench_file, name, key, self._planned_hz)
        if self._near_field:
            require_currents(self._bench_file, antenna, name)
        return antenna

    def _turntable(self, entry: Rotator) -> Turntable:
        low_deg, high_deg = entry.limits_deg or (0.0, 0.0)
        start_deg, stop_deg = min(max(0.0, low_deg), high_deg), None
        if entry.end_stop_deg is not None and entry.driver in _IN_BEARINGS:
            stop_deg = -float(signed_degrees(-entry.end_stop_deg))
            start_deg = stop_deg + float(wrap_degrees(start_deg - stop_deg))
        elif low_deg < 0 and entry.driver.startswith("gs-232"):
            # Only with its stop in the south can it keep to such limits.
            stop_deg = -180.0
        table = self._bench_file.bench.simulation
        return Turntable(
            self.model.clock,
            speed_deg_per_s=entry.speed_deg_per_s or USUAL_SPEED_DEG_PER_S,
            sense=1 if entry.turns == "clockwise" else -1,
            zero_deg=entry.zero_deg,
            backlash_deg=table.backlash_deg,
            ramp_s=table.ramp_s,
            ripple=table.speed_ripple,
            reading_delay_s=table.reading_delay_s,
            reading_jitter_s=table.reading_jitter_s,
            seed=table.seed,
            start_deg=start_deg,
            end_stop_deg=stop_deg,
        )


def _link_curves(bench_file: LoadedBench, of_a_cable: bool) -> dict[str, xr.DataArray]:
    curves = {}
    for key in _LINK_FIELDS:
        table = "range" if getattr(bench_file.bench.simulation, key) is None else "simulation"
        text = getattr(getattr(bench_file.bench, table), key)
        # The file that [range] names may be the one that this cable sweep is about to write.
        unwritten = (
            of_a_cable
            and table == "range"
            and text
            and bench_file.names_a_file(text)
            and not bench_file.is_file(text)
        )
        if not unwritten and (curve := bench_file.curve(table, key)) is not None:
            curves[key] = curve
    return curves


def _link(bench_file: LoadedBench, curves: Mapping[str, xr.DataArray], near_field: bool) -> Link:
    table = bench_file.bench.simulation
    values: dict[str, Any] = {_LINK_FIELDS[key]: _function_of(curve) for key, curve in curves.items()}
    return Link(
        **values,
        near_field=near_field,
        offset_m=table.offset_m or (0.0, 0.0, 0.0),
        tx_delay_s=table.tx_delay_s,
        rx_delay_s=table.rx_delay_s,
        ground=Ground(**table.ground.model_dump()) if table.ground else None,
        echoes=tuple(
            Echo(db_to_field(echo.level_db), echo.delay_s, echo.bearing_deg) for echo in table.echoes
        ),
    )


def _function_of(curve: xr.DataArray) -> Curve:
    if "frequency" not in curve.dims:
        return float(curve)
    known_hz, values = curve["frequency"].values, curve.values
    return lambda frequency_hz: np.interp(frequency_hz, known_hz, values)


def _boresight_gain_dbi(antenna: Antenna, frequency_hz: FloatArray) -> FloatArray:
    theta, phi = antenna.field(frequency_hz, 0.0, 0.0)
    co_polar = theta if antenna.polarisation_deg else phi
    return np.asarray(field_to_db(np.maximum(np.abs(co_polar), 1e-15)) + np.zeros(frequency_hz.shape))
