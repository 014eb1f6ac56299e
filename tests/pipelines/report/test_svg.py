"""The page's own SVG, read back as a viewer would read it, and compared with matplotlib."""

import base64
import io
import re
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.textpath import TextToPath
from matplotlib.ticker import MaxNLocator
from PIL import Image

from pipelines.model.charts import Curve, Dot, Lines, Map, Mark, Polar, Smith
from pipelines.report.drawing.axis import ANGLE_STEPS, ROUND_STEPS, Axis
from pipelines.report.drawing.colour_map import map_colours
from pipelines.report.drawing.figures import PAGE_PANEL_IN, figure_of, inline_svg, save_figure
from pipelines.report.drawing.lettering import width_in
from pipelines.report.drawing.style import COLOUR_MAP, COLOURS, house_style
from tests.conftest import FIXTURES


def drawn(chart):
    return ElementTree.fromstring(inline_svg(chart, False, "a"))


def lines_of(curve, **more):
    return Lines("", "x", "", "y", "", [curve], **more)


def stretches(svg):
    """Of the first curve, as x + jy with y running up."""
    data = svg.find(f"g/path[@stroke='{COLOURS[0]}']").get("d")
    steps = [np.array(re.findall(r"-?\d+", part), float) for part in data.split("M")[1:]]
    return [np.cumsum(each[::2] - 1j * each[1::2]) for each in steps]


def reader(svg, anchor, way):
    """From a place on the page to the value that the numbers of an axis give it."""
    texts = [each for each in svg.findall(f"text[@text-anchor='{anchor}']") if each.text[-1].isdigit()]
    places = [float(each.get("x")) if way == "x" else 40 - float(each.get("y")) for each in texts]
    return np.poly1d(np.polyfit(places, [float(each.text.replace("−", "-")) for each in texts], 1))


def circle(svg):
    x, y, radius = (float(svg.find("clipPath/circle").get(name)) for name in ("cx", "cy", "r"))
    return complex(x, -y), radius


@pytest.mark.parametrize("steps", [ROUND_STEPS, ANGLE_STEPS])
def test_ticks_are_those_of_matplotlib_and_their_numbers_are_true(steps):
    random = np.random.default_rng(1)
    for _ in range(200):
        span = 10 ** random.uniform(-8, 8)
        low = span * random.uniform(-40, 40)
        axis = Axis(low, low + span, bins=int(random.integers(2, 8)), steps=steps)
        ticks = MaxNLocator(axis.bins, steps=steps).tick_values(axis.low, axis.high)
        ticks = ticks[(axis.low <= ticks) & (ticks <= axis.high)]
        assert axis.ticks == pytest.approx(ticks, abs=1e-6 * span)
        assert [float(text.replace("−", "-")) for text in axis.numbers] == pytest.approx(
            ticks, abs=1e-6 * span
        )


def test_a_perfect_match_runs_off_the_chart_and_only_a_missing_point_leaves_a_gap():
    svg = drawn(lines_of(Curve("y", np.arange(7.0), [-5, -20, -np.inf, -20, np.nan, -5, -4])))
    dip, after = stretches(svg)
    level_db = reader(svg, "end", "y")(dip.imag)
    assert (dip.size, after.size) == (4, 2) and level_db[2] < -100
    assert level_db[[0, 1, 3]] == pytest.approx([-5, -20, -20], abs=0.1)


def test_numbers_have_the_decimals_that_they_need():
    assert Axis(2400.1, 2400.2, bins=2).numbers == ["2400.10", "2400.15", "2400.20"]
    assert Axis(-45, 45, bins=2, steps=ANGLE_STEPS).numbers == ["−45", "0", "45"]
    assert Axis(0, 3e7, bins=2, steps=ANGLE_STEPS).numbers == ["0", "1.5e7", "3.0e7"]


def test_a_curve_reads_true_on_its_axes_and_keeps_its_gap():
    x, y = np.arange(100.0, 120), np.arange(20.0) ** 2 - 90
    svg = drawn(lines_of(Curve("y", x, np.where(x == 107, np.nan, y))))
    before, after = stretches(svg)
    places = np.concatenate([before, after])
    assert before.size == 7
    assert reader(svg, "middle", "x")(places.real) == pytest.approx(x[x != 107], abs=0.02)
    assert reader(svg, "end", "y")(places.imag) == pytest.approx(y[x != 107], abs=0.5)


def test_a_long_sweep_keeps_its_spikes_in_a_short_path():
    y = np.random.default_rng(2).normal(size=100_001)
    y[[31_234, 77_777]] = 50, -40
    svg = drawn(lines_of(Curve("y", np.arange(y.size), y)))
    (places,) = stretches(svg)
    level = reader(svg, "end", "y")(places.imag)
    assert places.size < 4000 and (level.max(), level.min()) == pytest.approx((50, -40), abs=0.2)
    assert reader(svg, "middle", "x")(places.real[level.argmax()]) == pytest.approx(31_234, abs=40)


def test_a_sample_between_two_gaps_gets_a_marker():
    y = np.where(np.isin(np.arange(30), [9, 11]), np.nan, 1.0)
    marker = drawn(lines_of(Curve("y", np.arange(30), y))).find(f"g/path[@fill='{COLOURS[0]}']")
    assert marker.get("d").count("M") == 1


