"""Published values and closed forms."""

import numpy as np
import pytest

import labctl
from tests.conftest import FIXTURES

# A wavelength of 1 m.
ONE_METRE = "299792458 Hz"
PANEL = FIXTURES / "panel-k723147-550mhz.txt"
H = [0.25048, 0.41316, 0.26622, 0.03146, 0.03305, -0.00025, 0.0061, -0.00429, 0.00129, 0.00278]
V = [0.02941, 0.19686, 0.22517, 0.22249, 0.15607, 0.10564, 0.04786, 0.01789, 0.0029, -0.00429]


def predict(pattern=None, frequency=ONE_METRE, view=None, **tables):
    layout = {} if tables.keys() & {"elements", "line", "grid", "ring", "mast"} else {"elements": [{}]}
    description = {"frequency": frequency, "pattern": pattern or {"model": "isotropic"}, **layout, **tables}
    return labctl.array(description, **(view or {}))


def field(result, **where):
    return result.data["field"].sel(where).squeeze().values


def line(count, spacing_m, axis="y"):
    return {"count": count, "spacing": f"{spacing_m} m", "axis": axis}


def test_eight_stacked_isotropic_elements():
    result = predict(frequency=f"{299792458 / 3} Hz", line=line(8, 1, "z"), view={"azimuth": "0 deg"})
    assert abs(field(result, elevation=[0, -5])) == pytest.approx([8, 7.318], abs=5e-4)


@pytest.mark.parametrize(("c", "expected"), [(0.10, [0.787, 0.364]), (0.18, [0.734, 0.271])])
def test_the_dipole_shape(c, expected):
    found = field(predict({"model": "dipole", "c": c}), azimuth=[30, 60, 150]).real
    assert found == pytest.approx([*expected, -expected[0]], abs=5e-4)


def test_the_fourier_panel_and_its_phase_centre():
    pattern = {"model": "fourier", "horizontal": H, "vertical": V, "phase_centre": "0.098 m"}
    found = field(predict(pattern), azimuth=[0, 30, 60, 180])
    assert abs(found) == pytest.approx([1.0, 0.7221, 0.2764, 0.1143], abs=1e-4)
    assert np.angle(found[:3], deg=True) == pytest.approx(35.28 * np.array([1, 0.8660, 0.5]), abs=0.01)


