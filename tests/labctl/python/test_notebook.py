"""A result as IPython shows it, as a DataFrame and as a figure."""

import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure

import labctl
from tests.conftest import FIXTURES

HOSTILE = '<script>alert(1)</script>"><img src=x> $\\frac$ \x1b[31m'


@pytest.fixture(scope="module")
def pattern():
    return labctl.pattern(FIXTURES / "lpda-airband-measured.csv")


def shown(thing):
    return DisplayFormatter().format(thing)[0]


def test_a_cell_shows_figures_tables_and_plots(pattern):
    cell = shown(pattern)
    for form in ("text/html", "text/plain"):
        assert f"{pattern['cuts'][0]['beamwidth_deg']:.1f}" in cell[form] and "122.5 MHz" in cell[form]
    assert cell["text/html"].count("data:image/png;base64,iVBOR") == len(pattern.charts) > 0
    assert cell["text/plain"] == str(pattern)


def test_users_text_stays_text(pattern):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            found.append((tag, dict(attributes)))

    found = []
    result = labctl.Result(
        HOSTILE,
        {"name": HOSTILE, "rows": [{HOSTILE: HOSTILE}]},
        caveats=[labctl.Caveat(HOSTILE, HOSTILE, ("name",))],
        charts=[replace(pattern.charts[0], title=HOSTILE)],
        simulated=True,
    )
    cell = shown(result)
    Tags().feed(cell["text/html"])
    assert [tag for tag, _ in found if tag in ("script", "img")] == ["img"]
    assert "mathjax_ignore" in found[0][1]["class"]
    assert all("\x1b" not in text and "SIMULATED" in text for text in cell.values())


def test_long_tables_are_cut_and_say_so():
    result = labctl.Result("Long", {"points": [{"frequency_hz": 1e6 + n} for n in range(5000)]})
    for text in shown(result).values():
        assert re.search(r'12 of 5000 rows.*table\("points"\)', text) and len(text) < 4000
    assert len(result.table()) == 5000
    rows = [{"status": "fail" if number == 1 else "pass"} for number in range(100)]
    assert all("fail" in text for text in shown(labctl.Result("Verdict", {"requirements": rows})).values())


def test_tables(pattern):
    cuts = pattern.table("cuts")
    assert cuts.equals(pattern.table())
    assert cuts.front_to_back_db.tolist() == [row["front_to_back_db"] for row in pattern["cuts"]]
    assert cuts.attrs["caveats"] == pattern["caveats"]
    assert pattern.table("spheres").empty
    assert labctl.calc.mismatch(3).table().vswr.tolist() == pytest.approx([3])
    assert labctl.Result("Omni", {"cuts": [{"beamwidth_deg": None}]}).table().beamwidth_deg.dtype == float
    with pytest.raises(labctl.InputError, match="did you mean 'cuts'"):
        pattern.table("cut")


def test_plots(pattern, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure = pattern.plot()
    assert isinstance(figure, Figure) and figure.axes and not list(tmp_path.iterdir())
    assert shown(figure)["image/png"].startswith(b"\x89PNG")
    assert isinstance(labctl.plot(pattern, "cut.svg"), Figure) and (tmp_path / "cut.svg").is_file()
    with pytest.raises(labctl.InputError, match="force=True"):
        pattern.plot("cut.svg")
    with pytest.raises(labctl.InputError, match="nothing to plot"):
        labctl.calc.mismatch(3).plot()


def test_a_result_goes_to_another_process():
    result = labctl.match(FIXTURES / "match/whip.s1p")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
