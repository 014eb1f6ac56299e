"""The simulated near fields and scaled antennas, against nec2c and closed forms."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from instruments.simulated.range.antennas import Dipole, Lpda
from instruments.simulated.range.built_in import BUILT_IN
from instruments.simulated.range.dipole_array import DipoleArray
from instruments.simulated.range.propagation import Echo, Ground, Link, Pose, transmission

AIRBAND = np.array([122.5e6])
WAVELENGTH_M = 299_792_458 / 122.5e6
DECK = Path(__file__).parents[3] / "fixtures" / "lpda-airband.nec"
needs_nec2c = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")


def db(value):
    return 20 * np.log10(np.abs(value))


def probed(antenna, pose, distance_m, frequency_hz=AIRBAND, **link):
    """Its square is the gain that Friis's formula would give."""
    s21 = transmission(Link(distance_m, 0.0, **({"near_field": True} | link)), antenna, pose, frequency_hz)
    return (s21 * 4 * np.pi * distance_m * frequency_hz / 299_792_458)[0]


def nec_fields(tmp_path, cards, near_card):
    """The places, and the fields there, scaled as ``probed`` is at 1 m for the power that is accepted."""
    (tmp_path / "in.nec").write_text("\n".join(["CE", *cards, "FR 0 1 0 0 122.5 0", near_card, "EN", ""]))
    subprocess.run(["nec2c", "-iin.nec", "-oout"], cwd=tmp_path, check=True)
    text = (tmp_path / "out").read_text()
    watts = float(re.search(r"INPUT POWER\s*=\s*(\S+)", text)[1])
    lines = (line.split() for line in text.split("NEAR ELECTRIC FIELDS")[1].splitlines())
    rows = np.array([words for words in lines if len(words) == 9 and words[0][-1].isdigit()], dtype=float)
    fields = rows[:, 3::2] * np.exp(1j * np.radians(rows[:, 4::2]))
    return rows[:, :3], fields * np.sqrt(2 * np.pi / (376.73 * watts))


def error_db(found, expected):
    """After a common phase, which depends on the feed."""
    found, expected = np.ravel(found), np.ravel(expected)
    turn = np.exp(1j * np.angle(np.vdot(found, expected)))
    return db(np.abs(found * turn - expected).max() / np.abs(expected).max())


def lpda_in_nec(tmp_path, near_card):
    """The deck has its longest rod at the origin, and its beam along −x. This turns it to +x."""
    cards = [line for line in DECK.read_text().splitlines() if line[:2] in ("GW", "GE", "LD", "TL", "EX")]
    cards.insert(next(n for n, card in enumerate(cards) if card[:2] == "GE"), "GM 0 0 0 0 180 0 0 0 0")
    places_m, fields = nec_fields(tmp_path, cards, near_card)
    return places_m, fields * np.sqrt(1 - abs(Lpda().reflection(AIRBAND)[0]) ** 2)


def on_a_sphere(antenna, places_m, fields, **link):
    found, expected = [], []
    for (x, y, z), field in zip(places_m, fields, strict=True):
        radius_m, phi, theta = np.hypot(np.hypot(x, y), z), np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
        units = {
            90: [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)],
            0: [-np.sin(phi), np.cos(phi), 0],
        }
        for angle_deg, unit in units.items():
            pose = Pose(np.degrees(phi), 90 - np.degrees(theta), 0, angle_deg)
            found.append(probed(antenna, pose, radius_m, **link))
            expected.append(field @ unit * radius_m)
    return found, expected


@needs_nec2c
def test_the_lpda_has_the_near_field_that_nec_finds_on_a_sphere(tmp_path):
    places_m, fields = lpda_in_nec(tmp_path, "NE 1 1 9 5 3 0 20 0 40 35")
    assert error_db(*on_a_sphere(Lpda(), places_m, fields, offset_m=(0.56, 0, 0))) < -40
    # The far-field law is much further off, so this check can fail.
    assert error_db(*on_a_sphere(Lpda(), places_m, fields, near_field=False)) > -10


@needs_nec2c
def test_a_scanner_sees_necs_field_with_x_to_the_left_and_y_upward(tmp_path):
    places_m, fields = lpda_in_nec(tmp_path, "NE 0 1 5 4 2.5 -1.7 -0.9 0 0.9 0.8")
    found = [
        [probed(Lpda(), Pose(0, 0, 0, angle, y, z), 2.5, offset_m=(0.56, 0, 0)) / 2.5 for angle in (0, -90)]
        for _, y, z in places_m
    ]
    assert error_db(found, fields[:, 1:]) < -42


