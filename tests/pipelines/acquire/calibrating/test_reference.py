"""A reference antenna's sweep as the calibration of the range."""

import numpy as np
import pytest

import labctl
from tests.pipelines.acquire.calibrating.people import (
    BAND,
    CABLES,
    LOSSES,
    NAMED,
    PLAN,
    RAW,
    TRUE_DBI,
    calibrate,
    codes,
    doubts,
    gains,
    person,
)
from tests.pipelines.acquire.labs import AZIMUTH, bench, instrument, lopsided_dbi, plan

DIPOLE = {"reference_gain": "2.15 dBi"}
TRUE = pytest.approx(TRUE_DBI, abs=0.03)
LEVEL = plan(measure='["level"]')
BOTH = '[polarisation]\nvalues = ["horizontal", "vertical"]\n'
GROUND = '[simulation.ground]\nheight = "4 m"\n'


def unmeasured(*tables, stated="", distance="9 m", simulation="", **more):
    """A range of which the bench states nothing."""
    truth = f'{CABLES}distance = "{distance}"\ntx_gain = "7 dBi"\n{simulation}'
    return bench(*tables, link=f'[range]\ncalibration = "range.h5"\n{stated}\n', simulation=truth, **more)


@pytest.mark.parametrize(
    ("measure", "simulation"), [('["S11", "S21"]', RAW), ('["S21"]', RAW), ('["level"]', "")]
)
def test_later_runs_give_gain_with_no_figure_of_the_range(folder, measure, simulation):
    text, bench_text = plan(AZIMUTH, measure=measure), unmeasured(simulation=simulation)
    assert calibrate(folder, bench_text, text, **DIPOLE)["standards"] == ["reference"]
    folder.run(text, bench_text)
    (folder.path / "range.h5").unlink()
    result = labctl.gain(folder.output)
    assert result["method"] == "substitution" and gains(result) == pytest.approx(8, abs=0.05)
    assert float(abs(result.data["gain"] - lopsided_dbi(result.data["azimuth"])).max()) < 0.3
    assert "vna-uncalibrated" not in doubts(result)
    assert ("vna-uncalibrated" in doubts(result, "ieee_gain_dbi")) == ("S11" in measure)
    assert gains(labctl.gain(folder.output, tx_loss="1.5 dB", frequency="122.5 MHz")) == pytest.approx(
        8, abs=0.05
    )


def test_the_range_loss_is_that_of_friis(folder):
    row = calibrate(folder, unmeasured(), **DIPOLE)["range_losses"][0]
    assert row["range_loss_db"] == pytest.approx(
        20 * np.log10(4 * np.pi * 9 * 108 / 299.79) + 4 - 7, abs=0.01
    )


def test_the_uncertainty_needs_no_term_for_cables_or_the_range_antenna(folder):
    terms = 'reference_gain = "0.6 dB"\nlevel = "0 dB"\ndistance = "0 m"\nreflections = "0.4 dB"\n'
    text = unmeasured(f'[uncertainty]\n{terms}drift = "0.4 dB"\nmismatch = "0 dB"\n')
    calibrate(folder, text, **DIPOLE)
    result = labctl.gain(folder.run(PLAN, text))
    assert result["missing_terms"] == []
    # 0.6² + 2 × 0.4² + 2 × 0.4² = 1
    assert result["points"][0]["uncertainty_db"] == pytest.approx(1, abs=0.005)


@pytest.mark.slow
def test_an_ordinary_run_of_the_reference_serves_too(folder):
    folder.run(plan(AZIMUTH), unmeasured(antenna="dipole").replace("calibration =", "#"))
    folder.output.rename(folder.path / "range.h5")
    with pytest.raises(labctl.InputError, match="does not record the reference antenna's gain"):
        folder.run(plan(), unmeasured())
    assert gains(labctl.gain(folder.run(plan(), unmeasured(stated='reference_gain = "0 dBd"')))) == TRUE


