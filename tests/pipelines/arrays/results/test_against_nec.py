"""Pairs predicted from one element, against NEC's solution of each whole pair."""

import numpy as np
import pytest

import labctl
from tests.conftest import need_program
from tests.pipelines.arrays.make_nec_fixtures import ASKEW, EMBEDDED, FOLDER, PAIRS, cut_table, solve

LIMIT_PERCENT = 2.0


def _on_crossbar(half_m, bearing_deg, beams_deg=(0, 0), **feed):
    """As an engineer would write it, by radius and bearing; NEC was given x and y."""
    first, second = (
        {"radius": f"{half_m} m", "bearing": f"{bearing_deg + turn_deg} deg", "beam": f"{beam_deg} deg"}
        for turn_deg, beam_deg in zip((0, 180), beams_deg, strict=True)
    )
    return [first | feed, second]


ELEMENTS = {
    "back-to-back": _on_crossbar(0.46, 0, (0, 180)),
    "back-to-back-close": _on_crossbar(0.1, 0, (0, 180)),
    "side-by-side": _on_crossbar(0.46, 90),
    "antiphase": _on_crossbar(0.46, 90, fixed_phase="180 deg"),
    "turned": _on_crossbar(0.46, 100.8),
    "turned-and-phased": _on_crossbar(0.46, 100.8, feed_phase="90 deg"),
    "splayed": _on_crossbar(0.17, 90, (45, -45)),
}


def predict(element, arrangement, embedded=False, elements=None, **pattern):
    if embedded:
        elements = [{"pattern": str(FOLDER / element / f"{arrangement}-embedded-{n}.csv")} for n in (1, 2)]
    pattern["file"] = str(FOLDER / element / "element.csv")
    description = {"frequency": "434 MHz", "pattern": pattern, "elements": elements or ELEMENTS[arrangement]}
    return labctl.array(description, step="5 deg")


def deviation_percent(result, element, arrangement):
    solved = np.loadtxt(FOLDER / element / f"{arrangement}.csv", delimiter=",", skiprows=1)[:, 1]
    predicted = np.abs(result.data["field"].values).ravel()
    return 100 * np.abs(predicted / predicted.max() - solved / solved.max()).mean()


@pytest.mark.parametrize("element", ["quad", "lopsided"])
@pytest.mark.parametrize("arrangement", ELEMENTS)
def test_each_arrangement_meets_the_full_wave_solution(element, arrangement):
    result = predict(element, arrangement, embedded=arrangement in EMBEDDED)
    assert deviation_percent(result, element, arrangement) < LIMIT_PERCENT
    assert result.warnings == []


@pytest.mark.parametrize("element", ["quad", "lopsided"])
def test_the_closest_pair_needs_embedded_patterns_and_says_so(element):
    result = predict(element, "splayed")
    assert deviation_percent(result, element, "splayed") > 1.5
    assert "0.49 λ apart" in result.warnings[0]


def test_a_file_for_each_of_two_close_elements_does_not_pass_for_embedded_patterns():
    files = [str(FOLDER / name / "element.csv") for name in ("quad", "lopsided")]
    elements = [place | {"pattern": file} for place, file in zip(ELEMENTS["splayed"], files, strict=True)]
    caveats = {each.code: each for each in predict("quad", "splayed", elements=elements).caveats}
    assert "gain_dbi" in caveats["array-embedded-assumed"].figures


@pytest.mark.parametrize("slip", [{"mirror": True}, {"phase": "reversed"}, {"phase": "ignored"}])
def test_a_mirror_or_a_wrong_sign_of_phase_would_not_pass(slip):
    assert (
        deviation_percent(predict("lopsided", "back-to-back", **slip), "lopsided", "back-to-back")
        > LIMIT_PERCENT
    )


def test_a_wrong_sign_of_the_feed_phase_would_not_pass():
    result = predict("quad", "turned-and-phased", elements=_on_crossbar(0.46, 100.8, feed_phase="-90 deg"))
    assert deviation_percent(result, "quad", "turned-and-phased") > 10


def askew_deviations_percent():
    keys = ("x", "y", "z", "beam", "downtilt", "roll")
    elements = [
        {key: f"{value} {'m' if key in 'xyz' else 'deg'}" for key, value in zip(keys, place, strict=False)}
        | {"amplitude": abs(place.volts), "fixed_phase": f"{np.angle(place.volts)} rad"}
        for place in ASKEW
    ]
    pattern = str(FOLDER / "lopsided" / "element-sphere.csv")
    data = labctl.array(
        {"frequency": "434 MHz", "pattern": pattern, "elements": elements}, sphere=True, step="15 deg"
    ).data
    size, phase_deg = np.loadtxt(
        FOLDER / "lopsided" / "askew-sphere.csv", delimiter=",", skiprows=1, usecols=(3, 4)
    ).T
    solved = (size * np.exp(1j * np.deg2rad(phase_deg))).reshape(2, 24, 13).transpose(0, 2, 1)[:, ::-1]
    return 100 * np.abs(data["field"].values[..., 0] - solved) / size.max()


def test_tilt_and_roll_turn_the_field_vector_as_nec_does():
    """Both complex components all over the sphere, in NEC's own volts, with nothing scaled to fit."""
    deviations = askew_deviations_percent()
    assert deviations.mean() < 1
    assert deviations.max() < 5


def test_the_fixtures_are_what_nec2c_gives():
    need_program("nec2c", "nec2c")
    fresh = np.loadtxt(
        cut_table(solve(True, PAIRS["turned-and-phased"])).splitlines(), delimiter=",", skiprows=1
    )
    kept = np.loadtxt(FOLDER / "lopsided" / "turned-and-phased.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(fresh[:, :2], kept[:, :2], atol=1e-4)
