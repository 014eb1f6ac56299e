import pytest
from pytest import approx

import labctl
from tests.conftest import FIXTURES
from tests.labctl.test_compare import MEASURED, MODEL, RANGE

AIRBAND = FIXTURES / "requirements/airband.toml"


def statuses(found):
    return {row["key"]: row["status"] for row in found["requirements"]}


@pytest.mark.parametrize(
    ("changes", "failing", "gain_dbi", "vswr"),
    [({}, [], 7.02, 1.29), ({"shorten": "30 %"}, ["min_gain", "max_vswr"], 4.5, 2.41)],
)
@pytest.mark.slow
def test_the_airband_designs(cli, tmp_path, changes, failing, gain_dbi, vswr):
    deck, result = tmp_path / "b.nec", tmp_path / "b.h5"
    labctl.design.lpda(
        start="108 MHz", stop="137 MHz", tau=0.892, sigma=0.167, compact=True, output=deck, **changes
    )
    labctl.nec(
        deck, result, frequency="108 MHz..137 MHz:1 MHz", elevation="0 deg", azimuth="0 deg..355 deg:5 deg"
    )
    outcome = cli("verify", result, "--requirements", AIRBAND, "--json")
    assert (outcome.code, outcome.json["verdict"]) == ((1, "fail") if failing else (0, "pass"))
    assert [key for key, status in statuses(outcome.json).items() if status != "pass"] == failing
    assert [row["worst"] for row in outcome.json["requirements"][:2]] == approx([gain_dbi, vswr], abs=0.06)


def test_a_table_of_levels_is_judged_on_gain_but_cannot_pass_without_a_match(cli):
    bare = cli("verify", MEASURED, "--requirements", AIRBAND, "--json").json
    assert statuses(bare) == {"min_gain": "not tested", "max_vswr": "not tested", "min_front_to_back": "pass"}
    outcome = cli("verify", MEASURED, "--requirements", AIRBAND, *RANGE, "--json")
    assert (outcome.code, outcome.json["verdict"]) == (1, "incomplete")
    gain = outcome.json["requirements"][0]
    assert (gain["status"], gain["margin"], gain["worst_frequency_hz"]) == (
        "pass",
        approx(2.55, abs=0.01),
        108e6,
    )
    assert "only 3 frequencies" in outcome.err


def test_deviation_and_a_mask_with_their_plots(cli, tmp_path):
    (tmp_path / "r.toml").write_text(
        '[[bands]]\nname = "<b>$a$"\nmax_mean_deviation = "5 %"\n'
        'mask = [{start = "90 deg", stop = "270 deg", max = "-14 dB"}]',
        encoding="utf-8",
    )
    flags = ("--against", MODEL, "--rotate", "180 deg", "--plot", tmp_path / "v.png", "--json")
    outcome = cli("verify", MEASURED, "--requirements", tmp_path / "r.toml", *flags)
    deviation, mask = outcome.json["requirements"]
    assert (outcome.code, deviation["status"], deviation["worst_frequency_hz"]) == (1, "fail", 122.5e6)
    assert deviation["margin"] == approx(-2.30, abs=0.005)
    assert (mask["status"], mask["margin"], mask["worst_angle_deg"]) == ("pass", approx(0.36), 105)
    assert (tmp_path / "v.png").stat().st_size
