import numpy as np
import pytest

import labctl
from instruments.simulated.range.antennas import Lopsided
from instruments.simulated.range.propagation import Link, Pose, transmission
from pipelines.analysis.gain.conversion import can_give_gain
from pipelines.analysis.gain.realised_and_ieee import to_kind
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.ranges import THREE_HZ, Beam, column, measured, series, warned

ANGLES_DEG = np.arange(0, 360, 20)
CABLES = {"tx_loss": 3.0, "rx_loss": 1.5}
GAINS_DBI = {"A": 9.0, "B": 5.0, "C": -1.0}


def link(tx_gain_dbi, distance_m=4.0):
    return Link(distance_m, tx_gain_dbi, *CABLES.values())


def friis_run(**more):
    return measured(Lopsided(), link(6), azimuth_deg=ANGLES_DEG, distance=4, tx_gain=6, **CABLES, **more)


def pair(label, **settings):
    turned, fixed = label.split("-")
    return measured(Beam(GAINS_DBI[turned]), link(GAINS_DBI[fixed]), distance=4, **CABLES, **settings)


def test_a_run_gives_its_gain_at_the_beam_and_over_all_angles():
    result = labctl.gain(friis_run(tx_power=10))
    assert column(result, "gain_dbi") == pytest.approx([8, 8, 8])
    assert column(result, "gain_dbd") == pytest.approx([5.85] * 3)
    assert column(result, "azimuth_deg") == pytest.approx([40] * 3)
    assert column(result, "eirp_dbm") == pytest.approx([13] * 3)
    assert result.data["gain"].sel(azimuth=160).values == pytest.approx([-2] * 3)
    assert (result["method"], result.data.attrs["gain_kind"]) == ("friis", "realised")


def test_the_antenna_factor_gives_the_field_that_the_range_makes():
    # 1 W EIRP makes √30/4 V/m at 4 m; S21 says what voltage that leaves across 50 Ω.
    data = measured(Beam(7), Link(4.0, 0.0), distance=4, tx_gain=0)
    volts = np.abs(data["s21"].values) * np.sqrt(50)
    expected_db = 20 * np.log10(np.sqrt(30) / 4 / volts)
    assert column(labctl.gain(data), "antenna_factor_db_per_m") == pytest.approx(expected_db, abs=0.01)


def test_flags_override_the_record():
    result = labctl.gain(friis_run(), distance="8 m", rx_loss="2.5 dB", tx_gain="3.85 dBd")
    assert column(result, "gain_dbi") == pytest.approx([8 + 6.0206 + 1] * 3, abs=1e-4)
    assert result.data["distance"].values == pytest.approx([8] * 3)


def test_ieee_gain_adds_the_mismatch_loss_and_converts_back():
    # VSWR 1.8 reflects 8.2 %, which is 0.37 dB.
    result = labctl.gain(measured(Beam(5, s11=0.8 / 2.8 + 0j), link(6), distance=4, tx_gain=6, **CABLES))
    assert column(result, "ieee_gain_dbi") == pytest.approx([5.37] * 3, abs=0.005)
    ieee = to_kind(result.data, "gain")
    assert ieee["gain"].values == pytest.approx([5.37] * 3, abs=0.005)
    assert to_kind(ieee, "realised")["gain"].values == pytest.approx([5] * 3)
    with pytest.raises(labctl.InputError, match="contains directivity"):
        to_kind(ieee.assign_attrs(gain_kind="directivity"), "realised")


def test_two_identical_antennas():
    data = measured(Beam(7), link(7), azimuth_deg=ANGLES_DEG, distance=4, **CABLES)
    result = labctl.gain(data, method="two-antenna")
    assert column(result, "gain_dbi") == pytest.approx([7] * 3)
    # Only one antenna turns, so its pattern is not halved.
    assert result.data["gain"].sel(azimuth=180).values == pytest.approx([7 - 20] * 3)


