import csv
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labctl
from pipelines.batch.archive import folder_names
from pipelines.store.lock import sole_writer
from tests.conftest import FIXTURES
from tests.pipelines.acquire.labs import AZIMUTH, Folder, bench, plan
from tests.pipelines.batch.conftest import RANGE


def process(files, recipe=None, **options):
    if recipe is not None:
        Path("recipe.toml").write_text(recipe)
    return labctl.process("recipe.toml", files, "out", **options)


def column(result, key="status"):
    return [row.get(key) for row in result["runs"]]


def loaded(path):
    return json.loads(Path(path).read_text("utf-8"))


def test_a_whole_recipe_gives_the_published_figures_and_says_what_from(archive, cli):
    shutil.copy(FIXTURES / "lpda-airband.out", "model.out")
    Path("limits.toml").write_text('[[bands]]\nmin_gain = "5 dBi"\n')
    steps = '[compare]\nagainst = "model.out"\nrotate = "180 deg"\n[verify]\nrequirements = "limits.toml"\n'
    Path("recipe.toml").write_text(
        f'{RANGE}{steps}[export]\nformats = ["h5", "csv"]\n[report]\ntables = true\n'
    )
    before = archive[0].read_bytes(), archive[0].stat().st_mtime_ns
    assert cli("process", "recipe.toml", "a.csv", "-o", "out").code == 0
    assert (archive[0].read_bytes(), archive[0].stat().st_mtime_ns) == before
    results, record = loaded("out/a/results.json"), loaded("out/a/record.json")
    assert [row["gain_dbi"] for row in results["gain"]["points"]] == pytest.approx(
        [7.55, 7.71, 7.57], abs=0.01
    )
    deviations = [row["mean_deviation_percent"] for row in results["comparison"]["cuts"]]
    assert deviations == pytest.approx([4.89, 7.30, 4.75], abs=0.01)
    files = [Path(name) for name in ("a.csv", "model.out", "limits.toml")]
    assert [i["sha256"] for i in record["inputs"]] == [
        hashlib.sha256(f.read_bytes()).hexdigest() for f in files
    ]
    assert (record["labctl_version"], record["parameters"]["range"]["distance"]) == (
        labctl.__version__,
        "3 m",
    )
    assert {"data.h5", "data.csv", "report.html", "tables/gain-points.csv"} < record["outputs"].keys()
    assert float(labctl.read("out/a/data.h5")["gain"].max()) == pytest.approx(7.71, abs=0.01)
    with Path("out/summary.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["file"], row["verdict"], row["min_gain_dbi"][:4]) == ("a.csv", "pass", "7.54")
    Path("limits.toml").write_text('[[bands]]\nmin_gain = "7.6 dBi"\n')
    assert cli("process", "recipe.toml", "a.csv", "-o", "out").code == 1


def test_only_what_changed_is_redone(archive, monkeypatch):
    first = process(archive)
    numbers = Path("out/a/results.json").read_bytes()
    again = process("*.csv", f"# a comment changes nothing\n{RANGE}")
    assert column(again) == ["unchanged"] * 3 and column(again, "max_gain_dbi") == column(
        first, "max_gain_dbi"
    )
    archive[1].write_bytes(archive[1].read_bytes() + b"\n")
    Path("out/c/results.json").unlink()
    assert column(process(archive)) == ["unchanged", "done", "done"]
    assert column(process(archive, force=True)) == ["done"] * 3
    assert Path("out/a/results.json").read_bytes() == numbers
    record = loaded("out/a/record.json")
    Path("out/a/record.json").write_text(json.dumps(record | {"labctl_version": "0.0.1"}))
    assert column(process(archive)) == ["done", "unchanged", "unchanged"]


def test_overrides_and_the_files_that_they_name(archive):
    Path("cable.csv").write_text("frequency (MHz),loss (dB)\n100,3.45\n140,3.45\n")
    overrides = '[[overrides]]\nfiles = "b.*"\ndistance = "6 m"\n[[overrides]]\nfiles = ["c.csv"]\n'
    result = process(archive, f'{RANGE}{overrides}rx_loss = "cable.csv"\n[[overrides]]\nfiles = "d*"\n')
    assert column(result, "max_gain_dbi") == pytest.approx([7.71, 7.71 + 6.02, 8.71], abs=0.01)
    assert "d* matches no file" in result.warnings[0]
    Path("cable.csv").write_text("frequency (MHz),loss (dB)\n100,4.45\n140,4.45\n")
    assert column(process(archive)) == ["unchanged", "unchanged", "done"]


def test_bad_files_do_not_stop_the_rest(archive, cli):
    Path("=cut off.h5").write_bytes((FIXTURES / "runs" / "version-1-whole.h5").read_bytes()[:3000])
    outcome = cli("process", "recipe.toml", "=cut off.h5", "a.csv", "gone.csv", "b.csv", "-o", "out")
    assert (
        outcome.code == 2 and "=cut off.h5: is damaged" in outcome.err and "gone.csv: no such" in outcome.err
    )
    with Path("out/summary.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["failed", "done", "failed", "done"]
    assert rows[0]["file"] == "'=cut off.h5"
    assert sorted(path.name for path in Path("out").iterdir()) == ["a", "b", "record.json", "summary.csv"]


@pytest.mark.usefixtures("named_as_flags")
def test_only_labctls_own_files_are_replaced_or_removed(archive):
    process(archive, f'{RANGE}[export]\nformats = ["csv", "xlsx"]\n')
    for path in ("out/a/data.csv", "out/b/data.xlsx", "out/c/mine.txt"):
        Path(path).write_text("edited")
    result = process(archive, f'{RANGE}[export]\nformats = "csv"\n')
    assert column(result) == ["failed", "done", "done"] and "--force" in result["runs"][0]["error"]
    assert {Path(path).read_text() for path in ("out/a/data.csv", "out/b/data.xlsx", "out/c/mine.txt")} == {
        "edited"
    }
    assert not Path("out/c/data.xlsx").exists()
    Path("out/summary.csv").write_text("edited")
    with pytest.raises(labctl.InputError, match=r"summary\.csv: was changed"):
        process(archive)
    assert column(process(archive, force=True)) == ["done"] * 3 and Path("out/c/mine.txt").exists()


def test_another_run_of_the_same_name_keeps_its_results(archive):
    Path("2025").mkdir()
    Path("2025/a.csv").write_bytes(archive[0].read_bytes() + b"\n")
    process("a.csv")
    assert "contains the results of" in process("2025/a.csv")["runs"][0]["error"]


def test_inputs_are_never_where_results_go(archive):
    process(archive, f'{RANGE}[export]\nformats = "csv"\n')
    with pytest.raises(labctl.InputError, match="lies where results would go"):
        process(["a.csv", "out/a/data.csv"], force=True)
    with sole_writer(Path("out/record.json")), pytest.raises(labctl.InputError, match="another labctl"):
        process(archive)


def test_a_record_cannot_have_other_files_removed(archive):
    process("a.csv")
    record = loaded("out/a/record.json")
    Path("out/a/record.json").write_text(json.dumps(record | {"outputs": {"../../b.csv": None}}))
    assert column(process("a.csv")) == ["failed"] and column(process("a.csv", force=True)) == ["done"]
    assert archive[1].exists()


def test_version_1_records_are_understood(archive):
    shutil.copytree(FIXTURES / "process" / "version-1", "out")
    assert column(process("a.csv", f'{RANGE}[export]\nformats = "csv"\n')) == ["done"]


@given(
    st.lists(st.from_regex(r"([ab]/){0,2}(run|RUN|a-run|summary.csv)\.(h5|csv)", fullmatch=True), unique=True)
)
@pytest.mark.slow
def test_no_two_files_share_a_folder(names):
    folders = [name.casefold() for name in folder_names([Path(name) for name in names])]
    assert len({*folders, "summary.csv"}) == len(names) + 1


def test_folders_get_short_names():
    names = ["x/one.h5", "x/two.h5", "x/two.csv", "2024/run.h5", "2025/run.h5"]
    assert folder_names(list(map(Path, names))) == ["one", "two-h5", "two-csv", "2024-run", "2025-run"]


@pytest.mark.parametrize("applied", ["", 'calibration = "wrong.h5"'])
def test_a_calibration_is_applied_afterwards_or_replaced(archive, tmp_path, applied):
    folder, text, raw = Folder(tmp_path), plan(AZIMUTH), "vna_corrected = false"
    truth = folder.run(text, bench(antenna="lpda"))
    for name, kit in (("cal.h5", ""), ("wrong.h5", '[kit]\nload = "60 ohm"\nthrough_delay = "1 ns"\n')):
        labctl.calibrate(*folder.write(text, bench(kit, simulation=raw)), name, simulate=True)
    before = folder.run(text, bench(antenna="lpda", vna=applied, simulation=raw))
    result = process("run.h5", '[calibrate]\ncalibration = "cal.h5"\n[export]\nformats = "h5"\n')
    after = labctl.read("out/run/data.h5")
    assert float(abs(before["s11"] - truth["s11"]).max()) > 0.05
    for name in ("s11", "s21"):
        assert np.allclose(
            after[name], truth[name], rtol=0, atol=2e-3 * float(abs(truth["s21"]).max()) + 1e-4
        )
    assert after.attrs["correction"] == "on" and "uncorrected" not in str(result["runs"][0]["warnings"])


def test_a_feed_line_is_removed_and_an_echo_gated(archive):
    Path("load.s1p").write_text("# MHz S MA R 50\n100 0.1 -90\n200 0.1 -180\n")
    line = '[match]\nline_length = "37.474 cm"\nvelocity_factor = 1\nline_loss = "3.0103 dB"\n'
    assert column(process("load.s1p", line), "max_vswr") == pytest.approx([1.5], abs=1e-3)
    assert loaded("out/load/results.json")["match"]["points"][0]["resistance_ohm"] == pytest.approx(
        75, abs=0.01
    )
    echo, link = FIXTURES / "gain" / "echo.s2p", '[range]\ndistance = "3 m"\ntx_gain = "8 dBi"\n'
    rows = [process(echo, link + gate)["runs"][0] for gate in ("", '[gain]\ngate = "6 ns"\n')]
    ripples_db = [row["max_gain_dbi"] - row["min_gain_dbi"] for row in rows]
    assert ripples_db[0] == pytest.approx(20 * np.log10(1.3 / 0.7), abs=0.1) and ripples_db[1] < 0.1


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ("[rnage]", "did you mean 'range'"),
        ("[range]\ndistance = 3", "unit"),
        ('[gain]\ngate = "6"', "gain.gate"),
        ('[compare]\nagainst = "gone.out"', "compare.against: gone.out: no such file"),
        ('[export]\nformats = "doc"', "export.formats"),
        ('[uncertainty]\ntx_gian = "1 dB"', "did you mean 'tx_gain'"),
    ],
)
def test_a_bad_recipe_is_refused_once_and_at_once(archive, recipe, message):
    with pytest.raises(labctl.InputError, match=rf"recipe\.toml.*{message}"):
        process(archive, recipe)
    assert not Path("out").exists()
