"""The options for the look of plots, checked against closed forms and against the boxes of the drawn text."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import labctl
from labctl.ui import plotly
from pipelines.model.charts import Balloon, Curve, Lines, Map, Mark, Polar, Smith
from pipelines.report.drawing.balloon_mesh import mesh_of
from pipelines.report.drawing.circular import rings_of
from pipelines.report.drawing.figures import FILE_PANEL_IN, NARROW_PANEL_IN, PAGE_PANEL_IN, figure_of
from pipelines.report.drawing.looks import restyled
from pipelines.report.drawing.looks.from_options import look_of
from pipelines.report.drawing.style import house_style
from tests.conftest import FIXTURES

MEASURED, WHIP = FIXTURES / "lpda-airband-measured.csv", FIXTURES / "match" / "whip.s1p"
ANGLE_DEG = np.arange(-180.0, 181, 5)


def beam(peak_dbi=8.0, towards_deg=30.0, label="beam"):
    """It falls by 1 dB every 6°."""
    return Curve(label, ANGLE_DEG, peak_dbi - np.abs((ANGLE_DEG - towards_deg + 180) % 360 - 180) / 6)


def cuts(*curves, **fields):
    return [Polar("", "dBi", curves, **fields), Lines("", "Azimuth", "°", "Gain", "dBi", curves, **fields)]


def styled(charts, **options):
    shown, unused = restyled(charts, look_of(options))
    assert unused == []
    return shown


def dipole():
    azimuth_deg, elevation_deg = np.arange(0, 360, 15), np.arange(-90, 91, 15)
    gain_db = 1.76 + 20 * np.log10(np.cos(np.deg2rad(elevation_deg)))[:, None] + 0 * azimuth_deg
    return Balloon("", azimuth_deg, elevation_deg, "dBi", gain_db)


def test_the_scale_holds_for_patterns_and_not_for_s11_beside_them():
    s11 = Lines("", "Frequency", "Hz", "S11", "dB", [Curve("", [1e6, 1.1e6], [-3, -20])])
    polar, lines, solid, other = styled(
        [*cuts(beam()), dipole(), s11], scale_range="25 dB", scale_top="7.85 dBd"
    )
    assert rings_of(polar)[[0, -1]] == pytest.approx([-15, 10]) and lines.y_limits == pytest.approx((-15, 10))
    assert np.linalg.norm(mesh_of(solid).points, axis=-1).max() == pytest.approx((1.76 + 15) / 25)
    assert other is s11
    assert styled([s11], scale_range="30 dB", scale_top="0 dB")[0].y_limits == (-30, 0)


def test_a_peak_beyond_the_scale_is_named():
    assert styled(cuts(beam()), scale_top="5 dBi")[0].notes == ["The peak, 8.00 dBi, lies above the scale."]


def test_cuts_side_by_side_share_a_scale():
    omni = Curve("", ANGLE_DEG, 0 * ANGLE_DEG + 2)
    first, first_lines, second, second_lines = styled([*cuts(beam()), *cuts(omni)])
    assert rings_of(first).tolist() == rings_of(second).tolist() == [-30, -20, -10, 0, 10]
    assert first_lines.y_limits == second_lines.y_limits and second_lines.y_limits[0] < -22


def test_frequencies_are_normalised_apart_and_polarisations_together():
    curves = beam(8), beam(-12)
    for chart in styled(cuts(*curves, separate=True), normalise=True):
        assert [curve.y.max() for curve in chart.curves] == [0, 0]
        assert chart.footnotes == ["Normalised: 0 dB is each curve's peak (8.00, −12.00 dBi)."]
    for chart in styled(cuts(*curves), normalise=True):
        assert [curve.y.max() for curve in chart.curves] == [0, -20]
        assert "0 dB is 8.00 dBi" in plotly.footnote_of(chart)


def test_a_beam_at_azimuth_30_has_the_bearing_330_and_stays_in_its_place():
    levels = Map("", "Azimuth", "°", ANGLE_DEG, "Frequency", "Hz", [1e8], "dBi", [beam().y])
    polar, lines, levels = styled([*cuts(beam()), levels], compass=True, marker="330 deg")
    assert polar.notes[-1] == lines.notes[-1] == "M1 at 330°: 8.00 dBi"
    assert levels.x[np.argmax(levels.values)] == lines.curves[0].x[np.nanargmax(lines.curves[0].y)] == 330
    assert plotly.figure_of(polar)["layout"]["polar"]["angularaxis"]["direction"] == "clockwise"
    with house_style():
        axes = figure_of([polar], False, (4, 4)).axes[0]
        axes.apply_aspect()
        centre, peak = axes.transData.transform([(0, axes.get_ylim()[0]), (np.deg2rad(polar.dots[0].x), 8)])
    assert np.rad2deg(np.arctan2(*(peak - centre))) == pytest.approx(-30)


@pytest.mark.parametrize("seed", range(10))
def test_bearings_keep_every_sample_and_bridge_no_gap(seed):
    random = np.random.default_rng(seed)
    azimuth_deg = random.integers(-180, 180) + 7.0 * np.arange(random.integers(2, 45))
    level_db = random.normal(size=azimuth_deg.size)
    curve = styled(cuts(Curve("", azimuth_deg, level_db)), compass=True)[1].curves[0]
    assert set(zip(-azimuth_deg % 360, level_db, strict=True)) <= set(
        zip(curve.x % 360, curve.y, strict=True)
    )
    steps_deg = np.diff(curve.x)[np.isfinite(np.diff(curve.y))]
    assert steps_deg.min() > 0 and steps_deg.max() <= 7 and steps_deg.sum() == np.ptp(azimuth_deg)


def test_a_marker_says_which_sample_it_reads_and_reads_nothing_in_a_gap():
    assert styled(cuts(beam()), marker="91 deg")[0].notes == ["M1 at 90°: −2.00 dBi"]
    holed = Curve("", ANGLE_DEG, np.where(np.abs(ANGLE_DEG) < 20, np.nan, 1))
    assert styled(cuts(beam(), holed), marker="0 deg")[1].notes == ["M1 at 0°: 3.00 dBi; no data"]
    half = Curve("", [-90, 0, 90], [0, 1, 0])
    assert restyled(cuts(half), look_of({"marker": "180 deg"}))[1] == [("marker", "no plot reaches 180°")]


def test_a_marker_on_the_smith_chart_reads_the_impedance():
    (chart,) = styled([Smith("", [Curve("", [1e6, 2e6], [0, 0.2 - 0.4j])], 75)], marker="2 MHz")
    assert chart.notes == ["M1 at 2 MHz: 75.0 − j75.0 Ω"]
    assert plotly.figure_of(chart)["data"][-1]["imag"] == pytest.approx([-1])


def test_s11_points_down_and_its_legend_agrees_with_its_axis():
    result = labctl.match(WHIP)
    vswr, s11 = result.charts[:2]
    assert (vswr.curves[0].label, s11.curves[0].label) == (vswr.y_label, s11.y_label) == ("VSWR", "S11")
    assert np.min(s11.curves[0].y) == pytest.approx(-max(row["return_loss_db"] for row in result["points"]))
    assert s11.curves[1].y == pytest.approx(-9.542, abs=1e-3)


def test_a_drawn_dipole_has_the_outline_of_a_doughnut():
    """Seen from 33° above, a torus without a hole is 2 wide and 1 + sin 33° high. A ball is round."""
    with house_style():
        figure = figure_of([dipole()], False, FILE_PANEL_IN)
        figure.axes[1].set_visible(False)
        (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba(), dtype=int)
    rows, columns = np.nonzero(pixels[..., 1] - pixels[..., 2] > 40)
    assert np.ptp(rows) / np.ptp(columns) == pytest.approx((1 + np.sin(np.deg2rad(33))) / 2, abs=0.02)


def numbers_and_titles(axes):
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        yield from (tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high)
        yield axis.label


def crowded_charts():
    frequency_hz = np.linspace(2400.1e6, 2400.2e6, 51)
    marks = [Mark("cable moved", 31), Mark("rain", 32), Mark("", 100, 130)]
    axes = [Mark("+x", 0.0), Mark("+z", 90.0)]
    return [
        *cuts(beam(-62), beam(-70, 200), marks=marks),
        Polar("XZ plane", "dBi", [beam(-62)], "elevation", axes),
        Polar("Vertical", "dBi", [beam(-62)], "elevation"),
        Lines("Narrow", "Frequency", "Hz", "S11", "dB", [Curve("S11", frequency_hz, -frequency_hz / 1e8)]),
        Smith("Smith", [Curve("", frequency_hz, np.linspace(0, 0.02 - 0.03j, 51))]),
    ]


@pytest.mark.parametrize(
    ("panel_in", "options"),
    [
        (FILE_PANEL_IN, {"compass": True, "marker": ["0 deg", "5 deg", "2400.15 MHz", "2400.152 MHz"]}),
        (PAGE_PANEL_IN, {"normalise": True, "marker": ["195 deg", "200 deg", "270 deg"]}),
        (NARROW_PANEL_IN, {"scale_range": "25 dB"}),
    ],
)
def test_no_label_is_overprinted(panel_in, options):
    with house_style():
        figure = figure_of(styled(crowded_charts(), **options), True, panel_in)
        figure.draw_without_rendering()
        texts = [*figure.texts, *(text for axes in figure.axes for text in axes.texts)]
        texts += [text for legend in figure.legends for text in legend.get_texts()]
        texts += [text for axes in figure.axes if axes.axison for text in numbers_and_titles(axes)]
        boxes = [(text.get_text(), Text.get_window_extent(text)) for text in texts if text.get_text()]
    assert [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)] == []
    assert [text for text, box in boxes if not all(figure.bbox.contains(*at) for at in box.corners())] == []
    assert any(text.endswith("270°") for text, _ in boxes)
    for rim in (axes.bbox for axes in figure.axes if axes.name == "polar"):
        centre = (rim.min + rim.max) / 2
        for text, box in boxes:
            if text.endswith("°"):
                assert np.linalg.norm(np.clip(centre, box.min, box.max) - centre) > rim.width / 2, text


def test_the_flags_reach_the_file_and_an_idle_one_is_reported(cli, tmp_path):
    flags = ["--normalise", "--compass", "--marker", "0 deg", "--marker", "5 GHz", "--scale-range", "30 dB"]
    outcome = cli("pattern", MEASURED, "--plot", tmp_path / "a.svg", "--json", *flags)
    assert "--marker is not used, because no plot reaches 5 GHz" in outcome.json["warnings"]
    drawn = (tmp_path / "a.svg").read_text("utf-8")
    assert all(words in drawn for words in ("Normalised", "N 0°", "M1 at 0°", "Radius: −30 to 0 dB"))
    assert "--plot FILE" in cli("pattern", MEASURED, "--compass").err


def test_a_report_takes_the_flags(cli, tmp_path):
    outcome = cli("report", MEASURED, "-o", tmp_path / "a.html", "--normalise", "--marker", "5 GHz", "--json")
    assert "--marker is not used, because no plot reaches 5 GHz" in outcome.json["warnings"]
    assert "Normalised: 0 dB is" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compass": True}, "no plot has an axis of azimuth"),
        ({"normalise": True}, "no plot shows a pattern"),
        ({"scale_top": "3 dBi"}, "the scale is in dB, not in dBi"),
        ({"scale_range": "-3 dB"}, "above zero"),
        ({"scale_range": "1e9 dB"}, "0.1 dB to 300 dB"),
        ({"marker": "145"}, "needs a fitting unit"),
        ({"marker": 145}, "no plot reaches 145°"),
        ({"marker": ["145 MHz"] * 5}, "at most 4"),
    ],
)
def test_python_refuses_what_it_cannot_do(options, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.match(WHIP).plot(**options)
