"""Seeded spherical scans of known antennas, each spoiled in one way, against the rule of docs/trust.md."""

from dataclasses import dataclass, field

import numpy as np

import labctl
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    Dipoles,
    dataset,
    error_db,
    sphere,
    steered_array,
    unit_vectors,
)

CLEAN = ("clean", "holes", "no poles")
SPOILED = (
    *("noise", "scatter", "angles", "stray reading", "coarse", "coarse azimuth", "drift", "unequal", "sign"),
    *("truncated", "small radius", "probe too near", "echo", "wrong offset", "one polarisation"),
)
KINDS = (*CLEAN, *SPOILED)
STEPS_DEG = np.array([45, 36, 30, 22.5, 20, 18, 15, 12, 10, 9, 7.5, 6, 5, 4, 3])
# As in docs/trust.md. A figure is far off if it is beyond both this and three times its uncertainty.
TOLERANCES = {
    "peak": 0.5,
    "directivity_dbi": 0.2,
    "efficiency_db": 0.2,
    "front_to_back_db": 1,
    "side_lobe_db": 1,
}
UNCERTAINTIES = {
    "peak": "peak_uncertainty_db",
    "directivity_dbi": "directivity_uncertainty_db",
    "beamwidth_deg": "beamwidth_uncertainty_deg",
    "front_to_back_db": "front_to_back_uncertainty_db",
    "side_lobe_db": "side_lobe_uncertainty_db",
}


@dataclass
class Outcome:
    kind: str
    codes: set = field(default_factory=set)
    error_db: float = np.nan
    stated_db: float = np.nan
    intervals: int = 0
    held: int = 0
    far_off: list = field(default_factory=list)


def random_antenna(random):
    """An array with its beam in any direction, or a few loose dipoles."""
    if random.random() < 0.3:
        count = random.integers(1, 5)
        own = Dipoles(random.uniform(-0.3, 0.3, (count, 3)), random.normal(size=(count, 3, 2)) @ [1, 1j])
    else:
        moment = (1, random.choice([0, 0.3, 1j]), 0)
        own = steered_array(*random.integers(1, 5, 2), (0, 0, 0), random.uniform(0, [30, 360]), moment)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0] if random.random() < 0.7 else np.eye(3)
    return Dipoles(own.places_m @ turn, own.moments @ turn, random.uniform(0.3, 0.95))