@needs_nec2c
def test_the_dipole_has_the_near_field_of_a_thin_wire_in_nec(tmp_path):
    half_m = WAVELENGTH_M / 4 * 0.985
    cards = [f"GW 1 41 0 {-half_m:.4f} 0 0 {half_m:.4f} 0 0.00001", "GE 0", "EX 0 1 21 0 1 0"]
    assert error_db(*on_a_sphere(Dipole(), *nec_fields(tmp_path, cards, "NE 1 1 9 5 1.2 0 20 0 40 35"))) < -40


@needs_nec2c
def test_the_whip_has_the_near_field_of_a_short_rod_on_ground_in_nec(tmp_path):
    cards = ["GW 1 9 0 0 0 0 0 0.06 0.0001", "GE 1", "GN 1", "EX 0 1 1 0 1 0"]
    places_m, fields = nec_fields(tmp_path, cards, "NE 1 1 3 4 1 0 20 0 40 20")
    whip = BUILT_IN["whip"]
    fields *= np.sqrt(1 - abs(whip.reflection(AIRBAND)[0]) ** 2)
    assert error_db(*on_a_sphere(whip, places_m, fields)) < -35
    assert probed(whip, Pose(0, -10, 0, 90), 1.0) == 0


def test_the_lpda_reads_too_high_at_three_metres_as_in_nec():
    accepted_db = 10 * np.log10(1 - abs(Lpda().reflection(AIRBAND)[0]) ** 2)
    assert db(probed(Lpda(), Pose(), 3.0, offset_m=(0.56, 0, 0))) - accepted_db == pytest.approx(
        9.08, abs=0.05
    )


@pytest.mark.parametrize("name", ["dipole", "lpda", "whip", "array", "iot"])
def test_far_away_the_near_field_is_the_pattern_in_every_pose(name):
    random, frequency_hz = np.random.default_rng(1), np.array([868e6])
    link = {"echoes": (Echo(0.3, 2e-9, 50.0),), "ground": Ground(3e4)}
    for pose in (Pose(*angles) for angles in random.uniform(-180, 180, (12, 4))):
        near, far = (
            probed(BUILT_IN[name], pose, 1e5, frequency_hz, near_field=near, **link) for near in (True, False)
        )
        assert near == pytest.approx(far, abs=2e-3)


def test_the_array_radiates_all_its_power_and_points_where_it_is_steered():
    # The directivity of this array is 16.928 dBi by an integration of its own.
    assert db(DipoleArray().field(AIRBAND, 0, 0)[1][0]) == pytest.approx(16.928, abs=0.002)
    steered = DipoleArray(6, 5, theta_deg=20, phi_deg=90)
    sines, weights = np.polynomial.legendre.leggauss(24)
    elevations_deg = np.degrees(np.arcsin(sines))
    gain = np.array(
        [
            [np.sum(np.abs(steered.field(AIRBAND, a, e)) ** 2) for a in range(0, 360, 9)]
            for e in elevations_deg
        ]
    )
    assert gain.mean(axis=1) @ weights / 2 == pytest.approx(1, abs=1e-4)
    row, column = np.unravel_index(gain.argmax(), gain.shape)
    assert (elevations_deg[row], column) == pytest.approx((20, 0), abs=4)


def test_a_dead_element_takes_its_share_of_the_field_away():
    whole, faulty = (DipoleArray(dead=dead).field(AIRBAND, 0, 0)[1][0] for dead in ((), ((1, 2),)))
    assert faulty / whole == pytest.approx(15 / 16)


@pytest.mark.parametrize("design_hz", [14.2e6, 434e6, 868e6, 2.44e9, 5.5e9])
def test_a_scaled_lpda_has_the_gain_of_the_original(design_hz):
    for antenna in (BUILT_IN["lpda"], replace(BUILT_IN["lpda"], design_hz=design_hz)):
        frequency_hz = np.array([108, 122.5, 137]) / 122.5 * design_hz
        accepted_db = 10 * np.log10(1 - np.abs(antenna.reflection(frequency_hz)) ** 2)
        gain_dbi = db(antenna.field(frequency_hz, 0, 0)[1]) - accepted_db
        assert gain_dbi == pytest.approx([7.23, 7.70, 7.02], abs=0.03)


def test_without_a_plan_there_is_an_antenna_at_every_frequency():
    frequency_hz = np.geomspace(1, 1e13, 20_001)
    assert np.all(np.abs(BUILT_IN["lpda"].reflection(frequency_hz)) < 1)


def test_any_band_that_the_lpda_can_span_gets_one_antenna():
    random = np.random.default_rng(2)
    for low_hz, ratio in zip(10 ** random.uniform(6, 11, 300), random.uniform(1, 1.88, 300), strict=True):
        frequency_hz = np.array([low_hz, low_hz * ratio])
        suited = BUILT_IN["lpda"].suited_to(frequency_hz)
        assert 90 / 122.5 <= low_hz / suited.design_hz <= low_hz * ratio / suited.design_hz <= 170 / 122.5
