import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pipelines.analysis.common.angles import interpolate, spans_deg
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.model.charts import Lines, Map, Polar
from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError
from tests.pipelines.analysis.antennas import beam_db, cut, db, lopsided_db, off_deg

ROUND = np.arange(360.0)


def figures(*arguments, **keywords):
    return analyse_pattern(cut(*arguments, **keywords))["cuts"][0]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@given(beam=st.integers(0, 359), width=st.floats(15, 120), offset=st.floats(-90, 30))
def test_figures_do_not_depend_on_where_the_seam_lies_or_on_the_level(beam, width, offset):
    found = figures(ROUND, beam_db(ROUND, beam, width) + offset)
    assert found["peak_angle_deg"] == beam
    assert found["peak"] == approx(offset)
    assert found["beamwidth_deg"] == approx(width, abs=0.05)
    assert off_deg(found["beam_centre_deg"], beam) == approx(0, abs=1e-6)
    assert found["front_to_back_db"] == approx(25)


def test_a_uniform_line_has_the_lobes_and_nulls_of_the_textbooks():
    # 20 elements half a wave apart: 5.08° wide, first lobe 13.19 dB down, nulls at asin(n/10).
    angle_deg = np.arange(-90, 90.01, 0.05)
    field = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angle_deg)), np.arange(20))).sum(axis=1)
    found = figures(angle_deg, db(field))
    assert found["beamwidth_deg"] == approx(5.08, abs=0.01)
    assert found["side_lobe_db"] == approx(13.19, abs=0.01)
    assert abs(off_deg(found["side_lobe_angle_deg"], 0)) == approx(8.25, abs=0.05)
    assert found["nulls_deg"][:9] == approx(np.degrees(np.arcsin(np.arange(1, 10) / 10)), abs=0.05)
    assert len(found["nulls_deg"]) == 18


def test_front_to_side_is_against_the_stronger_side():
    found = figures(ROUND, lopsided_db(ROUND))
    assert found["front_to_side_db"] == approx(6 + 3.0103 * (10 / 35) ** 2)
    assert (found["side_lobe_db"], found["side_lobe_angle_deg"]) == approx((6, 95))


def test_an_omni_has_ripple_and_no_beam():
    found = figures(ROUND, np.cos(np.radians(4 * ROUND)))
    assert found["ripple_db"] == approx(2)
    assert (found["beamwidth_deg"], found["side_lobe_db"], found["nulls_deg"]) == (None, None, [])
    assert figures(ROUND, 0 * ROUND)["peak_angle_deg"] is None


def test_a_cardioid_has_no_side_lobe_and_a_perfect_null():
    found = figures(ROUND, db(1 + np.cos(np.radians(ROUND))))
    assert found["beamwidth_deg"] == approx(131.06, abs=0.01)
    assert (found["side_lobe_db"], found["front_to_back_db"], found["nulls_deg"]) == (None, None, [180])


def test_the_peak_of_rounded_values_is_the_middle_of_their_flat_top():
    for beam in (0, 1, 180, 359):
        assert figures(ROUND, beam_db(ROUND, beam, 150).round(1))["peak_angle_deg"] == beam


def test_noise_on_the_flanks_of_the_beam_is_no_side_lobe():
    noise_db = np.random.default_rng(1).normal(0, 0.3, (360, 200))
    clean_db = np.maximum(beam_db(ROUND, 0, 90, -40), beam_db(ROUND, 180, 30, -40) - 15)
    result = analyse_pattern(cut(ROUND, clean_db[:, None] + noise_db, 1e6 * np.arange(1, 201)))
    assert [row["side_lobe_db"] for row in result["cuts"]] == approx([15] * 200, abs=1.5)


def test_a_half_scan_has_no_back_and_its_ends_are_no_lobes():
    angle_deg = np.arange(-90.0, 91, 2)
    result = analyse_pattern(cut(angle_deg, beam_db(angle_deg, -20, 80, -99)))
    found = result["cuts"][0]
    assert (found["peak_angle_deg"], found["beamwidth_deg"]) == approx((340, 80), abs=0.02)
    assert found["covered_deg"] == 180
    for key in ("front_to_back_db", "front_to_side_db", "side_lobe_db", "ripple_db"):
        assert found[key] is None
    assert warned(result, "covers only -90° to 90°")


def test_a_scan_that_ends_at_its_peak_has_no_beamwidth():
    result = analyse_pattern(cut(ROUND[:181], beam_db(ROUND[:181])))
    assert result["cuts"][0]["beamwidth_deg"] is None
    assert warned(result, "at an end of the scan")


@pytest.mark.parametrize("leave_out", ["rows", "values"])
@pytest.mark.parametrize(
    ("gap", "lost", "kept"),
    [
        ((160, 200), "front_to_back_db", ("beamwidth_deg", 60)),
        ((20, 45), "beamwidth_deg", ("front_to_back_db", 25)),
        ((5, 15), "beamwidth_deg", ("front_to_back_db", 25)),
    ],
)
def test_nothing_is_interpolated_across_a_gap(leave_out, gap, lost, kept):
    angle_deg = ROUND[::5]
    missing = (angle_deg >= gap[0]) & (angle_deg <= gap[1])
    level_db = np.where(missing, np.nan, beam_db(angle_deg))
    found = figures(*(each[~missing] if leave_out == "rows" else each for each in (angle_deg, level_db)))
    assert found[lost] is None
    assert found[kept[0]] == approx(kept[1], abs=0.01)
    assert found["side_lobe_db"] is None


