import xml.etree.ElementTree as ElementTree

import matplotlib
import numpy as np
import pytest

import labctl
from pipelines.model.charts import Curve, Drawing, Lines, Mark, Polar
from pipelines.report.drawing.figures import FILE_PANEL_IN, PAGE_PANEL_IN, figure_of, inline_svg
from pipelines.report.drawing.style import house_style, styles_of
from tests.conftest import FIXTURES

MEASURED, DECK = FIXTURES / "lpda-airband-measured.csv", FIXTURES / "lpda-airband.nec"
STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.mark.parametrize(
    "command",
    [
        ["match", FIXTURES / "match" / "whip.s1p"],
        ["match", FIXTURES / "match" / "trimming.csv", "--band", "148 MHz..150 MHz"],
        ["gain", FIXTURES / "gain" / "echo.s2p", "--distance", "3 m", "--tx-gain", "8 dBi", "--gate", "6 ns"],
        ["pattern", MEASURED, "--linear"],
        ["pattern", FIXTURES / "formats" / "squinted-panel.msi"],
        ["pattern", FIXTURES / "arrays" / "nec" / "lopsided" / "element-sphere.csv"],
        ["phase", FIXTURES / "phase" / "splitter.s3p"],
        ["phase", FIXTURES / "panel-k723147-550mhz.txt"],
        ["compare", MEASURED, FIXTURES / "lpda-airband.out", "--align"],
        ["design", "yagi", "--frequency", "145 MHz"],
    ],
    ids=lambda command: f"{command[0]} {getattr(command[1], 'name', command[1])}",
)
def test_every_kind_of_result_can_be_plotted(cli, tmp_path, command):
    outcome = cli(*command, "--plot", tmp_path / "plot.svg")
    assert outcome.code == 0, outcome.err
    assert len(ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}path")) > 10


@pytest.mark.parametrize("kind", STARTS)
def test_the_same_result_gives_the_same_bytes(tmp_path, kind):
    result, paths = labctl.pattern(MEASURED), [tmp_path / f"{name}.{kind}" for name in "ab"]
    labctl.plot(result, paths[0])
    with matplotlib.rc_context({"lines.linewidth": 9, "text.usetex": True}):
        labctl.plot(result, paths[1])
        assert matplotlib.rcParams["lines.linewidth"] == 9
    assert paths[0].read_bytes() == paths[1].read_bytes() and paths[0].read_bytes().startswith(STARTS[kind])
    with pytest.raises(labctl.InputError, match="exists already"):
        labctl.plot(result, paths[0])


def test_azimuth_runs_counter_clockwise_from_the_top():
    with house_style():
        axes = figure_of([Polar("", "dB", [Curve("a", [0, 90], [0, 0])])], False, (4, 4)).axes[0]
        centre, top, left = axes.transData.transform([(0, axes.get_ylim()[0]), (0, 0), (np.pi / 2, 0)])
    assert top[1] > centre[1] + 50 and left[0] < centre[0] - 50
    assert (top[0], left[1]) == pytest.approx(tuple(centre))


def test_labels_are_never_markup_or_mathematics():
    label = r"_$\frac{a$ <b>&"
    chart = Lines(label, "x", "", "y", "", [Curve(label, [0, 1], [0, 1])], [Mark(label, 0.5)])
    svg = inline_svg(chart, False, "a")
    assert svg.count(r">_$\frac{a$ &lt;b&gt;&amp;</text>") == 3 and "<b>" not in svg


def test_no_two_curves_differ_by_colour_alone():
    styles = styles_of([Curve("", [], [])] * 8)
    assert len({(style["linestyle"], style["marker"]) for style in styles}) == 8
    assert len({style["linestyle"] for style in styles[:6]}) == 6


def test_each_bands_own_limit_has_that_bands_colour():
    bands = ["137 MHz..138 MHz:2.5", "148 MHz..150 MHz:2"]
    curves = labctl.match(FIXTURES / "match" / "trimming.csv", band=bands).charts[0].curves
    colours = [style["color"] for style in styles_of(curves)]
    assert {curve.y[0]: colours[n] for n, curve in enumerate(curves) if curve.style == "limit"} == {
        2.5: colours[0],
        2: colours[1],
    }


@pytest.mark.parametrize("corner_m", [(1, 1, 9), (9, 1, 1), (1, 9, 1), (9, 9, 1), (9, 9, 9), (9, 1, 9)])
@pytest.mark.parametrize("panel_in", [FILE_PANEL_IN, PAGE_PANEL_IN])
def test_a_layout_of_any_shape_keeps_its_labels_on_the_page(corner_m, panel_in):
    with house_style():
        figure = figure_of([Drawing("", [[(0, 0, 0), corner_m]])], False, panel_in)
        figure.draw_without_rendering()
        axes = figure.axes[0]
        boxes = [axis.label.get_window_extent() for axis in (axes.xaxis, axes.yaxis, axes.zaxis)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