@pytest.mark.parametrize("labels", [("A-B", "A-C", "B-C"), ("C-A", "B-C", "A-B")])
def test_three_antennas_from_one_run(labels):
    result = labctl.gain(series("pair", {label: pair(label) for label in labels}))
    assert result["method"] == "three-antenna"
    assert {row["antenna"]: row["gain_dbi"] for row in result["points"]} == pytest.approx(GAINS_DBI)
    assert result.data["gain"].sel(antenna="C").values == pytest.approx([-1] * 3)


def test_three_antennas_from_files_with_angles():
    result = labctl.gain(*(pair(label, azimuth_deg=ANGLES_DEG) for label in ("A-B", "A-C", "B-C")))
    assert {row["antenna"]: row["gain_dbi"] for row in result["points"]} == pytest.approx(GAINS_DBI)
    assert result.data["antenna"].values.tolist() == ["A", "B"]
    assert result.data["gain"].sel(azimuth=180, frequency=1e9).values == pytest.approx([-11, -15])


def test_three_pairs_must_be_of_three_antennas():
    data = series("pair", {label: pair(label) for label in ("A-B", "B-A", "B-C")})
    with pytest.raises(labctl.InputError, match="it has A-B, B-A, B-C"):
        labctl.gain(data)


def test_substitution_needs_nothing_but_the_reference_gain():
    tested, reference = measured(Beam(4), link(6)), measured(Beam(10), link(6))
    result = labctl.gain(tested, reference=reference, reference_gain="10 dBi")
    assert column(result, "gain_dbi") == pytest.approx([4] * 3)
    assert "both antennas stood at the same distance" in result["assumptions"]
    assert not {"tx_loss", "rx_loss", "tx_gain"} & set(result["missing_terms"])


def test_substitution_at_unequal_distances_and_on_another_grid():
    tested = measured(Beam(4), link(6, 1.69))
    reference = measured(Beam(10), link(6, 1.4), np.linspace(0.95e9, 3.1e9, 200))
    known = {"reference": reference, "reference_gain": "10 dBi", "distance": "1.69 m"}
    assert column(labctl.gain(tested, **known, reference_distance="1.4 m"), "gain_dbi") == pytest.approx(
        [4] * 3, abs=1e-3
    )
    known["reference"] = reference.assign_coords(distance=("frequency", np.full(200, 1.4)))
    assert column(labctl.gain(tested, **known), "gain_dbi") == pytest.approx([4] * 3, abs=1e-3)


def test_substitution_from_one_run():
    antennas = {"first": Beam(4), "reference": Beam(10), "second": Beam(-3)}
    data = series(
        "antenna", {name: measured(one, link(6), azimuth_deg=ANGLES_DEG) for name, one in antennas.items()}
    )
    assert not can_give_gain(data)
    result = labctl.gain(data.assign_coords(reference_gain=("frequency", [10.0] * 3)))
    assert {row["antenna"]: row["gain_dbi"] for row in result["points"]} == pytest.approx(
        {"first": 4, "second": -3}
    )


def test_a_reference_is_never_extrapolated():
    reference = measured(Beam(10), link(6), np.array([1.5e9, 3e9]))
    with pytest.raises(labctl.InputError, match=r"covers 1\.5 GHz to 3 GHz, but is needed at 1 GHz"):
        labctl.gain(measured(Beam(4), link(6)), reference=reference, reference_gain="10 dBi")


@pytest.mark.parametrize("method", ["friis", "two-antenna", "three-antenna", "substitution"])
def test_the_link_budget_adds_up_to_the_true_gain(method):
    result = {
        "friis": lambda: labctl.gain(pair("A-B"), tx_gain="5 dBi"),
        "two-antenna": lambda: labctl.gain(pair("A-A"), method=method),
        "three-antenna": lambda: labctl.gain(pair("A-B"), pair("A-C"), pair("B-C")),
        "substitution": lambda: labctl.gain(pair("A-C"), reference=pair("B-C"), reference_gain="5 dBi"),
    }[method]()
    *terms, total = column(result, "contribution_db", "link_budget")
    truth_dbi = GAINS_DBI[result["budget_point"].get("antenna", "A")]
    assert [sum(terms), total] == pytest.approx([truth_dbi, truth_dbi])


