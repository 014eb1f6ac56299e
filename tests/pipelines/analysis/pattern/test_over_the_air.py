"""TRP, efficiency, zones and coverage against closed forms, on every kind of grid."""

import numpy as np
import pytest
import xarray as xr
from numpy.polynomial import legendre
from pytest import approx

import labctl
from pipelines.analysis.pattern.sphere.quadrature import WHOLE, ring_weights
from tests.pipelines.analysis.antennas import db, huygens, rolled_run, sphere
from tests.pipelines.analysis.small_antennas import X, Y, Z, fine_grid, gadget, scan, short_dipole

RINGS = {
    "with both poles": np.arange(-90, 91, 30),
    "without the poles": np.arange(-60, 61, 30),
    "without the nadir": np.arange(-60, 91, 30),
    "at the midpoints": np.arange(-75, 76, 30),
    "uneven": np.array([-90, -55, -35, -10, 0, 20, 50, 70]),
    "at Gauss's nodes": np.degrees(np.arcsin(legendre.leggauss(6)[0])),
}


def gain_scan(*arguments, **keywords):
    return scan(*arguments, **keywords)[["gain"]]


def row_of(result, table="spheres", **where):
    [row] = [row for row in result[table] if where.items() <= row.items()]
    return row


def doubting(result, key):
    return [caveat.code for caveat in result.caveats if key in caveat.figures]


def upright_dipole_share(lowest_deg, highest_deg):
    """The integral of 1.5·cos² over a zone."""
    low, high = np.sin(np.radians([lowest_deg, highest_deg]))
    return 0.75 * (high - low - (high**3 - low**3) / 3)


@pytest.mark.parametrize("grid", RINGS)
@pytest.mark.parametrize("axis", [Z, (1, 2, 2)])
def test_a_short_dipole_radiates_its_power_in_steps_of_30_degrees(grid, axis):
    result = labctl.pattern(scan(short_dipole(axis), 30, RINGS[grid], power_dbm=10))
    assert row_of(result)["trp_dbm"] == approx(10, abs=1e-6)
    assert row_of(result)["measured_percent"] == 100
    assert not doubting(result, "trp_dbm")


