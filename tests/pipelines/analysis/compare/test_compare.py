import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pipelines.analysis.compare import one_pair
from pipelines.analysis.compare.analyse import analyse_comparison
from pipelines.analysis.compare.cut_deviation import Rotation
from pipelines.analysis.pattern.cut.planes import CutChoice, cuts_of
from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError
from tests.pipelines.analysis.antennas import (
    beam_db,
    cut,
    db,
    huygens,
    lopsided_db,
    off_deg,
    rolled_run,
    series_circuit,
    sphere,
    sweep,
)
from tests.pipelines.analysis.pattern.test_pattern import ROUND, warned
from tests.pipelines.analysis.pattern.test_sphere import X, Y, Z, tilted

COARSE = np.arange(0.0, 360, 10)
ALIGN = Rotation(align=True)


def compare(measured, *others, choice=None, rotation=None):
    named = [data.assign_attrs(source=data.attrs.get("source", "model")) for data in others]
    return analyse_comparison(measured.assign_attrs(source="measured"), named, choice, rotation)


def test_deviation_is_of_the_linear_fields_whatever_their_levels():
    angle_deg = [0.0, 90, 180, 270]
    found = compare(cut(angle_deg, db([1, 0.5, 0.1, 0.4]) - 50), cut(angle_deg, db([1, 0.4, 0.3, 0.4]) + 8))[
        "cuts"
    ][0]
    assert (found["mean_deviation_percent"], found["max_deviation_percent"]) == approx((7.5, 20))
    assert found["max_deviation_angle_deg"] == 180
    assert found["main_lobe_rms_db"] == approx(1.9382 / np.sqrt(3), abs=1e-4)


def test_rotate_turns_the_other_pattern_counter_clockwise():
    measured, model = cut(COARSE, lopsided_db(COARSE - 40)), cut(ROUND, lopsided_db(ROUND))
    assert compare(measured, model, rotation=Rotation(40))["cuts"][0]["max_deviation_percent"] == approx(
        0, abs=1e-9
    )
    assert warned(compare(measured, model), "turned by 40°")


@settings(max_examples=15)
@given(st.floats(-179, 179))
@pytest.mark.slow
def test_align_finds_any_rotation(rotation_deg):
    result = compare(
        cut(COARSE, lopsided_db(COARSE - rotation_deg)), cut(ROUND, lopsided_db(ROUND)), rotation=ALIGN
    )
    assert result["rotation_deg"] == approx(rotation_deg, abs=0.15)
    assert result["mirrored"] is False


def test_align_is_not_misled_by_a_bump_on_a_flat_beam():
    angle_deg = np.arange(-90.0, 91, 2)
    flat_db = -3 * (off_deg(ROUND, 0) / 50) ** 4
    bumped_db = -3 * (angle_deg / 50) ** 4 + 0.6 * np.exp(-(((angle_deg + 24) / 5) ** 2))
    result = compare(cut(angle_deg, bumped_db), cut(ROUND, flat_db), rotation=ALIGN)
    assert result["beams"][0]["peak_angle_deg"] == 336
    assert result["rotation_deg"] == approx(0, abs=0.5)


def test_align_leaves_an_omni_alone_and_finds_a_pencil_beam():
    assert compare(cut(COARSE, 0 * COARSE), cut(ROUND, 0 * ROUND), rotation=ALIGN)["rotation_deg"] == 0
    fine_deg = np.arange(0, 360, 0.05)
    pencils = (cut(fine_deg, beam_db(fine_deg, beam_deg, 0.4, -50)) for beam_deg in (31.15, 0))
    assert compare(*pencils, rotation=ALIGN)["rotation_deg"] == approx(31.15, abs=0.03)


@pytest.mark.parametrize("rotation", [None, ALIGN])
@pytest.mark.usefixtures("named_as_flags")
def test_a_mirrored_pattern_is_pointed_out(rotation):
    result = compare(cut(COARSE, lopsided_db(70 - COARSE)), cut(ROUND, lopsided_db(ROUND)), rotation=rotation)
    assert result["mirrored"] is True
    assert warned(result, "--mirror")
    squinted = compare(cut(COARSE, beam_db(COARSE, -40)), cut(ROUND, beam_db(ROUND, 40)), rotation=rotation)
    assert warned(squinted, "equally well when mirrored and when turned by -80°")


