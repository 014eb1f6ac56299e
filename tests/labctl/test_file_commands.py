"""info, import and export."""

import hashlib

import labctl
from pipelines.model.dataset import make_dataset
from tests.conftest import FIXTURES

MEASURED = FIXTURES / "lpda-airband-measured.csv"
TURNTABLE = FIXTURES / "formats" / "turntable"


def test_info(cli):
    info = cli("info", MEASURED, "--json").json
    assert (info["format"], info["axes"], info["variables"]) == (
        "table",
        {"azimuth": 24, "frequency": 3},
        ["level"],
    )
    assert (info["points_done"], info["points_total"]) == (72, 72)
    assert "0° to 345° in steps of 15°" in cli("info", MEASURED).out


def test_info_describes_what_other_commands_cannot_use_yet(cli, tmp_path):
    (path := tmp_path / "sweep.txt").write_text("2.0\t-30\n2.5\t-31\n3.0\t-32\n")
    info = cli("info", path, "--json").json
    assert (info["axes"], info["variables"]) == ({"first_column": 3}, ["value"])
    assert "--columns" in info["warnings"][0]
    refused = cli("export", path, "-o", tmp_path / "a.csv")
    assert (refused.code, "--columns" in refused.err) == (2, True)
    assert cli("export", path, "-o", tmp_path / "a.csv", "--columns", "frequency GHz, s21 dB").code == 0


def test_info_says_how_much_of_a_run_is_there(cli, tmp_path):
    attrs = {"points_done": 1, "points_total": 2, "simulated": True}
    labctl.export(
        make_dataset({"level": (["azimuth"], [1, float("nan")])}, {"azimuth": [0, 9]}, **attrs),
        tmp_path / "a.h5",
    )
    outcome = cli("info", tmp_path / "a.h5")
    assert "SIMULATED" in outcome.out
    assert "1 of its 2 points" in outcome.err


def test_import_records_its_input(cli, tmp_path):
    assert cli("import", MEASURED, "-o", tmp_path / "a.h5").code == 0
    data = labctl.read(tmp_path / "a.h5")
    assert data["level"].equals(labctl.read(MEASURED)["level"])
    assert (
        data.attrs["provenance"]["inputs"][0]["sha256"] == hashlib.sha256(MEASURED.read_bytes()).hexdigest()
    )


def test_import_of_a_folder_a_list_or_a_star(cli, tmp_path):
    for sources in ([TURNTABLE], sorted(TURNTABLE.iterdir()), [TURNTABLE / "*.s2p"]):
        flags = ("-o", tmp_path / "a.h5", "--name-pattern", "cut_{azimuth}", "--force", "--json")
        assert cli("import", *sources, *flags).json["axes"] == {"azimuth": 12, "frequency": 5}


def test_nothing_is_overwritten_unasked_and_an_input_never(cli, tmp_path):
    path = tmp_path / "a.csv"
    assert cli("export", MEASURED, "-o", path).code == 0
    before = path.read_bytes()
    assert "--force" in cli("export", MEASURED, "-o", path).err
    assert "also the input" in cli("export", path, "-o", path, "--force", "--frequency", "108 MHz").err
    assert path.read_bytes() == before


def test_the_format_comes_from_the_extension_or_a_flag(cli, tmp_path):
    assert "use .h5, .csv" in cli("export", MEASURED, "-o", tmp_path / "a.doc").err
    cli("export", MEASURED, "-o", tmp_path / "a.txt", "--format", "msi", "--frequency", "108 MHz")
    assert cli("info", tmp_path / "a.txt", "--json").json["format"] == "msi"
    assert "did you mean 'msi'" in cli("info", MEASURED, "--read-as", "mis").err


def test_a_missing_file(cli, tmp_path):
    outcome = cli("info", tmp_path / "nowhere.s1p")
    assert (outcome.code, outcome.err) == (2, f"error: {tmp_path / 'nowhere.s1p'}: no such file\n")