@pytest.mark.parametrize("labels", [["horizontal", "vertical"], [0.0, 90.0]])
def test_both_polarisations_add_up(labels):
    s21 = [
        transmission(link(6), Beam(5), Pose(roll_deg=30, polarisation_deg=tilt), THREE_HZ) for tilt in (0, 90)
    ]
    data = make_dataset(
        {"s21": (("polarisation", "frequency"), s21)}, {"polarisation": labels, "frequency": THREE_HZ}
    )
    result = labctl.gain(data, distance="4 m", tx_gain="6 dBi", tx_loss="3 dB", rx_loss="1.5 dB")
    assert column(result, "gain_dbi") == pytest.approx([5] * 3)
    assert result.data["gain"].values[:, 0] == pytest.approx([5 - 1.249, 5 - 6.021], abs=1e-3)


def test_a_partial_run_gives_what_it_has():
    data = friis_run()
    data["s21"].values[5:] = data["s21"].values[:, 2] = np.nan
    points = labctl.gain(data)["points"]
    assert [row["gain_dbi"] for row in points] == [pytest.approx(8), pytest.approx(8), None]
    assert points[2]["azimuth_deg"] is None
    data["s21"].values[:] = np.nan
    with pytest.raises(labctl.InputError, match="no measured s21"):
        labctl.gain(data)


def test_magnitudes_are_enough():
    data = friis_run()
    assert column(labctl.gain(data.assign(s21=abs(data["s21"]))), "gain_dbi") == pytest.approx([8] * 3)


def test_each_far_field_condition_is_reported():
    # At 3 GHz: 2·0.5²/λ = 5.0 m, 2λ = 0.2 m; at 1 GHz, G·λ = 1.89 m.
    result = labctl.gain(friis_run(), antenna_size="50 cm")
    assert [row["holds"] for row in result["far_field"]] == [False, True, True]
    assert column(result, "needed_m", "far_field") == pytest.approx([5.003, 0.5996, 1.892], abs=1e-3)
    assert warned(result, "2D²/λ at 3 GHz")


@pytest.mark.usefixtures("named_as_flags")
def test_doubtful_facts_are_named():
    data = measured(Beam(5), Link(4.0, 6.0), distance=4, tx_gain=6)
    assert warned(labctl.gain(data), "no --tx-loss or --rx-loss is given")
    assert warned(labctl.gain(data, tx_loss="-3 dB"), "--tx-loss is negative")
    assert warned(labctl.gain(friis_run(noise_floor=-50)), "above the noise floor")
    overloaded = friis_run().assign_coords(overload=("azimuth", ANGLES_DEG == 40))
    assert warned(labctl.gain(overloaded), "overloaded")
    assert not warned(
        labctl.gain(overloaded.assign_coords(overload=("azimuth", ANGLES_DEG == 0))), "overloaded"
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "fris"}, "did you mean 'friis'"),
        ({"method": "two-antenna", "tx_gain": "2 dBi"}, "--tx-gain is not used by"),
        ({"method": "three-antenna"}, "needs the pairs"),
        ({"reference_gain": "9 dBi"}, "needs the reference antenna's sweep"),
        ({"distance": "0 m"}, "above zero"),
        ({"gate_centre": "3 ns"}, "needs --gate"),
        ({"uncertainty": {"reflection": "1 dB"}}, "did you mean 'reflections'"),
        ({"uncertainty": {"level": "1"}}, "has no unit"),
    ],
)
@pytest.mark.usefixtures("named_as_flags")
def test_what_cannot_work_is_refused(keywords, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.gain(friis_run(), **keywords)
