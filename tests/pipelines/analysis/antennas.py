"""Patterns from closed forms, as data sets."""

import numpy as np

from pipelines.model.dataset import make_dataset


def db(field):
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(field))


def cut(angle_deg, level_db, frequency_hz=None, axis="azimuth", name="gain", **attrs):
    """``level_db`` is over the angles, and may have a column for each frequency."""
    if frequency_hz is None:
        return make_dataset({name: ((axis,), level_db)}, {axis: angle_deg}, **attrs)
    shape = (len(angle_deg), len(frequency_hz))
    values = np.broadcast_to(np.reshape(level_db, (shape[0], -1)), shape).copy()
    axes = {axis: np.asarray(angle_deg, float), "frequency": np.asarray(frequency_hz, float)}
    return make_dataset({name: ((axis, "frequency"), values)}, axes, **attrs)


def off_deg(angle_deg, beam_deg):
    return (np.asarray(angle_deg) - beam_deg + 180) % 360 - 180


def beam_db(angle_deg, beam_deg=0.0, width_deg=60.0, floor_db=-25.0):
    """A parabola in dB, whose half-power width is ``width_deg`` by construction."""
    return np.maximum(-3.0103 * (2 * off_deg(angle_deg, beam_deg) / width_deg) ** 2, floor_db)


def lopsided_db(angle_deg):
    """A beam at 0° with a lobe on one side only: no rotation makes it its mirror image."""
    return np.maximum(beam_db(angle_deg, 0, 50, -30), beam_db(angle_deg, 95, 35, -30) - 6)


def directions(elevation_deg, azimuth_deg):
    """r, θ and φ as unit vectors with the shape (elevation, azimuth, 3)."""
    theta, phi = np.meshgrid(np.radians(90 - elevation_deg), np.radians(azimuth_deg), indexing="ij")
    return (
        np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1),
        np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], -1),
        np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1),
    )


def half_wave_dipole(axis):
    """The field vector towards r, scaled so that its square is the gain."""

    def field(r):
        cos = r @ np.asarray(axis, float)
        shape = np.cos(np.pi / 2 * cos) / np.maximum(1 - cos**2, 1e-9)
        return np.sqrt(1.6409) * shape[..., None] * (axis - cos[..., None] * r)

    return field


def huygens(boresight, electric, power=0):
    """Crossed electric and magnetic dipoles: no cross-polar field after Ludwig 3. D = 3 + 2·power."""

    def field(r):
        p = np.asarray(electric) / np.linalg.norm(electric)
        both = p - (r @ p)[..., None] * r - np.cross(r, np.cross(boresight, p))
        return np.sqrt(3 + 2 * power) / 2 * both * (((1 + r @ np.asarray(boresight)) / 2) ** power)[..., None]

    return field


def sphere(field, step_deg=5.0, lowest_deg=-90.0, gain_kind="gain", **attrs):
    elevation_deg, azimuth_deg = np.arange(lowest_deg, 90.1, step_deg), np.arange(0, 360, step_deg)
    r, theta, phi = directions(elevation_deg, azimuth_deg)
    parts = np.array([(field(r) * unit).sum(-1) for unit in (theta, phi)], dtype=complex)
    return make_dataset(
        {
            "gain": (("elevation", "azimuth"), db(np.linalg.norm(parts, axis=0))),
            "field": (("polarisation", "elevation", "azimuth"), parts),
        },
        {"polarisation": ["theta", "phi"], "elevation": elevation_deg, "azimuth": azimuth_deg},
        gain_kind=gain_kind,
        **attrs,
    )


def rolled_run(field, azimuth_deg, roll_deg, polarisations=("horizontal", "vertical")):
    """The antenna is really turned about x, and looked at from the horizon."""
    r, theta, phi = (unit[0] for unit in directions(np.zeros(1), np.asarray(azimuth_deg, float)))
    s21 = []
    for roll in np.radians(roll_deg):
        turn = np.array([[1, 0, 0], [0, np.cos(roll), -np.sin(roll)], [0, np.sin(roll), np.cos(roll)]])
        seen = field(r @ turn) @ turn.T
        s21.append([(seen * {"horizontal": phi, "vertical": theta}[name]).sum(-1) for name in polarisations])
    axes = {"roll": np.asarray(roll_deg, float), "polarisation": list(polarisations), "azimuth": azimuth_deg}
    return make_dataset({"s21": (tuple(axes), np.array(s21, dtype=complex))}, axes, origin="measurement")


def series_circuit(frequency_hz, resistance_ohm, resonance_hz=100e6, reactance_ohm=500.0, reference_ohm=50.0):
    ratio = np.asarray(frequency_hz) / resonance_hz
    impedance_ohm = resistance_ohm + 1j * reactance_ohm * (ratio - 1 / ratio)
    return (impedance_ohm - reference_ohm) / (impedance_ohm + reference_ohm)


def sweep(frequency_hz, s11, **attrs):
    return make_dataset(
        {"s11": (("frequency",), s11)}, {"frequency": np.asarray(frequency_hz, float)}, **attrs
    )
