"""Planar scans, as people save them. Each has 0.1·x + 0.1j·y, with x and y in cm."""

import numpy as np
import pytest
import scipy.io

import labctl
from pipelines.formats.load import load_scan
from pipelines.model.dataset import is_planar_scan
from tests.pipelines.formats.samples import PLANAR_TABLE

X_CM, Y_CM = np.array([1, 2, 3, 4]), np.array([-1, 0, 1])
VALUES = (X_CM + 1j * Y_CM[:, None]) / 10


def table(titles, row):
    return "\n".join([titles, *(row(x, y, (x + 1j * y) / 10) for y in Y_CM for x in X_CM[::-1]), ""])


def polar(value):
    return f"{20 * np.log10(abs(value)):.6f},{np.angle(value, deg=True):.6f}"


AS_SAVED = {
    "mm and dB": table("X (mm),Y (mm),Amplitude (dB),Phase (deg)", lambda x, y, v: f"{x}0,{y}0,{polar(v)}"),
    "German": table(
        "Position Y [cm];Position X [cm];Realteil;Imaginärteil",
        lambda x, y, v: f"{y};{x};{v.real};{v.imag}".replace(".", ","),
    ),
    "inches": table("x (in),y (in),re,im", lambda x, y, v: f"{x / 2.54},{y / 2.54},{v.real},{v.imag}"),
    "units in cells": table("x,y,s21_real,s21_imag", lambda x, y, v: f"{x} cm,{y} cm,{v.real},{v.imag}"),
    "a solver": table(
        "x [cm] y [cm] z [cm] ExRe [V/m] ExIm [V/m] EyRe [V/m] EyIm [V/m] EzRe [V/m] EzIm [V/m]",
        lambda x, y, v: f"{x} {y} 5 {v.real} {v.imag} 1 1 2 2",
    ),
    "wide": table(
        "x_cm,y_cm,s21_x_db,s21_x_deg,s21_y_db,s21_y_deg", lambda x, y, v: f"{x},{y},{polar(v)},0,1"
    ),
    "X-pol beside Y-pol": PLANAR_TABLE.replace("\nx,", "\nX-pol,").replace("\ny,", "\nY-pol,"),
    "x alone": PLANAR_TABLE[: PLANAR_TABLE.index("\ny,")],
    "read back": table(
        "x_cm,y_cm,re,im", lambda x, y, v: f"{x + y / 500},{y + (x - 2.5) / 500},{v.real},{v.imag}"
    ),
}


def check(data):
    assert is_planar_scan(data)
    [values] = data.data_vars.values()
    values = values.sel(polarisation="x") if "polarisation" in values.dims else values
    assert values["x"].values == pytest.approx(X_CM / 100)
    assert values["y"].values == pytest.approx(Y_CM / 100)
    assert values.squeeze().values == pytest.approx(VALUES, abs=1e-6)


@pytest.mark.parametrize("name", AS_SAVED)
def test_tables(read_text, name):
    check(read_text(AS_SAVED[name]))


@pytest.mark.parametrize("extension", ["csv", "xlsx", "h5"])
def test_round_trip(read_text, tmp_path, extension):
    data = read_text(PLANAR_TABLE)
    labctl.export(data, output=tmp_path / f"a.{extension}")
    assert labctl.read(tmp_path / f"a.{extension}")["s21"].equals(data["s21"])
    assert labctl.info(tmp_path / f"a.{extension}")["axes"] == dict(data.sizes)


def test_x_pol_beside_co_stays_cross_polar(read_text):
    text = PLANAR_TABLE.replace("\ny,", "\nco,")
    assert read_text(text)["polarisation"].values.tolist() == ["cross", "co"]


def test_matlab_arrays_with_vectors_or_with_matrices(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"x_cm": X_CM, "y_cm": Y_CM, "Ex": VALUES, "Ey": 2 * VALUES})
    check(labctl.read(tmp_path / "a.mat"))
    x, y = np.meshgrid(X_CM, Y_CM)
    arrays = {
        "freq": 1e10 + 0 * x,
        "mag": abs(VALUES),
        "phase": np.angle(VALUES, deg=True),
        "xCor": x,
        "yCor": y,
    }
    scipy.io.savemat(tmp_path / "b.mat", arrays)
    check(labctl.read(tmp_path / "b.mat", columns="frequency Hz, s21 linear, phase deg, x cm, y cm"))
    with pytest.raises(labctl.InputError, match="unit of x and y"):
        load_scan(tmp_path / "b.mat")


@pytest.mark.parametrize("command", ["pattern", "gain", "report"])
def test_commands_for_far_fields_name_the_transform(read_text, tmp_path, command):
    output = {"output": tmp_path / "a.html"} if command == "report" else {}
    with pytest.raises(labctl.InputError, match=r"is a planar scan.*labctl farfield"):
        getattr(labctl, command)(read_text(PLANAR_TABLE), **output)
