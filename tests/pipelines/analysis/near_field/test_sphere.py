"""The spherical transform against closed forms. Complex values are compared, so no mirror image passes."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError
from pipelines.workflow.farfield import read_scan, transformed_scan
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    FREQUENCY_HZ,
    Dipoles,
    dataset,
    doubting,
    error_db,
    far_field_file,
    scan,
    sphere,
    steered_array,
    unit_vectors,
)

ANTENNA = steered_array()
AT_4_M = {"distance": "4 m", "tx_gain": DIPOLE_GAIN}


def far(data, range_options=AT_4_M, **options):
    """Without the figures of the pattern, which take most of the time."""
    options = {"step": "6 deg", **range_options, **options}
    return transformed_scan(read_scan(data, options), options).result


def usual(antenna=ANTENNA, step_deg=7.5, **attrs):
    return scan(antenna, 4, *sphere(step_deg), **attrs)


def noisy(data, level_db, seed=0):
    noise = np.random.default_rng(seed).normal(size=(*data["s21"].shape, 2)) @ [1, 1j] / np.sqrt(2)
    return data.assign(s21=data["s21"] + noise * 10 ** (level_db / 20) * np.abs(data["s21"].values).max())


def times(data, factor, **axes):
    return data.assign(s21=data["s21"] * xr.DataArray(factor, dims=list(axes) or ["polarisation"]))


def test_an_even_sphere_gives_the_far_field_with_its_level_and_its_phase():
    result = far(usual())
    assert error_db(result.data, ANTENNA) < -100
    assert result.data.attrs["gain_kind"] == "realised"
    assert doubting(result) == set()
    assert [chart.title for chart in result.charts] == ["Mode spectrum, as scanned"]


def test_each_frequency_and_each_point_of_a_series_is_its_own_antenna():
    antennas = [replace(ANTENNA, frequency_hz=share * FREQUENCY_HZ) for share in (0.6, 0.8, 1.0)]
    sweep = xr.concat([usual(antenna) for antenna in antennas], "frequency")
    series = xr.concat([sweep, 0.5 * sweep], xr.DataArray(["a", "b"], dims="element"))
    series["s21"][1, ..., 1] = np.nan
    result = far(series)
    assert max(error_db(result.data.sel(element="a"), antenna) for antenna in antennas) < -100
    loss_db = (result.data["gain"][0] - result.data["gain"][1]).max(["elevation", "azimuth"])
    np.testing.assert_allclose(loss_db, [6.02, np.nan, 6.02], atol=0.01)
    [caveat] = [caveat for caveat in result.caveats if caveat.figures]
    assert (caveat.code, caveat.spans_hz) == ("scan-not-transformed", ((0.8 * FREQUENCY_HZ,) * 2,))


def test_cable_losses_are_taken_out():
    lossy = usual().assign(s21=usual()["s21"] * 10 ** (-5 / 20))
    assert error_db(far(lossy, tx_loss="2 dB", rx_loss="3 dB").data, ANTENNA) < -100


def test_without_the_probes_gain_it_gives_directivity_and_says_so():
    result = far(usual().assign(s21=usual()["s21"] * 0.01), {"distance": "4 m"}, rx_loss="3 dB")
    assert result.data.attrs["gain_kind"] == "directivity"
    assert error_db(result.data, replace(ANTENNA, efficiency=1.0)) < -100
    assert {"gain-not-absolute", "option-unused"} <= {caveat.code for caveat in result.caveats}


@pytest.mark.parametrize(
    ("elevation_deg", "azimuth_deg"),
    [
        (np.arange(-180, 180, 7.5), np.arange(0, 180, 7.5)),
        (np.arange(-90, 270.1, 7.5), np.arange(-180, 180.1, 7.5)),
        (np.arange(-86.25, 90, 7.5), np.arange(3, 360, 7.5)),
        (np.arange(-84, 85, 6), np.arange(0, 360, 8)),
        (np.round(np.linspace(-90, 90, 27), 2), np.round(np.arange(52) * 360 / 52, 2)),
        (np.r_[-90:30:7.5, 30:90.1:2.5], np.arange(0, 360, 7.5)),
        (np.arange(-90, 91, 6), np.arange(0, 360, 6) + np.sin(np.arange(60))),
    ],
    ids=["past the pole", "twice", "between", "no poles", "rounded", "finer beam", "uneven azimuth"],
)
def test_other_grids(elevation_deg, azimuth_deg):
    result = far(scan(ANTENNA, 4, elevation_deg, azimuth_deg))
    assert result.data["field"].notnull().all()
    assert error_db(result.data, ANTENNA) < -60
    assert doubting(result) == set()


@pytest.mark.parametrize(
    ("roll_deg", "azimuth_deg"),
    [(np.arange(0, 360, 7.5), np.arange(0, 181, 7.5)), (np.arange(0, 180, 7.5), np.arange(-180, 180, 7.5))],
)
def test_azimuth_over_roll(roll_deg, azimuth_deg):
    level = np.array([each[0] for each in unit_vectors([0], azimuth_deg)])
    cos, sin = np.cos(np.radians(roll_deg)), np.sin(np.radians(roll_deg))
    back = np.array([[[1, 0, 0], [0, c, s], [0, -s, c]] for c, s in zip(cos, sin, strict=True)])
    values = ANTENNA.s21(4, *np.einsum("rij,kaj->krai", back, level))
    axes = {"polarisation": ["vertical", "horizontal"], "roll": roll_deg, "azimuth": azimuth_deg}
    data = make_dataset({"s21": (list(axes), values)}, axes)
    assert error_db(far(data, frequency=f"{FREQUENCY_HZ} Hz").data, ANTENNA) < -100


def test_missing_points_and_a_pole_that_is_listed_once_are_bridged():
    data = usual(step_deg=6)
    data["s21"].values[:, np.random.default_rng(1).random((31, 60)) < 0.04] = np.nan
    data["s21"].values[:, -1] = usual(step_deg=6)["s21"].values[:, -1]
    data["s21"].values[:, -1, 1:] = np.nan
    result = far(data)
    assert error_db(result.data, ANTENNA) < -80
    assert 1 < result["transforms"][0]["condition_number"] < 3
    assert "points-interpolated" in {caveat.code for caveat in result.caveats}
    assert doubting(result) == set()


@pytest.mark.slow
def test_scattered_directions():
    antenna, count = steered_array(2, 2, (0.2, -0.1, 0.1)), 260
    elevation_deg = np.degrees(np.arcsin((2 * np.arange(count) + 1) / count - 1))
    azimuth_deg = np.arange(count) * 137.50776 % 360
    data = scan(antenna, 4, elevation_deg, azimuth_deg)
    data = data.where(abs(xr.DataArray(azimuth_deg, dims="elevation") - data["azimuth"]) < 1e-6)
    result = far(data)
    assert result.data["field"].notnull().all()
    assert error_db(result.data, antenna) < -60


def test_a_partial_sphere_is_right_where_it_has_values_and_has_none_elsewhere():
    result = far(usual().sel(elevation=slice(-30, None)), antenna_radius="1.6 m")
    # The scan ends at −30°, and asin(1.6/4) is 23.6°.
    assert result.data["gain"].dropna("elevation")["elevation"].min() == -6
    assert error_db(result.data, ANTENNA) < -45
    [caveat] = [caveat for caveat in result.caveats if caveat.figures][:1]
    assert (caveat.code, caveat.doubts("directivity_dbi"), caveat.doubts("peak")) == (
        "scan-truncated",
        True,
        False,
    )


def test_zeros_where_the_scan_did_not_reach_are_not_measured():
    result = far(usual().where(usual()["elevation"] >= -30, 0))
    assert result.data["gain"].sel(elevation=-30).isnull().all()
    assert error_db(result.data, ANTENNA) < -40


def test_a_partial_sphere_without_a_level_has_no_directivity():
    assert "gain" not in far(usual().sel(elevation=slice(0, None)), {"distance": "4 m"}).data


@pytest.mark.slow
def test_a_scan_that_ends_in_the_beam_puts_all_in_doubt():
    result = far(usual().sel(azimuth=slice(0, 200)))
    assert any(caveat.code == "scan-truncated" and caveat.doubts("gain_dbi") for caveat in result.caveats)
    assert result.data["gain"].sel(azimuth=270, elevation=0).isnull()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_scan_itself_shows_which_way_a_vertical_probe_points(sign):
    result = far(noisy(times(usual(labels=("vertical", "horizontal")), [sign, 1]), -60))
    assert error_db(result.data.assign(field=sign * result.data["field"]), ANTENNA) < -50
    assert doubting(result) == set()


def test_a_wrong_sign_of_phi_is_named_and_can_be_mended():
    data = times(usual(), [1, -1])
    [caveat] = [caveat for caveat in far(data).caveats if caveat.figures]
    assert (caveat.code, "wrong sign" in caveat.message, caveat.doubts("peak")) == (
        "polarisations-unequal",
        True,
        True,
    )
    assert error_db(far(data, probe_axes="down-right").data, ANTENNA) < -100


def test_unequal_polarisations_are_measured():
    result = far(noisy(times(usual(), [1, 10 ** (1 / 20) * np.exp(1j * np.radians(10))]), -60))
    assert any("about 1.0 dB and 10°" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("too-few-samples", lambda: usual(step_deg=20)),
        ("too-few-samples", lambda: scan(ANTENNA, 4, np.arange(-90, 91, 5), np.arange(0, 360, 30))),
        ("scan-drift", lambda: times(usual(), np.exp(1j * np.radians(np.linspace(0, 10, 48))), azimuth=1)),
        ("scan-drift", lambda: usual().assign_coords(drift=("frequency", [0.5]))),
        ("poor-fit", lambda: noisy(usual(), -20)),
        ("polarisation-missing", lambda: usual().isel(polarisation=[0])),
    ],
)
def test_a_spoiled_scan_puts_the_gain_in_doubt(code, make):
    assert [caveat.code for caveat in far(make()).caveats if caveat.doubts("gain_dbi")] == [code]


def test_the_stated_error_is_that_of_the_noise_and_noise_is_not_enlarged():
    result = far(noisy(usual(step_deg=3), -40))
    truth = ANTENNA.far(*sphere(6))
    rms_db = 10 * np.log10((np.abs(result.data["field"].values[..., 0] - truth) ** 2).sum(axis=0).mean())
    assert result.data["field_error"].item() == pytest.approx(rms_db, abs=2)
    assert result["transforms"][0]["error_db"] < -50


def test_a_probe_inside_the_antennas_sphere():
    with pytest.raises(InputError, match="must stay outside"):
        far(usual(), antenna_radius="1 m", offset="3 m, 0, 0")
    result = far(scan(ANTENNA, 1.3, *sphere(5)), distance="1.3 m")
    assert any(caveat.doubts("gain_dbi") for caveat in result.caveats)


def test_a_coarse_far_field_is_interpolated():
    result = far(far_field_file(ANTENNA, *sphere(10)), {"distance": "4 m"})
    assert error_db(result.data, ANTENNA) < -60
    assert [caveat.code for caveat in result.caveats] == ["option-unused"]
    assert error_db(far(result.data, {}, step="5 deg").data, ANTENNA) < -60


def test_a_far_field_needs_no_frequency_to_be_interpolated():
    result = far(far_field_file(ANTENNA, *sphere(10)).isel(frequency=0, drop=True), {})
    assert result["transforms"][0]["frequency_hz"] is None
    assert error_db(result.data.expand_dims(frequency=[FREQUENCY_HZ]), ANTENNA) < -60


def test_a_reference_antenna_calibrates_each_polarisation():
    """A range that loses 20 dB and 23 dB more than free space, and a reference antenna of 3 dBi."""
    reading_db = 3 + 1.7609 - 20 * np.log10(4 * np.pi * 4) - np.array([[20], [23]])
    data = times(usual(), 10 ** (-np.array([20, 23]) / 20)).assign_coords(
        range_calibration_reading=(("polarisation", "frequency"), reading_db),
        reference_gain=("frequency", [3.0]),
    )
    result = far(data, {"distance": "4 m"})
    assert error_db(result.data, ANTENNA) < -90
    assert doubting(result) == set()
    assert doubting(far(data.assign_attrs(antenna_radius_m=1.5), {"distance": "4 m"})) == {
        "reference-too-near"
    }


def test_conjugated_phase_shows_in_a_sweep():
    antennas = [replace(ANTENNA, frequency_hz=FREQUENCY_HZ - step * 5e6) for step in (2, 1, 0)]
    sweep = xr.concat([usual(antenna, 10) for antenna in antennas], "frequency")
    assert doubting(far(sweep)) == set()
    assert doubting(far(sweep.conj(), frequency=f"{FREQUENCY_HZ} Hz")) == {"phase-reversed"}


class TestModeFilter:
    OWN = steered_array(2, 2, (0, 0, 0), (25, 30))
    OFF = OWN.moved([2.0, -1.5, 0.5])
    FILTER = (("offset", "2 m, -150 cm, 0.5 m"), ("antenna_radius", "0.4 m"), ("distance", "10 m"))

    def with_echo(self, strength):
        """From 90° to the left of the probe."""
        direct = scan(self.OFF, 10, *sphere(6))
        return direct.assign(s21=direct["s21"] + strength * np.roll(direct["s21"].values, -15, axis=2))

    def test_it_leaves_a_clean_antenna_alone(self):
        result = far(self.with_echo(0), **dict(self.FILTER))
        assert error_db(result.data, self.OFF) < -55
        assert doubting(result) == set()

    def test_it_removes_an_echo_and_reports_its_power(self):
        data = self.with_echo(0.1)
        raw, result = far(data, distance="10 m"), far(data, **dict(self.FILTER))
        assert error_db(result.data, self.OFF) < error_db(raw.data, self.OFF) - 10
        assert result["transforms"][0]["removed_db"] == pytest.approx(-21, abs=2.5)

    @pytest.mark.parametrize("wrong", [{"offset": "-2 m, 1.5 m, -0.5 m"}, {"offset": None}])
    def test_a_wrong_offset_or_radius_puts_all_in_doubt(self, wrong):
        options = {name: value for name, value in (dict(self.FILTER) | wrong).items() if value}
        result = far(self.with_echo(0), **options)
        assert [caveat.code for caveat in result.caveats if caveat.doubts("peak")] == ["filter-cuts-antenna"]


class TestProbe:
    """A probe of short dipoles reads the sum of the field at each of them."""

    # Along its axis, an end-fire row; across it, a ring that keeps the orders ±1 but for a trace.
    PLACES_M = np.array([[0, 0, 0.1], [0, 0, -0.15], [0, 0, -0.4], [0, 0, -0.65]])
    FEEDS = np.exp(-2.3j * np.pi * PLACES_M[:, 2])
    ALONG_Z = Dipoles(PLACES_M, np.outer(FEEDS, [1, 0, 0]), 0.9)

    def scanned(self):
        r, *across = unit_vectors(*sphere(7.5))
        fields = (
            feed * ANTENNA.near((3 - z) * r) for feed, z in zip(self.FEEDS, self.PLACES_M[:, 2], strict=True)
        )
        values = (sum(fields) * np.array(across)).sum(-1) * self.ALONG_Z.scale / (4 * np.pi)
        on_axis = self.ALONG_Z.far([90], [0])[0].item()
        return dataset(values * abs(on_axis) / on_axis, *sphere(7.5))

    @pytest.mark.slow
    @pytest.mark.parametrize("axes", [[0, 1, 2], [1, 0, 2], [2, 0, 1], [2, 1, 0], [0, 2, 1]])
    def test_its_pattern_and_gain_are_taken_out_whichever_way_it_points(self, axes):
        turned = Dipoles(self.PLACES_M[:, axes], self.ALONG_Z.moments[:, axes], 0.9)
        result = far(self.scanned(), {"distance": "3 m"}, probe=far_field_file(turned, *sphere(5)))
        assert error_db(result.data, ANTENNA) < -55
        assert doubting(result) == set()

    def test_without_it_the_same_scan_is_wrong(self):
        gain_dbi = far_field_file(self.ALONG_Z, [90], [0])["gain"].item()
        assert error_db(far(self.scanned(), distance="3 m", tx_gain=f"{gain_dbi} dBi").data, ANTENNA) > -25

    def test_two_planes_of_the_front_half_will_do(self):
        probe = far_field_file(self.ALONG_Z, np.arange(0, 91, 3), [0, 90])
        assert error_db(far(self.scanned(), {"distance": "3 m"}, probe=probe).data, ANTENNA) < -40

    def test_a_short_dipoles_pattern_is_the_same_as_its_gain(self):
        probe = far_field_file(Dipoles(np.zeros((1, 3)), np.array([[0, 0, 1.0]]), 1.0), *sphere(10))
        assert error_db(far(usual(), {"distance": "4 m"}, probe=probe).data, ANTENNA) < -70

    def test_what_cannot_be_corrected_for_is_refused(self):
        usable = far_field_file(self.ALONG_Z, *sphere(10))
        circular = far_field_file(Dipoles(self.PLACES_M, np.outer(self.FEEDS, [1, 1j, 0])), *sphere(10))
        for probe, options, words in (
            (circular, {}, "not linearly polarised"),
            (usable[["gain"]], {}, "with the phases"),
            (usable, {"tx_gain": "5 dBi"}, "gain already"),
            (usable.assign_coords(frequency=[1e9]), {}, "does not extrapolate"),
            ("no-such-probe.ffs", {}, "no such file"),
        ):
            with pytest.raises(InputError, match=words):
                far(usual(step_deg=30), {"distance": "4 m"}, probe=probe, **options)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (abs, {}, "has no phase"),
        (lambda data: abs(data) + 0j, {}, "has no phase"),
        (lambda data: data.isel(polarisation=0, drop=True), {}, "which polarisation"),
        (lambda data: data.assign_coords(polarisation=["a", "b"]), {}, "needs theta and phi"),
        (lambda data: data.isel(elevation=0, azimuth=0, drop=True), {}, "is not a scan"),
        (lambda data: data.isel(elevation=[2, 3]), {}, "too few directions"),
        (lambda data: data.isel(frequency=0, drop=True), {}, "has no frequency"),
        (lambda data: data * np.nan, {}, "no measured point"),
        (lambda data: data.where(data["azimuth"] != 30, np.inf), {}, "no instrument reads"),
        (None, {"distance": None}, "does not record the probe's distance"),
        (None, {"distance": "0 m"}, "above zero"),
        (None, {"offset": "1 m, 0, 0"}, "needs the antenna's radius"),
        (None, {"offset": "1 m, 2 m"}, "three lengths"),
        (None, {"offset": "1, 2, 3"}, "unit"),
        (None, {"step": "7 deg"}, "does not divide"),
        (None, {"step": "0.01 deg"}, "the limit is"),
    ],
)
def test_refusals(change, options, words):
    data = usual(step_deg=30)
    with pytest.raises(InputError, match=words):
        far(change(data) if change else data, {k: v for k, v in (AT_4_M | options).items() if v})
