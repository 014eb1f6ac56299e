"""The kind, the reference impedance and the gaps of what is said about the range."""

import numpy as np
import pytest

import labctl
from instruments.simulated.range.propagation import Link
from pipelines.formats.value_or_curve import load_curve
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.ranges import Beam, column, measured, series

FREQUENCY_HZ = np.linspace(1e9, 1.1e9, 3)
RANGE = {"distance": "4 m", "tx_loss": "0 dB", "rx_loss": "0 dB"}


def link(frequency_hz=FREQUENCY_HZ, gain_dbi=5):
    return measured(Beam(gain_dbi), Link(4.0, 6.0), frequency_hz).assign_attrs(ideal=True)


def table(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    return tmp_path / "curve.csv"


def gain_file(tmp_path, kind, gain_dbi, s11=None, **more):
    variables = {"gain": gain_dbi, **({} if s11 is None else {"s11": s11}), **more}
    spread = {name: (("frequency",), np.full(2, value)) for name, value in variables.items()}
    data = make_dataset(spread, {"frequency": [1e9, 1.1e9]}, gain_kind=kind, reference_impedance_ohm=50.0)
    labctl.export(data, output=tmp_path / "known.h5")
    return tmp_path / "known.h5"


@pytest.mark.parametrize(
    ("title", "message"),
    [("IEEE gain (dBi)", "match is not known"), ("directivity (dBi)", "contains directivity")],
)
def test_another_kind_of_gain_is_refused_without_a_match(tmp_path, title, message):
    path = table(tmp_path, f"frequency (GHz),{title}\n1,6\n1.1,6\n")
    with pytest.raises(labctl.InputError, match=f"tx_gain.*{message}.*realised gain"):
        labctl.gain(link(), tx_gain=path, **RANGE)
    with pytest.raises(labctl.InputError, match=message):
        load_curve(path, "gain", None, "range.tx_gain")


@pytest.mark.parametrize("filler", [0j, 1e-10 + 0j, 0.1 + 0j])
def test_filler_is_never_the_match_of_a_range_antenna(tmp_path, filler):
    data = link().assign(s22=("frequency", np.full(3, filler))).assign_attrs(ideal=False)
    with pytest.raises(labctl.InputError, match="match is not known"):
        labctl.gain(data, tx_gain=gain_file(tmp_path, "gain", 6.0), **RANGE)


def test_filler_gives_no_ieee_gain_and_no_mismatch_term():
    data = link().assign(s11=("frequency", np.full(3, 1e-10 + 0j))).assign_attrs(ideal=False)
    result = labctl.gain(data, tx_gain="6 dBi", **RANGE)
    assert column(result, "gain_dbi") == pytest.approx([5] * 3)
    assert np.isnan(column(result, "ieee_gain_dbi")).all()
    assert "mismatch" in result["missing_terms"]
    assert not any(caveat.doubts("gain_dbi") for caveat in result.caveats)


def test_directivity_is_converted_with_the_files_efficiency_and_match(tmp_path):
    # Half of the power is lost as heat, 3.0103 dB, and |S11| = 0.5 costs 1.2494 dB.
    path = gain_file(tmp_path, "directivity", 6 + 3.0103 + 1.2494, 0.5 + 0j, efficiency=0.5)
    assert column(labctl.gain(link(), tx_gain=path, **RANGE), "gain_dbi") == pytest.approx([5] * 3, abs=1e-3)


@pytest.mark.parametrize(("kind", "gain_dbi"), [("gain", 6.0), ("realised", 6 - 0.1773)])
def test_a_known_gain_is_realised_with_the_load_of_the_measurement(tmp_path, kind, gain_dbi):
    # An antenna of 75 Ω has S11 = 0.2 against 50 Ω, and loses nothing with 75 Ω.
    data, path = (
        link().assign_attrs(reference_impedance_ohm=75.0),
        gain_file(tmp_path, kind, gain_dbi, 0.2 + 0j),
    )
    assert column(labctl.gain(data, tx_gain=path, **RANGE), "gain_dbi") == pytest.approx([5] * 3, abs=1e-3)


def test_a_gain_for_another_load_that_cannot_be_converted_is_in_doubt(tmp_path):
    data = link().assign_attrs(reference_impedance_ohm=75.0)
    result = labctl.gain(data, tx_gain=gain_file(tmp_path, "realised", 6.0), **RANGE)
    assert [c.code for c in result.caveats if c.doubts("gain_dbi")] == ["known-gain-impedance"]


def test_a_separate_s11_is_taken_against_the_load_of_the_measurement():
    data, s11 = (
        link().assign_attrs(reference_impedance_ohm=75.0),
        link().assign_attrs(reference_impedance_ohm=50.0),
    )
    result = labctl.gain(data, tx_gain="6 dBi", s11=s11, **RANGE)
    assert column(result, "ieee_gain_dbi") == pytest.approx([5] * 3)


@pytest.mark.parametrize(("name", "title"), [("tx_gain", "gain (dBi)"), ("rx_loss", "loss (dB)")])
def test_a_curve_is_not_bridged_in_silence(tmp_path, name, title):
    rows = "".join(f"{mhz},1\n" for mhz in (*range(990, 1011, 2), *range(1090, 1111, 2)))
    known = {**RANGE, "tx_gain": "6 dBi", name: table(tmp_path, f"frequency (MHz),{title}\n{rows}")}
    (gap,) = (caveat for caveat in labctl.gain(link(), **known).caveats if caveat.code == "curve-gap")
    assert [gap.doubts("gain_dbi", f, f) for f in FREQUENCY_HZ] == [False, True, False]


def test_a_references_sweep_is_not_bridged_in_silence():
    reference = link(np.r_[990:1011:2, 1090:1111:2] * 1e6)
    result = labctl.gain(link(), reference=reference, reference_gain="5 dBi")
    assert [c.code for c in result.caveats if c.doubts("gain_dbi")] == ["curve-gap"]


def test_one_of_three_antennas_can_be_selected():
    gains_dbi = {"A": 9, "B": 5, "C": 2}
    pairs = {
        f"{a}-{b}": measured(Beam(gains_dbi[a]), Link(4.0, gains_dbi[b]), FREQUENCY_HZ)
        for a, b in ("AB", "AC", "BC")
    }
    for sources in (pairs.values(), [series("pair", pairs)]):
        result = labctl.gain(*sources, **RANGE, select={"antenna": "b"})
        assert [(row["antenna"], round(row["gain_dbi"], 6)) for row in result["points"]] == [("B", 5)] * 3
        with pytest.raises(labctl.InputError, match="no antenna 'D'; there is A, B, C"):
            labctl.gain(*sources, **RANGE, select={"antenna": "D"})


def test_selecting_an_antenna_of_a_substitution_keeps_the_reference():
    data = series(
        "antenna", {name: link(gain_dbi=dbi) for name, dbi in (("A", 3), ("B", 4), ("reference", 9))}
    )
    result = labctl.gain(data, reference_gain="9 dBi", select={"antenna": "B"})
    assert column(result, "gain_dbi") == pytest.approx([4] * 3)


def test_the_eirp_column_says_whose_it_is(cli, tmp_path):
    labctl.export(link(), output=tmp_path / "link.h5")
    known = ("gain", tmp_path / "link.h5", "--distance", "4 m", "--tx-gain", "6 dBi", "--tx-power", "1 dBm")
    point = cli(*known, "--json").json["points"][0]
    assert point["eirp_dbm"] == point["range_antenna_eirp_dbm"] == 7
    assert "range_antenna_eirp_dbm" in labctl.gain(link(), tx_gain="6 dBi", **RANGE).columns["points"]