@pytest.mark.parametrize("step_deg", [30, 15])
def test_a_beam_at_the_pole_is_not_lost(step_deg):
    # The plain sum with sin θ reads 1.18 and 0.24 dB low for such a beam. The mean of cos⁸ in front is 1/18.
    data = scan(short_dipole(Z), step_deg, power_dbm=0)
    beam_db = db(np.sin(np.radians(data["elevation"].clip(0))) ** 4) - 10 * np.log10(2)
    result = labctl.pattern(data.assign(eirp=xr.zeros_like(data["eirp"]) + beam_db.values[:, None, None]))
    assert row_of(result)["trp_dbm"] == approx(-10 * np.log10(18), abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_uneven_rings_add_up_polynomials_exactly_in_any_zone(seed):
    rng = np.random.default_rng(seed)
    rings_deg = np.linspace(-85, 85, 18) + rng.uniform(-3, 3, 18)
    zone_deg = tuple(np.sort(rng.uniform(-90, 90, 2)))
    polynomial = np.polynomial.Polynomial(rng.normal(size=9))
    low, high = polynomial.integ()(np.sin(np.radians(zone_deg)))
    weights = ring_weights(rings_deg, WHOLE, zone_deg)
    assert weights @ polynomial(np.sin(np.radians(rings_deg))) == approx((high - low) / 2, abs=1e-9)
    assert (ring_weights(rings_deg, WHOLE) > 0).all()


@pytest.mark.parametrize("grid", ["with both poles", "at the midpoints", "uneven"])
def test_partial_trp_is_exact_wherever_the_zone_ends(grid):
    zones = ["theta=0 deg..120 deg", "Elevation -7 to 33°", "horizon ±22.5 deg"]
    result = labctl.pattern(scan(short_dipole(Z), 30, RINGS[grid], power_dbm=10), zone=zones)
    ends_deg = [(row["lowest_elevation_deg"], row["highest_elevation_deg"]) for row in result["zones"]]
    assert ends_deg == [(-30, 90), (-7, 33), (-22.5, 22.5), (0, 90), (-90, 0), (-45, 45), (-30, 30)]
    shares = np.array([upright_dipole_share(*ends) for ends in ends_deg])
    assert [row["partial_trp_dbm"] for row in result["zones"]] == approx(10 + 10 * np.log10(shares), abs=1e-6)
    assert [row["share_percent"] for row in result["zones"]] == approx(100 * shares)


def test_the_zones_of_a_scan_over_roll_are_those_of_elevation():
    # A Huygens source that looks up sends 7/8 of its power into the upper half.
    run = rolled_run(huygens(Z, X), np.arange(0.0, 360, 15), range(0, 180, 15))
    result = labctl.pattern(xr.Dataset({"eirp": run["s21"].copy(data=db(run["s21"].values) + 10)}))
    assert row_of(result)["trp_dbm"] == approx(10, abs=1e-6)
    assert row_of(result, "zones", zone="upper hemisphere")["share_percent"] == approx(87.5, abs=0.02)


@pytest.mark.slow
def test_a_strong_beam_does_not_leak_into_a_weak_zone():
    # The power is 23·((1 + cos θ)/2)^22, so 2⁻²³ of it goes below the horizon.
    row = row_of(labctl.pattern(sphere(huygens(Z, X, 10), 15)[["gain"]]), "zones", zone="lower hemisphere")
    truth_db = -230 * np.log10(2)
    assert row["partial_efficiency_db"] is None or (
        abs(row["partial_efficiency_db"] - truth_db) < row["partial_efficiency_uncertainty_db"]
    )


@pytest.mark.parametrize(("lowest_deg", "codes"), [(-75, []), (-50, ["sphere-incomplete"])])
def test_a_sphere_that_is_cut_off_has_bounds(lowest_deg, codes):
    result = labctl.pattern(scan(short_dipole(Z), 5, np.arange(lowest_deg, 91, 5), power_dbm=10))
    row = row_of(result)
    assert row["trp_at_least_dbm"] == approx(
        10 + 10 * np.log10(upright_dipole_share(lowest_deg, 90)), abs=1e-4
    )
    assert 0 < abs(row["trp_dbm"] - 10) < row["trp_uncertainty_db"]
    assert doubting(result, "trp_dbm") == codes
    assert row_of(result, "zones", zone="upper hemisphere")["partial_trp_dbm"] == approx(6.9897, abs=1e-3)


def test_half_a_sphere_gives_only_bounds_and_the_zones_that_it_holds():
    result = labctl.pattern(scan(short_dipole(Z), 10, np.arange(0, 91, 10), power_dbm=10), beam_in_scan=True)
    row = row_of(result)
    assert (row["trp_dbm"], row["directivity_dbi"], row["measured_percent"]) == (None, None, 50)
    assert row["trp_at_least_dbm"] == approx(6.9897, abs=1e-3)
    known = [row["zone"] for row in result["zones"] if row["partial_trp_dbm"] is not None]
    assert known == ["upper hemisphere"]
    assert [row["coverage_eirp_dbm"] for row in result["coverage"]] == [None] * 3


@pytest.mark.slow
def test_a_small_hole_that_may_hold_the_beam_is_never_harmless():
    result = labctl.pattern(scan(huygens(-Z, X, 60), 5, np.arange(-70, 91, 5), power_dbm=0))
    assert row_of(result)["trp_at_least_dbm"] < -3
    assert "sphere-incomplete" in doubting(result, "trp_dbm")
    assert row_of(result)["directivity_at_most_dbi"] is None


def test_lost_points_are_bridged_and_a_pole_needs_one_reading():
    data = scan(short_dipole((1, 2, 2)), 10, power_dbm=10)
    data["eirp"][:, -1, 1:] = data["eirp"][:, 5, 7] = data["eirp"][0, 11, 20] = data["eirp"][:, 8] = np.nan
    row = row_of(result := labctl.pattern(data))
    assert row["trp_dbm"] == approx(10, abs=0.002)
    assert not doubting(result, "trp_dbm")


def test_one_polarisation_gives_no_confident_figure():
    result = labctl.pattern(scan(short_dipole(X), power_dbm=10).sel(polarisation=["phi"]))
    for key in ("trp_dbm", "peak_eirp_dbm", "partial_trp_dbm", "coverage_eirp_dbm"):
        assert "one-polarisation" in doubting(result, key)


def with_s11(data, s11):
    return data.assign(s11=("frequency", [s11], {"units": "1"}))


@pytest.mark.parametrize(("kind", "expected"), [("realised", (48, 64)), ("gain", (36, 48))])
def test_the_match_turns_one_efficiency_into_the_other(kind, expected):
    data = gain_scan(short_dipole(Z), spoil=lambda parts: parts * np.sqrt(0.48), gain_kind=kind)
    row = row_of(labctl.pattern(with_s11(data, 0.5j)))
    assert (row["total_efficiency_percent"], row["radiation_efficiency_percent"]) == approx(expected)
    assert (row["efficiency_db"], row["total_efficiency_db"]) == approx(
        10 * np.log10([0.48, expected[0] / 100])
    )


def test_a_radiation_efficiency_above_one_is_pointed_out():
    result = labctl.pattern(with_s11(gain_scan(short_dipole(Z), spoil=lambda parts: 0.9 * parts), 0.7))
    assert doubting(result, "radiation_efficiency_db") == ["efficiency-impossible"]
    assert not doubting(result, "total_efficiency_db")


def test_a_stated_efficiency_that_the_pattern_does_not_bear_out_is_pointed_out():
    data = gain_scan(short_dipole(Z), efficiency_kind="total").assign(efficiency=("frequency", [0.8]))
    assert "+0.97 dB from the one that the file states" in labctl.pattern(data).warnings[0]


@pytest.mark.parametrize(("axis", "step_deg"), [(Z, 15), ((1, 2, 2), 15), (Y, 5)])
def test_coverage_is_weighted_by_solid_angle(axis, step_deg):
    # A share p of all directions lies within acos(1 − p) of the dipole's axis.
    rows = labctl.pattern(gain_scan(short_dipole(axis), step_deg))["coverage"]
    expected_dbi = [10 * np.log10(1.5 * (1 - (1 - share) ** 2)) for share in (0.05, 0.5, 0.9)]
    assert [row["coverage_gain_dbi"] for row in rows] == approx(expected_dbi, abs=0.04)


@pytest.mark.slow
def test_the_best_of_several_beams_fills_their_nulls():
    beams = xr.concat([scan(short_dipole(axis), 10, power_dbm=0) for axis in (X, Y, Z)], "beam")
    result = labctl.pattern(beams.assign_coords(beam=[1, 2, 3]), percentile=["0.2 %", 50])
    # At worst all three are 54.7° away, where each has a gain of 1.
    assert 0 < row_of(result, "coverage", beam="best", percentile=0.2)["coverage_eirp_dbm"] < 0.2
    assert row_of(result, "coverage", beam=2, percentile=50)["coverage_eirp_dbm"] == approx(0.51, abs=0.02)


@pytest.mark.slow
def test_a_percentile_in_the_noise_is_withheld():
    rng = np.random.default_rng(1)
    data = gain_scan(
        huygens(X, Z, 10), 5, spoil=lambda parts: parts + 0.03 * rng.normal(size=(*parts.shape, 2)) @ [1, 1j]
    )
    assert [row["coverage_gain_dbi"] is None for row in labctl.pattern(data)["coverage"]] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_the_uncertainties_hold_the_truth_of_a_spoiled_scan(seed):
    rng = np.random.default_rng(seed)
    field, (elevation_deg, r, share) = gadget(rng), fine_grid()
    power = (abs(field(r)) ** 2).sum(-1)

    def spoil(parts):
        scatter, floor = rng.normal(size=(2, *parts.shape, 2)) @ [1, 1j]
        return np.where(
            rng.random(parts.shape[1:]) < 0.02, np.nan, parts * np.exp(0.04 * scatter) + 0.01 * floor
        )

    result = labctl.pattern(scan(field, 15, np.arange(-75, 91, 15), power_dbm=0, spoil=spoil))
    assert abs(row_of(result)["trp_dbm"]) < row_of(result)["trp_uncertainty_db"] < 0.4
    for row in result["zones"]:
        inside = (elevation_deg > row["lowest_elevation_deg"]) & (
            elevation_deg < row["highest_elevation_deg"]
        )
        truth_dbm = 10 * np.log10((power * share)[inside].sum())
        assert abs(row["partial_trp_dbm"] - truth_dbm) < row["partial_trp_uncertainty_db"] < 0.6
    order = np.argsort(power, axis=None)
    median_dbm = 10 * np.log10(np.interp(0.5, np.cumsum(share.flat[order]), power.flat[order]))
    row = row_of(result, "coverage", percentile=50)
    assert abs(row["coverage_eirp_dbm"] - median_dbm) < row["coverage_eirp_uncertainty_db"] < 1.2


def aperture(theta_deg, phi_deg):
    """8 × 4 elements, λ/2 apart. Along z, its beamwidths are 12.64° (xz) and 25.00° (yz)."""
    beam = np.sin(np.radians(theta_deg)) * np.array(
        [np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))]
    )

    def field(r):
        rows = (
            np.exp(1j * np.pi * (r[..., i, None] - beam[i]) * np.arange(n)).mean(-1)
            for i, n in enumerate((8, 4))
        )
        return huygens(Z, X, 2)(r) * np.prod(list(rows), axis=0)[..., None]

    return field


@pytest.mark.parametrize("beam", [(0, 0), (1.3, 40), (3, 135)])
@pytest.mark.slow
def test_a_beam_near_the_pole_of_a_valid_cone_is_cut_in_its_principal_planes(beam):
    data = sphere(aperture(*beam), 2)[["gain"]]
    result = labctl.pattern(data.where(data["elevation"] >= 30), beam_in_scan=True)
    assert [(row["plane"], row["azimuth_deg"]) for row in result["cuts"]] == [
        ("vertical", 0),
        ("vertical", 90),
    ]
    assert [row["beamwidth_deg"] for row in result["cuts"]] == approx([12.64, 25.0], abs=0.15)
    row, truth_dbi = row_of(result), row_of(labctl.pattern(data))["directivity_dbi"]
    assert row["elevation_deg"] == approx(90 - beam[0], abs=1.01)
    assert row["directivity_dbi"] is None
    assert truth_dbi < row["directivity_at_most_dbi"] < truth_dbi + 0.1
