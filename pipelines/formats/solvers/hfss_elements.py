"""The index that HFSS writes beside the .ffd files of an array: each element's port, file and position."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import filled_lines, numbers_in
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.solvers import hfss_ffd
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import check_size

NAME = "hfss-elements"


def recognises(file: SourceFile) -> bool:
    return bool(re.match(r"\s*Source Name\s+File Name\s+X\s+Y\s+Z", file.head))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    stems, positions_m = [], []
    for index in filled_lines(file)[1:]:
        words = file.lines[index].split()
        position_m = numbers_in(" ".join(words[-3:])) if len(words) >= 5 else None
        if position_m is None or len(position_m) != 3:
            raise file.error("a port, a file name and x, y and z are expected", index + 1)
        stems.append(words[-4])
        positions_m.append(position_m)
    if not stems or len(set(stems)) < len(stems):
        raise file.error("lists no elements, or one file twice")
    # Only files that lie beside the index are opened, whatever it names.
    beside = {path.stem: path for path in file.path.parent.glob("*.ffd")}
    found = {number: beside[stem] for number, stem in enumerate(stems, 1) if stem in beside}
    elements = np.arange(1, len(stems) + 1)
    patterns: list[xr.Dataset] = []
    for number, path in found.items():
        patterns.append(hfss_ffd.read(SourceFile(path), hints).expand_dims(element=[number]))
        check_size(patterns[-1]["field"].size * len(stems), str(file.path))
        if not all(
            np.array_equal(patterns[0][axis], patterns[-1].get(axis, ()))
            for axis in patterns[0].dims
            if axis != "element"
        ):
            raise file.error(
                f"{path.name} does not have the same angles and frequencies as the first element"
            )
    data = (
        xr.concat(patterns, "element", join="outer").reindex(element=elements) if patterns else xr.Dataset()
    )
    data = data.assign_coords(element=("element", elements, {"units": "1"})).assign_attrs(origin="simulation")
    data = data.assign(
        {
            axis: ("element", v, {"units": "m"})
            for axis, v in zip("xyz", np.transpose(positions_m), strict=True)
        }
    )
    if len(found) < len(stems):
        return with_caveats(
            data,
            Caveat("files-missing", f"only {len(found)} of its {len(stems)} .ffd files are in its folder"),
        )
    return data
