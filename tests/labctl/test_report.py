import csv
import hashlib
import html
import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

import labctl
from pipelines.model.dataset import make_dataset
from tests.conftest import FIXTURES, ROOT

MEASURED, LISTING = FIXTURES / "lpda-airband-measured.csv", FIXTURES / "lpda-airband.out"
RANGE = ["--distance", "3 m", "--tx-power", "110 dBuV", "--tx-gain", "2.15 dBi"]
RANGE += ["--tx-loss", "12.5 dB", "--rx-loss", "2.45 dB"]


def words(path):
    text = re.sub(r"<(svg|style|script).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).split())


def headings(path):
    return re.findall("<h2>(.*?)</h2>", path.read_text("utf-8"))


@pytest.mark.slow
def test_the_published_lpda_and_the_command_that_remakes_its_report(cli, tmp_path):
    page, copy = tmp_path / "report.html", shutil.copy(LISTING, tmp_path / "it's here.out")
    arguments = [MEASURED, "--against", LISTING, copy, "--rotate", "180 deg", *RANGE, "-o", page]
    figures = cli("report", *arguments, "--json").json
    assert (figures["min_gain_dbi"], figures["max_gain_dbi"]) == pytest.approx((7.55, 7.71), abs=0.01)
    assert figures["max_mean_deviation_percent"] == pytest.approx(7.30, abs=0.01)
    text = words(page)
    for part in ("Peak realised gain 7.55 to 7.71 dBi", "uncertainty not known", "17.1 to 18.1 dB", "r ≥ 2λ"):
        assert part in text
    assert "SIMULATED" not in page.read_text("utf-8") and "Match" not in headings(page)
    assert hashlib.sha256(MEASURED.read_bytes()).hexdigest() in text
    command = html.unescape(re.search('id="command">(.*?)<', page.read_text("utf-8"))[1])
    page.unlink()
    # To the shells of Windows, a backslash is an ordinary letter.
    arguments = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    assert cli(*arguments[1:]).code == 0
    assert words(page).partition("with labctl")[2] == text.partition("with labctl")[2]


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("match/whip.s1p", ["Match"]),
        ("match/trimming.csv", ["Match"]),
        ("lpda-airband-measured.csv", ["Pattern"]),
        ("lpda-airband.out", ["Pattern", "Gain", "Match"]),
        ("formats/squinted-panel.msi", ["Pattern", "Gain"]),
        ("gain/echo.s2p", ["Match", "Phase"]),
    ],
)
def test_sections_appear_only_where_there_is_data(tmp_path, name, sections):
    labctl.report(FIXTURES / name, page := tmp_path / "report.html")
    assert [each for each in headings(page) if each != "Warnings"] == [*sections, "Set-up", "Inputs"]


def test_levels_without_a_range_say_what_gain_needs(cli, tmp_path):
    assert re.search("no gain: .*--distance", cli("report", MEASURED, "-o", tmp_path / "r.html").err)


@pytest.mark.parametrize(
    ("limit", "verdict", "code"),
    [
        ('min_gain = "7 dBi"', "PASS", 0),
        ('min_gain = "7.6 dBi"', "FAIL", 1),
        ("max_vswr = 2", "INCOMPLETE", 1),
    ],
)
def test_the_verdict_comes_first_and_sets_the_exit_code(cli, tmp_path, limit, verdict, code):
    (tmp_path / "r.toml").write_text(f"[[bands]]\n{limit}\n")
    outcome = cli(
        "report", MEASURED, *RANGE, "--requirements", tmp_path / "r.toml", "-o", tmp_path / "r.html"
    )
    text = words(tmp_path / "r.html")
    assert outcome.code == code and text.index(verdict) < text.index("Peak realised gain")


def test_a_total_reflection_is_the_worst_vswr_not_a_gap(tmp_path):
    data = make_dataset({"s11": (("frequency",), [0.2, 1.01, np.nan])}, {"frequency": [1e8, 2e8, 3e8]})
    result = labctl.report(data, tmp_path / "r.html")
    assert "VSWR 1.50 to ∞" in words(tmp_path / "r.html") and result["max_vswr"] is None
    assert "no command can make this report again" in words(tmp_path / "r.html")


