"""Remakes fixtures/arrays/nec with nec2c: python -m tests.pipelines.arrays.make_nec_fixtures

Nothing of labctl takes part. NEC's own GM card turns and moves the elements.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[3] / "fixtures" / "arrays" / "nec"
FREQUENCY_MHZ = 434
# Each feed is a source behind this resistance, so an idle one is terminated.
SOURCE_OHM = 100


class Place(NamedTuple):
    x_m: float = 0
    y_m: float = 0
    z_m: float = 0
    beam_deg: float = 0
    downtilt_deg: float = 0
    roll_deg: float = 0
    volts: complex = 1


# The 0.92 m crossbar turned by 10.8°: its left end falls back by an eighth of a wavelength.
_BACK_M, _ASIDE_M = 0.08620, 0.45185
PAIRS = {
    "back-to-back": (Place(0.46), Place(-0.46, beam_deg=180)),
    "back-to-back-close": (Place(0.1), Place(-0.1, beam_deg=180)),
    "side-by-side": (Place(0, 0.46), Place(0, -0.46)),
    "antiphase": (Place(0, 0.46), Place(0, -0.46, volts=-1)),
    "turned": (Place(-_BACK_M, _ASIDE_M), Place(_BACK_M, -_ASIDE_M)),
    "turned-and-phased": (Place(-_BACK_M, _ASIDE_M, volts=1j), Place(_BACK_M, -_ASIDE_M)),
    "splayed": (Place(0, 0.17, beam_deg=45), Place(0, -0.17, beam_deg=-45)),
}
EMBEDDED = ("back-to-back-close", "splayed")
ASKEW = (Place(0, 0.7, 0.5, 20, 15, 50), Place(0.1, -0.6, -0.6, -30, -25, -20, volts=0.6 + 0.6j))


def wires(lopsided):
    """(segments, one end, other end): a loop fed in its lowest side, before a curtain of rods at x = 0."""
    middle_m = 0.06 if lopsided else 0
    corners = [
        (0.13, middle_m + y, z) for y, z in ((-0.09, -0.09), (0.09, -0.09), (0.09, 0.09), (-0.09, 0.09))
    ]
    loop = [(7, corners[side], corners[(side + 1) % 4]) for side in range(4)]
    curtain = [(15, (0, -0.21, 0.07 * rod), (0, 0.21, 0.07 * rod)) for rod in range(-3, 4)]
    director = [(11, (0.31, -0.03, 0.04), (0.2, 0.24, 0.04))] if lopsided else []
    return loop + curtain + director


def deck(lopsided, places, step_deg, sphere):
    cards = ["CM quad loop with reflector", "CE"]
    feeds = [100 * number + 1 for number in range(len(places))]
    for feed, place in zip(feeds, places, strict=True):
        for tag, (segments, start, end) in enumerate(wires(lopsided), feed):
            cards.append(f"GW {tag} {segments} {' '.join(f'{value:.5f}' for value in (*start, *end))} 0.002")
        turn = f"{place.roll_deg} {place.downtilt_deg} {place.beam_deg}"
        cards.append(f"GM 0 0 {turn} {place.x_m} {place.y_m} {place.z_m} {feed}")
    cards += ["GE 0", *(f"LD 4 {feed} 4 4 {SOURCE_OHM} 0" for feed in feeds), f"FR 0 1 0 0 {FREQUENCY_MHZ} 0"]
    for feed, place in zip(feeds, places, strict=True):
        if place.volts:
            cards.append(f"EX 0 {feed} 4 0 {place.volts.real} {place.volts.imag}")
    rings, first_deg = (180 // step_deg + 1, 0) if sphere else (1, 90)
    return "\n".join(
        [*cards, f"RP 0 {rings} {360 // step_deg} 1000 {first_deg} 0 {step_deg} {step_deg}", "EN", ""]
    )


def solve(lopsided, places, step_deg=5, sphere=False):
    """Rows of θ, φ, |Eθ|, its phase, |Eφ| and its phase; the fields in volts, as NEC prints them."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(deck(lopsided, places, step_deg, sphere), encoding="ascii")
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        listing = Path(folder, "out").read_text(encoding="ascii")
    rows = (line.split() for line in listing.split("RADIATION PATTERNS")[1].splitlines())
    return [
        [float(cell) for cell in row[:2] + row[-4:]] for row in rows if len(row) > 10 and row[0][0].isdigit()
    ]


def cut_table(rows):
    """On the horizon these antennas are polarised along φ."""
    lines = [f"{phi:g},{size:g},{phase:g}" for _, phi, _, _, size, phase in rows]
    return "\n".join(["azimuth (deg),field (linear),phase (deg)", *lines, ""])


def sphere_table(rows):
    lines = [
        f"{90 - row[0]:g},{row[1]:g},{name},{row[column]:.4g},{row[column + 1]:g}"
        for name, column in (("vertical", 2), ("horizontal", 4))
        for row in rows
    ]
    return "\n".join(["elevation (deg),azimuth (deg),polarisation,field (linear),phase (deg)", *lines, ""])


def tables():
    yield "quad.nec", deck(False, [Place()], 5, sphere=False)
    yield "quad-pair.nec", deck(False, PAIRS["side-by-side"], 5, sphere=False)
    for element, lopsided in (("quad", False), ("lopsided", True)):
        yield f"{element}/element.csv", cut_table(solve(lopsided, [Place()]))
        for name, places in PAIRS.items():
            yield f"{element}/{name}.csv", cut_table(solve(lopsided, places))
            for idle in range(2 if name in EMBEDDED else 0):
                one_fed = [place._replace(volts=int(number != idle)) for number, place in enumerate(places)]
                yield f"{element}/{name}-embedded-{2 - idle}.csv", cut_table(solve(lopsided, one_fed))
    yield "lopsided/element-sphere.csv", sphere_table(solve(True, [Place()], 10, sphere=True))
    yield "lopsided/askew-sphere.csv", sphere_table(solve(True, ASKEW, 15, sphere=True))


if __name__ == "__main__":
    for name, text in tables():
        (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
        (FOLDER / name).write_text(text, encoding="ascii", newline="")
