"""Small antennas from closed forms, on any grid. Run as a module, it writes their fixtures."""

import numpy as np

from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.antennas import db, directions

X, Y, Z = np.eye(3)


def short_dipole(axis, at=(0, 0, 0)):
    """Its square is the gain. ``at`` is in wavelengths."""
    axis = np.asarray(axis) / np.linalg.norm(axis)
    return lambda r: (
        np.sqrt(1.5)
        * (axis - (r @ axis)[..., None] * r)
        * np.exp(2j * np.pi * r @ np.asarray(at, float))[..., None]
    )


def side_by_side_ecc(wavelengths):
    x = 2 * np.pi * wavelengths
    return (1.5 * (np.sin(x) / x + np.cos(x) / x**2 - np.sin(x) / x**3)) ** 2


def fine_grid():
    """The directions of a midpoint sum, and the share of the sphere that each stands for."""
    elevation_deg = np.arange(-89.5, 90)
    share = np.cos(np.radians(elevation_deg))[:, None] * np.ones(180)
    return elevation_deg, directions(elevation_deg, np.arange(1.0, 360, 2))[0], share / share.sum()


def gadget(rng, radius=0.3):
    """Four short dipoles within a ball of so many wavelengths, without loss."""
    parts = [
        (
            rng.normal() + 1j * rng.normal(),
            short_dipole(rng.normal(size=3), rng.uniform(-1, 1, 3) * radius / 1.7),
        )
        for _ in range(4)
    ]
    _, r, share = fine_grid()
    scale = np.sqrt((share * (abs(sum(weight * part(r) for weight, part in parts)) ** 2).sum(-1)).sum())
    return lambda r: sum(weight * part(r) for weight, part in parts) / scale


def components(field, elevation_deg, azimuth_deg):
    r, *units = directions(np.asarray(elevation_deg, float), np.asarray(azimuth_deg, float))
    return np.array([(field(r) * unit).sum(-1) for unit in units], dtype=complex)


def scan(field, step_deg=15.0, elevation_deg=None, *, power_dbm=None, spoil=lambda parts: parts, **attrs):
    """θ and φ at 2.44 GHz: as EIRP if there is a power, and else as realised gain with its complex field."""
    axes = {
        "polarisation": ["theta", "phi"],
        "elevation": np.arange(-90, 90.1, step_deg)
        if elevation_deg is None
        else np.asarray(elevation_deg, float),
        "azimuth": np.arange(0.0, 360, step_deg),
        "frequency": [2.44e9],
    }
    parts = spoil(components(field, axes["elevation"], axes["azimuth"]))[..., None]
    if power_dbm is not None:
        return make_dataset({"eirp": (tuple(axes), db(parts) + power_dbm)}, axes, **attrs)
    variables = {"gain": (tuple(axes), db(parts)), "field": (tuple(axes), parts)}
    return make_dataset(variables, axes, **{"gain_kind": "realised", **attrs})


def _write_fixtures():
    from tests.conftest import FIXTURES

    up, around = np.arange(-90, 91, 15), np.arange(0, 360, 15)
    places = [(i, j, k) for i in range(2) for j in range(up.size) for k in range(around.size)]
    head = "polarisation,frequency_hz,elevation_deg,azimuth_deg"

    def write(name, titles, cells):
        rows = [f"{('theta', 'phi')[i]},2440e6,{up[j]},{around[k]},{cells((i, j, k))}" for i, j, k in places]
        (FIXTURES / "over-the-air" / name).write_text("\n".join([f"{head},{titles}", *rows, ""]))

    for number, x in ((1, -0.125), (2, 0.125)):
        field = np.sqrt(0.6) * components(short_dipole((0, 0.6, 0.8), (x, 0, 0)), up, around)
        level_db, phase_deg = db(field).clip(-60), np.angle(field, deg=True)
        write(
            f"dipole-{number}.csv",
            "realised_gain_dbi,phase_deg",
            lambda at, a=level_db, b=phase_deg: f"{a[at]:.2f},{b[at]:z.1f}",
        )
    eirp_dbm = (db(components(gadget(np.random.default_rng(3)), up, around)) + 8).clip(-50)
    write("tracker-eirp.csv", "eirp_dbm", lambda at: f"{eirp_dbm[at]:.2f}")


if __name__ == "__main__":
    _write_fixtures()
