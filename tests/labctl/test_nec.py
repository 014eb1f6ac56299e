import numpy as np
import pytest

import labctl
from pipelines.workflow.comparison_inputs import run_if_deck
from tests.conftest import FIXTURES, need_program

DECK = FIXTURES / "lpda-airband.nec"
MEASURED = FIXTURES / "lpda-airband-measured.csv"


@pytest.fixture
def quick():
    return ["--engine", need_program("nec2c", "nec2c")]


@pytest.fixture
def whip(tmp_path):
    path = tmp_path / "whip.nec"
    text = "CM Stäbchen, 2 m\r\nCE\r\nSY length=48cm\t' Höhe\r\nGW\t1\t9\t0\t0\t0\t0\t0\tlength\t#12\r\n"
    text += "GE 1\r\nGN 1\r\nEX 0 1 0% 0 1\r\nFR 0 3 0 0 145 2\r\nEN\r\n"
    path.write_bytes(text.encode("cp1252"))
    return path


def test_like_a_measurement_and_saved(cli, quick, tmp_path):
    points = cli("nec", DECK, "--like", MEASURED, "-o", tmp_path / "model.h5", "--json", *quick).json[
        "points"
    ]
    assert [point["gain_dbi"] for point in points] == pytest.approx([7.23, 7.70, 7.02], abs=0.02)
    assert {point["azimuth_deg"] for point in points} == {180}
    data = labctl.read(tmp_path / "model.h5")
    assert data["field"].shape == (2, 1, 24, 3)
    assert data["field"].dtype == complex
    assert cli("nec", DECK, "-o", tmp_path / "model.h5").code == 2


def test_flags_override_the_deck(cli, quick):
    flags = ["--frequency", "108 MHz", "--azimuth", "0 deg", "--impedance", "75 ohm"]
    (point,) = cli("nec", DECK, *flags, "--json", *quick).json["points"]
    assert (point["gain_dbi"], point["resistance_ohm"]) == pytest.approx((-8.35, 43.98), abs=0.01)
    assert point["vswr"] == pytest.approx(1.757, abs=0.002)


@pytest.mark.slow
def test_a_sweep_is_an_axis_that_other_commands_can_select(cli, quick, whip, tmp_path):
    saved = tmp_path / "sweep.h5"
    outcome = cli(
        "nec",
        whip,
        "--set",
        "LENGTH=46cm..50cm:2cm",
        "-o",
        saved,
        "--plot",
        tmp_path / "a.png",
        "--json",
        *quick,
    )
    assert [point["length_m"] for point in outcome.json["points"][::3]] == [0.46, 0.48, 0.5]
    assert (tmp_path / "a.png").stat().st_size > 10_000
    chosen = labctl.read(saved, select={"length": "48 cm"})
    assert chosen["s11"].values[0] == pytest.approx(labctl.nec(whip, engine=quick[1]).data["s11"].values)
    assert chosen.attrs["name"] == "Stäbchen, 2 m"


def test_plain_deck(cli, quick, whip, tmp_path):
    assert cli("nec", whip, "-o", tmp_path / "plain.nec").code == 0
    assert "GW 1 9 0 0 0 0 0 .48 .00102626" in (tmp_path / "plain.nec").read_text()
    assert "is the deck itself" in cli("nec", whip, "-o", whip, "--force").err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--set", "lenght=1"], "did you mean 'length'"),
        (["--set", "length=0,1"], "has no length (with length=0)"),
        (["--frequency", "145"], "has no unit"),
        (["--elevation", "-10 deg"], "below the ground"),
        (["--elevation", "100 deg"], "between -90"),
        (["--engine", "no-such-nec"], "pip install PyNEC"),
    ],
)
def test_bad_flags(cli, whip, flags, said):
    outcome = cli("nec", whip, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err


def test_a_huge_file_is_refused(cli, tmp_path):
    (tmp_path / "huge.nec").write_text("CM\n" * 2_000_000)
    assert "the limit" in cli("nec", tmp_path / "huge.nec").err


def test_a_deck_can_stand_in_for_data():
    measured = labctl.read(MEASURED)
    assert run_if_deck(DECK, measured)["gain"].shape == (1, 360, 3)
    assert run_if_deck(MEASURED, measured) == MEASURED


@pytest.mark.parametrize("engine", ["pynec", "nec2c"])
@pytest.mark.parametrize("name", ["monopole", "two-loops"])
def test_public_decks_agree_with_their_listings(public_files, name, engine):
    ours = labctl.nec(public_files / "nec-deck" / f"{name}.nec", engine=engine).data
    theirs = labctl.read(public_files / "nec-out" / f"{name}-nec2c.out")
    assert ours["s11"].values == pytest.approx(theirs["s11"].values, abs=2e-4)
    assert ours["gain"].shape == theirs["gain"].shape
    assert np.abs(ours["gain"] - theirs["gain"]).where(theirs["gain"] > -30).max() < 0.02


@pytest.mark.parametrize(
    ("name", "segments", "wire_m", "frequency_hz"),
    [
        ("inverted-v", 41, 40.036, 3.68e6),
        ("trap-dipole", 59, 8.333, 14.1e6),
        ("yagi-20m", 57, 30.952, 14.2e6),
    ],
)
def test_public_4nec2_decks(public_files, name, segments, wire_m, frequency_hz):
    result = labctl.nec(public_files / "4nec2-deck" / f"{name}.nec")
    assert (result["segments"], result["wire_length_m"]) == pytest.approx((segments, wire_m), abs=1e-3)
    assert result["points"][0]["frequency_hz"] == frequency_hz
    assert result["points"][0]["vswr"] < 2