@pytest.mark.parametrize(("plane", "on_page_deg"), [("azimuth", 120), ("bearing", 60), ("elevation", 30)])
def test_a_polar_plot_puts_30_degrees_where_its_label_is(plane, on_page_deg):
    svg = drawn(Polar("", "dB", [Curve("pattern", [30, 31], [-10, -10])], plane, scale_db=(-40, 0)))
    centre, radius = circle(svg)
    (label,) = (each for each in svg.findall("text") if each.text == "30°")
    out, named = (
        stretches(svg)[0][0] - centre,
        complex(float(label.get("x")), -float(label.get("y"))) - centre,
    )
    assert np.angle(out, deg=True) == pytest.approx(on_page_deg, abs=0.1)
    assert np.angle(named, deg=True) == pytest.approx(on_page_deg, abs=3)
    assert abs(out) / radius == pytest.approx(0.75, abs=0.01)


def test_an_inductance_lies_in_the_upper_half_of_the_smith_chart():
    matched, short, inductive = stretches(drawn(Smith("", [Curve("", [1e6, 2e6, 3e6], [0, -1, 1j])])))[0]
    assert (short - matched).real < 0
    assert (inductive - matched) / (short - matched) == pytest.approx(-1j, abs=0.002)


def test_a_map_has_its_first_row_at_the_bottom_and_a_blank_where_nothing_was_measured():
    svg = drawn(Map("", "x", "", [0, 1], "y", "", [0, 1], "dB", [[0, 10], [np.nan, 5]]))
    cells, bar = (
        np.asarray(Image.open(io.BytesIO(base64.b64decode(each.get("href").split(",")[1]))).convert("RGB"))
        for each in svg.findall("image")
    )
    low, middle, high = matplotlib.colormaps[COLOUR_MAP]([0.0, 0.5, 1.0])[:, :3] * 255
    found = [cells[-1, 0], cells[-1, -1], cells[0, -1], cells[0, 0], bar[0, 0], bar[-1, 0]]
    assert np.abs(np.array(found) - [low, high, middle, [255] * 3, high, low]).max() < 3


def test_the_colours_are_those_of_matplotlibs_map():
    assert np.abs(map_colours(256) - 255 * matplotlib.colormaps[COLOUR_MAP](np.arange(256))[:, :3]).max() < 4


@pytest.mark.parametrize(
    "text", ["Realised gain", "−12.5", "VSWR limit", "M1 at 433.92 MHz", "+j0.5", "270°"]
)
def test_the_width_of_a_text_is_near_that_of_the_font(text):
    font = matplotlib.font_manager.FontProperties(family="DejaVu Sans", size=72)
    width_pt = TextToPath().get_text_width_height_descent(text, font, False)[0]
    assert width_in(text, 72) * 72 == pytest.approx(width_pt, rel=0.05)


def test_a_file_and_the_page_show_the_same_numbers():
    x = np.linspace(144e6, 146e6, 30)
    chart = Lines("", "Frequency", "Hz", "Gain", "dBi", [Curve("Gain", x, np.sin(x / 3e5), spread=0.7)])
    with house_style():
        axes = figure_of([chart], False, PAGE_PANEL_IN).axes[0]
        in_file = [
            label.get_text()
            for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim()))
            for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
            if low <= at <= high
        ]
    assert [each.text for each in drawn(chart).findall("text") if each.text[-1].isdigit()] == in_file
    axes.plot([145], [20])
    assert axes.get_ylim()[1] > 20


@pytest.mark.parametrize(
    "y",
    [[], [5.0], [np.nan, np.nan], [np.inf, -np.inf, 1], [0, 0], [1e9, 1e9 + 1e-6], [1e-30, 1e30]],
    ids=str,
)
def test_odd_values_give_a_sound_picture(y):
    x = np.arange(len(y), dtype=float)
    curves, marks = (
        [Curve("a", x, y, spread=0.1), Curve("b", x, y, "points")],
        [Mark("m", 0), Mark("n", 0, 1)],
    )
    charts = [
        Lines("", "x", "Hz", "y", "dB", curves, marks, dots=[Dot("M1", 0, 0, np.nan)]),
        Lines("", "x", "", "y", "", curves, y_limits=(1, 1)),
        Polar("", "dB", curves, marks=marks, scale_db=(-40, 0)),
        Smith("", [Curve("a", x + 1, y)]),
        *[Map("", "x", "", x, "y", "", [1], "dB", [y])] * bool(y),
    ]
    for chart in charts:
        svg = inline_svg(chart, True, "a")
        assert not re.search("nan|inf", re.sub('href="[^"]*"', "", svg))
        assert "SIMULATED" in ElementTree.fromstring(svg).itertext()


def test_a_letter_that_no_font_has_gives_no_warning(tmp_path):
    with warnings.catch_warnings(action="error"):
        chart = lines_of(Curve("八木 \U000f0000", [0, 1], [0, 1]))
        assert isinstance(save_figure([chart], tmp_path / "a.png", simulated=False, force=False), Figure)


@pytest.mark.slow
def test_the_report_of_a_cut_loads_no_library_that_it_does_not_need(tmp_path):
    report = ["report", FIXTURES / "runs" / "version-1-whole.h5", "-o", tmp_path / "a.html"]
    command = [sys.executable, "-X", "importtime", "-m", "labctl", *report]
    imports = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    assert set(re.findall(r"\| +(xarray|matplotlib|scipy|skrf)\b", imports)) == {"xarray"}
