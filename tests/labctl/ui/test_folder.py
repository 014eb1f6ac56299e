"""Only files below the lab's folder are touched, however they are named."""

import os
import shutil
from pathlib import Path

import pytest

import labctl
from labctl.ui.lab import Lab
from tests.conftest import FIXTURES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")

OUTSIDE = "lies outside .* the folder in which labctl ui was started"


@pytest.fixture
def lab(tmp_path, demo_folder, monkeypatch):
    """Its folder and the one beside it, whose name begins alike, hold the same files."""
    for name in ("lab", "lab-other"):
        shutil.copytree(demo_folder, tmp_path / name)
        shutil.copy(FIXTURES / "gain" / "echo.s2p", tmp_path / name)
        (tmp_path / name / "loss.csv").write_text("frequency MHz,loss dB\n100,2\n140,3\n")
    (tmp_path / "lab" / "door").symlink_to(tmp_path / "lab-other")
    (tmp_path / "lab" / "link.h5").symlink_to(tmp_path / "lab-other" / "run.h5")
    (tmp_path / "lab" / "dangling.h5").symlink_to(tmp_path / "lab-other" / "new.h5")
    monkeypatch.chdir(tmp_path / "lab")
    lab = Lab(tmp_path / "lab")
    before = sorted((tmp_path / "lab-other").iterdir())
    with lab.rules():
        yield lab
    assert sorted((tmp_path / "lab-other").iterdir()) == before


def edited(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    "name", ["../lab-other/run.h5", "door/run.h5", "link.h5", "door/../lab-other", "door", "/"]
)
def test_a_way_out_is_refused(lab, name):
    for reach in (lab.folder.path, labctl.read, labctl.info, labctl.resume):
        with pytest.raises(labctl.InputError, match=OUTSIDE):
            reach(name)


def test_a_way_that_comes_back_is_allowed(lab):
    assert lab.folder.name_of("../lab/./run.h5") == "run.h5"
    assert labctl.info("../lab/run.h5")["points_done"] == 72


def test_a_way_out_that_only_some_libraries_would_take_is_refused(lab):
    (lab.folder.root / "a" / "b").mkdir(parents=True)
    (lab.folder.root / "deep").symlink_to("a/b")
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        lab.folder.path("deep/../../lab-other/run.h5")


def test_links_that_lead_outside_are_not_listed(lab):
    (lab.folder.root / ".hidden.h5").touch()
    assert [entry.name for entry in lab.folder.entries(suffixes=[".h5"])] == ["run.h5"]


@pytest.mark.parametrize("name", ["../lab-other/new.h5", "door/new.h5", "dangling.h5"])
def test_nothing_is_written_outside(lab, name):
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        labctl.export("run.h5", name, force=True)
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        labctl.run("plan.toml", "bench.toml", name)
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        labctl.check("plan.toml", "bench.toml", trace=name)


def test_files_in_options_and_series_are_checked(lab):
    (lab.folder.root / "series").mkdir()
    shutil.copy("echo.s2p", "series/cut_0.s2p")
    (lab.folder.root / "series" / "cut_10.s2p").symlink_to("../door/echo.s2p")
    for call in (
        lambda: labctl.gain("run.h5", tx_loss="door/loss.csv"),
        lambda: labctl.compare("run.h5", "door/simulation.csv"),
        lambda: labctl.report("run.h5", "new.html", requirements="door/requirements.toml"),
        lambda: labctl.read("series", name_pattern="cut_{azimuth}.s2p"),
    ):
        with pytest.raises(labctl.InputError, match=OUTSIDE):
            call()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('tx_loss = "2.5 dB"', 'tx_loss = "../lab-other/loss.csv"'),
        ('antenna = "lpda"', 'antenna = "door/simulation.csv"'),
        ('resource = "simulated"', 'resource = "REPLAY::door/trace.txt"'),
    ],
)
def test_files_named_in_a_bench_are_checked(lab, old, new):
    edited("bench.toml", old, new)
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        labctl.check("plan.toml", "bench.toml")


def test_files_named_in_an_array_are_checked(lab):
    array = lab.folder.root / "array.toml"
    array.write_text(
        'frequency = "122.5 MHz"\npattern = "door/run.h5"\nline = { count = 2, spacing = "1 m" }\n'
    )
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        labctl.array("array.toml")


def test_a_run_resumes_with_the_files_that_it_keeps(lab):
    edited("bench.toml", 'tx_loss = "2.5 dB"', 'tx_loss = "loss.csv"')
    edited("plan.toml", 'step = "5 deg"', 'step = "355 deg"\nprompt = "Turn to {value}"')
    asked = []

    def operator(question):
        asked.append(question)
        if len(asked) == 2:
            raise KeyboardInterrupt

    with pytest.raises(labctl.RunInterrupted):
        labctl.run("plan.toml", "bench.toml", "cut.h5", operator=operator)
    assert labctl.resume("cut.h5", operator=lambda question: "", yes=True)["points_done"] == 2


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("../../run.h5", "dropped/run.h5"),
        ("C:\\Users\\me\\a b.s1p", "dropped/a b.s1p"),
        (".profile", "dropped/profile"),
        ("nul.csv", "dropped/_nul.csv"),
        ('<b>"\n.csv', "dropped/_b___.csv"),
    ],
)
def test_a_dropped_file_gets_a_harmless_name(lab, sent, stored):
    assert lab.folder.name_for_upload(sent) == stored


def test_a_dropped_file_replaces_nothing_and_follows_no_link(lab):
    assert lab.folder.free_name("run.h5") == "run-2.h5"
    assert lab.folder.free_name("dangling.h5") == "dangling-2.h5"
    with pytest.raises(labctl.InputError, match="cannot be the name of a file"):
        lab.folder.name_for_upload("..")
    (lab.folder.root / "dropped").symlink_to("door")
    with pytest.raises(labctl.InputError, match=OUTSIDE):
        lab.folder.name_for_upload("a.csv")
