import pytest

from tests.conftest import FIXTURES


def test_an_open_cable(cli):
    figures = cli("phase", FIXTURES / "phase/open-cable.s1p", "--velocity-factor", "0.66", "--json").json
    assert figures["line_length_m"] == pytest.approx(0.9851, abs=1e-4)
    assert [figures["delay_s"], figures["round_trip_delay_s"]] == pytest.approx(
        [4.9787e-9, 9.9574e-9], rel=1e-4
    )


def test_a_splitter(cli):
    figures = cli("phase", FIXTURES / "phase/splitter.s3p", "--frequency", "434 MHz", "--json").json
    # 5 mm of the published 777.7° for 0.9851 m
    assert figures["balance"][0]["phase_balance_deg"] == pytest.approx(-3.95, abs=0.01)


def test_the_phase_centre_of_an_lpda_moves_towards_its_short_end(cli):
    cuts = cli("phase", FIXTURES / "lpda-airband.out", "--json").json["cuts"]
    # The boom runs from the longest rod at x = 0 to the shortest at x = −1.12 m.
    low, middle, high = (row["phase_centre_x_m"] for row in cuts)
    assert 0 > low > middle > high > -1.12
    assert [row["phase_centre_y_m"] for row in cuts] == pytest.approx([0, 0, 0], abs=1e-4)


def test_levels_have_no_phase(cli):
    outcome = cli("phase", FIXTURES / "lpda-airband-measured.csv")
    assert (outcome.code, "contains no phase" in outcome.err) == (2, True)