def spoiled_scan(seed):
    """The kind, the antenna, its scan and the options for it."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    own, offset_m = random_antenna(random), random.uniform(-0.5, 0.5, 3)
    if kind in ("echo", "wrong offset"):
        offset_m *= random.uniform(1, 3) / np.linalg.norm(offset_m)
    antenna = own.moved(offset_m)
    size = antenna.k * antenna.radius_m
    distance_m = antenna.radius_m * random.uniform(2, 6) + 1
    if kind == "probe too near":
        distance_m = antenna.radius_m * random.uniform(0.7, 1.2)
    degree = size * random.uniform(0.6, 1) + 2 if kind == "coarse" else size + random.uniform(10, 20)
    elevation_deg, azimuth_deg = sphere(step_deg := STEPS_DEG[degree <= 180 / STEPS_DEG - 1][0])
    if kind == "coarse azimuth":
        azimuth_deg = np.linspace(0, 360, max(int(2 * size * random.uniform(0.5, 1.3)), 6), endpoint=False)
    if kind == "no poles":
        elevation_deg = elevation_deg[1:-1] if random.random() < 0.5 else elevation_deg[1:] - step_deg / 2
    if kind == "truncated":
        elevation_deg = elevation_deg[elevation_deg > random.uniform(-75, 0)]
        if random.random() < 0.3:
            azimuth_deg = azimuth_deg[azimuth_deg < random.uniform(200, 300)]
    r, *probes = unit_vectors(elevation_deg, azimuth_deg)
    if kind == "angles":
        r = r + random.normal(size=r.shape) * np.radians(10 ** random.uniform(-1.5, 0.3))
        r /= np.linalg.norm(r, axis=-1, keepdims=True)
    values = antenna.s21(distance_m, r, *probes)
    options = {"distance": f"{distance_m} m", "tx_gain": DIPOLE_GAIN, "step": "2 deg"}
    if kind in ("echo", "wrong offset"):
        sign = -1 if kind == "wrong offset" else 1
        options["offset"] = ", ".join(f"{sign * part} m" for part in offset_m)
        options["antenna_radius"] = f"{own.radius_m + 0.01} m"
    if kind == "echo":
        turned = unit_vectors(elevation_deg, azimuth_deg + random.uniform(50, 180))
        values += 10 ** random.uniform(-2, -0.8) * antenna.s21(distance_m, *turned)
    if kind == "small radius":
        options["antenna_radius"] = f"{antenna.radius_m * random.uniform(0.01, 0.6)} m"
    values = _spoiled(values, kind, random)
    labels = ("theta", "phi")[: len(values)]
    return kind, antenna, dataset(values, elevation_deg, azimuth_deg, labels=labels), options


def _spoiled(values, kind, random):
    def noise():
        return random.normal(size=(*values.shape, 2)) @ [1, 1j] / np.sqrt(2)

    peak = np.abs(values).max()
    # Up to 2 dB and 20°.
    change = 10 ** random.uniform(-1.3, 0) * (random.uniform(-0.23, 0.23) + 1j * random.uniform(-0.35, 0.35))
    if kind == "scatter":
        values = values * (1 + 10 ** random.uniform(-2.5, -1) * noise())
    if kind == "stray reading":
        values.flat[random.integers(values.size)] += peak * 10 ** random.uniform(-1.5, 0.3)
    if kind == "drift":
        # The three axes in any order of nesting.
        order = random.permutation(3)
        time = np.linspace(-0.5, 0.5, values.size).reshape(np.array(values.shape)[order])
        values = values * np.exp(change * time.transpose(np.argsort(order)))
    if kind in ("unequal", "sign"):
        # The range's values are stated for the stronger polarisation.
        values[np.linalg.norm(values, axis=(1, 2)).argmin()] *= np.exp(change) if kind == "unequal" else -1
    if kind == "holes":
        values[:, random.random(values.shape[1:]) < random.uniform(0, 0.03)] = np.nan
    floor_db = random.uniform(-50, -15) if kind == "noise" else random.uniform(-90, -55)
    values = values + peak * 10 ** (floor_db / 20) * noise()
    return values[:1] if kind == "one polarisation" else values


def outcome_of(seed):
    kind, antenna, data, options = spoiled_scan(seed)
    try:
        result = labctl.farfield(data, **options)
    except labctl.InputError:
        return Outcome(kind, {"refused"})
    own = {caveat["code"] for caveat in result.data.attrs["caveats"] if caveat["figures"]}
    outcome = Outcome(kind, own, error_db(result.data, antenna), result["transforms"][0]["error_db"])

    def check(row, key, truth, tolerance):
        if row.get(key) is None or truth is None or any(caveat.doubts(key) for caveat in result.caveats):
            return
        off, uncertainty = abs(row[key] - truth), row.get(UNCERTAINTIES.get(key))
        if uncertainty is not None:
            outcome.intervals += 1
            outcome.held += off <= uncertainty + 0.005
        if off > max(tolerance, 3 * (uncertainty or 0)):
            outcome.far_off.append(f"seed {seed}, {kind}: {key} is {row[key]:.2f}, not {truth:.2f}")

    power = (np.abs(antenna.far(*sphere(1))) ** 2).sum(axis=0)
    gain_dbi, efficiency_db = 10 * np.log10([power.max(), antenna.efficiency])
    for key, truth in (
        ("peak", gain_dbi),
        ("directivity_dbi", gain_dbi - efficiency_db),
        ("efficiency_db", efficiency_db),
    ):
        check(result["spheres"][0], key, truth, TOLERANCES[key])
    for row in (row for row in result["cuts"] if row["plane"] != "transverse" and row["peak"] is not None):
        for key, truth in _true_figures(antenna, row).items():
            check(row, key, truth, TOLERANCES.get(key) or 0.05 * (truth or 0))
    return outcome


def _true_figures(antenna, row):
    """Of the same plane and the same lobe, in steps of 0.1°. Levels more than 35 dB down are not owed."""
    angle_deg = row["peak_angle_deg"] + np.arange(-1800, 1800) / 10
    plane = (
        ([row["elevation_deg"]], angle_deg)
        if row["plane"] == "horizontal"
        else (angle_deg, [row["azimuth_deg"]])
    )
    level_db = 10 * np.log10((np.abs(antenna.far(*plane)) ** 2).sum(axis=0).ravel() + 1e-30)
    top = 1500 + level_db[1500:2100].argmax()
    level_db = np.roll(level_db - level_db[top], -top)
    figures = {"front_to_back_db": -level_db[1800] if level_db[1800] > -35 else None}
    if (below := np.flatnonzero(level_db < -3.0103)).size:
        figures["beamwidth_deg"] = (below[0] + 3599 - below[-1]) / 10
        tops = np.flatnonzero((level_db > np.roll(level_db, 1)) & (level_db > np.roll(level_db, -1)))
        lobes_db = level_db[tops[(tops > below[0]) & (tops < below[-1])]]
        if row["side_lobe_db"] is not None and lobes_db.size and lobes_db.max() > -35:
            # Whether a shoulder counts as a lobe is pattern's own affair, so the nearest true top is taken.
            figures["side_lobe_db"] = -lobes_db[np.abs(lobes_db + row["side_lobe_db"]).argmin()]
    return figures
