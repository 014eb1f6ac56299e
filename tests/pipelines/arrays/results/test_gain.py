"""The gain of an array is within 0.2 dB of nec2c's solution of the whole array, or a caveat names it."""

import numpy as np
import pytest

import labctl
from tests.conftest import FIXTURES, need_program
from tests.pipelines.arrays.results.test_published import ONE_METRE, PANEL, field, line, predict
from tests.pipelines.arrays.wire_arrays import DIPOLE, YAGI, true_gain_dbi, write_sphere

COARSE = {"step": "10 deg"}


@pytest.fixture(scope="module")
def nec2c():
    return need_program("nec2c", "nec2c")


@pytest.fixture(scope="module")
def spheres(nec2c, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spheres")
    return {
        "dipole": {"file": write_sphere(nec2c, DIPOLE, folder / "dipole.csv", upright=True)},
        "yagi": {"file": write_sphere(nec2c, YAGI, folder / "yagi.csv")},
    }


def gain_dbi(result):
    return result["points"][0]["gain_dbi"]


def doubting(result, figure="gain_dbi"):
    return [caveat.code for caveat in result.caveats if caveat.doubts(figure)]


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
@pytest.mark.parametrize("model", ["dipole", "thin-dipole"])
def test_one_dipole_has_2_15_dbi(model, polarisation):
    result = predict({"model": model, "polarisation": polarisation}, view=COARSE)
    assert gain_dbi(result) == pytest.approx(2.15, abs=0.005)
    assert not result.caveats


def test_the_horizontal_dipole_keeps_its_principal_cuts_and_has_no_null_overhead():
    level, upright, along = (
        field(predict({"model": "dipole"}, view=view))
        for view in ({}, {"azimuth": "0 deg"}, {"azimuth": "90 deg"})
    )
    angle = np.radians(np.arange(360))
    assert level == pytest.approx((np.cos(angle) + 0.05 * np.cos(3 * angle)) / 1.05, abs=1e-6)
    assert abs(upright) == pytest.approx(1)
    assert abs(along).max() == pytest.approx(1)


@pytest.mark.parametrize("gain", [{}, {"gain": "2.15 dBi"}])
def test_four_stacked_dipoles(gain):
    result = predict({"model": "dipole", **gain}, line=line(4, 1, "z"), view=COARSE)
    assert gain_dbi(result) == pytest.approx(7.70, abs=0.05)
    assert not result.caveats


def test_eight_collinear_dipoles(spheres):
    result = predict(spheres["dipole"], line=line(8, 1, "z"), view=COARSE)
    assert gain_dbi(result) == pytest.approx(11.77, abs=0.05)
    assert float(result.data["gain"].max()) == pytest.approx(gain_dbi(result), abs=1e-3)
    assert not result.caveats


def test_only_the_radiated_part_of_the_power_is_exchanged():
    """Half a wave apart, two dipoles have a mutual resistance of −12.5 Ω beside their own 73.1 Ω."""
    result = predict({"model": "thin-dipole", "gain": "-0.86 dBi"}, line=line(2, 0.5), view=COARSE)
    assert gain_dbi(result) == pytest.approx(-0.86 + 10 * np.log10(2 / (1 - 12.5 / 146.2)), abs=0.01)


@pytest.mark.parametrize(
    ("element", "layout", "code"),
    [
        ("dipole", {"line": line(2, 0.7)}, None),
        ("dipole", {"line": line(5, 1.25)}, None),
        ("dipole", {"line": line(4, 0.75, "z")}, None),
        ("model", {"ring": {"count": 4, "radius": "0.8 m"}}, None),
        ("yagi", {"line": line(2, 1.5)}, None),
        ("dipole", {"line": line(3, 0.15)}, "array-close-elements"),
        ("yagi", {"line": line(4, 1.25, "z")}, "array-coupling-moves-gain"),
        ("yagi", {"ring": {"count": 4, "radius": "1 m"}}, "element-phase-unknown"),
    ],
)
def test_the_gain_is_right_or_in_doubt(nec2c, spheres, element, layout, code):
    result = predict(spheres.get(element, {"model": "dipole"}), view=COARSE, **layout)
    truth_dbi = true_gain_dbi(
        nec2c, YAGI if element == "yagi" else DIPOLE, result, upright=element == "dipole"
    )
    if code:
        assert code in doubting(result) and code in doubting(result, "erp_w")
    else:
        assert not doubting(result)
        assert gain_dbi(result) == pytest.approx(truth_dbi, abs=0.2)


def test_turned_dipoles_add_as_vectors_off_the_horizon():
    ring, view = {"count": 3, "radius": "0.2 m"}, {"sphere": True, **COARSE}
    ours, textbook = (
        10 ** (predict(pattern, ring=ring, view=view).data["gain"].values / 10)
        for pattern in ({"model": "dipole"}, {"model": "thin-dipole", "polarisation": "horizontal"})
    )
    assert ours == pytest.approx(textbook, abs=0.06)


@pytest.mark.parametrize("spacing_m", [0.05, 0.4, 2])
def test_gain_from_a_lone_cut_says_what_it_assumes(spacing_m):
    pattern = {"file": str(PANEL), "gain": "11 dBi"}
    assert "array-gain-from-one-cut" in doubting(predict(pattern, "550 MHz", COARSE, line=line(2, spacing_m)))
    assert not doubting(predict(pattern, "550 MHz", COARSE))


@pytest.mark.parametrize(("limit", "in_doubt"), [("20 dBi", True), ("0 dB", False)])
def test_a_mask_on_a_doubtful_gain_is_in_doubt_too(limit, in_doubt):
    mask = [{"start": "0 deg", "stop": "90 deg", "max": limit}]
    result = predict({"file": str(PANEL), "gain": "11 dBi"}, "550 MHz", COARSE, line=line(2, 2), mask=mask)
    assert bool(doubting(result, "verdict")) == in_doubt


def test_a_dipole_from_two_cuts_has_no_trusted_directivity():
    result = predict({"model": "fourier", "horizontal": [0, 0.944, 0, 0.056], "vertical": [1]}, view=COARSE)
    assert doubting(result) == doubting(result, "directivity_dbi") == ["element-sphere-from-cuts"]


def test_close_elements_are_doubted_only_where_they_are_close():
    frequency = ["100 MHz", "120 MHz", "400 MHz"]
    result = predict({"model": "thin-dipole"}, frequency, COARSE, line=line(2, 1, "z"))
    assert [caveat.spans_hz for caveat in result.caveats] == [((100e6, 120e6),)]


def test_lengths_in_wavelengths(tmp_path):
    def places_m(description, **options):
        return [row["y_m"] for row in labctl.array(description, **COARSE, **options)["elements"]]

    pair = {"pattern": {"model": "isotropic"}, "line": {"count": 2, "spacing": "0.7 lambda", "axis": "y"}}
    expected = pytest.approx([-0.35, 0.35])
    assert places_m(pair | {"frequency": ONE_METRE}, frequency="1 GHz") == expected
    assert places_m(pair, frequency=ONE_METRE) == expected
    assert places_m(pair | {"frequency": ["1 GHz", "2 GHz"], "nominal_frequency": ONE_METRE}) == expected
    maker = FIXTURES / "formats" / "squinted-panel.msi"
    wavelength_m = 299_792_458 / labctl.read(maker)["frequency"].item()
    assert places_m(pair | {"pattern": str(maker)})[1] == pytest.approx(0.35 * wavelength_m)
    for table in ("y (λ);amplitude\n-0,35;1\n0,35;1", "y\n-0.35λ\n35cm", "y_lambda\n-0.35\n0.35"):
        (tmp_path / "e.csv").write_text(table, encoding="utf-8")
        listed = {"frequency": ONE_METRE, "pattern": pair["pattern"], "elements": str(tmp_path / "e.csv")}
        assert places_m(listed) == expected
    with pytest.raises(labctl.InputError, match="give that frequency as nominal_frequency"):
        places_m(pair | {"frequency": ["1 GHz", "2 GHz"]})
    with pytest.raises(labctl.InputError, match='feed_phase = "-90 deg"'):
        predict(elements=[{"cable": "0.25 lambda", "velocity_factor": 0.66}])
