import pickle
import random
import re
import struct

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import eye

import labctl
from labctl import InputError
from tests.pipelines.formats.containers.writing import ods_cell, ods_row, save_5, save_73, save_npz, save_ods
from tests.pipelines.formats.ranges.samples import FOLDER
from tests.pipelines.formats.test_fuzz import ROUNDS

AZIMUTH = np.arange(0.0, 360, 30)
GAIN = -3 + 10 * np.cos(np.radians(AZIMUTH - 60))
CUT = {"gain_dbi": GAIN, "azimuth": AZIMUTH}
THETA = np.array([30.0, 90, 120])
SPHERE = np.add.outer(-THETA / 30, GAIN)

any_arrays = pytest.mark.parametrize("save", [save_5, save_73, save_npz])
any_matlab = pytest.mark.parametrize("save", [save_5, save_73])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bin"


@pytest.mark.parametrize("name", ["pattern.mat", "pattern.npy"])
def test_the_look_alikes_need_no_flag(name):
    cut = labctl.pattern(FOLDER / name)["cuts"][0]
    figures = [cut[key] for key in ("peak", "peak_angle_deg", "beamwidth_deg", "front_to_back_db")]
    assert figures == pytest.approx([7, 60, 87.4, 20], abs=0.1)


@any_arrays
def test_vectors_make_a_table_and_a_single_number_places_it(save, path):
    data = labctl.read(save(path, CUT | {"freq_mhz": 900.0, "settings": np.ones(5)}))
    assert data["gain"].sel(frequency=9e8).values == pytest.approx(GAIN)
    assert data.attrs["warnings"] == ["these variables are left out: 'settings'"]


@any_arrays
def test_a_complex_trace(save, path):
    data = labctl.read(save(path, {"freq_hz": np.array([1e9, 2e9]), "S11": np.array([0.6j, 0.1])}))
    assert data["s11"].values.tolist() == [0.6j, 0.1]


SPHERES = {
    "theta along the rows": {"theta": THETA, "phi": AZIMUTH, "gain_dbi": SPHERE},
    "phi along the rows": {"thetas": THETA, "phis": AZIMUTH, "gain_dbi": SPHERE.T},
    "meshgrid": dict(zip(("phi", "theta"), np.meshgrid(AZIMUTH, THETA), strict=True)) | {"gain_dbi": SPHERE},
    "radians": {"theta_rad": np.radians(THETA), "phi_rad": np.radians(AZIMUTH), "gain_dbi": SPHERE},
}


@any_arrays
@pytest.mark.parametrize("name", SPHERES)
def test_a_matrix_finds_its_axes(save, path, name):
    gain = labctl.read(save(path, SPHERES[name]))["gain"]
    assert gain["elevation"].values == pytest.approx([-30, 0, 60])
    assert gain.values == pytest.approx(SPHERE[::-1])


def test_a_complex_field_over_three_axes(path):
    field = np.random.default_rng(1).normal(size=(2, 12, 3, 2, 2)) @ [1, 1j]
    axes = {"theta": THETA, "phi": AZIMUTH, "f_ghz": np.array([1.0, 2])}
    data = labctl.read(save_5(path, axes | {"Etheta": field[0], "Ephi": field[1]}))
    assert data["field"].sel(polarisation="phi", azimuth=60, elevation=60, frequency=2e9) == field[1, 2, 0, 1]


def test_a_square_matrix_is_not_guessed_and_the_advice_works(path):
    save_npz(path, {"theta": THETA, "phi": AZIMUTH[:3], "gain_dbi": SPHERE[:, :3]})
    assert labctl.info(path)["parts"] == ["gain_dbi,theta,phi", "gain_dbi,phi,theta"]
    with pytest.raises(InputError, match="contains several sets") as refusal:
        labctl.read(path)
    advised = re.search(r'sheet="(.*)"', str(refusal.value))[1]
    assert labctl.read(path, sheet=advised)["gain"].values == pytest.approx(SPHERE[::-1, :3])
    assert labctl.read(path, sheet="2")["gain"].values == pytest.approx(SPHERE[:, :3].T[::-1])


