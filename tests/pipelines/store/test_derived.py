import hashlib

import h5py
import numpy as np
import pytest
import xarray as xr

from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError
from pipelines.store.derived import write_dataset
from pipelines.store.lock import sole_writer
from pipelines.store.reader import read_run


def awkward():
    data = make_dataset(
        {
            "s21": (("polarisation", "a/b c", "frequency"), np.arange(12).reshape(2, 3, 2) * (1 - 2j)),
            "gain": (("frequency",), [np.nan, -np.inf]),
            "efficiency": ((), 0.5),
            "value": (("bare",), [1, 2]),
        },
        {"polarisation": ["θ", "phi"], "a/b c": [3, 1, 2], "frequency": [1e8, 2e8]},
        notes=[{"text": "Störung", "at": {"length": 0.41}}],
        simulated=True,
        impedance=50 + 2j,
    )
    data["gain"].attrs["source"] = {"a": [1, None]}
    return data.assign_coords(
        done=("polarisation", [True, False]),
        distance=((), 3.0, {"units": "m"}),
        label=((), "one"),
        when=("frequency", np.array(["2020-01-01", "NaT"], "datetime64[ns]")),
    )


def test_any_data_set_comes_back_as_it_was(tmp_path):
    write_dataset(awkward(), tmp_path / "x.h5", force=False)
    back = read_run(tmp_path / "x.h5")
    del back.attrs["provenance"]
    xr.testing.assert_identical(back, awkward())
    assert back["done"].dtype == bool
    assert [path.name for path in tmp_path.iterdir()] == ["x.h5"]


def test_it_records_its_inputs_and_never_replaces_one(tmp_path):
    source = tmp_path / "in.h5"
    source.write_bytes(b"abc")
    write_dataset(awkward(), tmp_path / "x.h5", force=False, inputs=[source], parameters={"gate": "5 ns"})
    provenance = read_run(tmp_path / "x.h5").attrs["provenance"]
    assert provenance["inputs"][0]["sha256"] == hashlib.sha256(b"abc").hexdigest()
    assert provenance["parameters"] == {"gate": "5 ns"}
    with pytest.raises(InputError, match="also an input"):
        write_dataset(awkward(), source, force=True, inputs=[source])
    assert source.read_bytes() == b"abc"


def test_it_does_not_replace_a_file_that_is_being_written(tmp_path):
    with sole_writer(tmp_path / "x.h5"), pytest.raises(InputError, match="another labctl"):
        write_dataset(awkward(), tmp_path / "x.h5", force=True)


def spoil_by_cutting(path):
    path.write_bytes(path.read_bytes()[:3000])


def spoil_with(change):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (spoil_by_cutting, "damaged or cut off"),
        (lambda path: path.write_text("hello"), "not an HDF5 file"),
        (lambda path: path.unlink(), "no such file"),
        (spoil_with(lambda file: file.attrs.pop("format")), "labctl did not write"),
        (spoil_with(lambda file: file.attrs.update(format_version=2)), "version 2"),
        (
            spoil_with(lambda file: file["raw"].update(x=h5py.ExternalLink("other.h5", "/x"))),
            "outside|missing",
        ),
        (
            spoil_with(lambda file: file["raw"].create_dataset("x", (10**6, 10**6), "f8", chunks=True)),
            "limit",
        ),
    ],
)
def test_a_bad_file_gets_a_message(tmp_path, spoil, message):
    write_dataset(awkward(), tmp_path / "x.h5", force=False)
    spoil(tmp_path / "x.h5")
    with pytest.raises(InputError, match=message):
        read_run(tmp_path / "x.h5")
