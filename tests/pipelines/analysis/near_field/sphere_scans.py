"""Antennas of short dipoles, and scans of them. The fields are closed forms that labctl does not have."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipelines.model.dataset import make_dataset

# At this frequency a wavelength is 1 m.
FREQUENCY_HZ = 299_792_458.0
DIPOLE_GAIN = "1.7609 dBi"


def unit_vectors(elevation_deg, azimuth_deg):
    """r, θ and φ, each with the shape (elevation, azimuth, 3). They run on smoothly past a pole."""
    t, p = np.meshgrid(np.radians(90 - np.asarray(elevation_deg)), np.radians(azimuth_deg), indexing="ij")
    return (
        np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1),
        np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1),
        np.stack([-np.sin(p), np.cos(p), 0 * p], -1),
    )


def sphere(step_deg):
    return np.arange(-90, 90 + step_deg / 2, step_deg), np.arange(0, 360 - step_deg / 2, step_deg)


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Its fields are scaled so that the square of the far field is the gain."""

    places_m: np.ndarray
    moments: np.ndarray
    efficiency: float = 0.8
    frequency_hz: float = FREQUENCY_HZ

    @property
    def k(self):
        return 2 * np.pi * self.frequency_hz / FREQUENCY_HZ

    @property
    def radius_m(self):
        return np.linalg.norm(self.places_m, axis=1).max()

    @cached_property
    def scale(self):
        """From the mutual resistances of the dipoles."""
        apart = self.places_m[:, None] - self.places_m
        x = np.maximum(self.k * np.linalg.norm(apart, axis=-1), 1e-3)
        n, rest = self.k * apart / x[..., None], np.cos(x) / x**2 - np.sin(x) / x**3
        plain = self.moments @ self.moments.conj().T
        along = (n * self.moments[:, None]).sum(-1) * (n * self.moments.conj()).sum(-1)
        mean = ((plain - along) * np.sin(x) / x + (plain - 3 * along) * rest).sum().real
        return np.sqrt(self.efficiency / mean)

    def moved(self, by_m):
        return replace(self, places_m=self.places_m + by_m)

    def near(self, points_m):
        total = 0
        for place, moment in zip(self.places_m, self.moments, strict=True):
            distance = np.linalg.norm(points_m - place, axis=-1, keepdims=True)
            n, w = (points_m - place) / distance, 1 / (1j * self.k * distance)
            along = n * (n @ moment)[..., None]
            wave = np.exp(-1j * self.k * distance) / distance
            total = total + wave * (moment - along + (moment - 3 * along) * (w + w**2))
        return self.scale * total

    def towards(self, directions):
        """Its component along the direction itself is still to be dropped."""
        return self.scale * np.exp(1j * self.k * directions @ self.places_m.T) @ self.moments

    def far(self, elevation_deg, azimuth_deg):
        """With the shape (2, elevation, azimuth)."""
        r, *across = unit_vectors(elevation_deg, azimuth_deg)
        return (self.towards(r) * np.array(across)).sum(-1)

    def s21(self, distance_m, r, *probes):
        """What a short dipole along each of the probes' vectors reads, in the directions r."""
        return (self.near(distance_m * r) * np.array(probes)).sum(-1) * np.sqrt(1.5) / (2 * self.k)


def steered_array(columns=4, rows=3, centre_m=(0.5, -0.3, 0.2), beam_deg=(20, 30), moment=(1, 0.5j, 0.2)):
    """Off the centre, steered, elliptical and with a weak back, so that no mirror image looks the same."""
    x, y = np.meshgrid(*(0.5 * (np.arange(count) - (count - 1) / 2) for count in (columns, rows)))
    front = np.stack([x.ravel(), y.ravel(), np.full(x.size, 0.125)], -1)
    beam = unit_vectors([90 - beam_deg[0]], [beam_deg[1]])[0][0, 0]
    feeds = np.exp(-2j * np.pi * front @ beam)
    places_m = np.vstack([front, front - [0, 0, 0.25]]) + centre_m
    return Dipoles(places_m, np.outer(np.append(feeds, 0.8j * feeds), moment))


def dataset(values, elevation_deg, azimuth_deg, frequency_hz=FREQUENCY_HZ, labels=("theta", "phi"), **attrs):
    axes = {"polarisation": list(labels), "elevation": elevation_deg, "azimuth": azimuth_deg}
    axes["frequency"] = np.atleast_1d(frequency_hz)
    name = attrs.pop("variable", "s21")
    return make_dataset({name: (list(axes), values.reshape(*values.shape[:3], -1))}, axes, **attrs)


def scan(antenna, distance_m, elevation_deg, azimuth_deg, **attrs):
    values = antenna.s21(distance_m, *unit_vectors(elevation_deg, azimuth_deg))
    return dataset(values, elevation_deg, azimuth_deg, antenna.frequency_hz, **attrs)


def far_field_file(antenna, elevation_deg, azimuth_deg, **attrs):
    """As a solver gives it."""
    field = antenna.far(elevation_deg, azimuth_deg)
    attrs = {"origin": "simulation", "gain_kind": "realised", **attrs}
    data = dataset(field, elevation_deg, azimuth_deg, antenna.frequency_hz, variable="field", **attrs)
    gain_dbi = 10 * np.log10((abs(data["field"]) ** 2).sum("polarisation") + 1e-30)
    return data.assign(gain=gain_dbi.assign_attrs(units="dBi"))


def error_db(data, antenna):
    """The largest complex difference from the true far field, over the peak, where the data has a value."""
    truth = antenna.far(data["elevation"].values, data["azimuth"].values)
    found = data["field"].sel(frequency=antenna.frequency_hz).values
    return 20 * np.log10(
        np.nanmax(np.linalg.norm(found - truth, axis=0)) / np.linalg.norm(truth, axis=0).max()
    )


def doubting(result):
    """The codes of the caveats that put a figure in doubt."""
    return {caveat.code for caveat in result.caveats if caveat.figures}