@any_matlab
def test_structs_and_cells_are_listed_and_picked(save, path):
    weaker = CUT | {"gain_dbi": GAIN - 1, "Frequency": "868 MHz"}
    save(path, {"a": {"b": CUT}, "cells": [CUT, np.column_stack([AZIMUTH, GAIN])], "c": weaker})
    assert sorted(labctl.info(path)["parts"]) == ["a.b", "c", "cells", "cells(1)"]
    assert labctl.read(path, sheet="c")["gain"].sel(frequency=868e6).values == pytest.approx(GAIN - 1)
    assert labctl.read(path, sheet="cells(1)")["gain"].values == pytest.approx(GAIN)
    assert labctl.read(path, sheet="cells{2}", unit="dBi")["gain"].values == pytest.approx(GAIN)
    with pytest.raises(InputError, match="has no variable 'd'"):
        labctl.read(path, sheet="d")


@any_matlab
def test_a_struct_for_each_point(save, path):
    points = tuple(
        {"azimuth": azimuth, "gain_dbi": gain} for azimuth, gain in zip(AZIMUTH, GAIN, strict=True)
    )
    assert labctl.read(save(path, {"points": points}))["gain"].values == pytest.approx(GAIN)


def test_cells_with_a_row_of_titles(path):
    cells = np.array([["Azimuth", "Gain (dBi)"], *zip(AZIMUTH, GAIN, strict=True)], object)
    assert labctl.read(save_5(path, {"raw": cells}))["gain"].values == pytest.approx(GAIN)


def test_a_single_frequency_without_a_unit_is_not_guessed_and_the_advice_works(path):
    save_npz(path, CUT | {"f": 900.0})
    with pytest.raises(InputError, match="unit of its frequency") as refusal:
        labctl.read(path)
    advised = re.search(r'columns="(.*)"', str(refusal.value))[1]
    assert labctl.read(path, columns=advised)["gain"].sel(frequency=9e8).values == pytest.approx(GAIN)


@pytest.mark.parametrize("matrix", [SPHERE, SPHERE.T])
def test_several_traces_over_one_axis(path, matrix):
    data = labctl.read(save_npz(path, {"angles": AZIMUTH, "power_dBm": matrix}))
    assert data["level"].values == pytest.approx(SPHERE)


def test_one_variable_of_several_takes_their_axis(path):
    save_npz(path, CUT | {"other_dbi": GAIN - 2})
    assert labctl.read(path, sheet="other_dbi")["gain"].values == pytest.approx(GAIN - 2)


def test_what_is_no_plain_array_is_named_and_left_out(path):
    data = labctl.read(save_5(path, CUT | {"coupling": eye(3).tocsc()}))
    assert data.attrs["warnings"] == ["these variables are left out: 'coupling'"]


