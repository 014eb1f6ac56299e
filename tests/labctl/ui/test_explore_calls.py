"""What the Explore view works out is what the command that it shows gives."""

import shlex
import shutil

import numpy as np
import pytest

import labctl
from labctl.ui.explore import tabs
from labctl.ui.explore.analyst import Analyst
from labctl.ui.explore.choices import Choices
from labctl.ui.explore.gate import dragged_gate
from labctl.ui.explore.markers import readings_of
from labctl.ui.folder import Folder
from labctl.ui.parts.command import command_line
from labctl.ui.parts.results import Notes
from pipelines.model.charts import Curve, Lines, Polar
from pipelines.options.commands import ForReport
from pipelines.options.declaration import options_in
from pipelines.options.farfield import ForFarField
from tests.conftest import FIXTURES


@pytest.fixture
def folder(tmp_path, demo_folder, monkeypatch, named_as_flags):
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    for name in ("gain/echo.s2p", "tables/one-column.txt", "near-field/lpda-3m.csv", "match/trimming.csv"):
        shutil.copy(FIXTURES / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def typed_in(choices, **texts):
    declared = options_in(ForFarField) | options_in(ForReport)
    for name, text in texts.items():
        choices.typed[declared[name].heading.title][name] = text
    return choices


def shown(choices, tab):
    return Analyst().result_of(choices.reading(), choices.steps(tab))


CASES = {
    "cut": (tabs.CUTS, Choices("run.h5", frequency="120 MHz"), {"mirror": True, "tx_gain": "3 dBi"}),
    "gated cut": (tabs.CUTS, Choices("run.h5", frequency="120 MHz", gated=True, gate="400 ns"), {}),
    "messy": (
        tabs.CUTS,
        Choices("one-column.txt"),
        {"angles": "0 deg..360 deg", "quantity": "field", "unit": "dB", "frequency": "1 GHz"},
    ),
    "match": (tabs.MATCH, Choices("run.h5"), {"limit": "1,2", "band": "110 MHz..115 MHz; 130 MHz..135 MHz"}),
    "gate": (tabs.GATE, Choices("echo.s2p"), {"distance": "3 m", "tx_gain": "2.15 dBi"}),
    "overlay": (
        tabs.OVERLAY,
        Choices("run.h5", frequency="120 MHz", against=["simulation.csv"]),
        {"align": True},
    ),
    "far field": (tabs.FAR_FIELD, Choices("lpda-3m.csv"), {"distance": "3 m", "step": "10 deg"}),
}


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[pytest.mark.slow] * (case in ("overlay", "far field"))) for case in CASES],
)
def test_the_command_that_is_shown_gives_the_same(cli, folder, case):
    tab, choices, texts = CASES[case]
    result = shown(typed_in(choices, **texts), tab)
    printed = [cli(*shlex.split(step.line)[1:], "--json").json for step in choices.steps(tab)][-1]
    [table] = tab.tiles
    assert len(printed[table]) == len(result[table]) > 0
    for theirs, ours in zip(printed[table], result[table], strict=True):
        assert {key: ours.get(key) for key in tab.tiles[table]} == pytest.approx(
            {key: theirs.get(key) for key in tab.tiles[table]}
        )
    doubted = [{key for caveat in each["caveats"] for key in caveat["figures"]} for each in (printed, result)]
    assert doubted[0] <= doubted[1]


def test_a_file_that_changes_is_read_again(folder):
    analyst, choices = Analyst(), Choices("load.s1p")
    for reflection, vswr in ((0.5, 3.0), (0.25, 5 / 3)):
        (folder / "load.s1p").write_text(f"# MHz S RI R 50\n100 {reflection} 0\n")
        result = analyst.result_of(choices.reading(), choices.steps(tabs.MATCH))
        assert result["best_vswr"] == pytest.approx(vswr)
    assert analyst.result_of(choices.reading(), choices.steps(tabs.MATCH)) is result


def test_the_tabs_follow_the_data(folder):
    def offered(name):
        return [tab.title for tab in tabs.tabs_for(labctl.read(name))]

    assert offered("echo.s2p") == ["Match", "Gain", "Time gate", "Phase", "Overlay", "File"]
    assert offered("trimming.csv")[0] == "Match" and "Gain" not in offered("trimming.csv")
    assert {"3-D", "Far field"} <= set(offered("lpda-3m.csv"))
    assert "3-D" not in offered("run.h5")


@pytest.mark.parametrize("name", ["a b.h5", "it's; $(x).h5", "-o.h5"])
def test_an_awkward_name_is_one_word_of_the_command(cli, folder, name):
    shutil.copy("run.h5", name)
    line = command_line("info", Folder(folder).name_of(name), sheet="", mirror=False)
    assert cli(*shlex.split(line)[1:], "--json").json["points_done"] == 72


def test_a_marker_reads_a_sample_and_nothing_in_a_gap_or_beyond_the_sweep():
    cut = Polar("", "dBi", [Curve("", [-170, 0, 10, 50, 90], [-9, 7, 4, np.nan, 1])])
    readings = readings_of(cut, {"°": [1, 12, 45, 178]})
    assert [(each.place, each.value, each.change) for each in readings] == [
        ("0.0°", "7.00 dBi", ""),
        ("10.0°", "4.00 dBi", "Δ -3.00 dB"),
        ("45.0°", "–", ""),
        ("-170.0°", "-9.00 dBi", "Δ -16.00 dB"),
    ]
    sweep = Lines("", "", "Hz", "", "", [Curve("", [1e8, 2e8], [1.5, 2])])
    assert [each.value for each in readings_of(sweep, {"Hz": [1.9e8, 3e8]})] == ["2", "–"]


def test_a_dragged_box_is_a_span_and_a_centre():
    chart = Lines("", "Delay", "s", "", "dB", [Curve("", [0, 4e-6], [0, 0])])
    assert dragged_gate(chart, {"shapes[0].x0": 0.5, "shapes[0].x1": 0.1}) == ("400 ns", "300 ns")
    assert dragged_gate(chart, {"xaxis.range[0]": 1}) is None


def test_a_caveat_marks_only_its_figures_at_its_frequencies():
    notes = Notes(
        [labctl.Caveat("a", "edge", ("vswr",), ((1e8, 2e8),)), labctl.Caveat("b", "all", ("vswr",))]
    )
    assert notes.on("vswr", {"frequency_hz": 1.5e8}) == "1,2"
    assert notes.on("vswr", {"frequency_hz": 3e8}) == "2"
    assert notes.on("gain_dbi") == ""


def test_one_file_for_each_port_gives_the_mimo_tab(folder, cli):
    first, second = (shutil.copy(FIXTURES / f"over-the-air/dipole-{n}.csv", f"port-{n}.csv") for n in (1, 2))
    data, choices = labctl.read(first), Choices(first, against=[second])
    assert "MIMO" not in [tab.title for tab in tabs.tabs_for(data)]
    [tab] = [tab for tab in tabs.tabs_for(data, has_other_files=True) if tab.title == "MIMO"]
    assert [step.line for step in choices.steps(tab)] == ["labctl mimo port-1.csv port-2.csv"]
    assert shown(choices, tab)["pairs"] == cli("mimo", first, second, "--json").json["pairs"]
