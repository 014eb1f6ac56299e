"""FEKO's far field (.ffe): a block for each request and frequency, with complex fields and gain in dBi."""

import re
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import (
    FarField,
    complex_columns,
    far_field_dataset,
    filled_lines,
    number_rows,
    numbers_in,
)
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.model.caveats import Caveat, with_caveats

NAME = "feko-ffe"

_FIELD_TITLES = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
_GAIN_KINDS = {
    "gain(total)": "gain",
    "directivity(total)": "directivity",
    "realisedgain(total)": "realised",
    "realizedgain(total)": "realised",
}
_NO_FIELD_DB = -999


@dataclass
class _Block:
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


def recognises(file: SourceFile) -> bool:
    return bool(re.search(r"^## *File Type: *Far ?field", file.head, re.IGNORECASE | re.MULTILINE))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    blocks = _blocks(file)
    totals = {next((title for title in block.titles if title in _GAIN_KINDS), None) for block in blocks}
    if len(totals) > 1:
        raise file.error("its blocks contain different kinds of gain; export each request to its own file")
    (total,) = totals
    patterns = [_pattern(file, block, total) for block in blocks]
    data = far_field_dataset(
        file, patterns, ("theta", "phi"), **({"gain_kind": _GAIN_KINDS[total]} if total else {})
    )
    for block, pattern in zip(blocks, patterns, strict=True):
        if np.unique(pattern.theta_deg).size * np.unique(pattern.phi_deg).size != len(block.rows):
            message = (
                f"{file.path}, line {block.line}: the angles do not match the grid in the header, so the "
                "pattern has gaps"
            )
            return with_caveats(data, Caveat("values-missing", message))
    return data


def _blocks(file: SourceFile) -> list[_Block]:
    blocks = [_Block(1)]
    for index in filled_lines(file):
        line = file.lines[index].strip()
        if line.startswith(("##", "**")):
            continue
        if not line.startswith("#"):
            blocks[-1].rows.append(index)
            continue
        if blocks[-1].rows:
            blocks.append(_Block(index + 1))
        if line[1:].lstrip().startswith('"'):
            blocks[-1].titles = blocks[-1].titles or re.findall(r'"([^"]*)"', "".join(line.lower().split()))
        else:
            key, _, value = line[1:].partition(":")
            blocks[-1].keys[key.strip().lower()] = value.strip()
    return blocks


def _pattern(file: SourceFile, block: _Block, total: str | None) -> FarField:
    def number(key: str) -> float:
        if len(numbers := numbers_in(block.keys.get(key.lower(), "")) or []) != 1:
            raise file.error(f"the block has no number for '{key}'", block.line)
        return numbers[0]

    if block.titles[:6] != _FIELD_TITLES:
        raise file.error("only far fields over θ and φ with Etheta and Ephi can be read", block.line)
    count = number("No. of Theta Samples") * number("No. of Phi Samples")
    rows = number_rows(file, block.rows, len(block.titles), count)
    gain_dbi = None
    if total:
        gain_dbi = rows[:, block.titles.index(total)]
        gain_dbi = np.where(gain_dbi <= _NO_FIELD_DB, -np.inf, gain_dbi)
    return FarField(rows[:, 0], rows[:, 1], complex_columns(rows[:, 2:6]), gain_dbi, number("Frequency"))