def test_the_other_models():
    upright = {"azimuth": "0 deg"}
    dipole = predict({"model": "dipole", "polarisation": "vertical"}, view=upright)
    # cos(π/2 · sin 45°)/cos 45°
    assert abs(field(dipole, elevation=45)) == pytest.approx(0.6279, abs=2e-4)
    panel = predict({"model": "panel", "rows": 4, "row_spacing": "0.5 m"}, view=upright)
    # x = π/2 · sin 10° = 0.27277: sin 4x/(4 sin x) = 0.82317, times 0.4 + 0.6 cos 10°
    assert field(panel, elevation=[10, 30]).real == pytest.approx([0.8157, 0], abs=2e-4)
    yagi, doubled = {"model": "yagi", "first_null": "40 deg"}, upright | {"frequency": "599584916 Hz"}
    assert field(predict(yagi, view=upright), elevation=[20, 40]).real == pytest.approx(
        [2 / np.pi, 0], abs=1e-5
    )
    assert abs(field(predict(yagi, view=doubled), elevation=20)) < 1e-5
    turnstile = predict({"model": "superturnstile", "horizontal": [0.9, 0.5, 0, 0, 0.1]})
    assert field(turnstile, azimuth=[0, 45, 180]).real == pytest.approx([1, 0.8, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("pattern", "directivity_dbi", "beamwidth_deg"),
    [
        ({"model": "hertzian"}, 1.76, 90),
        ({"model": "thin-dipole"}, 2.15, 78.1),
        ({"model": "thin-dipole", "length": "1 m"}, 3.82, 47.8),
    ],
)
def test_textbook_dipoles(pattern, directivity_dbi, beamwidth_deg):
    result = predict(pattern, view={"azimuth": "0 deg"})
    assert result["points"][0]["directivity_dbi"] == pytest.approx(directivity_dbi, abs=0.01)
    assert result["cuts"][0]["beamwidth_deg"] == pytest.approx(beamwidth_deg, abs=0.1)


def four_panels(path=PANEL, **pattern):
    result = predict({"file": str(path), **pattern}, "550 MHz", ring={"count": 4, "radius": "0.3 m"})
    return abs(field(result)) / abs(field(result)).max()


def test_four_panels_round_a_mast_and_with_a_thinner_table(tmp_path):
    assert four_panels()[[0, 15, 30, 45]] == pytest.approx([0.9618, 0.9099, 0.9239, 1], abs=1e-4)
    labctl.export(labctl.read(PANEL).isel(azimuth=slice(None, None, 10)), tmp_path / "thin.csv")
    assert abs(four_panels(tmp_path / "thin.csv") - four_panels()).max() == pytest.approx(0.0074, abs=2e-4)
    assert abs(four_panels(phase="reversed") - four_panels()).max() > 0.05


def test_phase_is_unwrapped_and_interpolated_across_the_seam(tmp_path):
    rows = [f"{angle},1,{170 if angle == 0 else -170}" for angle in range(0, 360, 5)]
    (tmp_path / "e.csv").write_text("\n".join(["azimuth (deg),field (linear),phase (deg)", *rows]))
    found = field(predict({"file": str(tmp_path / "e.csv")}), azimuth=[356, 357, 358, 359])
    assert np.angle(found, deg=True) == pytest.approx([-174, -178, 178, 174], abs=1e-3)
    assert abs(found) == pytest.approx(1)


@pytest.mark.parametrize("interpolation", ["linear", "spline", "hermite"])
def test_half_a_table_is_mirrored_only_on_request(tmp_path, interpolation):
    def cardioid(angle_deg):
        return 0.6 + 0.4 * np.cos(np.radians(angle_deg))

    rows = [f"{angle},{cardioid(angle)}" for angle in range(0, 181, 15)]
    (tmp_path / "e.csv").write_text("\n".join(["azimuth (deg),field (linear)", *rows]))
    pattern = {"file": str(tmp_path / "e.csv"), "interpolation": interpolation}
    error = abs(field(predict(pattern | {"symmetric": True})) - cardioid(np.arange(360))).max()
    assert error < {"linear": 4e-3, "spline": 1e-4, "hermite": 2e-3}[interpolation]
    half = predict(pattern)
    assert np.isnan(field(half, azimuth=270)) and "symmetric" in " ".join(half.warnings)


@pytest.mark.parametrize(("count", "spacing_m"), [(2, 0.5), (7, 0.3), (16, 0.9), (33, 2.25)])
def test_a_uniform_line(count, spacing_m):
    x = np.pi * spacing_m * np.sin(np.radians(np.arange(360))) + 1e-12
    assert field(predict(line=line(count, spacing_m))) == pytest.approx(
        np.sin(count * x) / np.sin(x), abs=2e-3
    )


def test_a_half_wave_line_has_the_directivity_of_its_count_and_the_classic_side_lobe():
    result = predict(line=line(40, 0.5, "z"), view={"azimuth": "0 deg", "step": "0.05 deg"})
    assert result["points"][0]["directivity_dbi"] == pytest.approx(10 * np.log10(40), abs=0.01)
    assert result["cuts"][0]["beamwidth_deg"] == pytest.approx(np.degrees(0.886 / 20), abs=0.01)
    assert result["points"][0]["first_null_deg"] == pytest.approx(-np.degrees(np.arcsin(1 / 20)), abs=0.01)
    assert abs(field(result, elevation=slice(3, 90))).max() / 40 == pytest.approx(0.2172, abs=1e-3)


@pytest.mark.parametrize(("kind", "within_db"), [("chebyshev", 0.02), ("taylor", 0.5)])
def test_tapers_give_their_side_lobes(kind, within_db):
    view = {"azimuth": "0 deg", "step": "0.1 deg"}
    result = predict(line=line(20, 0.5, "z"), taper={"kind": kind, "side_lobe": "30 dB"}, view=view)
    lobe = abs(field(result, elevation=slice(10, 90))).max() / abs(field(result, elevation=0))
    assert 20 * np.log10(lobe) == pytest.approx(-30, abs=within_db)


@pytest.mark.parametrize(("by", "tilt_deg"), [("delay", 10), ("phase", 4.981)])
def test_steering_by_phase_squints_and_by_delay_does_not(by, tilt_deg):
    steer, view = {"elevation": "-10 deg", "by": by}, {"frequency": [ONE_METRE, "599584916 Hz"]}
    points = predict(line=line(12, 0.3, "z"), steer=steer, view=view)["points"]
    assert [point["beam_tilt_deg"] for point in points] == pytest.approx([10, tilt_deg], abs=0.01)


def test_null_fill_of_an_unequal_pair():
    elements = [{"height": "0 m", "power": "80 %"}, {"height": "1 m", "power": "20 %"}]
    (point,) = predict({"model": "dipole", "polarisation": "vertical"}, elements=elements)["points"]
    isotropic = predict(elements=elements)["points"][0]
    assert (isotropic["first_null_deg"], isotropic["null_fill_percent"]) == pytest.approx(
        (-30, 100 / 3), abs=0.01
    )
    assert point["null_fill_percent"] < isotropic["null_fill_percent"]


def test_gain_erp_and_field_strength():
    pattern = {"model": "panel", "gain": "8.15 dBi"}
    transmitter = {"power": "1 kW", "loss": "3.0103 dB", "distance": "1 km"}
    (point,) = predict(pattern, line=line(4, 1.2, "z"), transmitter=transmitter)["points"]
    assert point["gain_dbi"] == pytest.approx(8.15 + 6.0206, abs=1e-3)
    assert point["erp_w"] == pytest.approx(500 * 4 * 10**0.6, rel=1e-3)
    # 1 kW ERP gives 106.9 dBµV/m at 1 km.
    assert point["field_strength_dbuv_per_m"] == pytest.approx(106.9 + 10 * np.log10(7.962), abs=0.03)


def test_fits_find_known_coefficients(tmp_path):
    angle_deg = np.arange(0, 360, 5)
    angle = np.radians(angle_deg)
    tables = {
        "dipole": abs(np.cos(angle) + 0.18 * np.cos(3 * angle)) * np.where(np.cos(angle) < 0, 0.2, 1),
        "fourier": 0.5 + 0.3 * np.cos(angle) + 0.2 * np.cos(4 * angle) + 0.05,
    }
    fits = {}
    for model, values in tables.items():
        path, titles = tmp_path / f"{model}.csv", "azimuth (deg),field (linear)"
        np.savetxt(path, np.column_stack([angle_deg, values]), delimiter=",", header=titles, comments="")
        (fits[model],) = predict({"model": model, "fit": str(path)})["fits"]
    assert (fits["dipole"]["c"], fits["dipole"]["rear"]) == pytest.approx((0.18, 0.2))
    assert fits["fourier"]["horizontal"][:5] == pytest.approx(
        np.array([0.55, 0.3, 0, 0, 0.2]) / 1.05, abs=1e-9
    )


@pytest.mark.slow
def test_phase_errors_cost_what_ruze_says_and_repeat_with_the_seed():
    def rows(seed):
        tolerance = {"phase": "20 deg", "trials": 400, "seed": seed}
        return predict(line=line(64, 0.5), tolerance=tolerance)["tolerances"]

    median = next(row for row in rows(1) if row["case"] == "50 %")
    assert median["peak_change_db"] == pytest.approx(-4.343 * np.radians(20) ** 2, abs=0.03)
    assert rows(1) == rows(1) != rows(2)