def test_one_lost_point_is_bridged_with_a_warning():
    result = analyse_pattern(cut(ROUND, np.where(ROUND == 30, np.nan, beam_db(ROUND))))
    assert result["cuts"][0]["beamwidth_deg"] == approx(60, abs=0.05)
    assert warned(result, "lacks single points")


def test_a_grid_that_is_fine_in_the_beam_has_no_gaps():
    assert spans_deg(np.r_[0:20, 20:340:20, 340:360].astype(float)) == [[0, 360]]
    assert spans_deg(np.r_[0:91, 180, 270:360].astype(float)) == [[-90, 90], [180, 180]]


def test_interpolation_crosses_the_seam_in_field():
    found_db = interpolate(ROUND[::90], db([[1.0, 0.0, 0.2, 0.5]]), [-45, 315, 45, 90, 720])
    assert found_db[0] == approx(db([0.75, 0.75, 0.5, 0, 1]))


def test_a_beam_of_one_sample_has_no_width():
    result = analyse_pattern(cut(ROUND[::10], beam_db(ROUND[::10], 0, 4)))
    assert result["cuts"][0]["beamwidth_deg"] is None
    assert warned(result, "less than 3 steps wide")


def test_each_frequency_of_a_partial_run_stands_alone():
    level_db = np.column_stack(
        [beam_db(ROUND), np.where(ROUND < 100, beam_db(ROUND, 50), np.nan), ROUND * np.nan]
    )
    result = analyse_pattern(cut(ROUND, level_db, [1e6, 2e6, 3e6]))
    assert [row["front_to_back_db"] for row in result["cuts"]] == [25, None, None]
    assert [row["peak_angle_deg"] for row in result["cuts"]] == [0, 50, None]
    assert warned(result, "not measured (1 of 3 rows)")


@pytest.mark.usefixtures("named_as_flags")
def test_a_file_of_two_cuts_gives_the_horizontal_first_and_downtilt_as_negative():
    elevation_deg = np.arange(-179.0, 181)
    data = make_dataset(
        {
            "gain": (("azimuth",), beam_db(ROUND)),
            "gain_vertical": (("elevation",), beam_db(elevation_deg, -5, 8)),
        },
        {"azimuth": ROUND, "elevation": elevation_deg},
    )
    horizontal, vertical = analyse_pattern(data)["cuts"]
    assert (horizontal["plane"], horizontal["frequency_hz"], vertical["plane"]) == (
        "horizontal",
        None,
        "vertical",
    )
    assert (vertical["peak_angle_deg"], vertical["beamwidth_deg"]) == approx((-5, 8), abs=0.01)
    with pytest.raises(InputError, match=r"--elevation: .* contains no sphere"):
        analyse_pattern(data, CutChoice(elevation_deg=10))


def test_further_axes_give_a_row_each_and_notes_become_marks():
    both = [cut(ROUND, beam_db(ROUND, 0, width), np.arange(1, 6) * 1e6) for width in (40, 80)]
    data = xr.concat(both, xr.DataArray([0.4, 0.5], dims="length", attrs={"units": "m"}))
    data["length"].attrs["units"] = "m"
    result = analyse_pattern(data.assign_attrs(notes=[{"text": "a van <b>", "at": {"azimuth": -30}}]))
    assert [(row["length_m"], round(row["beamwidth_deg"])) for row in result["cuts"][4:6]] == [
        (0.4, 40),
        (0.5, 80),
    ]
    polar, cartesian, over_frequency = result.charts[:3]
    assert (type(polar), type(cartesian), type(over_frequency)) == (Polar, Lines, Map)
    assert [(mark.label, mark.x) for mark in (*polar.marks, *cartesian.marks)] == [
        ("a van <b>", 330),
        ("a van <b>", -30),
    ]


def test_curves_break_at_gaps_and_can_show_the_field():
    angle_deg = np.arange(-90.0, 91, 10)
    polar = analyse_pattern(cut(angle_deg, beam_db(angle_deg) + 7), linear=True).charts[0]
    drawn = dict(zip(polar.curves[0].x, polar.curves[0].y, strict=True))
    assert polar.unit == "field"
    assert (drawn[0], drawn[30]) == approx((1, 0.7071), abs=1e-4)
    assert np.isnan(drawn[180])


def test_a_back_near_the_noise_is_pointed_out():
    data = cut(ROUND, beam_db(ROUND) - 60, [1e6, 2e6], name="level")
    result = analyse_pattern(data.assign_coords(noise_floor=("frequency", [-90, -110])))
    assert warned(result, "front-to-back may be higher (1 of 2 rows)")


@pytest.mark.usefixtures("named_as_flags")
def test_a_bare_column_is_decibels_only_if_it_is_negative_somewhere():
    result = analyse_pattern(cut(ROUND, beam_db(ROUND), name="value"))
    assert (result["cuts"][0]["front_to_back_db"], result["cuts"][0]["unit"]) == (25, "dB")
    assert warned(result, "--unit")
    with pytest.raises(InputError, match="--unit"):
        analyse_pattern(cut(ROUND, beam_db(ROUND) + 80, name="value"))


def test_data_without_a_pattern_or_without_a_point_is_refused():
    with pytest.raises(InputError, match="has no pattern"):
        analyse_pattern(cut([0.0], [1.0], [1e6]))
    with pytest.raises(InputError, match="no measured point"):
        analyse_pattern(cut(ROUND, ROUND * np.nan))
