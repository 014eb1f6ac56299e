"""Spherical waves in TICRA's layout, against closed forms and against what GRASP and Feko make of them."""

import numpy as np
import pytest

import labctl
from pipelines.model.dataset import make_dataset
from tests.pipelines.formats.samples import FEKO_SPH, TICRA_SPH, ticra_block


def codes(data):
    return {caveat["code"]: caveat["figures"] for caveat in data.attrs["caveats"]}


def error_db(found, truth):
    return 20 * np.log10(float(abs(found - truth).max() / abs(truth).max()))


def shifted_dipole(step_deg=5, last_theta_deg=180, **attrs):
    """A short dipole with an elliptical current, off the centre, at two frequencies."""
    theta_deg, phi_deg = np.arange(0, last_theta_deg + 1, step_deg), np.arange(0, 360, step_deg)
    t, p = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    out = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    down = np.array([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)])
    current = np.array([0.6, 0.48j, 0.64]) * np.sqrt(1.5 * 0.8)
    parts = np.array([np.tensordot(current, axis, 1) for axis in (down, np.cross(out, down, axis=0))])
    field = parts[..., None] * np.exp(1j * np.tensordot([2.0, -1.0, 1.5], out, 1)[..., None] * [1, 2])
    dims = ("polarisation", "elevation", "azimuth", "frequency")
    return make_dataset(
        {"field": (dims, field), "gain": (dims[1:], 10 * np.log10((abs(field) ** 2).sum(axis=0)))},
        dict(zip(dims, (["theta", "phi"], 90.0 - theta_deg, 1.0 * phi_deg, [1e9, 2e9]), strict=True)),
        **attrs,
    )


def test_fekos_waves_carry_the_true_power(read_text):
    data = read_text(FEKO_SPH)
    assert (data.attrs["format"], data.attrs["gain_kind"]) == ("sph", "directivity")
    assert data["frequency"].item() == 299.792e6
    assert data["gain"].max() == pytest.approx(1.761, abs=1e-3)
    assert data["radiated_power"].item() == pytest.approx(394.51, abs=0.01)
    along_z = data["field"].sel(polarisation="theta", elevation=90, azimuth=0).item()
    assert along_z == pytest.approx(-188.4j, abs=0.05)


def test_ticras_waves_give_gain_and_each_block_a_frequency(read_text):
    data = read_text(TICRA_SPH)
    assert data["frequency"].values.tolist() == [1e9, 2e9]
    assert data["gain"].sel(elevation=0, azimuth=0).values == pytest.approx([1.761 - 6.021, 1.761], abs=1e-3)
    assert codes(data) == {"unit-assumed": []}


@pytest.mark.parametrize("between", ["", "\n\n"])
@pytest.mark.parametrize("title", ["File created on 2014/ 7/28", "", "Freq [GHz]: 1.0"])
def test_blocks_without_their_own_frequencies_are_sets(read_text, title, between):
    data = read_text(ticra_block(title) + between + ticra_block(title, 0.5) + between)
    assert "frequency" not in data.dims
    assert data["set"].values.tolist() == [1, 2]


def test_a_power_that_is_no_efficiency_is_not_passed_off_as_gain(read_text):
    strong = read_text(ticra_block("a", 3.0))
    assert strong.attrs["gain_kind"] == "directivity"
    assert strong["gain"].max() == pytest.approx(1.761, abs=1e-3)
    assert "gain_dbi" in codes(read_text(ticra_block("fed with 1 W", 0.282)))["unit-assumed"]


def test_signs_of_damage_and_turned_axes_are_told(read_text):
    assert "scale-in-doubt" in codes(read_text(FEKO_SPH.replace("-3.96196", "-1.96196")))
    assert "own-axes" in codes(read_text(ticra_block("a").replace("=(0.00000", "=(30.0")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FEKO_SPH.rsplit("\n", 2)[0], "cut off"),
        (FEKO_SPH.replace("4  4  1  1", "4  4  99999  1"), "limit of 720"),
        (FEKO_SPH.replace(" 1   15.6971", " 2   15.6971"), "m = 1 is expected"),
        (TICRA_SPH + "One more block\nSWE\n", "header of eight lines"),
        (ticra_block("a", 0.0), "are zero"),
    ],
)
def test_broken_files_are_refused(read_text, text, message):
    with pytest.raises(labctl.InputError, match=message):
        read_text(text)


