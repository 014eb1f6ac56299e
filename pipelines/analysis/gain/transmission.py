"""One measurement between two antennas, reduced to the sum of their gains."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import path_loss_db
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.further_axes import spread
from pipelines.analysis.common.reflection import reflection_of
from pipelines.analysis.common.through import IN_THROUGH, beyond_plane, losses_in
from pipelines.analysis.gain.doubts import WITHHELD_DB
from pipelines.analysis.gain.quiet_peak import peak_of
from pipelines.analysis.pattern.peak import Peak
from pipelines.model.dataset import name_of, require_frequency
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

_RECORDED = ("noise_floor", "drift", "gate_edge", "gate_error", "sweep_noise", "echo_ripple")


@dataclass(frozen=True)
class Summand:
    """A line of a link budget: it adds ``factor × values`` to the gain."""

    name: str
    unit: str
    factor: float
    values: xr.DataArray


@dataclass(frozen=True, eq=False)
class Transmission:
    """``link`` holds those of distance, tx_power, tx_loss and rx_loss that are known.

    ``s11_cable_db`` is the loss of the cable that was taken out of the data's S11, if one was.
    """

    label: str
    data: xr.Dataset
    link: Mapping[str, xr.DataArray]
    s11_cable_db: xr.DataArray | None = None

    @property
    def quantity(self) -> str:
        return measured_quantity(self.data)

    @cached_property
    def received_db(self) -> xr.DataArray:
        measured = self.data[self.quantity].reset_coords(drop=True)
        if self.quantity == "level":
            return measured
        return measured.copy(deep=False, data=field_to_db(measured.values))

    @cached_property
    def peak(self) -> Peak:
        peak = peak_of(self.received_db)
        if not np.isfinite(peak.value_db.values).any():
            which = f" for {self.label}" if self.label else ""
            raise InputError(
                f"{name_of(self.data)} has no measured {self.quantity}{which}: all values are empty or zero"
            )
        return peak

    @cached_property
    def reflection(self) -> xr.DataArray | None:
        """|S11| of the antenna on the rotator."""
        return abs(reflection_of(self.data)) if "s11" in self.data else None

    @cached_property
    def gate_edge(self) -> xr.DataArray | None:
        edge = self.recorded("gate_edge")
        return edge if edge is None or edge.dtype == bool else edge.astype(bool)

    @cached_property
    def level_db(self) -> xr.DataArray:
        """The peak, or NaN where a gate has moved it too far to give a gain."""
        error_db = self.recorded("gate_error")
        if error_db is None or self.gate_edge is None:
            return self.peak.value_db
        peak_db = self.peak.value_db
        withheld = (spread(error_db, peak_db) > WITHHELD_DB) & ~spread(self.gate_edge, peak_db)
        return peak_db.copy(deep=False, data=np.where(withheld, np.nan, peak_db.values))

    def recorded(self, name: str) -> xr.DataArray | None:
        """One of the coordinates in ``_RECORDED``, unless it is absent or empty."""
        return self._coordinates.get(name)

    @cached_property
    def _coordinates(self) -> dict[str, xr.DataArray]:
        names = [name for name in _RECORDED if name in self.data.coords]
        bare = self.data[names].reset_coords()
        return {name: values for name in names if not np.isnan((values := bare[name]).values).all()}

    @cached_property
    def path_loss_db(self) -> xr.DataArray | None:
        if "distance" not in self.link:
            return None
        distance_m = self.link["distance"]
        return distance_m.copy(
            deep=False, data=path_loss_db(distance_m.values, distance_m["frequency"].values)
        )

    @property
    def tx_cable_db(self) -> xr.DataArray | float | None:
        """The loss on the way to the range antenna, even if it is calibrated out. None is not known."""
        if "tx_loss" in losses_in(self.data.attrs.get("through")):
            return self.link.get("tx_loss" + IN_THROUGH)
        return self.link.get("tx_loss", 0.0)

    def summands(self) -> list[Summand]:
        """They add up to the sum of both antennas' gains at the peak."""
        is_level = self.quantity == "level"
        lines = [
            ("received level" if is_level else "S21", "dBm" if is_level else "dB", 1, self.level_db),
            ("rx loss", "dB", 1, self.link.get("rx_loss")),
            ("path loss", "dB", 1, self.path_loss_db),
            ("tx power", "dBm", -1, self.link.get("tx_power") if is_level else None),
            ("tx loss", "dB", 1, self.link.get("tx_loss")),
        ]
        return [Summand(name, unit, sign, values) for name, unit, sign, values in lines if values is not None]


def holds_transmission(data: xr.Dataset) -> bool:
    return "s21" in data or "level" in data


def measured_quantity(data: xr.Dataset) -> str:
    if holds_transmission(data):
        return "s21" if "s21" in data else "level"
    cure = ""
    if "value" in data or "field" in data:
        cure = f"; say what its values are, as in {option('quantity', 's21')} {option('unit', 'dB')}"
    holds = ", ".join(map(str, data.data_vars))
    raise InputError(f"{name_of(data)} has no S21, level or gain; it contains only {holds}{cure}")


def known_curves(data: xr.Dataset, given: Mapping[str, xr.DataArray], *names: str) -> dict[str, xr.DataArray]:
    """Those of the named facts that are given or recorded, at the data's frequencies.

    The loss of a cable that was in the calibration's through is 0 dB, whatever is given for it.
    """
    frequency_hz = require_frequency(data, "gain")
    if frequency_hz[0] <= 0:
        raise InputError(f"{name_of(data)}: there is no gain at 0 Hz; pick a band with {option('frequency')}")
    curves = {}
    in_through = [name for name in losses_in(data.attrs.get("through")) if name in names]
    for name in (*names, *(name + IN_THROUGH for name in in_through)):
        if name in given:
            curves[name] = at_frequencies(given[name], frequency_hz, option(name))
        elif name in data.coords and data[name].count():
            curves[name] = at_frequencies(data[name].reset_coords(drop=True), frequency_hz, name)
        if name in curves and name.endswith("distance") and (curves[name].values <= 0).any():
            raise InputError(f"{option(name)}: must be above zero")
    beyond = beyond_plane(curves, data.attrs.get("through"), frequency_hz)
    return {name: curve for name, curve in beyond.items() if name.removesuffix(IN_THROUGH) in names}


def on_frequencies_of(data: xr.Dataset, partner: xr.Dataset) -> xr.Dataset:
    """The partner's magnitudes and record at the data's frequencies."""
    frequency_hz = require_frequency(data, "gain")
    if np.array_equal(frequency_hz, require_frequency(partner, "gain")):
        return partner
    over_frequency = [name for name in map(str, partner.variables) if "frequency" in partner[name].dims]
    moved = partner.drop_vars(over_frequency)
    for name in over_frequency:
        values = partner[name]
        if name != "frequency":
            real = abs(values) if np.iscomplexobj(values) else values.astype(float)
            resampled = at_frequencies(real, frequency_hz, name_of(partner))
            moved[name] = resampled > 0 if values.dtype == bool else resampled
    return moved.set_coords([name for name in over_frequency if name in partner.coords])
