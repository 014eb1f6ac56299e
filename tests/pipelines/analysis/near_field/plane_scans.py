"""Planar scans and single cuts of antennas whose fields are closed forms, clean and spoiled."""

import numpy as np

import labctl
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    FREQUENCY_HZ,
    Dipoles,
    dataset,
    unit_vectors,
)

PLANE_KINDS = (
    *("clean", "few holes", "small", "noise", "scatter", "stray reading", "coarse", "holes", "lost rows"),
    *("unfinished", "reversed", "positions", "off centre"),
)
CUT_KINDS = ("clean", "few holes", "uneven", "noise", "coarse", "partial", "high", "echo")


def panel(columns=6, rows=5, beam_deg=(15, 200), centre_m=(0.4, -0.3, 0), moment=(1, 0.4j, 0), feeds=1):
    """Each element is four layers of dipoles that fire forward, so that little runs along the plane."""
    x, y = np.meshgrid(*(0.5 * (np.arange(count) - (count - 1) / 2) for count in (columns, rows)))
    front = np.stack([x.ravel(), y.ravel(), 0 * x.ravel()], -1)
    beam = unit_vectors([90 - beam_deg[0]], [beam_deg[1]])[0][0, 0]
    feeds = np.exp(-2j * np.pi * front @ beam) * np.ravel(feeds)
    layers = list(zip((0.375, 0.125, -0.125, -0.375), (1, 3j, -3, -1j), strict=True))
    places_m = np.vstack([front + np.array([0, 0, z_m]) for z_m, _ in layers]) + centre_m
    return Dipoles(places_m, np.outer(np.concatenate([feeds * share for _, share in layers]), moment))


def steps(count, step_m):
    return (np.arange(count) - (count - 1) / 2) * step_m


def points(x_m, y_m, distance_m):
    return np.stack([*np.meshgrid(x_m, y_m), np.full((y_m.size, x_m.size), distance_m)], -1)


def readings(antenna, points_m):
    """S21 to a short dipole along x and along y."""
    return antenna.near(points_m).transpose(2, 0, 1)[:2] * np.sqrt(1.5) / (2 * antenna.k)


def plane(values, x_m, y_m, labels=("x", "y"), frequency_hz=FREQUENCY_HZ, **attrs):
    axes = {"polarisation": list(labels), "y": y_m, "x": x_m, "frequency": np.atleast_1d(frequency_hz)}
    values = values.reshape(*values.shape[:3], -1)
    return make_dataset({"s21": (list(axes), values)}, axes, units={"x": "m", "y": "m"}, **attrs)