def test_only_the_overlap_is_compared_and_it_is_stated():
    measured = cut(COARSE, beam_db(COARSE), [90e6, 100e6, 110e6, 120e6], name="level")
    half_deg = np.arange(-90.0, 91)
    result = compare(measured, cut(half_deg, beam_db(half_deg), np.arange(95, 116) * 1e6))
    assert [(row["frequency_hz"], row["angles"]) for row in result["cuts"]] == [(100e6, 19), (110e6, 19)]
    overlap = result["overlap"][0]
    assert (overlap["start_hz"], overlap["stop_hz"], overlap["directions"]) == (
        100e6,
        110e6,
        "19 over -90° to 90°",
    )
    with pytest.raises(
        InputError, match=r"measured \(90 MHz to 120 MHz\) and model \(1 GHz\) have no frequency"
    ):
        compare(measured, cut(ROUND, beam_db(ROUND), [1e9]))


def test_the_finer_frequency_grid_is_the_one_interpolated():
    def widening(frequency_hz):
        return cut(ROUND, beam_db(ROUND[:, None], 0, frequency_hz / 2e6), frequency_hz)

    result = compare(widening(np.arange(100, 201, 2) * 1e6), widening(np.array([101e6, 199e6])))
    assert [row["frequency_hz"] for row in result["cuts"]] == [101e6, 199e6]
    assert max(row["max_deviation_percent"] for row in result["cuts"]) < 0.2
    assert "measured is interpolated over frequency" in result["assumptions"]


@pytest.mark.usefixtures("named_as_flags")
def test_a_file_without_frequency_is_matched_with_one_frequency_only():
    bare = cut(COARSE, beam_db(COARSE))
    result = compare(bare, cut(ROUND, beam_db(ROUND), [1e9]))
    assert result["cuts"][0]["frequency_hz"] == 1e9
    assert warned(result, "taken to be at 1 GHz")
    with pytest.raises(InputError, match="--frequency"):
        compare(bare, cut(ROUND, beam_db(ROUND), [1e9, 2e9]))


def gain_of(gain_dbi, kind, s11=None, **coords):
    data = cut(ROUND, beam_db(ROUND) + gain_dbi, [1e8], gain_kind=kind)
    data = data if s11 is None else data.assign(s11=("frequency", [complex(s11)]))
    return data.assign_coords({name: ("frequency", [value]) for name, value in coords.items()})


def test_realised_gain_is_compared_with_realised_gain():
    # VSWR 3 costs 1.25 dB.
    found = compare(gain_of(5, "realised"), gain_of(6, "gain", 0.5))["gains"][0]
    assert (found["against_gain_dbi"], found["difference_db"]) == approx((4.75, 0.25), abs=0.001)
    assert found["gain_kind"] == "realised"
    found = compare(gain_of(5, "realised", 0.5), gain_of(6, "gain"))["gains"][0]
    assert (found["gain_dbi"], found["gain_kind"]) == (approx(6.25, abs=0.001), "gain")
    assert warned(compare(gain_of(5, "realised"), gain_of(6, "directivity", 0.5)), "neither can be converted")


@pytest.mark.parametrize(
    ("coords", "within"),
    [
        ({"gain_uncertainty": 0.6}, True),
        ({"gain_uncertainty": 0.4}, False),
        ({"partial_gain_uncertainty": 0.6}, True),
        ({"partial_gain_uncertainty": 0.4}, None),
        ({}, None),
    ],
)
def test_a_difference_is_held_against_what_is_known_of_the_uncertainty(coords, within):
    result = compare(gain_of(5, "realised", **coords), gain_of(5.5, "realised"))
    assert result["gains"][0]["within_uncertainty"] is within


def test_a_turntable_cut_meets_the_horizon_of_a_tilted_sphere():
    model = sphere(tilted(-10, 0), 2)
    horizon = cut(COARSE, model["gain"].sel(elevation=0, azimuth=COARSE).values, gain_kind="gain")
    result = compare(horizon, model)
    assert (result["cuts"][0]["max_deviation_percent"], result["gains"][0]["difference_db"]) == approx((0, 0))
    assert warned(result, "compared at 0°")
    assert compare(horizon, model, choice=CutChoice(elevation_deg=-10))["gains"][0]["difference_db"] < -0.7
    fine = model.sel(elevation=0, drop=True)
    assert compare(model, fine)["cuts"][0]["max_deviation_percent"] == approx(0)


