"""The command farfield, and its far field in the hands of every other command."""

import json

import numpy as np
import pytest

import labctl
from tests.conftest import ROOT
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    FREQUENCY_HZ,
    doubting,
    error_db,
    far_field_file,
    scan,
    sphere,
    steered_array,
)

LPDA = ROOT / "fixtures" / "near-field" / "lpda-3m.csv"
RANGE = {"distance": "3 m", "tx_gain": "1.76 dBi"}
FLAGS = ("--distance", "3 m", "--tx-gain", "1.76 dBi")
# NEC's own far field of that model.
GAIN_DBI, FRONT_TO_BACK_DB = 7.70, 23.40


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("farfield") / "far.h5"
    labctl.farfield(LPDA, step="5 deg", output=path, **RANGE)
    return path


def test_the_command_gives_the_keys_of_pattern_and_the_gain_of_nec(cli, saved):
    found = cli("farfield", LPDA, *FLAGS, "--step", "5 deg", "--json").json
    pattern = labctl.pattern(saved)
    assert set(found) >= set(pattern)
    assert found["cuts"] == pattern["cuts"]
    assert found["spheres"][0]["peak"] == pytest.approx(GAIN_DBI, abs=0.02)
    assert found["cuts"][0]["front_to_back_db"] == pytest.approx(FRONT_TO_BACK_DB, abs=0.05)
    assert [caveat for caveat in found["caveats"] if caveat["figures"]] == []


@pytest.mark.slow
def test_the_caveat_about_the_short_range_is_gone(saved, tmp_path):
    raw = labctl.gain(LPDA, output=tmp_path / "raw.h5", antenna_size="4 m", **RANGE)
    assert raw["points"][0]["gain_dbi"] == pytest.approx(9.08, abs=0.02)
    assert "near-field" in doubting(raw)
    for source in (saved, labctl.farfield(tmp_path / "raw.h5", step="5 deg").data):
        gain = labctl.gain(source)
        assert gain["points"][0]["realised_gain_dbi"] == pytest.approx(GAIN_DBI, abs=0.02)
        assert not {"near-field", "far-field-marginal"} & {caveat.code for caveat in gain.caveats}


@pytest.mark.slow
def test_the_ranges_budget_reaches_the_gain():
    terms = dict.fromkeys(("tx_loss", "rx_loss", "level", "reflections", "drift", "mismatch"), "0 dB")
    terms |= {"tx_gain": "0.5 dB", "distance": "0 cm"}
    far = labctl.farfield(LPDA, step="5 deg", uncertainty=terms, **RANGE).data
    assert labctl.gain(far)["points"][0]["uncertainty_db"] == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
def test_it_is_compared_verified_and_exported(saved, tmp_path):
    compared = labctl.compare(saved, ROOT / "fixtures" / "lpda-airband.out")
    assert compared["cuts"][0]["max_deviation_percent"] < 1
    for least, verdict in (("7.5 dBi", "pass"), ("8.5 dBi", "fail")):
        (tmp_path / "limits.toml").write_text(
            f'[[bands]]\nstart = "122.5 MHz"\nstop = "122.5 MHz"\nmin_gain = "{least}"\n'
        )
        assert labctl.verify(saved, requirements=tmp_path / "limits.toml")["verdict"] == verdict
    labctl.export(saved, tmp_path / "far.csv")
    np.testing.assert_allclose(
        labctl.read(tmp_path / "far.csv")["field"], labctl.read(saved)["field"], atol=1e-4
    )


@pytest.mark.slow
def test_it_is_an_element_of_an_array(saved, tmp_path):
    (tmp_path / "pair.toml").write_text(
        f'frequency = "122.5 MHz"\n[pattern]\nfile = {json.dumps(str(saved))}\n'
        '[line]\ncount = 2\nspacing = "10 m"\naxis = "z"\n'
    )
    assert labctl.array(tmp_path / "pair.toml").data["gain"].max() == pytest.approx(GAIN_DBI + 3.01, abs=0.1)


