"""What a caller types in a hurry gives the right answer, or says what is wrong."""

import pytest

import labctl
from pipelines.model.result import Result
from pipelines.model.tables import brief_tables_of, label_of
from tests.conftest import FIXTURES

WHIP = FIXTURES / "match" / "whip.s1p"


def test_a_marker_may_be_a_bare_number(monkeypatch):
    monkeypatch.setattr("labctl.api.plot.shown_figure", lambda charts, _: charts)
    s11 = labctl.match(WHIP).plot(marker=145e6, scale_range="30 dB", scale_top="0 dB")[1]
    assert s11.y_limits == (-30, 0) and s11.notes[-1].startswith("M1 at 145 MHz")
    cut = labctl.pattern(FIXTURES / "pattern" / "cardioid-clean.csv").plot(marker=[30, -90])[0]
    assert [note[:10] for note in cut.notes] == ["M1 at 30°:", "M2 at −90°"]
    with pytest.raises(labctl.InputError, match="868e6"):
        labctl.match(WHIP).plot(marker=868)


def test_frequencies_in_megahertz_are_doubted():
    data = labctl.read(WHIP)
    (caveat,) = labctl.match(data.assign_coords(frequency=data.frequency / 1e6)).caveats
    assert caveat.code == "frequency-too-low" and caveat.doubts("best_frequency_hz")


def test_the_warning_of_a_conversion_points_at_the_caller():
    data = labctl.read(FIXTURES / "gain" / "a-b.s2p")[["s21"]]
    with pytest.warns(UserWarning, match="written as 0") as warned:
        labctl.to_network(data)
    assert warned[0].filename == __file__


def test_a_shortened_table_keeps_its_middle_row():
    result = Result("", {"points": [{"frequency_hz": (848 + step) * 1e6} for step in range(41)]})
    assert ["868 MHz"] in brief_tables_of(result)[0].rows


def test_a_calibration_standard_is_no_uncertainty():
    assert (label_of("standard"), label_of("standard_db")) == ("standard", "standard, k = 1")


def test_a_value_in_place_of_a_table_is_named_in_plain_words():
    with pytest.raises(labctl.InputError, match=r"bands no\. 1: must be a table with keys"):
        labctl.verify(WHIP, requirements={"bands": [145e6]})
