"""Planar scans of antennas whose near and far fields are closed forms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import labctl
from pipelines.analysis.near_field.planar.spectrum import Plane, far_field
from pipelines.analysis.near_field.waveguide_probe import open_waveguide
from pipelines.model.dataset import make_dataset
from pipelines.workflow.farfield import transformed_scan
from tests.conftest import FIXTURES
from tests.pipelines.analysis.near_field import plane_fixtures, plane_scans
from tests.pipelines.analysis.near_field.plane_scans import panel, plane, points, readings, steps
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    FREQUENCY_HZ,
    Dipoles,
    doubting,
    error_db,
    far_field_file,
    sphere,
)

TAPER = np.outer([1, 3, 4, 3, 1], [1, 3, 4, 4, 3, 1])
ANTENNA = panel(feeds=TAPER)
X_M, Y_M = steps(55, 0.45), steps(49, 0.48)
OPTIONS = {"distance": "3 m", "tx_gain": DIPOLE_GAIN, "step": "3 deg"}
# These come with every good scan whose cables are not stated.
HARMLESS = {"loss-not-given"}


@cache
def clean():
    return readings(ANTENNA, points(X_M, Y_M, 3))


def scan(values=None, x_m=X_M, y_m=Y_M, **more):
    return plane(clean().copy() if values is None else values, x_m, y_m, **more)


def transformed(data, **options):
    """Without the figures of the pattern, which take most of the time."""
    given = {name: value for name, value in (OPTIONS | options).items() if value is not None}
    return transformed_scan(data, given).result


def within(result, angle_deg):
    return result.data.sel(elevation=slice(90 - angle_deg, None))


def test_the_fast_sum_is_the_plain_sum():
    random = np.random.default_rng(1)
    field, x_m, y_m = random.normal(size=(2, 8, 11, 2)) @ [1, 1j], steps(11, 0.4) + 3, steps(8, 0.7) - 1
    t, p = np.sort(random.uniform(0, 1.5, 9))[:, None], random.uniform(0, 7, 5)
    ways = np.stack(np.broadcast_arrays(np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)))
    a_x, a_y = 0.28j * np.tensordot(field, np.exp(2j * np.pi * np.tensordot(points(x_m, y_m, 2), ways, 1)))
    plain = [a_x * np.cos(p) + a_y * np.sin(p), (a_y * np.cos(p) - a_x * np.sin(p)) * np.cos(t)]
    fast = far_field(Plane(field, x_m, y_m, 2.0, 1.0, None), t[:, 0], p)
    assert np.abs(fast - plain).max() < 1e-4 * np.abs(plain).max()


def test_a_steered_antenna_off_the_centre_gives_its_complex_field_and_its_gain():
    result = transformed(scan())
    assert error_db(within(result, 60), ANTENNA) < -50
    assert result.data.attrs["gain_kind"] == "realised"
    assert doubting(result) <= HARMLESS
    # The scan reaches 11.5 m along y, and the antenna about 1.5 m.
    assert result["transforms"][0]["valid_angle_deg"] == 72
    assert result.data["gain"].sel(azimuth=270, elevation=15).isnull().all()


@pytest.mark.slow
@pytest.mark.parametrize("beam_deg", [(0, 0), (4, 90), (15, 200)])
def test_pattern_finds_the_beam_near_the_pole(beam_deg):
    antenna = panel(beam_deg=beam_deg)
    options = OPTIONS | {"step": "1 deg"}
    case = ("clean", antenna, scan(readings(antenna, points(X_M, Y_M, 3))), options)
    doubts, held, faults = plane_scans.outcome_of(case)
    assert (doubts, faults) == (set(), [])
    assert len(held) >= 3
    assert all(held)


def test_frequencies_and_further_axes_are_transformed_each_for_itself():
    lower = replace(ANTENNA, frequency_hz=0.9 * FREQUENCY_HZ)
    values = np.stack([readings(lower, points(X_M, Y_M, 3)), clean()], -1)
    data = scan(values, frequency_hz=[lower.frequency_hz, FREQUENCY_HZ]).expand_dims(element=[1, 2]).copy()
    data["s21"] = data["s21"].where(data["element"] == 1)
    result = transformed(data)
    for antenna in (lower, ANTENNA):
        assert error_db(within(result, 60).sel(element=1), antenna) < -45
    assert result.data["field"].sel(element=2).isnull().all()
    assert [row["element"] for row in result["transforms"]] == [1, 1, 2, 2]


def test_a_probe_with_a_pattern_is_corrected():
    """The probe is a row of dipoles that fires along its axis, so its reading is a sum of fields."""
    depths_m, feeds = np.arange(4) * 0.25, 1j ** np.arange(4)
    probe = Dipoles(np.outer(depths_m, [0, 0, -1]), np.outer(feeds, [1, 0, 0]))
    parts = [readings(ANTENNA, points(X_M, Y_M, 3 + depth_m)) for depth_m in depths_m]
    data = scan(np.tensordot(feeds, parts, 1) * probe.scale / np.sqrt(1.5))
    pattern = far_field_file(probe, *sphere(5))
    # The probe's phase on its axis is not part of its pattern, and is zero here.
    assert error_db(within(transformed(data, probe=pattern, tx_gain=None), 45), ANTENNA) < -50
    uncorrected = transformed(data, tx_gain=f"{pattern['gain'].max().item()} dBi")
    assert "probe-not-corrected" in doubting(uncorrected)
    assert error_db(within(uncorrected, 45), ANTENNA) > -20


def test_an_open_waveguide_by_its_name_or_its_size():
    frequency_hz = np.array([10e9])
    probe, gain_dbi = open_waveguide("wr90", frequency_hz)
    assert open_waveguide("10,16 x 22.86 mm", frequency_hz)[0].h_plane == pytest.approx(probe.h_plane)
    # The sum over the cosine of the mode, across 22.86 mm.
    x_m = steps(2000, 22.86e-3 / 2000)
    mode = np.cos(np.pi * x_m / 22.86e-3)
    h_plane = np.cos(0.7) * np.average(np.cos(209.585 * np.sin(0.7) * x_m), weights=mode)
    assert probe.planes(np.array([0.7]))[1].item() == pytest.approx(h_plane, rel=1e-4)
    assert 6 < gain_dbi.item() < 7
    assert open_waveguide("probe.cut", frequency_hz) is None
    for text, message in (("WR-28", "single-mode only"), ("WR-91", "inner size"), ("23 x 10", "no unit")):
        with pytest.raises(labctl.InputError, match=message):
            open_waveguide(text, frequency_hz)


def test_one_polarisation_needs_its_direction():
    antenna = panel(moment=(0, 1, 0), feeds=TAPER)
    data = scan(readings(antenna, points(X_M, Y_M, 3))[1:], labels=["co"])
    stated = transformed(data, co_angle="90 deg")
    assert error_db(within(stated, 30).sel(azimuth=[0, 90, 180, 270]), antenna) < -45
    assert doubting(stated) - HARMLESS == {"polarisation-missing"}
    assert "polarisation-assumed" in doubting(transformed(data))


def test_probes_at_any_two_right_angles():
    x, y = clean()
    data = scan(np.array([x + y, y - x]) / np.sqrt(2), labels=[45, 135])
    assert error_db(within(transformed(data), 60), ANTENNA) < -50


@pytest.mark.parametrize(("fault", "feed"), [("dead", 0), ("reversed", -1), ("late", -1j)])
def test_the_aperture_shows_a_faulty_element(tmp_path, fault, feed):
    """The elements are 0.7 λ apart. That at x = 0.75 m and y = −1.0 m has the fault."""
    x_m, y_m = (along.ravel() for along in np.meshgrid(steps(4, 0.7) + 0.4, steps(3, 0.7) - 0.3))
    feeds = np.where(np.hypot(x_m - 0.75, y_m + 1) < 0.01, feed, 1)
    antenna = Dipoles(np.stack([x_m, y_m, 0 * x_m], -1), np.outer(feeds, [1, 0, 0]))
    data = scan(readings(antenna, points(X_M, Y_M, 3)))
    result = labctl.farfield(data, aperture=tmp_path / "a.csv", **OPTIONS)
    field = labctl.read(tmp_path / "a.csv")["field"].sel(polarisation="x").squeeze()
    found = np.array([field.sel(x=x, y=y, method="nearest").item() for x, y in zip(x_m, y_m, strict=True)])
    found /= np.median(found.real) + 1j * np.median(found.imag)
    assert np.argmax(abs(found - 1)) == np.argmax(feeds != 1)
    faulty = found[feeds != 1].item()
    assert abs(np.angle(faulty / feed, deg=True)) < 20 if feed else abs(faulty) < 0.45
    assert [chart.title.split(",")[0] for chart in result.charts[-2:]] == ["Aperture level", "Aperture phase"]


def test_lone_missing_readings_are_filled_in():
    values = clean().copy()
    values[0, 22, 26] = np.nan
    result = transformed(scan(values))
    assert error_db(within(result, 60), ANTENNA) < -50
    assert doubting(result) <= HARMLESS
    assert result["transforms"][0]["missing_points"] == 1


def test_an_unfinished_scan_is_a_smaller_one():
    values = clean().copy()
    values[:, 38:] = np.nan
    result = transformed(scan(values))
    assert result["transforms"][0]["missing_points"] == 0
    assert result["transforms"][0]["valid_angle_deg"] < 63
    assert error_db(within(result, 45), ANTENNA) < -40


def with_noise():
    noise = np.random.default_rng(2).normal(size=(*clean().shape, 2)) @ [1, 1j]
    return scan(clean() + 0.02 * np.abs(clean()).max() * noise)


@pytest.mark.parametrize(
    ("code", "make", "options"),
    [
        ("too-few-samples", lambda: scan().isel(x=slice(None, None, 2)), {}),
        ("scan-truncated", lambda: scan().sel(x=slice(-3, 3)), {}),
        ("scan-truncated", scan, {"antenna_radius": "13 m"}),
        ("scan-has-holes", lambda: scan().drop_isel(y=[22, 23]), {}),
        ("phase-reversed", lambda: scan(clean().conj()), {}),
        ("poor-fit", with_noise, {}),
        ("probe-too-near", lambda: scan(readings(ANTENNA, points(X_M, Y_M, 1.5))), {"distance": "1.5 m"}),
        ("uneven-steps", lambda: scan(x_m=X_M.round(1)), {}),
        ("scan-drift", lambda: scan().assign_coords(drift=("frequency", [0.5], {"units": "dB"})), {}),
    ],
)
def test_a_spoiled_scan_says_so(code, make, options):
    result = transformed(make(), **options)
    assert code in {caveat.code for caveat in result.caveats if caveat.doubts("beamwidth_deg")}


def test_steps_a_little_too_wide_only_narrow_the_valid_angle():
    x_m = steps(41, 0.6)
    result = transformed(scan(readings(ANTENNA, points(x_m, x_m, 3)), x_m, x_m))
    # sin θ = 1/0.6 − 1
    assert result["transforms"][0]["valid_angle_deg"] == 39
    assert error_db(within(result, 36), ANTENNA) < -45
    assert doubting(result) <= HARMLESS


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: scan(abs(clean())), {}, "no phase"),
        (scan, {"distance": None}, "distance"),
        (scan, {"offset": "0, 0, 4 m"}, "in front of the antenna"),
        (scan, {"step": "60 deg"}, "no valid direction"),
        (lambda: scan().isel(y=[20, 21]), {}, "only 2 positions along y"),
        (lambda: scan(x_m=X_M + X_M**3 / 200), {}, "even steps"),
        (lambda: scan(labels=["rhcp", "lhcp"]), {}, "needs x and y"),
    ],
)
def test_what_cannot_be_transformed_is_refused(make, options, message):
    with pytest.raises(labctl.InputError, match=message):
        transformed(make(), **options)


def test_a_huge_result_is_refused():
    axes = {"y": Y_M[:6], "x": X_M[:6], "frequency": [FREQUENCY_HZ]}
    data = make_dataset({"s21": (list(axes), clean()[0, :6, :6, None])}, axes, units={"x": "m", "y": "m"})
    with pytest.raises(labctl.InputError, match="limit"):
        transformed(data, step="0.001 deg")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(plane_scans.PLANE_KINDS)))
def test_no_figure_of_a_spoiled_scan_is_far_off(seed):
    assert plane_scans.outcome_of(plane_scans.spoiled_plane(seed))[2] == []


def test_necs_array_from_its_plane(public_files):
    result = labctl.farfield(public_files.parent / "near-field" / "nec" / "array-plane.out")
    [beam] = result["spheres"]
    assert beam["peak"] == pytest.approx(17.67, abs=0.05)
    assert (beam["elevation_deg"], beam["azimuth_deg"]) == (75, pytest.approx(21, abs=1))
    assert result["cuts"][0]["beamwidth_deg"] == pytest.approx(22.4, abs=0.2)
    assert result["cuts"][0]["side_lobe_db"] == pytest.approx(15.5, abs=0.2)
    assert beam["directivity_dbi"] is None
    assert 17.705 < beam["directivity_at_most_dbi"] < 18.2


@pytest.mark.slow
@pytest.mark.parametrize(("probe", "widths_deg"), [({"probe": "WR-90"}, [28.0, 30.0]), ({}, [25.8, 30.2])])
def test_a_measured_horn(public_files, probe, widths_deg):
    result = labctl.farfield(
        public_files.parent / "near-field" / "planar-horn" / "coPolar_32.mat",
        columns="frequency Hz, s21 dB, phase deg, x cm, y cm",
        distance="130 mm",
        co_angle="90 deg",
        **probe,
    )
    cuts = [labctl.pattern(result.data, azimuth=plane)["cuts"][0] for plane in ("0 deg", "90 deg")]
    assert [cut["beamwidth_deg"] for cut in cuts] == pytest.approx(widths_deg, abs=0.2)


def test_the_example_of_the_docs(tmp_path):
    path, options = FIXTURES / "planar" / "array-plane.csv", {"distance": "90 mm", "tx_gain": DIPOLE_GAIN}
    result = labctl.farfield(path, output=tmp_path / "a.sph", step="3 deg", **options)
    truth_dbi = 20 * np.log10(np.linalg.norm(plane_fixtures.ARRAY.far([81], [0])))
    assert result["spheres"][0]["peak"] == pytest.approx(truth_dbi, abs=0.02)
    assert labctl.read(tmp_path / "a.sph")["gain"].max() == pytest.approx(truth_dbi, abs=0.05)
