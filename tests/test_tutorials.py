"""Follows each tutorial in an empty folder, and holds its result against a truth from outside labctl."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import labctl
from tests.conftest import FIXTURES, need_program
from tests.manual.examples import BLOCK
from tests.tutorials.learner import TUTORIALS, Learner
from tests.tutorials.pictures import MAX_BYTES, PICTURES, path_of

LIGHT_M_PER_S = 299_792_458


def text_of(tutorial):
    return (TUTORIALS / f"{tutorial}.md").read_text("utf-8")


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    def following(tutorial):
        monkeypatch.chdir(tmp_path)
        learner = Learner(cli)
        learner.follow(TUTORIALS / f"{tutorial}.md")
        assert not learner.misquoted, "\n\n".join(learner.misquoted)
        assert [each.source for each in PICTURES[tutorial].values() if not Path(each.source).exists()] == []

    return following


@pytest.mark.slow
def test_the_nanovna_finds_the_gain_that_nec_gives_for_the_same_antenna(follow):
    follow("nanovna-pattern")
    # The simulated antenna is the airband one, scaled from 122.5 to 434 MHz.
    listing = labctl.read(FIXTURES / "lpda-airband.out").sel(frequency=122.5e6)
    true_dbi = float(listing["gain"].max() + 10 * np.log10(1 - abs(listing["s11"]) ** 2))
    right, mistaken = (
        labctl.gain("run.h5", frequency="434 MHz", **flags)["points"][0]["gain_dbi"]
        for flags in ({}, {"distance": "4 m"})
    )
    assert right == approx(true_dbi, abs=0.05)
    assert right - mistaken == approx(1.94, abs=0.01)


def whip_vswr(length_m, frequency_hz):
    """The simulated whip is a lossy open line of 300 Ω, which has 36.5 Ω at 0.95 of a quarter wave."""
    quarters = 4 * length_m * frequency_hz / LIGHT_M_PER_S / 0.95
    loss = np.arctanh(36.5 / 300) * 2 * quarters**3 / (1 + quarters**2)
    impedance_ohm = 300 / np.tanh(loss + 0.5j * np.pi * quarters)
    reflection = abs((impedance_ohm - 50) / (impedance_ohm + 50))
    return (1 + reflection) / (1 - reflection)


@pytest.mark.slow
def test_the_whip_ends_just_above_the_best_of_all_lengths(follow):
    follow("trim-a-whip")
    lengths_m = np.arange(0.45, 0.58, 1e-4)
    first, second = (
        whip_vswr(lengths_m[:, None], np.linspace(*band_hz)).max(axis=1)
        for band_hz in ((144e6, 148e6), (137e6, 138e6))
    )
    optimum_m = lengths_m[np.where(second <= 2, first, np.inf).argmin()]
    found = labctl.match("whip.h5")
    assert found["optimum_length_m"] == approx(optimum_m, abs=5e-4)
    assert optimum_m < found["best_length_m"] < 1.01 * optimum_m
    [resonance] = labctl.match("whip.s1p")["resonances"]
    assert resonance["frequency_hz"] == approx(0.95 * LIGHT_M_PER_S / (4 * 0.498), abs=1e4)


@pytest.mark.slow
def test_the_iot_antenna_has_the_efficiency_of_its_circuit(follow):
    follow("iot-efficiency")
    [sphere] = labctl.pattern("far.h5", frequency="868 MHz")["spheres"]
    assert sphere["radiation_efficiency_percent"] == approx(100 * 24 / 40, abs=0.05)
    assert sphere["total_efficiency_percent"] == approx(100 * 24 / 40 * (1 - (10 / 90) ** 2), abs=0.05)
    assert sphere["directivity_dbi"] == approx(10 * np.log10(1.5), abs=0.01)
    [mistaken] = labctl.farfield("scan.h5", frequency="868 MHz", tx_gain="1.26 dBi")["spheres"]
    assert mistaken["radiation_efficiency_percent"] == approx(67.3, abs=0.1)


def gains_by_nec2c(deck):
    """In the horizontal plane, for each degree from 0° to 90°."""
    cards = deck.replace("SY gap=1\n", "").replace("gap", "1").replace("EN", "RP 0 1 91 1000 90 0 0 1\nEN")
    Path("peer.nec").write_text(cards, "utf-8")
    subprocess.run([need_program("nec2c", "nec2c"), "-ipeer.nec", "-opeer.out"], check=True)
    rows = Path("peer.out").read_text("utf-8").partition("RADIATION PATTERNS")[2].splitlines()
    return np.array([float(row.split()[4]) for row in rows if row.split()[:1] == ["90.00"]])


@pytest.mark.slow
def test_the_predicted_pair_is_the_pair_that_nec2c_solves(follow):
    follow("array")
    predicted_dbi = labctl.read("pair.h5")["gain"].squeeze().sel(azimuth=slice(0, 90)).values
    null_deg = np.degrees(np.arcsin(LIGHT_M_PER_S / 435e6 / 2))
    assert predicted_dbi[:30].argmin() == round(null_deg)
    solved_dbi = gains_by_nec2c(Path("pair.nec").read_text("utf-8"))
    assert predicted_dbi[0] == approx(solved_dbi[0], abs=0.1)
    assert 10 ** (predicted_dbi / 20) == approx(10 ** (solved_dbi / 20), abs=0.07)


def test_each_tutorial_has_its_pictures_and_no_picture_is_left_over():
    assert {page.stem for page in TUTORIALS.glob("*.md")} - {"README"} == PICTURES.keys()
    paths = {path_of(tutorial, name) for tutorial, names in PICTURES.items() for name in names}
    shown = re.findall(r"!\[.*\]\((pictures/.+)\)", "".join(map(text_of, PICTURES)))
    assert paths == {TUTORIALS / link for link in shown} == set((TUTORIALS / "pictures").iterdir())
    assert [path.name for path in paths if path.stat().st_size >= MAX_BYTES] == []


@pytest.mark.parametrize("tutorial", PICTURES)
def test_each_command_means_the_same_in_every_shell(tutorial):
    """No comment, continued line, single quote, variable or wildcard: those differ between the shells."""
    blocks = [text for language, _, text in BLOCK.findall(text_of(tutorial)) if language == "sh"]
    commands = "".join(blocks).splitlines() + re.findall(r"`(labctl [^`]+)`", text_of(tutorial))
    portable = re.compile(r'labctl( [\w.-]+| "[\w .:=-]+")+', re.ASCII)
    assert blocks and [command for command in commands if not portable.fullmatch(command)] == []