ARRAYS = {
    "rows": (np.array([AZIMUTH, GAIN]), {"unit": "dBi"}),
    "named fields": (np.rec.fromarrays([AZIMUTH, GAIN], names="azimuth,gain_dbi"), {}),
    "big-endian": (np.column_stack([GAIN, AZIMUTH]).astype(">f4"), {"columns": "gain dBi, azimuth"}),
    "a lone column": (np.append(GAIN, GAIN[0]), {"unit": "dBi", "angles": "0 deg..360 deg"}),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_a_single_numpy_array(tmp_path, name):
    np.save(tmp_path / "a.npy", ARRAYS[name][0])
    assert labctl.read(tmp_path / "a.npy", **ARRAYS[name][1])["gain"].values == pytest.approx(GAIN, abs=1e-5)


def test_a_grid_without_axes_is_refused_and_the_advice_works(path):
    save_npz(path, {"gain_dbi": np.ones((19, 36)), "a": np.arange(0, 181, 10), "b": np.arange(0, 360, 10)})
    with pytest.raises(InputError, match="19 × 36 values without its axes"):
        labctl.read(path, sheet="gain_dbi")
    data = labctl.read(path, sheet="gain_dbi,a,b", columns="theta, phi, gain dBi")
    assert dict(data["gain"].sizes) == {"elevation": 19, "azimuth": 36}


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", trap)
    (tmp_path / "a.dat").write_bytes(pickle.dumps(trap))
    for name, message in (("a.npy", "contains Python objects"), ("a.dat", "is a Python pickle")):
        with pytest.raises(InputError, match=message):
            labctl.read(tmp_path / name)
    assert "'notes'" in labctl.read(save_npz(tmp_path / "a.npz", CUT | {"notes": trap})).attrs["warnings"][0]
    assert not (tmp_path / "sprung").exists()


def test_no_link_leaves_a_matlab_file(tmp_path, path):
    save_73(tmp_path / "other.mat", CUT)
    with h5py.File(save_73(path, {"azimuth": AZIMUTH}), "r+") as file:
        file["gain_dbi"] = h5py.ExternalLink(tmp_path / "other.mat", "gain_dbi")
    with pytest.raises(InputError, match="points outside the file"):
        labctl.read(path)


def test_version_4_is_named(tmp_path):
    savemat(tmp_path / "a.mat", CUT, format="4")
    with pytest.raises(InputError, match="version 4; save it again"):
        labctl.read(tmp_path / "a.mat")


def test_a_cell_that_holds_itself(path):
    with h5py.File(save_73(path, {"cells": [GAIN]}), "r+") as file:
        file["cells"][0, 0] = file["cells"].ref
    with pytest.raises(InputError, match="deeper than the limit"):
        labctl.read(path)


def test_cells_that_are_only_declared_are_not_allocated(path):
    content = save_5(path, {"cells": [GAIN] * 3}, compressed=False).read_bytes()
    path.write_bytes(content.replace(struct.pack("<ii", 1, 3), struct.pack("<ii", 60_000, 60_000), 1))
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        labctl.read(path)


def test_an_old_excel_workbook_keeps_an_error_cell_as_a_gap():
    gain = labctl.read(FOLDER / "pattern.xls")["gain"].sel(frequency=9e8)
    assert gain.values == pytest.approx(np.where(AZIMUTH == 240, np.nan, GAIN), abs=0.005, nan_ok=True)


ODS_ROWS = (
    ods_row(ods_cell(repeats=1024), repeats=2)
    + ods_row(ods_cell(), ods_cell("Frequency (MHz)"), ods_cell("Efficiency"), ods_cell(repeats=16_000))
    + ods_row(ods_cell(), ods_cell("868", 868.25), ods_cell("41 %", 0.4125, kind="percentage"))
    + ods_row(ods_cell(), ods_cell("900", 900), ods_cell("#N/A", 0))
    + ods_row(ods_cell(), ods_cell("915", 915), ods_cell("63,0%", 0.63, kind="percentage"))
    + ods_row(ods_cell(repeats=1024), repeats=1_048_000)
)


def test_an_open_document_gives_its_stored_numbers(path):
    efficiency = labctl.read(save_ods(path, ODS_ROWS))["efficiency"]
    assert efficiency["frequency"].values.tolist() == [868.25e6, 900e6, 915e6]
    assert efficiency.values == pytest.approx([0.4125, np.nan, 0.63], nan_ok=True)


NESTED = {"a": CUT | {"name": "x", "s": np.array([1j, 2])}, "cells": [GAIN, "text"]}
SEEDS = {
    "matlab 5": lambda path: save_5(path, NESTED, compressed=False),
    "matlab 7": lambda path: save_5(path, NESTED),
    "matlab 7.3": lambda path: save_73(path, NESTED),
    "npz": lambda path: save_npz(path, CUT),
    "npy": lambda path: FOLDER / "pattern.npy",
    "xls": lambda path: FOLDER / "pattern.xls",
    "ods": lambda path: save_ods(path, ODS_ROWS),
}


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_containers_give_data_or_a_message(path, name):
    chance, whole = random.Random(name), SEEDS[name](path).read_bytes()
    for _ in range(2 * ROUNDS):
        content = bytearray(whole[: chance.choice([None, None, None, chance.randrange(len(whole))])])
        for _ in range(chance.choice([1, 2, 8]) if content else 0):
            content[chance.randrange(len(content))] = chance.choice(
                [0, 1, 14, 127, 255, chance.randrange(256)]
            )
        path.write_bytes(content)
        try:
            assert labctl.info(path)["format"]
        except InputError as error:
            assert path.name in str(error)


def test_two_real_cuts_in_structs(range_files):
    path = range_files / "cuts-28ghz.mat"
    assert labctl.info(path)["parts"] == ["pat28GAzNorm", "pat28GElNorm"]
    field = labctl.read(path, sheet="pat28GAzNorm", unit="linear")["field"].squeeze()
    assert (abs(field[1]), np.angle(field[1], deg=True)) == pytest.approx((12.44718, -144.52243))
    assert labctl.read(path, sheet="pat28GElNorm", unit="linear").sizes["elevation"] == 361
