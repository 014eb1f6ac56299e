"""CST's far-field source (.ffs): r·E in peak volts, with the radiated, accepted and stimulated power."""

import math

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import (
    FREE_SPACE_OHM,
    FarField,
    complex_columns,
    far_field_dataset,
    filled_lines,
    number_rows,
    power_db,
)
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import power_to_db

NAME = "cst-ffs"


def recognises(file: SourceFile) -> bool:
    return file.head.lstrip().lower().startswith("// cst farfield source")


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    sections = _sections(file)

    def under(words: str) -> list[list[int]]:
        return [indices for caption, indices in sections if words in caption]

    if not (power_lines := [index for indices in under("radiated/accepted") for index in indices]):
        raise file.error("has no section with the powers and the frequency; export version 3 of the format")
    counts, tables = under("#phi samples"), under("re(e_theta)")
    if not tables or len(counts) != len(tables) or len(power_lines) != 4 * len(tables):
        found = f"{len(power_lines) / 4:g} frequencies and {len(tables)} tables"
        raise file.error(f"has {found}; is it cut off?", len(file.lines))
    radiated_w, accepted_w, stimulated_w, frequency_hz = number_rows(file, power_lines, 1).reshape(-1, 4).T
    # CST writes −1 for a power that it does not know.
    kind, reference_w = next(
        (
            (kind, watts)
            for kind, watts in (("realised", stimulated_w), ("gain", accepted_w), ("directivity", radiated_w))
            if (watts > 0).all()
        ),
        (None, np.ones(len(tables))),
    )
    patterns = []
    for count, table, watts, hertz in zip(counts, tables, reference_w, frequency_hz, strict=True):
        rows = number_rows(file, table, 6, math.prod(number_rows(file, count, 2, 1)[0].tolist()))
        field = complex_columns(rows[:, 2:])
        gain_dbi = power_db(field) + power_to_db(2 * math.pi / FREE_SPACE_OHM) - power_to_db(watts)
        patterns.append(FarField(rows[:, 1], rows[:, 0], field, gain_dbi if kind else None, hertz))
    data = far_field_dataset(file, patterns, ("theta", "phi"), **({"gain_kind": kind} if kind else {}))
    if (accepted_w > 0).all() and np.unique(frequency_hz).size == frequency_hz.size:
        if (radiated_w > 0).all():
            data["efficiency"] = _over_frequency(radiated_w / accepted_w, frequency_hz, "1")
            data.attrs["efficiency_kind"] = "radiation"
        if kind == "realised":
            data["mismatch_loss"] = _over_frequency(
                power_to_db(stimulated_w / accepted_w), frequency_hz, "dB"
            )
    for indices in under("position")[:1]:
        data.attrs["phase_origin_m"] = number_rows(file, indices, 3, 1)[0].tolist()
    frame = [number_rows(file, indices, 3, 1)[0].tolist() for indices in under("zaxis") + under("xaxis")]
    if frame not in ([], [[0, 0, 1], [1, 0, 0]]):
        return with_caveats(
            data,
            Caveat(
                "own-axes",
                f"{file.path}: angles refer to the file's own axes, not to the model's",
                ("peak_angle_deg",),
            ),
        )
    return data


def _sections(file: SourceFile) -> list[tuple[str, list[int]]]:
    sections: list[tuple[str, list[int]]] = [("", [])]
    for index in filled_lines(file):
        if file.lines[index].lstrip().startswith("//"):
            sections.append((file.lines[index].lower(), []))
        else:
            sections[-1][1].append(index)
    return sections


def _over_frequency(values: FloatArray, frequency_hz: FloatArray, units: str) -> xr.Variable:
    return xr.Variable("frequency", values[np.argsort(frequency_hz)], {"units": units})