def test_a_sphere_comes_back_with_its_phase_and_its_kind_of_gain(tmp_path):
    truth = shifted_dipole(gain_kind="realised", simulated=True)
    assert labctl.export(truth, output=tmp_path / "a.sph")["caveats"] == []
    data = labctl.read(tmp_path / "a.sph")
    assert (data.attrs["gain_kind"], data.attrs["simulated"]) == ("realised", True)
    assert error_db(data["field"], truth["field"]) < -100
    # The lines above the orders add up to half the efficiency, for each of the two frequencies.
    lines = [line.split() for line in (tmp_path / "a.sph").read_text().splitlines()]
    assert sum(float(line[1]) for line in lines if len(line) == 2) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (shifted_dipole().drop_vars("gain"), "no-gain-written"),
        (shifted_dipole(15, 90), "filler-written"),
        (shifted_dipole(45), "not-written"),
    ],
)
def test_what_the_waves_cannot_hold_is_told(tmp_path, data, code):
    assert code in [caveat["code"] for caveat in labctl.export(data, output=tmp_path / "a.sph")["caveats"]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (shifted_dipole().drop_vars("field"), "their phases"),
        (shifted_dipole().sel(elevation=[0]), "needs a sphere"),
        (shifted_dipole(7), "even steps"),
        (shifted_dipole().expand_dims(element=[1, 2]), "2 values of element"),
    ],
)
def test_other_data_is_refused(tmp_path, data, message):
    with pytest.raises(labctl.InputError, match=message):
        labctl.export(data, output=tmp_path / "a.sph")
    assert not list(tmp_path.iterdir())


def test_grasps_waves_give_its_own_cuts(public_files):
    folder = public_files.parent / "near-field" / "ticra"
    cuts = labctl.read(folder / "center_element_rhcp_excited_q.cut")["field"]
    field = labctl.read(folder / "center_element_rhcp_excited_q.sph")["field"].isel(frequency=0)
    theta, phi = (field.sel(polarisation=name, drop=True) for name in ("theta", "phi"))
    turn = np.exp(1j * np.deg2rad(field["azimuth"]))
    right, left = (theta + 1j * phi) * turn / np.sqrt(2), (theta - 1j * phi) / turn / np.sqrt(2)
    assert error_db(right, cuts.sel(polarisation="rhcp")) < -150
    assert error_db(left, cuts.sel(polarisation="lhcp")) < -150


@pytest.mark.slow
def test_the_waves_of_a_measured_pattern_are_those_that_grasp_finds(public_files, tmp_path):
    folder = public_files.parent / "near-field" / "ticra"
    labctl.export(folder / "center_element_rhcp_excited.cut", output=tmp_path / "a.sph")
    # The first rows are m = 0 and n = 1…179.
    ours, theirs = (
        np.loadtxt(path, skiprows=9, max_rows=179)
        for path in (tmp_path / "a.sph", folder / "center_element_rhcp_excited_q.sph")
    )
    assert error_db(ours, theirs) < -90


@pytest.mark.parametrize(
    ("name", "peak_dbi"),
    [
        ("feko-sph/hertzian_xy_dipole_FarField1_299MHz.sph", 1.761),
        ("feko-sph/dipole_FarField1_299MHz.sph", 2.114),
        ("feko-sph/hertzian_x_dip_array_FarField2_299MHz.sph", 5.294),
        ("feko-sph/hertzian_z_dip_array_FarField1_299MHz.sph", 5.642),
        ("ticra/tc4p506_champ3.sph", 14.893),
    ],
)
def test_public_files(public_files, name, peak_dbi):
    gain_dbi = labctl.read(public_files.parent / "near-field" / name)["gain"]
    assert gain_dbi.max() == pytest.approx(peak_dbi, abs=1e-3)
