"""The ray that an outdoor range's ground reflects, beside the direct one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipelines.analysis.common.free_space import Values, wavelength_m
from pipelines.model.charts import Curve, Lines, Mark
from pipelines.model.decibels import field_to_db
from pipelines.model.result import Result
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

# Relative permittivity, and conductivity in S/m.
GROUNDS = {"perfect": (1.0, np.inf), "sea": (81.0, 5.0), "average": (13.0, 0.005), "city": (3.0, 0.001)}

_VACUUM_F_PER_M = 8.8541878e-12
_CHART_POINTS = 1201


@dataclass(frozen=True)
class OutdoorRange:
    """The distance is along the ground. With a beamwidth, both antennas have it and point at each other."""

    frequency_hz: float
    distance_m: Values
    tx_height_m: float
    rx_height_m: Values
    vertical: bool
    permittivity: float
    conductivity_s_per_m: float
    beamwidth_deg: float | None = None

    @property
    def direct_m(self) -> Values:
        return np.hypot(self.distance_m, self.rx_height_m - self.tx_height_m)

    @property
    def extra_m(self) -> Values:
        return np.hypot(self.distance_m, self.rx_height_m + self.tx_height_m) - self.direct_m

    @property
    def grazing_rad(self) -> Values:
        return np.arctan2(self.rx_height_m + self.tx_height_m, self.distance_m)

    @property
    def fresnel(self) -> Values:
        if np.isinf(self.conductivity_s_per_m):
            return 1.0 if self.vertical else -1.0
        loss = self.conductivity_s_per_m / (2 * np.pi * self.frequency_hz * _VACUUM_F_PER_M)
        medium = complex(self.permittivity, -loss)
        inside = np.sqrt(medium - np.cos(self.grazing_rad) ** 2) / (medium if self.vertical else 1)
        return (np.sin(self.grazing_rad) - inside) / (np.sin(self.grazing_rad) + inside)

    @property
    def echo(self) -> Values:
        """The reflected ray over the direct one."""
        echo = self.fresnel * self.direct_m / (self.direct_m + self.extra_m)
        if self.beamwidth_deg is not None:
            slope_rad = np.arctan2(self.rx_height_m - self.tx_height_m, self.distance_m)
            for off_beam_rad in (self.grazing_rad + slope_rad, self.grazing_rad - slope_rad):
                # A Gaussian beam, which real side lobes keep from falling more than 20 dB.
                echo = echo * np.maximum(
                    2.0 ** (-2 * (np.degrees(off_beam_rad) / self.beamwidth_deg) ** 2), 0.1
                )
        return echo * np.exp(-2j * np.pi * self.extra_m / wavelength_m(self.frequency_hz))

    @property
    def error_db(self) -> Values:
        return field_to_db(1 + self.echo)


def ground_ripple(site: OutdoorRange) -> Result:
    strength, delay_s = float(abs(site.echo)), float(site.extra_m) / SPEED_OF_LIGHT_M_PER_S
    heights_m = np.linspace(0.25, 3, _CHART_POINTS) * site.rx_height_m
    distances_m = np.linspace(0.25, 3, _CHART_POINTS) * site.distance_m
    over_height = replace(site, rx_height_m=heights_m).error_db
    figures: dict[str, Any] = {
        "error_db": site.error_db,
        "ripple_up_db": field_to_db(1 + strength),
        "ripple_down_db": field_to_db(1 - strength),
        "ripple_db": field_to_db(1 + strength) - field_to_db(1 - strength),
        "reflection_db": field_to_db(strength),
        "grazing_angle_deg": np.degrees(site.grazing_rad),
        "extra_path_m": site.extra_m,
        "echo_delay_s": delay_s,
        "ripple_period_hz": 1 / delay_s,
        "gate_bandwidth_hz": 2 / delay_s,
        "nearest_maximum_height_m": _nearest_maximum(heights_m, over_height, site.rx_height_m),
        "assumptions": [
            f"flat ground, {'vertical' if site.vertical else 'horizontal'} polarisation, no surface wave",
            "the antennas have the same gain for the direct and the reflected ray"
            if site.beamwidth_deg is None
            else "Gaussian beams, at most 20 dB down",
        ],
    }

    def chart(label: str, x_m: Values, error_db: Values, here_m: float) -> Lines:
        curves, marks = [Curve("error", x_m, error_db)], [Mark("as given", here_m)]
        return Lines(
            f"Ground reflection over {label.lower()}", label, "m", "Error in gain", "dB", curves, marks
        )

    charts = [
        chart("Receive height", heights_m, over_height, site.rx_height_m),
        chart("Distance", distances_m, replace(site, distance_m=distances_m).error_db, site.distance_m),
    ]
    return Result("Ground reflection", figures, charts=charts)


def _nearest_maximum(heights_m: Values, error_db: Values, here_m: float) -> float | None:
    """There the field is flattest over the antenna's height."""
    tops_m = heights_m[1:-1][(error_db[1:-1] > error_db[:-2]) & (error_db[1:-1] >= error_db[2:])]
    return float(tops_m[np.argmin(np.abs(tops_m - here_m))]) if tops_m.size else None