def test_a_turntable_cut_meets_a_beam_along_z_at_its_boresight():
    angle_deg = np.arange(-90.0, 91, 2)
    measured = cut(angle_deg, 22 * db(np.cos(np.radians(angle_deg - 10) / 2)), name="level")
    result = compare(measured, sphere(tilted(80, 90), 2), choice=CutChoice(azimuth_deg=90))
    assert result["cuts"][0]["max_deviation_percent"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("elevation_deg", [10, 70])
def test_two_spheres_are_turned_about_z_and_compared_in_two_cuts(elevation_deg):
    result = compare(sphere(tilted(elevation_deg, 100)), sphere(tilted(elevation_deg, 30)), rotation=ALIGN)
    assert result["rotation_deg"] == approx(70, abs=0.05)
    assert [row["max_deviation_percent"] for row in result["cuts"]] == approx([0, 0], abs=0.05)


def test_a_cut_of_a_rolled_antenna_meets_the_same_plane_of_a_sphere():
    run = rolled_run(tilted(20, 10), COARSE, [0, 90])
    model = sphere(tilted(20, 10), 2)
    assert [row["max_deviation_percent"] for row in compare(run, model)["cuts"]] == approx([0, 0], abs=1e-6)
    assert warned(compare(run, model.sel(elevation=[0])), "planes differ")
    with pytest.raises(InputError, match="axis 'roll'"):
        compare(model.sel(elevation=[0]), run)


@pytest.mark.usefixtures("named_as_flags")
def test_one_polarisation_is_compared_with_the_same_one():
    model = sphere(huygens(X, Y + 0.5j * Z))
    vertical_db = cuts_of(model)[0].at(COARSE) + 10 * np.log10(0.2)
    axes = {"polarisation": ["vertical"], "azimuth": COARSE}
    measured = make_dataset({"gain": (tuple(axes), vertical_db)}, axes, gain_kind="gain")
    assert compare(measured, model)["gains"][0]["difference_db"] == approx(0, abs=1e-6)
    assert warned(compare(measured.squeeze(drop=True), model), "--polarisation picks one")
    assert warned(
        compare(measured, measured.assign_coords(polarisation=["horizontal"])), "which is not vertical"
    )


def test_different_planes_and_elevations_are_pointed_out():
    horizontal, angle_deg = cut(COARSE, beam_db(COARSE)), np.arange(-90.0, 91)
    assert warned(compare(horizontal, cut(angle_deg, beam_db(angle_deg), axis="elevation")), "a vertical cut")
    assert warned(compare(horizontal, horizontal.expand_dims(elevation=[20.0])), "elevations differ")


def test_match_side_by_side_on_other_grids_and_another_reference():
    ours_hz, theirs_hz = np.linspace(80e6, 120e6, 81), np.linspace(70e6, 115e6, 200)
    model = sweep(
        theirs_hz, series_circuit(theirs_hz, 40, 101e6, reference_ohm=75), reference_impedance_ohm=75
    )
    result = compare(sweep(ours_hz, series_circuit(ours_hz, 50)), model)
    at_100 = next(row for row in result["matches"] if row["frequency_hz"] == 100e6)
    assert (at_100["vswr"], at_100["resistance_ohm"], at_100["reactance_ohm"]) == approx((1, 50, 0), abs=1e-6)
    assert (at_100["against_resistance_ohm"], at_100["against_reactance_ohm"]) == approx(
        (40, -9.95), abs=0.01
    )
    assert result["matches"][-1]["frequency_hz"] == 115e6
    bands = result["bands"][0]
    assert (*bands["resonances_hz"], *bands["against_resonances_hz"]) == approx((100e6, 101e6), rel=1e-4)
    # A matched circuit of Q = 10 stays under VSWR 2 for f / (Q·√2).
    assert bands["bandwidth_hz"] == approx(7.071e6, rel=0.002)


FREQUENCY_HZ = np.linspace(90e6, 110e6, 11)


def family(axis, values, s11, units="1"):
    axes = {axis: values, "frequency": FREQUENCY_HZ}
    return make_dataset({"s11": (tuple(axes), s11)}, axes, units={axis: units})


def test_a_family_is_ranked_in_resistance_in_reactance_and_in_both():
    def with_error(error_ohm):
        return np.full(11, (error_ohm + 10) / (error_ohm + 110), dtype=complex)

    models = family("sigma", [1.0, 2.0, 3.0], [with_error(e) for e in (1 + 9j, 3 - 3j, -8 + 1j)])
    result = compare(sweep(FREQUENCY_HZ, with_error(0)), models)
    assert (result["best"], result["best_resistance"], result["best_reactance"]) == tuple(
        f"model (sigma {value})" for value in (2, 1, 3)
    )
    assert [row["sigma"] for row in result["ranking"]] == [2, 3, 1]
    assert [row["total_error_ohm"] for row in result["ranking"]] == approx([66, 99, 110])
    assert warned(compare(sweep(FREQUENCY_HZ, with_error(9j)), models), "at one end of the series")


def test_a_case_does_not_win_by_covering_fewer_points():
    near, far = (
        sweep(f, series_circuit(f, r), source=n)
        for f, r, n in ((FREQUENCY_HZ, 52, "near"), (FREQUENCY_HZ[:2], 55, "far"))
    )
    result = compare(sweep(FREQUENCY_HZ, series_circuit(FREQUENCY_HZ, 50)), far, near)
    assert [(row["against"], row["total_error_ohm"]) for row in result["ranking"]] == [
        ("near", approx(4)),
        ("far", approx(10)),
    ]


def test_without_impedances_cases_are_ranked_by_pattern_or_by_reflection():
    patterns = [cut(ROUND, beam_db(ROUND, 0, width), source=f"{width}") for width in (40, 62, 70)]
    result = compare(cut(COARSE, beam_db(COARSE)), *patterns)
    assert [row["against"] for row in result["ranking"]] == ["62", "70", "40"]
    magnitudes = [sweep(FREQUENCY_HZ, np.full(11, value), source=f"{value}") for value in (0.3, 0.5, 0.25)]
    assert compare(*magnitudes)["best"] == "0.25"


def test_a_series_over_length_is_compared_length_by_length():
    def whips(lengths_m):
        return family("length", lengths_m, [series_circuit(FREQUENCY_HZ, 100 * m) for m in lengths_m], "m")

    result = compare(whips([0.5, 0.4, 0.3]), whips(np.arange(0.355, 0.6, 0.01)))
    assert result["ranking"] == []
    assert {row["length_m"] for row in result["matches"]} == {0.4, 0.5}
    for row in result["matches"]:
        assert row["against_resistance_ohm"] == approx(100 * row["length_m"], abs=0.01)
    assert [row["length_m"] for row in result["bands"]] == [0.5, 0.4]


def test_a_partial_run_with_repeats_is_compared_where_it_has_values():
    whole = cut(COARSE, beam_db(COARSE), [1e8, 2e8], gain_kind="realised")
    run = xr.concat(
        [whole, whole.where(whole["azimuth"] < 100), whole * np.nan], xr.DataArray([1, 2, 3], dims="repeat")
    )
    result = compare(run, whole)
    assert [row["angles"] for row in result["cuts"]] == [36, 36, 10, 10, 0, 0]
    assert [row["mean_deviation_percent"] for row in result["cuts"]] == [0, 0, 0, 0, None, None]
    assert [row["difference_db"] for row in result["gains"]] == [0, 0]


def test_files_with_nothing_alike_and_huge_families_are_refused():
    measured = sweep(FREQUENCY_HZ, np.zeros(11))
    with pytest.raises(InputError, match="no pattern, gain or S11 in common"):
        compare(measured, cut(ROUND, beam_db(ROUND)))
    count = one_pair.MAX_MEMBERS + 1
    with pytest.raises(InputError, match="1,001 cases over sigma; the limit is 1,000"):
        compare(measured, family("sigma", np.arange(count), np.zeros((count, 11))))
