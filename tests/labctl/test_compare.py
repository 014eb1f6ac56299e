import shutil

import pytest
from pytest import approx

import labctl
from tests.conftest import FIXTURES

MEASURED, MODEL = FIXTURES / "lpda-airband-measured.csv", FIXTURES / "lpda-airband.out"
RANGE = ("--distance", "3 m", "--tx-power", "110 dBuV", "--tx-gain", "2.15 dBi")
RANGE += ("--tx-loss", "12.5 dB", "--rx-loss", "2.45 dB")


@pytest.mark.parametrize("model", [MODEL, FIXTURES / "lpda-airband.nec"])
def test_the_lpda_against_its_listing_or_its_deck(cli, model):
    cuts = cli("compare", MEASURED, model, "--rotate", "180 deg", "--json").json["cuts"]
    assert [row["frequency_hz"] for row in cuts] == [108e6, 122.5e6, 137e6]
    assert [row["mean_deviation_percent"] for row in cuts] == approx([4.89, 7.30, 4.75], abs=0.02)
    assert [row["max_deviation_percent"] for row in cuts] == approx([20.37, 15.42, 15.11], abs=0.06)


def test_a_forgotten_rotation_is_pointed_out_and_align_finds_it(cli, tmp_path):
    assert "--rotate" in cli("compare", MEASURED, MODEL).err
    found = cli("compare", MEASURED, MODEL, "--align", "--json", "--plot", tmp_path / "c.svg").json
    assert found["rotation_deg"] == approx(180, abs=5)
    assert (found["mirrored"], found["warnings"]) == (False, [])
    assert "lpda-airband.out" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_a_model_with_equal_feeds_is_one_case_and_one_with_unequal_feeds_is_two():
    pair = labctl.nec(FIXTURES / "arrays/nec/quad-pair.nec", elevation="0 deg").data
    measured = pair.drop_vars(["s11", "feed"])
    assert len(labctl.compare(measured, pair)["gains"]) == 1
    unequal = pair.assign(s11=pair["s11"] * pair["feed"] / 2)
    assert [row["feed"] for row in labctl.compare(measured, unequal)["ranking"]] == [1, 2]


def test_range_flags_turn_levels_into_gain(cli):
    flags = ("--rotate", "180 deg", *RANGE, "--uncertainty", "tx_gain=0.5 dB", "--json")
    found = cli("compare", MEASURED, MODEL, *flags).json
    assert [row["gain_dbi"] for row in found["gains"]] == approx([7.55, 7.71, 7.57], abs=0.01)
    # NEC's 7.23 dBi, less the mismatch at VSWR 1.29.
    assert found["gains"][0]["against_gain_dbi"] == approx(7.16, abs=0.01)
    assert [row["within_uncertainty"] for row in found["gains"]] == [True, True, None]
    assert any("far-field" in warning for warning in found["warnings"])


def test_a_second_table_of_levels_gets_the_same_range_and_only_the_first_is_mirrored(cli, tmp_path):
    again = shutil.copy(MEASURED, tmp_path / "again.csv")
    found = cli("compare", MEASURED, again, *RANGE, "--mirror", "--frequency", "108 MHz", "--json").json
    assert [row["difference_db"] for row in found["gains"]] == [0]
    assert found["mirrored"] is True


def test_select_acts_on_the_file_that_has_the_axis():
    model = labctl.read(MODEL)
    family = model.expand_dims(sigma=[1.0, 2.0])
    assert len(labctl.compare(model, family)["ranking"]) == 2
    assert len(labctl.compare(model, family, select={"sigma": "2"})["cuts"]) == 3
    with pytest.raises(labctl.InputError, match="no axis 'length'"):
        labctl.compare(model, family, select={"length": "2 m"})


def test_the_public_yagi(public_files):
    found = labctl.compare(
        public_files / "measured-yagi/measured.csv", public_files / "measured-yagi/model.csv"
    )
    # Over the nine angles from −40° to 40°. The back lobe is above −10 dB too, but does not count.
    assert found["cuts"][0]["main_lobe_rms_db"] == approx(0.945, abs=0.005)
    beams = found["beams"][0]
    assert (beams["beamwidth_deg"], beams["against_beamwidth_deg"]) == approx((58.2, 57.2), abs=0.15)
    assert (beams["front_to_back_db"], beams["against_front_to_back_db"]) == approx((9.4, 9.9), abs=0.05)


@pytest.mark.parametrize("cut", ["horizontal", "vertical"])
def test_the_public_patch_is_aligned_by_its_beam_and_not_by_its_peak(public_files, cut):
    measured = public_files / f"measured-patch/cut-{cut}.txt"
    found = labctl.compare(measured, public_files / "cst-farfield/patch-2430-realized.txt", align=True)
    assert found["beams"][0]["peak_angle_deg"] in (336, 345)
    assert found["rotation_deg"] == approx(0, abs=4)
    assert found["beams"][0]["against_beamwidth_deg"] == approx(98.7, abs=0.25)
