import numpy as np
import pytest

import labctl
from tests.conftest import FIXTURES

PAIRS = FIXTURES / "gain"
AIRBAND = (
    *("gain", FIXTURES / "lpda-airband-measured.csv", "--distance", "3 m", "--tx-power", "110 dBuV"),
    *("--tx-gain", "2.15 dBi", "--tx-loss", "12.5 dB", "--rx-loss", "2.45 dB"),
)


def gains(figures):
    return [row["gain_dbi"] for row in figures["points"]]


def test_the_published_measurement(cli):
    outcome = cli(*AIRBAND, "--json")
    first = outcome.json["points"][0]
    assert gains(outcome.json) == pytest.approx([7.55, 7.71, 7.57], abs=0.01)
    assert [first["eirp_dbm"], first["path_loss_db"]] == pytest.approx([-7.34, 22.66], abs=0.005)
    assert first["uncertainty_db"] is None
    assert "distance of 3 m fails the far-field condition r ≥ 2λ" in outcome.err


def test_a_partial_budget_never_prints_beside_the_gain(cli):
    out = cli(*AIRBAND, "--uncertainty", "tx_gain=0.46 dB").out
    assert "INCOMPLETE" in out
    assert "uncertainty (dB)" not in out
    assert "known terms only" in next(line for line in reversed(out.splitlines()) if "0.46" in line)


@pytest.mark.parametrize("name", ["gain.h5", "gain.csv"])
def test_the_output_holds_gain_over_all_angles(cli, tmp_path, name):
    assert cli(*AIRBAND, "-o", tmp_path / name, "--json").json["output"] == str(tmp_path / name)
    saved = labctl.read(tmp_path / name)["gain"].sel(frequency=108e6)
    assert saved.sel(azimuth=[0, 180]).values == pytest.approx([7.55, 7.55 - 17.52], abs=0.01)
    assert gains(cli("gain", tmp_path / name, "--json").json) == pytest.approx([7.55, 7.71, 7.57], abs=0.01)
    assert "exists already" in cli(*AIRBAND, "-o", tmp_path / name).err


def test_missing_facts_are_named_with_their_flags(cli):
    outcome = cli(*AIRBAND[:4])
    assert (outcome.code, outcome.out) == (2, "")
    assert '--tx-power "0 dBm" --tx-gain "2.15 dBi"' in outcome.err


def test_a_file_with_gain_gives_its_peak_and_its_kind(cli):
    listing = FIXTURES / "lpda-airband.out"
    figures = cli("gain", listing, "--json").json
    assert gains(figures) == pytest.approx([7.23, 7.70, 7.02])
    assert (figures["gain_kind"], figures["points"][0]["azimuth_deg"]) == ("gain", 180)
    assert "contains gain already" in cli("gain", listing, "--distance", "3 m").err


def test_three_files_are_three_pairs(cli):
    files = [PAIRS / f"{pair}.s2p" for pair in ("a-b", "a-c", "b-c")]
    figures = cli("gain", *files, "--distance", "4 m", "--frequency", "2 GHz", "--json").json
    assert gains(figures) == pytest.approx([9, 5, 2], abs=1e-3)
    assert cli("gain", *files[:2]).code == 2


def test_curves_come_from_files_and_are_never_extrapolated(cli, tmp_path):
    (tmp_path / "loss.csv").write_text("frequency (GHz),loss (dB)\n1,1\n2,3\n", encoding="utf-8")
    known = ("--distance", "4 m", "--tx-gain", PAIRS / "b-gain.csv", "--rx-loss", tmp_path / "loss.csv")
    figures = cli("gain", PAIRS / "a-b.s2p", *known, "--frequency", "1 GHz..2 GHz", "--json").json
    assert gains(figures) == pytest.approx([10, 11, 12], abs=1e-3)
    assert "--rx-loss covers 1 GHz to 2 GHz" in cli("gain", PAIRS / "a-b.s2p", *known).err


def test_the_antennas_match_may_be_at_port_2_or_in_a_file_of_its_own(cli):
    known = ("--distance", "4 m", "--tx-gain", "9 dBi", "--port", "2", "--json")
    first = cli("gain", PAIRS / "a-b.s2p", *known).json["points"][0]
    assert first["ieee_gain_dbi"] == pytest.approx(5.0436, abs=1e-3)
    with_match = cli(*AIRBAND, "--s11", FIXTURES / "lpda-airband.out", "--json").json["points"][0]
    # The model's worst VSWR is 1.29, which loses 0.07 dB.
    assert with_match["ieee_gain_dbi"] == pytest.approx(7.62, abs=0.01)


def test_a_gated_gain_is_plotted(cli, tmp_path):
    known = ("--distance", "3 m", "--tx-gain", "2.15 dBi", "--gate", "6 ns", "--plot", tmp_path / "gain.svg")
    figures = cli("gain", PAIRS / "echo.s2p", *known, "--json").json
    assert np.array(gains(figures)[20:-20]) == pytest.approx(6, abs=0.01)
    assert (tmp_path / "gain.svg").stat().st_size > 10_000


def test_a_gain_that_was_measured_serves_as_a_reference(cli, tmp_path):
    pair = ("gain", PAIRS / "a-a.s2p", "--method", "two-antenna", "--distance", "4 m")
    assert cli(*pair, "-o", tmp_path / "a.h5").code == 0
    reference = ("--reference", PAIRS / "a-c.s2p", "--reference-gain", tmp_path / "a.h5")
    assert gains(cli("gain", PAIRS / "b-c.s2p", *reference, "--json").json) == pytest.approx(
        [5] * 5, abs=1e-3
    )


def test_the_measured_patch_by_substitution(cli, public_files):
    horn, patch = (public_files / "measured-patch" / f"s21-horn-{name}.txt" for name in ("horn", "patch"))
    reading = ("--columns", "frequency GHz, s21 dB", "--frequency", "2430 MHz")
    reference = ("--reference", horn, "--reference-gain", "11 dBi", "--reference-distance", "1.4 m")
    figures = cli("gain", patch, *reading, *reference, "--distance", "1.69 m", "--json").json
    # The patch reads 11.70 dB under the horn, and its longer path loses 1.64 dB more.
    assert gains(figures) == pytest.approx([11 - 11.70 + 1.64], abs=0.02)


def test_a_makers_and_a_solvers_gain(cli, public_files):
    panel = cli("gain", public_files / "msi/kathrein-80010465.msi", "--json").json
    element = cli("gain", public_files / "cst-ffs/array-element-1.ffs", "--json").json["points"][0]
    assert "header states 3.43 dBi" in cli("gain", public_files / "msi/galtronics-dbi.txt").err
    assert gains(panel) == pytest.approx([5.25], abs=0.01)
    assert [element["gain_dbi"], element["ieee_gain_dbi"]] == pytest.approx([-8.46, 1.55], abs=0.01)