@pytest.mark.slow
def test_figures_and_whole_tables_as_files(cli, demo_folder, tmp_path):
    folders = ["--figures", tmp_path / "f", "--figure-format", "pdf", "--tables", tmp_path / "t"]
    assert cli("report", demo_folder / "run.h5", "-o", tmp_path / "r.html", *folders).code == 0
    assert (tmp_path / "f" / "match-3-smith-chart.pdf").read_bytes().startswith(b"%PDF")
    with (tmp_path / "t" / "gain-points.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 59 and rows[29]["simulated"] == "1"
    assert float(rows[29]["gain_dbi"]) == pytest.approx(7.70, abs=0.1)
    outcome = cli("report", demo_folder / "run.h5", "-o", tmp_path / "other.html", *folders)
    assert "exists already" in outcome.err and not (tmp_path / "other.html").exists()


def test_a_label_never_becomes_a_formula(tmp_path):
    axes = {"antenna": ["=1+1", "b"], "frequency": [1e8, 2e8]}
    data = make_dataset({"s11": (("antenna", "frequency"), np.full((2, 2), 0.1))}, axes)
    labctl.report(data, tmp_path / "r.html", tables=tmp_path)
    assert (tmp_path / "match-points.csv").read_text("utf-8").splitlines()[1].startswith("'=1+1,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "r.pdf"], "must end in .html"),
        ([LISTING, "-o", "r.html"], "after --against"),
        (["--rotate", "5 deg", "-o", "r.html"], "name one with --against"),
        (["--distance", "3", "-o", "r.html"], "unit"),
        (["--polarisation", "rhcp", "-o", "r.html"], "rhcp"),
        (["--figure-format", "jpg", "-o", "r.html"], "--figure-format"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("report", MEASURED, *arguments)
    assert outcome.code == 2 and message in outcome.err and not list(tmp_path.iterdir())


def test_the_demo_recovers_the_published_gain_and_overwrites_nothing(cli, demo_folder):
    points = labctl.gain(demo_folder / "run.h5", frequency=["108 MHz", "122.5 MHz", "137 MHz"])["points"]
    assert [point["ieee_gain_dbi"] for point in points] == pytest.approx([7.23, 7.70, 7.02], abs=0.1)
    assert "PASS 4 passed" in words(demo_folder / "report.html")
    outcome = cli("demo", demo_folder)
    assert outcome.code == 2 and "--force" in outcome.err


def test_the_demos_simulation_is_what_nec2c_gives():
    row = labctl.compare(ROOT / "labctl" / "demo_files" / "simulation.csv", LISTING, frequency="137 MHz")
    assert row["cuts"][0]["max_deviation_percent"] < 0.3 and abs(row["gains"][0]["difference_db"]) < 0.02


@pytest.mark.slow
def test_offline_work_never_loads_visa(tmp_path):
    code = (
        f"import labctl, sys; labctl.report({str(MEASURED)!r}, {str(tmp_path / 'r.html')!r}); labctl.process"
    )
    code += "; labctl.watch; labctl.array; labctl.nec; print({'pyvisa', 'instruments'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_key_figure_in_doubt_says_so_and_claims_no_uncertainty(tmp_path):
    """The scan ends before the beam, so it shows 12.12 dBi of a horn that has 18."""
    terms = ("tx_gain", "tx_loss", "rx_loss", "level", "reflections", "noise", "drift", "mismatch")
    link = {"distance": "10 m", "tx_gain": "0 dBi", "tx_loss": "0 dB", "rx_loss": "0 dB"}
    stated = dict.fromkeys(terms, "0.1 dB") | {"distance": "1 cm"}
    scan = next(FIXTURES.rglob("horn-scan-ends-early.csv"))
    labctl.report(scan, output=tmp_path / "rim.html", uncertainty=stated, **link)
    text = words(tmp_path / "rim.html")
    assert (
        "Peak realised gain 12.12 dBi 5 GHz In doubt: see the warnings" in text and "dB or less" not in text
    )
    labctl.report(LISTING, output=tmp_path / "clean.html")
    assert "In doubt" not in words(tmp_path / "clean.html")


def test_only_a_doubt_about_a_main_figure_qualifies_the_verdict(demo_folder, tmp_path):
    text = words(demo_folder / "report.html")
    assert "may be wider" in text and "in doubt" not in text
    labctl.report(FIXTURES / "pattern" / "yagi-rear-half.csv", tmp_path / "half.html")
    assert "Some figures in this report are in doubt" in words(tmp_path / "half.html")