def _noise(random, shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def spoiled_plane(seed):
    """The kind, the antenna, its scan and the options for it."""
    random, kind = np.random.default_rng(seed), PLANE_KINDS[seed % len(PLANE_KINDS)]
    counts, distance_m = random.integers(3, 9, 2), random.uniform(3, 4.5)
    beam_deg = random.uniform(0, [22, 360]) * (random.random() < 0.8)
    centre_m = (*random.uniform(-0.5, 0.5, 2) * (12 if kind == "off centre" else 1), 0)
    antenna = panel(*counts, beam_deg, centre_m, (1, random.choice([0, 0.4, 1j]), 0))
    step_m = random.uniform(0.55, 1.1) if kind == "coarse" else random.uniform(0.35, 0.5)
    spans_m = counts / 2 + distance_m * (
        random.uniform(0.3, 3, 2) if kind == "small" else random.uniform(5, 7, 2)
    )
    x_m, y_m = (steps(max(round(span_m / step_m), 6), step_m) for span_m in spans_m)
    points_m = points(x_m, y_m, distance_m)
    if kind == "positions":
        points_m += random.normal(size=points_m.shape) * 10 ** random.uniform(-2.5, -1.2)
    values = readings(antenna, points_m)
    peak = np.abs(values).max()
    if kind == "scatter":
        values *= 1 + 10 ** random.uniform(-2, -0.5) * _noise(random, values.shape)
    if kind == "stray reading":
        values.flat[random.integers(values.size)] += peak * 10 ** random.uniform(-1, 0.7)
    if kind in ("few holes", "holes"):
        values[random.random(values.shape) < random.uniform(0, 0.1 if kind == "holes" else 0.003)] = np.nan
    if kind == "lost rows":
        first = random.integers(y_m.size // 4, 3 * y_m.size // 4)
        values[:, first : first + random.integers(1, 4)] = np.nan
    if kind == "unfinished":
        values[random.integers(2) :, round(y_m.size * random.uniform(0.3, 0.9)) :] = np.nan
    floor_db = random.uniform(-50, -20) if kind == "noise" else random.uniform(-90, -60)
    values += peak * 10 ** (floor_db / 20) * _noise(random, values.shape)
    data = plane(values.conj() if kind == "reversed" else values, x_m, y_m)
    return kind, antenna, data, {"distance": f"{distance_m} m", "tx_gain": DIPOLE_GAIN}


def row(count=8, beam_deg=15, centre_m=(0, 0, 0), moment=(0, 0, 1), floors=1):
    """Dipoles along y with reflectors, which fire towards +x."""
    y, z = np.meshgrid(steps(count, 0.5), steps(floors, 0.5))
    front = np.stack([0 * y.ravel() + 0.125, y.ravel(), z.ravel()], -1)
    feeds = np.exp(-2j * np.pi * front[:, 1] * np.sin(np.radians(beam_deg)))
    places_m = np.vstack([front, front - [0.25, 0, 0]]) + centre_m
    return Dipoles(places_m, np.outer(np.append(feeds, 0.8j * feeds), moment))


def cut(antenna, distance_m, azimuth_deg, echo=0):
    """The echo comes from a wall, 70° beside the probe."""
    values = sum(
        share * antenna.s21(distance_m, *unit_vectors([0.0], azimuth_deg + turn_deg))
        for share, turn_deg in ((1, 0), (echo, 70))
    )
    return dataset(values, [0.0], azimuth_deg, antenna.frequency_hz)


def spoiled_cut(seed):
    random, kind = np.random.default_rng(seed), CUT_KINDS[seed % len(CUT_KINDS)]
    count, moment = random.integers(3, 17), [(0, 0, 1), (0, 1, 0), (0, 1j, 1)][random.integers(3)]
    centre_m = np.append(random.uniform(-1, 1, 2) * (4 if kind == "echo" else 0.3), 0)
    floors = random.integers(3, 16) if kind == "high" else 1
    antenna = row(count, random.uniform(-25, 25), centre_m, moment, floors)
    distance_m = antenna.radius_m * 10 ** random.uniform(0.4, 1.6) + 2
    size = antenna.k * antenna.radius_m
    samples = round(
        2 * size * random.uniform(0.4, 1.1) + 8 if kind == "coarse" else 2 * size + random.uniform(30, 200)
    )
    azimuth_deg = np.arange(samples) * 360 / samples
    if kind == "uneven":
        azimuth_deg = np.sort((azimuth_deg + random.uniform(-0.3, 0.3, samples) * 360 / samples) % 360)
    if kind == "partial":
        azimuth_deg = azimuth_deg[np.abs(azimuth_deg - 180) > random.uniform(20, 120)]
    data = cut(antenna, distance_m, azimuth_deg, 10 ** random.uniform(-2, -1) * (kind == "echo"))
    values = data["s21"].values
    floor_db = random.uniform(-50, -15) if kind == "noise" else random.uniform(-90, -60)
    values += np.abs(values).max() * 10 ** (floor_db / 20) * _noise(random, values.shape)
    if kind == "few holes":
        values[:, :, random.integers(samples, size=3)] = np.nan
    options = {"distance": f"{distance_m} m", "tx_gain": DIPOLE_GAIN}
    if kind == "echo":
        options |= {"offset": [f"{part} m" for part in centre_m], "antenna_radius": f"{count / 4} m"}
    return kind, antenna, data, options


def _true_figures(antenna, found):
    """Of the plane that the result has cut, in steps of 0.05°."""
    angle_deg = np.arange(-3600, 3600) / 20
    is_level = found["plane"] == "horizontal"
    angles_deg = ([0.0], angle_deg) if is_level else (angle_deg, [found["azimuth_deg"]])
    level_db = 10 * np.log10((np.abs(antenna.far(*angles_deg)) ** 2).sum(axis=0).ravel() + 1e-30)
    top = level_db.argmax()
    below = np.flatnonzero(np.roll(level_db, -top) < level_db[top] - 3.0103)
    width_deg = (below[0] + 7199 - below[-1]) / 20
    return {
        "peak": (level_db[top], 0.5, "peak_uncertainty_db"),
        "peak_angle_deg": (angle_deg[top], 2, "peak_angle_uncertainty_deg"),
        "beamwidth_deg": (width_deg, 0.05 * width_deg, "beamwidth_uncertainty_deg"),
    }


def outcome_of(case):
    """The codes that doubt the beam, which intervals held, and the faults by the rule of docs/trust.md."""
    kind, antenna, data, options = case
    try:
        result = labctl.farfield(data, **options)
    except labctl.InputError:
        return {"refused"}, [], []
    held, faults = [], []
    for found in (each for each in result["cuts"] if each["plane"] != "transverse" and each["peak"]):
        for key, (truth, tolerance, uncertainty_key) in _true_figures(antenna, found).items():
            if found[key] is None or any(caveat.doubts(key) for caveat in result.caveats):
                continue
            off, uncertainty = abs((found[key] - truth + 180) % 360 - 180), found[uncertainty_key] or 0
            held.append(off <= uncertainty + (0.005 if key == "peak" else 0.05))
            if off > max(tolerance, 3 * uncertainty):
                faults.append(f"{kind}: {key} is {found[key]:.2f} ± {uncertainty:.2f}, not {truth:.2f}")
    return {caveat.code for caveat in result.caveats if caveat.doubts("beamwidth_deg")}, held, faults
