"""The figures for Plotly, checked against closed forms and against Plotly's own schema."""

import base64
import json

import numpy as np
import plotly.graph_objects as go
import pytest

from labctl.ui.plotly import figure_of
from pipelines.model.charts import Balloon, Curve, Dimension, Drawing, Label, Lines, Map, Mark, Polar, Smith

HOSTILE = '<a href="x">$x$</a>%{y}&lt;'


def unpacked(packed):
    shape = [int(size) for size in packed["shape"].split(",")]
    return np.frombuffer(base64.b64decode(packed["bdata"]), "<f4").reshape(shape)


def every_kind(words, values=(1.0, 2.0, 3.0)):
    x, wire = [10.0, 20.0, 30.0], [[(0, 0, 0), (1, 0.5, 0)]]
    curves = [
        Curve(words, x, values, spread=0.1),
        Curve(words, x, values, "points"),
        Curve(words, x, x, "limit"),
    ]
    marks, points = [Mark(words, 15.0), Mark(words, 22.0, 25.0)], [(words, (0, 0, 0))]
    return [
        Lines(words, words, words, words, words, curves, marks),
        Polar(words, words, curves, marks=marks),
        Smith(words, [Curve(words, x, np.array(values) / 3 + 0j)] * 2),
        Map(words, words, words, x, words, words, x, words, [values] * 3),
        Balloon(words, x, x, words, [values] * 3),
        Drawing(words, wire, wire, points),
        Drawing(words, wire, (), points, "xy", wire, [Dimension(words, *wire[0])], [Label(words, (0, 0, 0))]),
    ]


def test_plotly_knows_every_attribute():
    for chart in every_kind("plain"):
        figure = figure_of(chart)
        assert len(go.Figure(figure["data"], figure["layout"]).data) == len(figure["data"])


def test_text_stays_text():
    for chart in every_kind(HOSTILE):
        figure = figure_of(chart)
        del figure["layout"]["uirevision"]
        sent = json.dumps(figure)
        assert "&lt;a href" in sent
        assert not any(raw in sent for raw in ("<a", "$", "</a>", "%{y}&"))


@pytest.mark.parametrize("values", [(np.nan,) * 3, (-np.inf, 0.0, np.nan), (3.0, 3.0, 3.0)])
def test_odd_values_give_strict_json(values):
    with np.errstate(invalid="ignore"):
        charts = every_kind("odd", values)
    for chart in [*charts, Lines("", "", "", "", "", []), Polar("", "dB", []), Smith("", []), Drawing("")]:
        assert json.loads(json.dumps(figure_of(chart), allow_nan=False))["layout"]


def test_lines_keep_their_gaps_and_get_a_prefix():
    curve = Curve("VSWR", [1e8, 2e8, 3e8, 4e8], [1.5, np.nan, np.inf, 2])
    figure = figure_of(Lines("", "Frequency", "Hz", "VSWR", "", [curve], [Mark("", 1.5e8)], (1, 3)))
    assert figure["layout"]["xaxis"]["title"]["text"] == "Frequency (MHz)"
    assert (figure["data"][0]["x"], figure["layout"]["shapes"][0]["x0"]) == ([100, 200, 300, 400], 150)
    first, gap, off_the_chart, _ = figure["data"][0]["y"]
    assert (first, gap) == (1.5, None) and off_the_chart > 3


def test_a_null_below_the_scale_lies_at_the_centre_and_reads_true():
    figure = figure_of(Polar("", "dBi", [Curve("", [0, 1, 2], [9, -70, 9])]))
    assert figure["data"][0]["r"][1] == figure["layout"]["polar"]["radialaxis"]["range"][0]
    assert "-70.00 dBi" in figure["data"][0]["text"][1]


def test_the_smith_chart_places_known_loads():
    """Γ = 0.2 + 0.4j is 1 + 1j; a short is 0."""
    trace = figure_of(Smith("", [Curve("", [1e6, 2e6, 3e6, 4e6], [0, 0.2 + 0.4j, -1, 1])], 75))["data"][0]
    assert trace["real"][:3] == pytest.approx([1, 1, 0]) and trace["imag"][:3] == pytest.approx([0, 1, 0])
    assert trace["real"][3] > 1e6
    assert trace["text"][1] == "2 MHz<br>75.0 + j75.0 Ω"


def test_a_short_dipole_is_a_doughnut():
    """Its field, cos(elevation), is a circle of radius ½ turned about z."""
    azimuth_deg, elevation_deg = np.arange(0, 360, 15), np.arange(-90, 91, 15)
    gain_db = 1.76 + 20 * np.log10(np.cos(np.deg2rad(elevation_deg)))[:, None] + 0 * azimuth_deg
    surface = figure_of(Balloon("", azimuth_deg, elevation_deg, "dBi", gain_db))["data"][0]
    x, y, z = (unpacked(surface[name]) for name in "xyz")
    assert x.shape == (61, 121)
    assert np.hypot(np.hypot(x, y) - 0.5, z) == pytest.approx(0.5, abs=0.01)
    assert x[:, -1] == pytest.approx(x[:, 0], abs=1e-6)
    assert surface["cmax"] == pytest.approx(1.76)


def test_the_balloon_points_the_right_way_and_is_open_where_nothing_was_measured():
    azimuth_deg, elevation_deg = np.arange(0, 181, 10), np.arange(-30, 31, 10)
    values_db = np.full((7, 19), -20.0)
    values_db[6, 9] = 0
    surface = figure_of(Balloon("", azimuth_deg, elevation_deg, "dB", values_db))["data"][0]
    places = np.stack([unpacked(surface[name]).ravel() for name in "xyz"], axis=1)
    assert places[np.nanargmax(np.linalg.norm(places, axis=1))] == pytest.approx([0, 0.866, 0.5], abs=1e-3)
    assert np.nanmin(places[:, 1]) > -1e-6 and np.isnan(places).any()
