import numpy as np
import pytest
import xarray as xr
from pytest import approx

import labctl
from pipelines.analysis.pattern.cut.mask import mask_margins, sector_limit, table_limit
from pipelines.analysis.pattern.cut.planes import cuts_of
from pipelines.analysis.verify.analyse import verify_requirements
from pipelines.model.errors import InputError
from pipelines.model.requirements import Bound, RequiredBand, Requirements, Sector
from tests.pipelines.analysis.antennas import beam_db, cut, lopsided_db, sphere, sweep
from tests.pipelines.analysis.pattern.test_pattern import ROUND
from tests.pipelines.analysis.pattern.test_sphere import tilted

FREQUENCY_HZ = np.arange(100, 141, 5) * 1e6
# Falls from 8 dBi at 100 MHz by 0.1 dB for each MHz.
ANTENNA = cut(ROUND, beam_db(ROUND)[:, None] + 18 - FREQUENCY_HZ / 1e7, FREQUENCY_HZ, gain_kind="realised")


def at_least(figure, limit):
    return Bound(figure, limit, upper=False)


def at_most(figure, limit):
    return Bound(figure, limit, upper=True)


def verify(data, *bounds, span_mhz=(105, 130), against=None, uncertainty=None, **band):
    span_hz = span_mhz and (span_mhz[0] * 1e6, span_mhz[1] * 1e6)
    wanted = Requirements("limits", [RequiredBand("band", span_hz, bounds, **band)], uncertainty or {})
    return verify_requirements(data, wanted, against)


def row(*arguments, **keywords):
    return verify(*arguments, **keywords)["requirements"][0]


def test_margin_and_worst_frequency_are_those_inside_the_band():
    result = verify(ANTENNA, at_least("gain", 4.5), at_most("gain", 7), at_least("gain", 5))
    assert [
        (r["status"], r["margin"], r["worst"], r["worst_frequency_hz"]) for r in result["requirements"]
    ] == [
        ("pass", approx(0.5), approx(5), 130e6),
        ("fail", approx(-0.5), approx(7.5), 105e6),
        ("pass", approx(0), approx(5), 130e6),
    ]
    assert (result["verdict"], result.passed) == ("fail", False)


def test_a_band_edge_between_two_samples_is_judged_too():
    found = row(ANTENNA, at_least("gain", 4.9), span_mhz=(105, 133))
    assert (found["status"], found["worst"], found["worst_frequency_hz"]) == ("fail", approx(4.7), 133e6)


def test_a_band_that_the_data_covers_in_part_can_fail_but_not_pass():
    assert row(ANTENNA, at_least("gain", 6), span_mhz=(120, 150))["status"] == "fail"
    result = verify(ANTENNA, at_least("gain", 1), span_mhz=(120, 150))
    assert (result["verdict"], result.passed) == ("incomplete", False)
    assert "covers only 100 MHz to 140 MHz" in result["requirements"][0]["remark"]


HALF = ANTENNA.sel(azimuth=np.r_[0:91, 270:360])
STOPPED = ANTENNA.roll(azimuth=50).where(ANTENNA["azimuth"] < 240)


@pytest.mark.parametrize(
    ("data", "bound", "band", "words"),
    [
        (ANTENNA, at_most("vswr", 2), {}, "no S11"),
        (ANTENNA, at_most("mean_deviation", 5), {}, "--against"),
        (ANTENNA, at_least("gain", 0), {"span_mhz": (200, 210)}, "no point in the band"),
        (ANTENNA, at_least("gain", 0), {"span_mhz": (101, 104)}, "no point in the band"),
        (ANTENNA, at_least("gain", 0), {"gain_kind": "gain"}, "cannot give IEEE gain"),
        (ANTENNA, at_least("beamwidth", 1), {"plane": "vertical"}, "no vertical cut"),
        (ANTENNA.rename(gain="level"), at_least("gain", -99), {}, "--distance"),
        (ANTENNA.assign_attrs(gain_kind="directivity"), at_least("gain", 0), {}, "directivity"),
        (ANTENNA.isel(frequency=0, drop=True), at_least("gain", 0), {}, "--frequency"),
        (ANTENNA.where(ANTENNA["frequency"] != 120e6), at_least("gain", 0), {}, "1 of 6 points"),
        (ANTENNA * 0, at_most("beamwidth", 400), {}, "this figure cannot be computed"),
        (HALF, at_least("front_to_back", 1), {}, "this figure cannot be computed"),
        (HALF, at_most("ripple", 99), {}, "this figure cannot be computed"),
        (STOPPED, at_least("front_to_back", 1), {}, "missed the beam"),
        (STOPPED, at_least("gain", 20), {}, "missed the beam"),
        (STOPPED, at_most("gain", 20), {}, "missed the beam"),
        (sweep(FREQUENCY_HZ, np.zeros(9)), at_least("front_to_back", 1), {}, "no pattern"),
    ],
)
@pytest.mark.usefixtures("named_as_flags")
def test_a_figure_that_the_data_cannot_give_is_not_tested(data, bound, band, words):
    result = verify(data, bound, **band)
    found = result["requirements"][0]
    assert (found["status"], result["verdict"], result.passed) == ("not tested", "incomplete", False)
    assert words in found["remark"]


