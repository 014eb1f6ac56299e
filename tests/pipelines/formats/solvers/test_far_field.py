"""Solvers' far fields. The look-alikes hold a short dipole along x, whose field is a closed form."""

import numpy as np
import pytest

import labctl
from labctl import InputError

THETAS, PHIS = range(0, 181, 30), range(0, 361, 45)
THETA_FASTEST = [(theta, phi) for phi in PHIS for theta in THETAS]
OVER_THE_POLE = [(theta, phi) for phi in range(-90, 91, 45) for theta in range(-180, 180, 30)]


def dipole(theta_deg, phi_deg):
    """Scaled to gain, and displaced along y so that a mirror shows."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    scale = np.sqrt(1.5) * np.exp(1j * np.sin(theta) * np.sin(phi))
    return np.array([scale * np.cos(theta) * np.cos(phi), -scale * np.sin(phi)])


def parts(theta, phi, scale=1.0):
    return " ".join(
        f"{part:.8E}" for value in dipole(theta, phi) * scale for part in (value.real, value.imag)
    )


def level_db(power):
    return 10 * np.log10(max(power, 1e-100))


def cst_table():
    rows = [
        f"{theta} {phi} {level_db(sum(abs(dipole(theta, phi)) ** 2)):.6f} "
        + " ".join(f"{level_db(abs(e) ** 2):.6f} {np.angle(e, deg=True):.6f}" for e in dipole(theta, phi))
        for theta, phi in OVER_THE_POLE
    ]
    titles = "Abs(Gain)[dBi ] Abs(Theta)[dBi ] Phase(Theta)[deg.] Abs(Phi )[dBi ] Phase(Phi )[deg.]"
    return "\n".join([f"Theta [deg.]  Phi   [deg.]  {titles}", "-" * 60, *rows])


def cst_ffs():
    table = "\n".join(f"{phi} {theta} {parts(theta, phi, 59.9585**0.5)}" for theta, phi in THETA_FASTEST)
    block = f"// >> Total #phi samples, total #theta samples\n9 7\n\n// >> Phi, Theta, Re(E_Theta)\n{table}\n"
    powers = "// Radiated/Accepted/Stimulated Power , Frequency\n1\n1\n1\n2e9\n\n1\n1\n1\n1e9\n"
    return f"// CST Farfield Source File\n\n{powers}\n{block}\n{block}"


def hfss_ffd():
    table = "\n".join(parts(theta, phi).replace(" ", ", ") for theta in THETAS for phi in PHIS)
    return f"0 180 7\n0 360 9\nfrequencies 2\nfrequency 1e9\n{table}\nfrequency 2e9\n{table}\n"


def feko_ffe():
    table = "\n".join(
        f"{theta} {phi} {parts(theta, phi)} {level_db(sum(abs(dipole(theta, phi)) ** 2))}"
        for theta, phi in THETA_FASTEST
    )
    keys = "#Frequency: 1E+09\n#No. of Theta Samples: 7\n#No. of Phi Samples: 9"
    titles = '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Directivity(Total)"'
    return f"##File Type: Far field\n** a comment\n\n{keys}\n{titles}\n{table}\n"


def grasp_cut():
    return "".join(
        f"A cut\n-180 30 13 {phi} 1 1 2\n"
        + "".join(f"{parts(theta, phi)}\n" for theta in range(-180, 181, 30))
        for phi in (0, 45, 90, 135)
    )


MAKERS = [cst_table, cst_ffs, hfss_ffd, feko_ffe, grasp_cut]


def read_text(tmp_path, text):
    (tmp_path / "pattern.dat").write_text(text, encoding="utf-8")
    return labctl.read(tmp_path / "pattern.dat")


@pytest.mark.parametrize("make", MAKERS)
def test_every_layout_gives_the_same_sphere(tmp_path, make):
    data = read_text(tmp_path, make()).isel(frequency=0, missing_dims="ignore")
    expected = dipole(*np.meshgrid(90 - data.elevation, data.azimuth, indexing="ij"))
    assert expected.shape == (2, 7, 8)
    assert data.field.values / abs(data.field).max().item() == pytest.approx(expected / 1.5**0.5, abs=1e-5)
    if make is not hfss_ffd:
        assert 10 ** (data.gain.values / 10) == pytest.approx((abs(expected) ** 2).sum(axis=0), abs=1e-4)


@pytest.mark.parametrize("make", MAKERS)
def test_a_file_cut_off_inside_a_row_is_refused_with_its_line(tmp_path, make):
    text = make().rstrip()
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1}:"):
        read_text(tmp_path, text[: text.rindex(" ")])


def test_a_small_file_that_declares_a_huge_grid_is_refused(tmp_path):
    with pytest.raises(InputError, match="1,000,000,000,000 rows are expected, but found 1"):
        read_text(tmp_path, "0 180 1000000\n0 360 1000000\n1 0 0 0\n")


@pytest.mark.parametrize(
    ("name", "kind", "peak_dbi", "theta_deg", "phi_deg"),
    [
        ("cst-farfield/cp-2.92ghz.txt", "directivity", 7.014, 5, 85),
        ("cst-farfield/patch-2430-realized.txt", "realised", 4.504, 0, 270),
        ("cst-ffs/array-element-1.ffs", "realised", -8.46, 14, 294),
        ("cst-ffs/array-element-1-loaded.ffs", "realised", 8.00, 20, 356),
        ("grasp-cut/polar-linear.cut", None, 42.20, 0, 0),
        ("grasp-cut/polar-circular.cut", None, 42.20, 0, 0),
        ("grasp-cut/conical-thetaphi.cut", None, 42.20, 0, 0),
    ],
)
def test_public_peaks(public_files, name, kind, peak_dbi, theta_deg, phi_deg):
    data = labctl.read(public_files / name).isel(set=-1, missing_dims="ignore")
    assert data.attrs.get("gain_kind") == kind
    assert not data.gain.isnull().any()
    there = data.gain.sel(elevation=90 - theta_deg, azimuth=phi_deg)
    assert [data.gain.max().item(), there.item()] == pytest.approx([peak_dbi] * 2, abs=0.006)


def test_public_ffs_gives_ieee_gain_too(public_files):
    data = labctl.read(public_files / "cst-ffs/array-element-1.ffs")
    assert (data.gain + data.mismatch_loss).max() == pytest.approx(1.55, abs=0.006)


@pytest.mark.parametrize(("number", "theta_deg", "phi_deg", "dbi"), [(1, 8, 262, 4.79), (28, 24, 268, 4.81)])
def test_public_ffd(public_files, number, theta_deg, phi_deg, dbi):
    data = labctl.read(public_files / f"hfss-ffd/exportelement_{number}.ffd")
    power = (abs(data.field) ** 2).sum("polarisation").sel(frequency=3.5e9)
    assert power.sel(elevation=90 - theta_deg, azimuth=phi_deg) == power.max()
    assert level_db(power.max().item() / 59.9585) == pytest.approx(dbi, abs=0.006)


def test_public_ffe_with_angles_off_its_grid(public_files):
    data = labctl.read(public_files / "feko-ffe/dipole-small.ffe")
    assert (data.frequency.size, data.frequency[0]) == (3, 9.1825e6)
    assert data.gain.sel(elevation=90, azimuth=0)[0] == pytest.approx(1.4292, abs=1e-4)
    assert "do not match the grid in the header" in data.attrs["warnings"][0]