@pytest.mark.slow
def test_a_recipe_transforms_each_file_and_reports_the_mode_spectrum(tmp_path):
    (tmp_path / "recipe.toml").write_text(
        '[range]\ndistance = "3 m"\ntx_gain = "1.76 dBi"\n[farfield]\nstep = "5 deg"\n'
        '[export]\nformats = "h5"\n[report]\n'
    )
    labctl.process(tmp_path / "recipe.toml", LPDA, output=tmp_path / "out")
    folder = tmp_path / "out" / "lpda-3m"
    results = json.loads((folder / "results.json").read_text())
    assert results["gain"]["points"][0]["gain_dbi"] == pytest.approx(GAIN_DBI, abs=0.02)
    assert results["farfield"]["transforms"][0]["residual_db"] < -70
    assert "Near-field transform" in (folder / "report.html").read_text("utf-8")
    labctl.report(folder / "data.h5", output=tmp_path / "again.html")
    assert "7.70" in (tmp_path / "again.html").read_text("utf-8")


def test_an_empty_table_in_a_recipe_is_enough(tmp_path):
    (tmp_path / "recipe.toml").write_text('[range]\ndistance = "3 m"\n[farfield]\n')
    (tmp_path / "scan.csv").write_text(
        "azimuth_deg,frequency_hz,level_dbm\n0,1e8,-3\n90,1e8,-9\n180,1e8,-20\n"
    )
    [row] = labctl.process(tmp_path / "recipe.toml", tmp_path / "scan.csv", output=tmp_path / "out")["runs"]
    assert "has no phase" in row["error"]


@pytest.mark.slow
def test_a_noisy_scan_has_wider_uncertainties_that_hold_the_truth():
    antenna = steered_array()
    data = scan(antenna, 4, *sphere(7.5))
    noise = np.random.default_rng(0).normal(size=(*data["s21"].shape, 2)) @ [1, 1j]
    data["s21"].values += 0.006 * np.abs(data["s21"].values).max() * noise
    cut = {"azimuth": "30 deg", "elevation": "40 deg"}
    result = labctl.farfield(data, distance="4 m", tx_gain=DIPOLE_GAIN, step="3 deg", **cut)
    truth = labctl.pattern(far_field_file(antenna, *sphere(3)), **cut)
    assert doubting(result) == set()
    for key in ("beamwidth_deg", "side_lobe_db"):
        name = "_uncertainty_".join(key.rsplit("_", 1))
        found, true = result["cuts"][1], truth["cuts"][1]
        assert abs(found[key] - true[key]) < found[name]
        assert found[name] > true[name] + 0.2
    stated, unstated = (
        labctl.gain(far)["points"][0] for far in (result.data, result.data.drop_vars("field_error"))
    )
    assert stated["data_uncertainty_db"] > (unstated["data_uncertainty_db"] or 0) + 0.03


@pytest.mark.slow
def test_a_table_with_elevation_past_the_pole(tmp_path):
    antenna = steered_array(2, 2)
    rows = scan(antenna, 4, np.arange(-180, 180, 10), np.arange(0, 180, 10))["s21"].to_series()
    lines = [f"{p},{FREQUENCY_HZ},{a},{e},{v.real},{v.imag}" for (p, e, a, _), v in rows.items()]
    heading = "polarisation,frequency_hz,azimuth_deg,elevation_deg,s21_real,s21_imag"
    (tmp_path / "scan.csv").write_text("\n".join([heading, *lines]))
    result = labctl.farfield(tmp_path / "scan.csv", distance="4 m", tx_gain=DIPOLE_GAIN, step="10 deg")
    assert error_db(result.data, antenna) < -80


def test_nothing_is_overwritten_and_a_sphere_has_no_aperture(cli, saved):
    assert "--force" in cli("farfield", LPDA, *FLAGS, "-o", saved).err
    assert "needs a planar scan" in cli("farfield", LPDA, *FLAGS, "--aperture", saved.with_name("a.h5")).err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "gain_dbi", "beam_deg"),
    [("lpda-3m-15deg", GAIN_DBI, (0, 180)), ("array-sphere", 17.67, (75, 21))],
)
def test_the_near_fields_of_nec_give_its_own_far_field(public_files, name, gain_dbi, beam_deg):
    path = public_files.parent / "near-field" / "nec" / f"{name}.out"
    if not path.exists():
        pytest.skip("the listings with near fields are not there")
    result, of_nec = labctl.farfield(path), labctl.read(path)
    [row] = result["spheres"]
    assert row["peak"] == pytest.approx(gain_dbi, abs=0.02)
    assert (row["elevation_deg"], row["azimuth_deg"]) == pytest.approx(beam_deg, abs=1)
    assert doubting(result) == set()
    found, wanted = (
        normalised(each) for each in (result.data["field"].sel(of_nec["field"].coords), of_nec["field"])
    )
    assert np.abs(found - wanted).max() < 10 ** (-55 / 20)


def normalised(field):
    return field.values / np.abs(field.values).max()
