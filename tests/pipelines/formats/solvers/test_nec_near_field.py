"""NEC's near fields, against the field of a short dipole far away."""

import shutil
import subprocess

import numpy as np
import pytest

import labctl
from pipelines.formats.load import load_scan
from tests.pipelines.formats.samples import NEC_NEAR_FIELD


@pytest.fixture
def solved(tmp_path):
    """The listing of a short dipole along z, at 300 and 310 MHz."""
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")

    def solve(*cards):
        deck = ["CE", "GW 1 9 0 0 -0.025 0 0 0.025 0.0001", "GE 0", "EX 0 1 5 0 3 0", "FR 0 2 0 0 300 10"]
        (tmp_path / "a.nec").write_text("\n".join([*deck, *cards, "RP 0 3 4 1000 0 0 90 90", "EN", ""]))
        subprocess.run(["nec2c", "-ia.nec", "-oa.out"], check=True, cwd=tmp_path)
        return tmp_path / "a.out"

    return solve


def test_a_sphere_is_scaled_to_gain_and_other_commands_get_the_far_field(solved):
    path = solved("NE 1 1 4 5 50 0 0 0 90 45")
    data = load_scan(path)
    assert data["distance"].values.tolist() == [50, 50]
    gain = abs(50 * data["field"]) ** 2
    assert gain.sel(polarisation="theta", elevation=45).values == pytest.approx(0.75, rel=0.02)
    assert gain.sel(polarisation="phi").max() < 1e-6
    far = labctl.read(path)
    assert (far.attrs["format"], far.sizes["elevation"]) == ("nec-listing", 3)
    assert "labctl farfield" in far.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("card", "axes"),
    [
        ("NE 0 1 3 2 50 -1 0 0 1 2", "+y, +z and +x"),
        ("NE 0 1 3 2 -50 -1 0 0 1 2", "-y, +z and -x"),
        ("NE 0 3 1 2 -1 50 0 1 0 2", "-x, +z and +y"),
    ],
)
def test_a_plane_beside_the_model_is_turned_to_look_along_z(solved, card, axes):
    data = load_scan(solved(card))
    assert (data["x"].values.tolist(), data["y"].values.tolist()) == ([-1, 0, 1], [0, 2])
    assert abs(50 * data["field"].sel(polarisation="y").values) ** 2 == pytest.approx(1.5, rel=0.02)
    assert axes in data.attrs["warnings"][0]


def test_of_several_surfaces_the_farthest_is_read(solved):
    data = load_scan(solved("NE 1 2 4 5 20 0 0 30 90 45"))
    assert data["distance"][0] == 50
    assert "2 surfaces" in data.attrs["warnings"][0]


def test_a_line_is_refused(solved):
    with pytest.raises(labctl.InputError, match="on a line"):
        load_scan(solved("NE 0 5 1 1 1 0 0 1 0 0"))


def test_fortrans_rows(read_text):
    data = read_text(NEC_NEAR_FIELD, read_as="nec-near-field")
    # At 0.01 W, an isotropic antenna makes √0.6 V/m at 1 m.
    volts_per_m = data["field"].sel(x=1, y=0).values.ravel() * np.sqrt(0.6)
    assert volts_per_m == pytest.approx([3j, 0.1 * np.exp(-2j * np.pi / 3)], rel=1e-3)
    assert data["input_power"].item() == 0.01


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2     2     1", "2     3     1", "NE card asks for"), ("4.0000E+00  90.00", "", "needs 9 numbers")],
)
def test_damage_is_refused(read_text, old, new, message):
    with pytest.raises(labctl.InputError, match=message):
        read_text(NEC_NEAR_FIELD.replace(old, new), read_as="nec-near-field")