@pytest.mark.slow
@pytest.mark.parametrize("text", [PLAN, LEVEL])
def test_another_power_is_allowed_for(folder, text):
    calibrate(folder, unmeasured(), text, **DIPOLE)
    result = labctl.gain(folder.run(text.replace("0 dBm", "-10 dBm"), unmeasured()))
    assert gains(result) == TRUE and "reference-other-settings" in codes(result) and not doubts(result)


@pytest.mark.slow
def test_another_stated_distance_is_allowed_for_and_another_cable_is_doubted(folder):
    calibrate(folder, unmeasured(stated=f'distance = "9 m"\n{LOSSES}'), **DIPOLE)
    result = labctl.gain(folder.run(PLAN, unmeasured(stated='distance = "12 m"', distance="12 m")))
    assert gains(result) == TRUE and "reference-other-distance" in codes(result) and not doubts(result)
    assert doubts(labctl.gain(folder.run(PLAN, unmeasured(stated='rx_loss = "4 dB"')))) == ["range-changed"]


@pytest.mark.slow
def test_it_outlasts_a_new_calibration_of_the_vna_at_the_same_plane(folder):
    text = unmeasured(vna=NAMED, simulation=RAW)
    calibrate(folder, text, through="cables")
    calibrate(folder, text, **DIPOLE)
    calibrate(folder, text, through="cables")
    result = labctl.gain(folder.run(PLAN, text))
    assert gains(result) == TRUE and not doubts(result, "ieee_gain_dbi")
    calibrate(folder, text, through="ports")
    with pytest.raises(labctl.InputError, match="with both cables in the through, and this run"):
        labctl.check(folder.plan, folder.bench)
    with pytest.raises(labctl.InputError, match="with a calibration file"):
        labctl.check(*folder.write(PLAN, unmeasured(simulation=RAW)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "bench_text", "message"),
    [
        (LEVEL, unmeasured(), "measured with a VNA"),
        (PLAN, unmeasured().replace("keysight-pna", "rs-znb"), "was made with the vna 'Keysight"),
        (PLAN.replace("137", "140"), unmeasured(), "covers 108 MHz to 137 MHz"),
        (PLAN, unmeasured(simulation=RAW), "own correction on"),
        (PLAN, unmeasured().replace("range.h5", "none.h5"), "--reference-gain GAIN"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(folder, text, bench_text, message):
    calibrate(folder, unmeasured(), **DIPOLE)
    with pytest.raises(labctl.InputError, match=message):
        folder.run(text, bench_text)
    assert not folder.output.exists()


@pytest.mark.slow
def test_it_is_interpolated_only_where_it_is_smooth(folder):
    other = plan(frequency=BAND.replace("30", "17"))
    calibrate(folder, unmeasured(), plan(), **DIPOLE)
    result = labctl.gain(folder.run(other, unmeasured()))
    assert gains(result) == TRUE and "reference-interpolated" in codes(result) and not doubts(result)
    rippling = unmeasured('[[simulation.echoes]]\nlevel = "-12 dB"\ndelay = "400 ns"\n')
    calibrate(folder, rippling, **DIPOLE)
    assert "reference-interpolated" in doubts(labctl.gain(folder.run(other, rippling)))


@pytest.mark.slow
def test_each_polarisation_has_its_own_range_loss(folder):
    """Over ground they differ, and an antenna like the reference must still read its gain in each."""
    text, over_ground = plan(BOTH), unmeasured(GROUND, antenna="dipole")
    rows = calibrate(folder, over_ground, text, operator=(operator := person(back="r")), **DIPOLE)[
        "range_losses"
    ]
    assert ["vertical" in prompt.partition("[")[0] for prompt in operator.prompts[:4]] == [
        False,
        True,
        False,
        True,
    ]
    assert (
        max(abs(h["range_loss_db"] - v["range_loss_db"]) for h, v in zip(rows[:3], rows[3:], strict=True)) > 2
    )
    rolled = plan(BOTH, '[roll]\nvalues = ["0 deg", "90 deg"]\n')
    data = folder.run(rolled, over_ground, simulate=True)
    result = labctl.gain(data, output=folder.path / "gain.h5")
    assert gains(result) == pytest.approx(2.15, abs=0.02) and not doubts(result)
    assert gains(labctl.gain(folder.path / "gain.h5", reference_gain="3.15 dBi")) == pytest.approx(
        3.15, abs=0.02
    )
    assert doubts(labctl.gain(folder.run(plan(), over_ground))) == ["reference-other-polarisation"]
    calibrate(folder, over_ground, plan(), **DIPOLE)
    assert "reference-other-polarisation" in doubts(labctl.gain(folder.run(text, over_ground, simulate=True)))


@pytest.mark.slow
def test_a_weak_or_unexpected_reference_is_noticed(folder):
    stated = f'distance = "9 m"\ntx_gain = "7 dBi"\n{LOSSES}'
    assert codes(calibrate(folder, unmeasured(stated=stated), **DIPOLE)) == []
    assert codes(calibrate(folder, unmeasured(stated=stated), reference_gain="9 dBi")) == [
        "reference-unexpected"
    ]
    noisy = unmeasured(simulation='noise_per_hertz = "-70 dBm"')
    assert doubts(calibrate(folder, noisy, **DIPOLE)) == ["signal-near-noise", "reference-unsteady"]
    assert "reference-unsteady" in doubts(labctl.gain(folder.run(PLAN, unmeasured())))


@pytest.mark.slow
def test_before_it_is_made_check_says_how(folder):
    folder.write(PLAN, unmeasured(stated='reference_gain = "2.15 dBi"'))
    result = labctl.check(folder.plan, folder.bench)
    assert result.caveats[codes(result).index("calibration-to-be-made")].message.endswith(" --reference")
    assert labctl.calibrate(folder.plan, folder.bench, reference=True, simulate=True)["next"].startswith(
        "labctl run"
    )
    with pytest.raises(labctl.InputError, match="names it for another calibration"):
        labctl.calibrate(folder.plan, folder.bench, folder.path / "range.h5", force=True, simulate=True)
    with pytest.raises(labctl.InputError, match="gain is not known"):
        calibrate(folder, unmeasured(), reference=True)


@pytest.mark.slow
def test_friis_as_a_cross_check_has_its_own_doubts_again(folder):
    text = unmeasured(stated=LOSSES).replace("keysight-pna", "keysight-ena")
    calibrate(folder, text, **DIPOLE)
    assert not doubts(labctl.gain(folder.run(PLAN, text)))
    result = labctl.gain(folder.output, tx_gain="7 dBi", distance="9 m")
    assert result["method"] == "friis" and gains(result) == TRUE and doubts(result) == ["calibration-unknown"]


@pytest.mark.slow
def test_both_sweeps_are_gated_if_the_file_is_given(folder):
    text = plan(frequency='[frequency]\nstart = "1 GHz"\nstop = "3 GHz"\npoints = 401\n')
    echoing = unmeasured('[[simulation.echoes]]\nlevel = "-10 dB"\ndelay = "20 ns"\nbearing = "180 deg"\n')
    calibrate(folder, echoing, text, **DIPOLE)
    folder.run(text, echoing)
    middle = {"gate": "12 ns", "frequency": "1.9 GHz..2.1 GHz"}
    alone = labctl.gain(folder.output, **middle)
    assert 2 < np.abs(gains(alone) - TRUE_DBI).max() < alone["points"][0]["partial_uncertainty_db"]
    assert gains(labctl.gain(folder.output, reference=folder.path / "range.h5", **middle)) == TRUE


@pytest.mark.slow
def test_a_rotator_turns_the_polarisation_for_an_analyser(folder):
    text = plan(BOTH, measure='["level"]')
    turned = unmeasured(GROUND, instrument("polarisation", "rotctld"), antenna="dipole")
    calibrate(folder, turned, text, **DIPOLE)
    result = labctl.gain(folder.run(text, turned))
    assert gains(result) == pytest.approx(2.15, abs=0.05) and not doubts(result)
