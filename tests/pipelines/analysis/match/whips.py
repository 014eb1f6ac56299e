"""Seeded whips as circuits, and their best lengths by trying every length. Nothing here is labctl's."""

import subprocess
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

LIGHT = 299_792_458.0
KINDS = ("plain", "connector", "hidden base", "base coil", "centre coil", "two bands", "feed line")


@dataclass(frozen=True)
class Whip:
    """An open line of Schelkunoff's impedance, with a short monopole's radiation resistance."""

    radius_m: float
    extra_m: float = 0.0
    coil_henry: float = 0.0
    coil_height_m: float = 0.0
    loss_ohm: float = 0.0
    line_s: float = 0.0
    line_db: float = 0.0

    def impedance(self, frequency_hz, length_m):
        rod_m, omega = length_m + self.extra_m, 2 * np.pi * frequency_hz
        line_ohm, beta = 60 * (np.log(rod_m / self.radius_m) - 1), omega / LIGHT / 0.96
        above = omega * self.coil_henry - line_ohm / np.tan(beta * (rod_m - self.coil_height_m))
        turn = np.tan(beta * self.coil_height_m)
        reactance = line_ohm * (above + line_ohm * turn) / (line_ohm - above * turn)
        return self.loss_ohm + 36.5 * np.tan(np.minimum(beta * rod_m, 2.8) / 2) ** 2 + 1j * reactance

    def s11(self, frequency_hz, length_m):
        ohm = self.impedance(frequency_hz, length_m)
        line = 10 ** (-self.line_db / 10) * np.exp(-4j * np.pi * frequency_hz * self.line_s)
        return (ohm - 50) / (ohm + 50) * line


def best_length_m(s11, bands, about_m):
    """``bands`` are (start, stop, limit). The first has priority, and the last give way."""
    lengths_m = about_m * np.linspace(0.7, 1.35, 6501)[:, None]
    worst = [np.abs(s11(np.linspace(a, b, 11), lengths_m)).max(axis=1) for a, b, _ in bands]
    allowed = np.ones(lengths_m.size, bool)
    for reflection, (_, _, limit) in zip(worst, bands, strict=True):
        holds = allowed & (reflection <= (limit - 1) / (limit + 1))
        allowed = holds if holds.any() else allowed
    return float(lengths_m[np.where(allowed, worst[0], 9).argmin(), 0])


def seeded_whip(seed, centres_hz=(28.5e6, 51e6, 70.2e6, 145e6, 162e6, 435e6)):
    """A whip, its bands and its best length."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    centre_hz = float(random.choice(centres_hz))
    quarter_m = LIGHT / centre_hz / 4
    whip = Whip(quarter_m / random.uniform(100, 600), loss_ohm=random.uniform(0, 12))
    about_m, half = 0.96 * quarter_m, random.uniform(0.002, 0.012)
    bands = [(centre_hz * (1 - half), centre_hz * (1 + half), 2.0)]
    if kind in ("connector", "hidden base"):
        whip = replace(
            whip, extra_m=quarter_m * random.uniform(0.03, 0.25) * (-1 if kind == "connector" else 1)
        )
        about_m -= whip.extra_m
    elif "coil" in kind:
        about_m *= random.uniform(0.4, 0.75)
        height_m = about_m * random.uniform(0.3, 0.6) if kind == "centre coil" else 0.0
        whip = replace(whip, coil_height_m=height_m, loss_ohm=random.uniform(15, 35))
        line_ohm, beta = 60 * (np.log(about_m / whip.radius_m) - 1), np.pi / 2 / quarter_m / 0.96
        most_henry = line_ohm / np.tan(beta * (about_m - height_m)) / (2 * np.pi * centre_hz)
        whip = replace(
            whip,
            coil_henry=brentq(
                lambda henry: replace(whip, coil_henry=henry).impedance(centre_hz, about_m).imag,
                0,
                most_henry * 1.0001,
                xtol=1e-15,
            ),
        )
    elif kind == "two bands":
        second_hz = centre_hz * (1 + random.choice([-1, 1]) * random.uniform(0.04, 0.08))
        bands.append((second_hz * 0.997, second_hz * 1.003, float(random.choice([2.5, 3]))))
    elif kind == "feed line":
        whip = replace(whip, line_s=random.uniform(1, 8) / centre_hz, line_db=random.uniform(0.2, 1.5))
    return whip, bands, best_length_m(whip.s11, bands, about_m)


def nec_whip(folder, radius_m, coil_henry=0.0, coil_height_m=0.02, radials=False):
    """S11 by nec2c as a function of evenly spaced frequencies and the length."""

    def s11(frequency_hz, length_m):
        z = 1.0 if radials else 0.0
        joint = z + coil_height_m
        cards = [
            f"GW 1 {max(round(coil_height_m / 0.02), 1)} 0 0 {z} 0 0 {joint} {radius_m}",
            f"GW 2 1 0 0 {joint} 0 0 {joint + 0.02} {radius_m}",
            f"GW 3 15 0 0 {joint + 0.02} 0 0 {z + length_m:.7f} {radius_m}",
        ]
        ends = [(0.4, 0), (-0.4, 0), (0, 0.4), (0, -0.4)] if radials else []
        cards += [f"GW 4 9 0 0 {z} {x} {y} 0.7 {radius_m}" for x, y in ends]
        cards += ["GE 0"] if radials else ["GE 1", "GN 1"]
        cards += [f"LD 0 2 1 1 20 {coil_henry} 0"] if coil_henry else []
        start_mhz, step_mhz = frequency_hz[0] / 1e6, (frequency_hz[1] - frequency_hz[0]) / 1e6
        cards += ["EX 0 1 1 0 1 0", f"FR 0 {len(frequency_hz)} 0 0 {start_mhz} {step_mhz:.8f}", "XQ", "EN"]
        (folder / "w.nec").write_text("\n".join(["CM", "CE", *cards, ""]))
        subprocess.run(["nec2c", "-iw.nec", "-ow.out"], cwd=folder, check=True)
        blocks = (folder / "w.out").read_text().split("ANTENNA INPUT PARAMETERS")[1:]
        ohm = np.array([complex(*map(float, block.splitlines()[3].split()[6:8])) for block in blocks])
        return (ohm - 50) / (ohm + 50)

    return s11
