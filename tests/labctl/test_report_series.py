"""Three antennas, measured in two bands with nothing between. Each pattern is a power of a cardioid."""

import numpy as np
import pandas as pd
import pytest

import labctl
from pipelines.model.charts import Lines, Polar
from pipelines.model.dataset import make_dataset
from pipelines.report.tiles import groups_of
from pipelines.workflow.examine import examine

NAMES, PEAKS_DBI, POWERS = ["Yagi", "Moxon", "Ωμέγα"], np.array([9.0, 6.0, 2.0]), np.array([6, 3, 0.5])
FREQUENCY_HZ = np.r_[140:151, 430:441] * 1e6
AZIMUTH_DEG = np.arange(0.0, 360, 5)
BANDS = ["144 MHz..146 MHz", "434 MHz..436 MHz"]


def antennas():
    """Each has 2 dB more gain in the upper band."""
    shape = ((1 + np.cos(np.deg2rad(AZIMUTH_DEG))) / 2) ** POWERS[:, None]
    cut_dbi = PEAKS_DBI[:, None] + 10 * np.log10((shape + 0.01) / 1.01)
    gain = (("antenna", "azimuth", "frequency"), cut_dbi[..., None] + 2 * (FREQUENCY_HZ > 300e6))
    return make_dataset({"gain": gain}, {"antenna": NAMES, "azimuth": AZIMUTH_DEG, "frequency": FREQUENCY_HZ})


@pytest.fixture(scope="module")
def findings():
    return examine(antennas(), [], None, {"band": BANDS})


def test_each_band_has_a_cut_of_every_antenna(findings):
    cuts = [c for c in findings.results["pattern"].charts if isinstance(c, Polar) and not c.one_at_a_time]
    for chart, megahertz, more_db in zip(cuts, (145, 435), (0, 2), strict=True):
        assert [curve.label for curve in chart.curves] == [f"{megahertz} MHz, antenna {n}" for n in NAMES]
        assert [np.max(curve.y) for curve in chart.curves] == pytest.approx(PEAKS_DBI + more_db)


def test_a_plot_says_that_it_leaves_curves_out():
    many = antennas().isel(antenna=[0] * 10, frequency=0).assign_coords(antenna=list("abcdefghij"))
    assert labctl.pattern(many).charts[0].notes == ["The plot shows 8 of 10 curves."]


def test_no_line_joins_the_bands(findings):
    charts = [c for r in findings.results.values() for c in r.charts if isinstance(c, Lines)]
    over_frequency = {chart.y_label: chart for chart in charts if chart.x_unit == "Hz"}
    assert over_frequency.keys() == {"Gain", "Beamwidth", "Front-to-back"}
    for chart in over_frequency.values():
        assert len(chart.curves) == 3
        for curve in chart.curves:
            assert np.isnan(np.interp(300e6, curve.x, curve.y)) and np.isfinite(curve.y).sum() == 22


def test_the_json_has_the_figures_of_the_tiles(tmp_path):
    data = antennas().isel(azimuth=0, drop=False)
    result = labctl.report(data, path := tmp_path / "r.html", band=BANDS, antenna="Three beams")
    assert (result["min_gain_dbi"], result["max_gain_dbi"]) == pytest.approx((2, 11))
    rows = result.table("bands")
    assert list(rows.antenna) == NAMES * 2 and list(rows.start_hz) == [144e6] * 3 + [434e6] * 3
    assert list(rows.min_gain_dbi) == pytest.approx([9, 6, 2, 11, 8, 4])
    assert "<h1>Three beams</h1>" in path.read_text("utf-8")


def test_a_narrow_band_fills_the_plot_of_its_requirement():
    wanted = {"bands": [{"start": 144e6, "stop": 146e6, "min_gain": "5 dBi"}]}
    gain, *_, limit = labctl.verify(antennas(), requirements=wanted).charts[0].curves
    assert (min(gain.x), max(gain.x)) == (140e6, 150e6) and list(limit.x) == [144e6, 146e6]


def test_the_compared_cuts_lie_in_the_bands():
    one = antennas().isel(antenna=0, drop=True)
    charts = examine(one, [one], None, {"band": BANDS}).results["comparison"].charts
    assert [chart.frequency_hz for chart in charts if isinstance(chart, Polar)] == [145e6, 435e6]


def test_a_tile_shows_a_large_uncertainty(findings):
    """The notch behind the widest beam is so narrow that noise on the peak moves the back out of it."""
    noisy = antennas().isel(antenna=[2])
    noisy["gain"] = noisy.gain + np.random.default_rng(1).normal(0, 0.03, noisy.gain.shape)
    (tile,) = [t for t in groups_of(examine(noisy, [], None, {}))[0].tiles if t.key == "front_to_back_db"]
    assert "uncertain by up to ±" in tile.remark
    assert not any("uncertain by" in t.remark for t in groups_of(findings)[0].tiles if "Yagi" in t.label)


def test_a_greek_name_survives_a_table():
    frame = pd.DataFrame({"antenna": NAMES, "frequency_hz": 145e6, "gain_dbi": PEAKS_DBI})
    assert labctl.gain(frame, select={"antenna": "Ωμέγα"})["points"][0]["gain_dbi"] == 2
