"""The antenna here is a series circuit of 50 Ω with a Q of 10 at 145 MHz, so its figures are known."""

import re

import numpy as np
import pytest

import labctl
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import make_dataset
from tests.conftest import FIXTURES
from tests.labctl.test_report import words

FREQUENCY_HZ = np.linspace(100e6, 250e6, 301)
AZIMUTH_DEG = np.arange(0.0, 360, 15)


def antenna():
    """Its gain rises by 0.1 dB for each MHz, and is 4.5 dBi at 145 MHz."""
    impedance_ohm = 50 + 500j * (FREQUENCY_HZ / 145e6 - 145e6 / FREQUENCY_HZ)
    gain_dbi = (FREQUENCY_HZ - 100e6) / 1e7 + 6 * (np.cos(np.deg2rad(AZIMUTH_DEG))[:, None] - 1)
    variables = {
        "s11": (("frequency",), (impedance_ohm - 50) / (impedance_ohm + 50)),
        "gain": (("azimuth", "frequency"), gain_dbi),
    }
    return make_dataset(variables, {"azimuth": AZIMUTH_DEG, "frequency": FREQUENCY_HZ})


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.report.markup.inline_svg", lambda *_: "<svg></svg>")

    def made(source, **options):
        labctl.report(source, path := tmp_path / "r.html", **options)
        page = path.read_text("utf-8")
        return page, words(path), re.findall("<div><span>(.*?)</span><b>(.*?)</b>", page)

    return made


def test_tiles_selector_and_cuts_follow_the_band(report):
    page, text, tiles = report(antenna(), band="144 MHz..146 MHz")
    assert "Band: 144 MHz to 146 MHz" in text and tiles[0][1] == "4.40 to 4.60 dBi"
    assert ("VSWR", "1.00 to 1.15") in tiles and "<option selected>145 MHz" in page
    inside = re.search('<optgroup label="Band: .*?</optgroup>', page, re.DOTALL)[0]
    assert inside.count("<option") == 5 and page.count("<option") <= 101


def test_a_band_also_serves_data_without_s11(report):
    gain, limits = antenna()[["gain"]], {"bands": [{"min_gain": "-1 dBi"}]}
    _, text, tiles = report(gain, band="144 MHz..146 MHz", requirements=limits)
    assert tiles[0][1] == "4.40 to 4.60 dBi" and "PASS 1 passed" in text
    with pytest.raises(labctl.InputError, match="covers 100 MHz to 250 MHz"):
        report(gain, band="430 MHz..440 MHz", force=True)
    with pytest.raises(labctl.InputError, match=r"(?i)s11"):
        report(gain, band="144 MHz..146 MHz:1.5", force=True)


def test_a_doubt_outside_the_band_does_not_qualify_it(report):
    doubt = Caveat("receiver-overloaded", "overloaded", ("gain_dbi",), ((200e6, 210e6),))
    data = with_caveats(antenna(), doubt)
    assert "in doubt" not in report(data, band="144 MHz..146 MHz")[1].lower()
    assert "In doubt" in report(data, band="190 MHz..220 MHz", force=True)[1]


def test_each_required_band_has_its_own_tiles(report):
    edges = {"low": ("110 MHz", "120 MHz"), "high": ("200 MHz", "210 MHz")}
    bands = [{"name": name, "start": a, "stop": b, "min_gain": "0 dBi"} for name, (a, b) in edges.items()]
    _, text, tiles = report(antenna(), requirements={"bands": bands})
    assert [value for label, value in tiles if "gain" in label] == ["1.00 to 2.00 dBi", "10.00 to 11.00 dBi"]
    assert "Band “high”: 200 MHz to 210 MHz" in text and "Matched band" not in text


def test_a_requirement_on_the_whole_sweep_keeps_the_whole_sweep(report):
    _, text, tiles = report(antenna(), requirements={"bands": [{"min_gain": "-1 dBi"}]})
    assert "Whole sweep" in text and tiles[0][1] == "0.00 to 15.00 dBi"


def test_without_a_band_it_is_the_matched_one(report):
    """For a VSWR of 2 the width is f / (Q √2), which is 10.25 MHz."""
    _, text, tiles = report(antenna())
    assert "Matched band (VSWR ≤ 2): 139.96 MHz to 150.22 MHz" in text
    assert {("Bandwidth", "10.25 MHz"), ("Lowest VSWR", "1.00")} <= set(tiles)
    assert tiles[0][1] == "4.00 to 5.00 dBi"


def test_a_band_between_two_points_gets_no_figure_from_outside_it(report):
    _, text, _ = report(antenna(), band="145.1 MHz..145.2 MHz")
    assert "Whole sweep" in text and "Band: 145.1" not in text


def test_three_antennas_have_a_tile_each(report):
    pairs = (FIXTURES / "gain" / f"{pair}.s2p" for pair in ("a-b", "a-c", "b-c"))
    _, text, tiles = report(labctl.gain(*pairs, distance="4 m").data)
    assert [label for label, _ in tiles] == [f"Peak realised gain, antenna {name}" for name in "ABC"]
    assert "every antenna" not in text


def test_a_trimming_series_shows_its_best_length(report):
    series, band = FIXTURES / "match" / "trimming.csv", "148 MHz..150 MHz"
    length = f"{labctl.match(series, band=band)['best_length_m']:g} m"
    _, _, tiles = report(series, band=band)
    assert [tiles[0], tiles[1][0]] == [("Best length", length), f"VSWR, length {length}"]


def test_titles_are_in_the_trades_words(demo_folder):
    text = words(demo_folder / "report.html")
    assert "gain, compared file (dBi)" in text and "EIRP of range antenna (dBm)" in text
    assert not re.search("against (gain|VSWR)|end less start", text)


def test_tiles_reach_band_edges_that_lie_between_two_points(report):
    coarse = antenna().isel(frequency=slice(None, None, 4))
    _, text, tiles = report(coarse, band="143 MHz..149 MHz")
    reflection = abs(1 / (1 + 100 / (500j * (149 / 145 - 145 / 149))))
    assert tiles[0][1] == "4.30 to 4.90 dBi" and "144 MHz to 148 MHz" not in text
    assert dict(tiles)["VSWR"].endswith(f"to {(1 + reflection) / (1 - reflection):.2f}")


def test_each_antenna_has_its_own_band_edges(report):
    gain = antenna()[["gain"]].isel(frequency=slice(None, None, 4))
    both = gain.expand_dims(antenna=["a", "b"]).copy(deep=True)
    both["gain"][1] += 2
    tiles = report(both, band="143 MHz..149 MHz")[2]
    assert [value for label, value in tiles if "gain" in label] == ["4.30 to 4.90 dBi", "6.30 to 6.90 dBi"]


def test_an_edge_beside_a_doubtful_point_is_in_doubt(report):
    doubt = Caveat("receiver-overloaded", "overloaded", ("gain_dbi",), ((150e6, 150e6),))
    data = with_caveats(antenna().isel(frequency=slice(None, None, 4)), doubt)
    assert "In doubt" in report(data, band="143 MHz..149 MHz")[1]


def test_linear_also_changes_the_cut_that_the_reader_selects(tmp_path):
    labctl.report(antenna()[["gain"]].isel(frequency=[0, 1]), path := tmp_path / "r.html", linear=True)
    assert re.findall("Radius: ([^<]*)", path.read_text("utf-8")) == ["relative field"] * 2
