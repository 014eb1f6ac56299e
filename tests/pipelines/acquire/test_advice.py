"""What check says of the range before a run."""

import pytest

import labctl
from pipelines.acquire.simulated.serving import served_bench
from pipelines.model.tables import format_value
from tests.pipelines.acquire.labs import Folder, bench, plan

ONE_METRE_WAVE = '[frequency]\nvalues = ["299.792458 MHz"]\n'


def turning(axis, step, start=0, stop=180):
    return f'[{axis}]\nstart = "{start} deg"\nstop = "{stop} deg"\nstep = "{step} deg"\n'


def checked(tmp_path, link, *tables):
    Folder(tmp_path).write(plan(*tables, frequency=ONE_METRE_WAVE), bench(link=f"[range]\n{link}\n"))
    result = labctl.check(tmp_path / "plan.toml", tmp_path / "bench.toml")
    return result, {caveat.code: caveat.message for caveat in result.caveats}


def test_half_a_wavelength_is_not_ready(tmp_path):
    result, said = checked(tmp_path, 'distance = "0.58 m"')
    assert "0.58 wavelengths" in said["range-too-short"] and "in doubt" in said["range-too-short"]
    assert result["far_field_distance_m"] == pytest.approx(2)
    assert not result.title.startswith("Ready")


@pytest.mark.parametrize(("distance_m", "is_short"), [(17, True), (19, False)])
def test_the_far_field_of_a_large_antenna(tmp_path, distance_m, is_short):
    """2D²/λ is 18 m."""
    result, said = checked(tmp_path, f'distance = "{distance_m} m"\nantenna_size = "3 m"')
    assert ("range-too-short" in said) == is_short
    assert result["far_field_distance_m"] == pytest.approx(18)


@pytest.mark.parametrize(("step_deg", "is_coarse"), [(6, True), (2, False)])
def test_a_step_that_could_miss_a_lobe(tmp_path, step_deg, is_coarse):
    """The lobes of an aperture 10 λ across are 1/10 rad, or 5.7°, apart."""
    result, said = checked(tmp_path, 'antenna_size = "10 m"', turning("azimuth", step_deg))
    assert ("step-too-coarse" in said) == is_coarse
    assert 2 < result["coarsest_step_deg"] < 5.7


def test_a_radius_too_small_for_the_antenna_does_not_excuse_a_coarse_step(tmp_path):
    _, said = checked(tmp_path, 'antenna_size = "10 m"\nantenna_radius = "1 m"', turning("azimuth", 6))
    assert "step-too-coarse" in said


@pytest.mark.parametrize(("step_deg", "is_coarse"), [(45, True), (15, False)])
def test_without_a_size_only_a_step_too_coarse_for_any_antenna_is_known(tmp_path, step_deg, is_coarse):
    result, said = checked(tmp_path, "", turning("azimuth", step_deg))
    assert ("step-too-coarse" in said) == is_coarse
    assert result["coarsest_step_deg"] is None and "antenna_size" in result["advice"]


def test_a_near_field_sphere_is_meant_to_be_near(tmp_path):
    both = '[polarisation]\nvalues = ["theta", "phi"]\n'
    sphere = turning("azimuth", 10, 0, 350), turning("elevation", 10, -90, 90), both
    result, said = checked(tmp_path, 'distance = "1.5 m"\nantenna_size = "1 m"', *sphere)
    assert "range-too-short" not in said and "labctl farfield" in result["advice"]


def test_a_template_gives_a_real_bench_no_value(tmp_path):
    plan_path, bench_path = labctl.init("pattern", tmp_path)["outputs"]
    assert not labctl.check(plan_path, bench_path).caveats

    with served_bench(tmp_path / "bench.toml", 0, False) as served:
        text = (tmp_path / "bench.toml").read_text("utf-8").replace("0.5 s", "0 s")
        for row in served["instruments"]:
            text = text.replace('resource = "simulated"', f'resource = "{row["resource"]}"', 1)
        (tmp_path / "bench.toml").write_text(text, "utf-8")
        warnings = labctl.check(plan_path, bench_path).warnings
        labctl.run(plan_path, bench_path, tmp_path / "run.h5")
    assert any("does not state distance, tx_gain, tx_loss, rx_loss" in warning for warning in warnings)
    with pytest.raises(labctl.InputError, match="does not record distance, tx_gain"):
        labctl.gain(tmp_path / "run.h5")


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("duration_s", 1917.5, "32 min"),
        ("duration_s", 312.2, "5 min 12 s"),
        ("duration_s", 119.7, "2 min 0 s"),
        ("moving_s", 15120, "4 h 12 min"),
        ("sweeping_s", 4.25, "4.25 s"),
        ("delay_s", 75.25, "75.25 s"),
        ("erp_w", 35_581.2, "35581"),
        ("size_bytes", 1616108, "1.6 MB"),
        ("size_bytes", 48_200, "0.048 MB"),
        ("size_bytes", 999_900_000, "1 GB"),
    ],
)
def test_it_speaks_in_minutes_and_megabytes(key, value, text):
    assert format_value(key, value) == text
