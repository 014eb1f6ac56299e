import subprocess
import sys

import pytest

import labctl
from tests.conftest import FIXTURES

WHIP = FIXTURES / "match/whip.s1p"


def test_the_json_has_the_agreed_keys(cli):
    figures = cli("match", WHIP, "--json").json
    assert figures["points"][0].keys() >= {
        "frequency_hz",
        "vswr",
        "return_loss_db",
        "resistance_ohm",
        "reactance_ohm",
    }
    # The model resonates where 49 cm is 0.95 of a quarter wave.
    assert figures["resonances_hz"] == pytest.approx([145.308e6], rel=1e-4)
    ((start_hz, stop_hz),) = figures["bands_hz"]
    assert start_hz < 145.3e6 < stop_hz


def test_a_trimming_series_from_a_table(cli):
    bands = ("--band", "148 MHz..150.05 MHz", "--band", "137 MHz..138 MHz")
    assert cli("match", FIXTURES / "match/trimming.csv", *bands, "--json").json["best_length_m"] == 0.5


def test_the_corrected_s11_can_be_saved(cli, tmp_path):
    assert cli("match", WHIP, "--impedance", "36.5 ohm", "-o", tmp_path / "whip.s1p").code == 0
    result = labctl.match(tmp_path / "whip.s1p")
    assert (result["reference_impedance_ohm"], result["best_vswr"]) == (36.5, pytest.approx(1, abs=0.02))


def test_a_file_without_s11_says_what_it_holds(cli):
    outcome = cli("match", FIXTURES / "lpda-airband-measured.csv")
    assert (outcome.code, "has no S11; it contains level" in outcome.err) == (2, True)


@pytest.mark.slow
def test_the_plain_path_loads_no_heavy_library():
    heavy = "{'scipy', 'matplotlib', 'h5py', 'pydantic', 'skrf', 'pyvisa'}"
    # Where Dask is installed, xarray loads it, and it loads SciPy.
    code = "import sys; sys.modules['dask'] = None; import labctl; labctl.match(sys.argv[1])"
    code += f"; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code, WHIP], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("name", "points", "at_mhz", "return_loss_db", "vswr", "infinite"),
    [
        ("touchstone-s1p/loop-20m-nanovna-qt.s1p", 500, 13.994, 21.29, 1.189, 0),
        ("touchstone-s1p/loop-10m-uncalibrated.s1p", 1010, 29.7482, 13.39, 1.545, 172),
        ("touchstone-snp/agilent-e5071b-75ohm.s4p", 205, 1810, 28.69, 1.076, 0),
        ("touchstone-snp/cst-v2.s6p", 1001, 44.76, 0.09, 185.359, 1),
        ("cst-1d/patch-s11.txt", 1001, 2422, 24.86, 1.121, 0),
    ],
)
def test_real_files(cli, public_files, name, points, at_mhz, return_loss_db, vswr, infinite):
    figures = cli("match", public_files / name, "--json").json
    assert len(figures["points"]) == points
    assert figures["best_frequency_hz"] == pytest.approx(at_mhz * 1e6, rel=1e-5)
    assert figures["best_return_loss_db"] == pytest.approx(return_loss_db, abs=0.005)
    assert figures["best_vswr"] == pytest.approx(vswr, abs=0.001)
    assert sum(row["vswr"] is None for row in figures["points"]) == infinite