def test_what_a_part_of_the_scan_proves_still_counts():
    assert row(STOPPED, at_least("gain", 4))["status"] == "pass"
    assert row(HALF, at_most("beamwidth", 61))["status"] == "not tested"
    assert row(labctl.read(HALF, beam_in_scan=True), at_most("beamwidth", 61))["status"] == "pass"
    half = cut(np.arange(-150.0, 150), lopsided_db(np.arange(-150.0, 150)))
    statuses = [
        row(half, at_least("side_lobe_suppression", limit), span_mhz=None)["status"] for limit in (5, 7)
    ]
    assert statuses == ["not tested", "fail"]


def test_a_perfect_null_passes_and_total_reflection_fails():
    data = ANTENNA.where(ANTENNA["azimuth"] != 180, -np.inf).assign(s11=("frequency", [0.1] * 3 + [1.02] * 6))
    result = verify(data, at_least("front_to_back", 60), at_most("vswr", 2), at_least("return_loss", 10))
    assert [each["status"] for each in result["requirements"]] == ["pass", "fail", "fail"]


def test_a_back_in_the_noise_cannot_fail():
    data = ANTENNA.rename(gain="level").assign_coords(noise_floor=("frequency", np.full(9, -22.0)))
    assert [row(data, at_least("front_to_back", limit))["status"] for limit in (20, 30)] == [
        "pass",
        "not tested",
    ]


@pytest.mark.parametrize(
    ("name", "limit", "marginal"),
    [
        ("gain_uncertainty", 4.5, True),
        ("gain_uncertainty", 5.5, True),
        ("gain_uncertainty", 4, False),
        ("gain_uncertainty", 6, False),
        ("partial_gain_uncertainty", 4.5, True),
        ("partial_gain_uncertainty", 4, None),
    ],
)
def test_a_margin_smaller_than_the_uncertainty_is_marked(name, limit, marginal):
    found = row(ANTENNA.assign_coords({name: ("frequency", np.full(9, 0.8))}), at_least("gain", limit))
    assert (found["status"], found["marginal"]) == ("pass" if limit < 5 else "fail", marginal)


def test_a_stated_uncertainty_serves_any_figure():
    assert row(ANTENNA, at_least("front_to_back", 24))["marginal"] is None
    found = row(ANTENNA, at_least("front_to_back", 24), uncertainty={"front_to_back": 2})
    assert (found["marginal"], found["uncertainty"]) == (True, 2)


def test_the_kind_of_gain_that_is_asked_for_is_judged():
    found = row(ANTENNA.assign(s11=("frequency", np.full(9, 0.5))), at_least("gain", 6), gain_kind="gain")
    assert (found["requirement"], found["worst"]) == ("IEEE gain ≥ 6 dBi", approx(6.25, abs=0.001))


def test_the_worst_of_a_series_is_judged_and_named():
    data = xr.concat([ANTENNA, ANTENNA - 1], xr.DataArray(["a", "b"], dims="sample"))
    found = row(data, at_least("gain", 4.5))
    assert (found["status"], found["at"]) == ("fail", {"sample": "b"})


def test_deviation_and_the_vertical_plane():
    wider = cut(ROUND, beam_db(ROUND, 0, 66), FREQUENCY_HZ[1:-2:5])
    result = verify(ANTENNA, at_most("mean_deviation", 5), at_most("deviation", 5), against=wider)
    assert [each["status"] for each in result["requirements"]] == ["pass", "fail"]
    found = row(sphere(tilted(0, 0), 2), at_most("beamwidth", 45), span_mhz=None, plane="vertical")
    assert (found["requirement"], found["worst"]) == ("vertical beamwidth ≤ 45°", approx(40.57, abs=0.05))


def test_masks_relative_and_in_dbi():
    rear = Sector(120, 240, -20, upper=True, relative=True)
    front = Sector(-30, 30, 2.5, upper=False, relative=False)
    assert (row(ANTENNA, mask=[rear])["status"], row(ANTENNA, mask=[rear])["margin"]) == ("pass", approx(5))
    found = row(ANTENNA, mask=[rear, front])
    assert (found["status"], found["margin"], found["worst_frequency_hz"]) == ("fail", approx(-0.5103), 130e6)
    assert found["worst_angle_deg"] in (30, 330)
    for data, sector in (
        (HALF, rear),
        (HALF, Sector(80, 280, -20, True, True)),
        (ANTENNA.rename(gain="level"), front),
    ):
        assert row(data, mask=[sector])["status"] == "not tested"


def test_a_mask_is_checked_across_zero_and_between_its_points():
    cuts = cuts_of(cut(ROUND, lopsided_db(ROUND)))[0]
    for limit, margin_db, angle_deg in (
        (sector_limit(350, 10, -1), -1, 0),
        (sector_limit(60, 300, -10), -4, 95),
        (sector_limit(0, 360, -35, upper=False), 5, None),
        (table_limit([0, 90, 100, 270, 360], [1, -8, -8, -8, 1]), -2, 95),
    ):
        found = mask_margins(cuts, [limit])
        assert found.margin_db[0] == approx(margin_db)
        assert angle_deg in (None, found.angle_deg[0])
    with pytest.raises(InputError, match="two levels at 0°"):
        table_limit([0, 360], [0, -1])
