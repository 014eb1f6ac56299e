"""Spherical waves in TICRA's layout (.sph), as GRASP, CHAMP and Feko write them, summed to a far field."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import (
    FREE_SPACE_OHM,
    complex_columns,
    number_rows,
    numbers_in,
    power_db,
)
from pipelines.formats.common.source import SIMULATED_MARK, Hints, SourceFile
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import ComplexArray, check_size, make_dataset
from pipelines.model.decibels import power_to_db
from pipelines.model.figure_groups import LEVEL_FIGURES, RADIATION_FIGURES
from pipelines.model.units import find_unit

NAME = "sph"

# How labctl says in a head's second line what the level is.
LEVEL_NOTES = {
    "realised": "labctl: the level is realised gain",
    "gain": "labctl: the level is IEEE gain",
    "directivity": "labctl: the level is directivity",
}
_HEAD_LINES = 8
_NUMBER = r"(\d{1,15}(?:[.,]\d{0,20})?(?:E[-+]?\d{1,3})?)"
_FREQUENCY = re.compile(
    rf"freq(?:uency)?\W{{0,3}}(?:([kmg]?hz)\W{{0,20}}{_NUMBER}|{_NUMBER} ?([kmg]?hz))", re.IGNORECASE
)
# Above and below these, the power of the waves is hardly an efficiency.
_MOST_EFFICIENCY, _LEAST_EFFICIENCY = 1.05, 0.2
# More blocks than this get steps above 1°, if their waves allow them.
_MANY_BLOCKS = 32


@dataclass(frozen=True)
class _Block:
    head: list[str]
    # As in the file, with the axes (TE or TM, m, n).
    waves: ComplexArray
    # What the lines above the orders say that the sum of |Q|² is.
    stated_power: float

    @property
    def power(self) -> float:
        return float((np.abs(self.waves) ** 2).sum())


def wave_factors(degree: int) -> ComplexArray:
    """A coefficient of labctl's waves is this times the conjugate of the file's. The axes are its own."""
    turns = np.arange(1, degree + 1) + np.array([1, 0])[:, None, None]
    return np.asarray(math.sqrt(4 * math.pi) * np.array([1, 1j, -1, -1j])[turns % 4])


def recognises(file: SourceFile) -> bool:
    lines = file.head.split("\n", 12)[:12]
    return any(_starts_block(lines, start) for start in range(3))


def _starts_block(lines: list[str], start: int) -> bool:
    if len(lines) < start + _HEAD_LINES + 2:
        return False
    sizes, angles, order, row = (numbers_in(lines[start + at][:400]) or [] for at in (2, 4, 8, 9))
    is_sized = len(sizes) in (4, 5) and not any(size % 1 or size < 0 for size in sizes)
    return is_sized and len(angles) == 5 and len(order) == 2 and order[0] == 0 and len(row) == 4


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    from pipelines.analysis.near_field.waves.expansion import far_field

    blocks, caveats = _blocks(file), list[Caveat]()
    order = max(block.waves.shape[1] // 2 for block in blocks)
    degree = max(block.waves.shape[2] for block in blocks)
    rings, columns = (round(180 / _step_deg(highest, len(blocks))) for highest in (degree, order))
    theta_deg, phi_deg = np.linspace(0, 180, rings + 1), np.arange(2 * columns) * 180 / columns
    check_size(2.0 * len(blocks) * theta_deg.size * phi_deg.size, f"{file.path}: the far field")
    waves = np.zeros((2, 2 * order + 1, degree, len(blocks)), dtype=complex)
    for index, block in enumerate(blocks):
        _, orders, degrees = block.waves.shape
        own = slice(order - orders // 2, order + orders // 2 + 1)
        waves[:, own, :degrees, index] = block.waves.conj() * wave_factors(degrees)
    field = far_field(waves, np.radians(theta_deg), np.radians(phi_deg))
    gain_dbi, power = power_db(field), np.array([block.power for block in blocks])
    kind, is_in_watts = _level(file, blocks, caveats)
    if is_in_watts:
        gain_dbi -= power_to_db(power)
        field *= math.sqrt(2 * FREE_SPACE_OHM)
    along, labels = _axis(file, blocks)
    axes: dict[str, Any] = {"elevation": np.round(90 - theta_deg, 9), "azimuth": phi_deg, along: labels}
    attrs = caveat_attributes([*caveats, *_doubts(file, blocks)])
    attrs |= {"gain_kind": kind} if kind else {}
    attrs |= {"simulated": True} if SIMULATED_MARK in blocks[0].head[0] else {}
    data = make_dataset(
        {"gain": (list(axes), gain_dbi), "field": (["polarisation", *axes], field)},
        axes | {"polarisation": ["theta", "phi"]},
        # A sum of waves is smooth, and has no stray readings, whatever it came from.
        origin="simulation",
        **attrs,
    )
    if is_in_watts:
        data = data.assign_coords(
            radiated_power=(along, 4 * np.pi * power[np.argsort(labels)], {"units": "W"})
        )
    return data.squeeze("set", drop=True) if data.sizes.get("set") == 1 else data


def _step_deg(highest: int, blocks: int) -> float:
    coarse = [step for step in (5.0, 3.0, 2.0) if blocks > _MANY_BLOCKS and step * highest <= 45]
    return [*coarse, 1.0 if highest < 180 else 0.5 if highest < 360 else 0.25][0]


def _blocks(file: SourceFile) -> list[_Block]:
    lines, blocks, index = file.lines, list[_Block](), 0
    end = file.text.rstrip().count("\n") + 1
    while index < end:
        # A head's first line may be blank itself, so blank lines are passed only until a head fits.
        while not _starts_block(lines, index) and not lines[index].strip():
            index += 1
        if not _starts_block(lines, index):
            raise file.error(
                "a header of eight lines is expected, with NTHE, NPHI, NMAX and MMAX in the third; is the "
                "file cut off?",
                index + 1,
            )
        block, index = _block(file, index, end)
        blocks.append(block)
    if not blocks:
        raise file.error("is empty")
    return blocks


def _block(file: SourceFile, start: int, end: int) -> tuple[_Block, int]:
    """Also the index of the line after it."""
    from pipelines.analysis.near_field.waves.expansion import MAX_DEGREE

    degree, order = map(int, (numbers_in(file.lines[start + 2]) or [])[2:4])
    if not 1 <= degree <= MAX_DEGREE or order > degree:
        raise file.error(
            f"NMAX is {degree:.6g} and MMAX {order:.6g}; NMAX must be 1 to the limit of {MAX_DEGREE}, and "
            "MMAX no higher",
            start + 3,
        )
    filled = (index for index in range(start + _HEAD_LINES, end) if file.lines[index].strip())
    parts, stated_power, last = [], 0.0, start
    for m in range(order + 1):
        count = degree if m == 0 else 2 * (degree - m + 1)
        indices = [index for _, index in zip(range(count + 1), filled, strict=False)]
        stated_m, half_power = number_rows(file, indices[:1], 2, 1)[0]
        if stated_m != m:
            raise file.error(f"the order m = {m} is expected here, not {stated_m:g}", indices[0] + 1)
        rows = number_rows(file, indices[1:], 4, count)
        if np.abs(rows).max() > 1e30:
            raise file.error("a coefficient is impossibly large", indices[0] + 1)
        parts.append(complex_columns(rows))
        stated_power, last = stated_power + 2 * float(half_power), indices[-1]
    waves = np.zeros((2, 2 * order + 1, degree), dtype=complex)
    waves[:, order] = parts[0]
    for m, part in enumerate(parts[1:], 1):
        waves[:, order - m, m - 1 :], waves[:, order + m, m - 1 :] = part[:, 0::2], part[:, 1::2]
    block = _Block([line[:400] for line in file.lines[start : start + _HEAD_LINES]], waves, stated_power)
    if not block.power:
        raise file.error("all the waves of this block are zero", start + 1)
    return block, last + 1


def _level(file: SourceFile, blocks: list[_Block], caveats: list[Caveat]) -> tuple[str | None, bool]:
    """The kind of gain, and whether the waves carry the true power in place of TICRA's 4π W."""
    head, powers = blocks[0].head, [block.power for block in blocks]
    for kind, note in LEVEL_NOTES.items():
        if note in head[1]:
            return kind, False
    if "feko" in head[0].lower():
        return "directivity", True
    if max(powers) > _MOST_EFFICIENCY and "labctl" not in head[0]:
        said = f"{file.path}: its waves carry too much power to be a gain, so only the directivity is known"
        caveats.append(Caveat("unit-assumed", said))
        return "directivity", True
    said = f"{file.path}: levels are taken as dBi, which is TICRA's convention; the file does not say"
    is_weak = max(powers) < _LEAST_EFFICIENCY
    if is_weak:
        said += (
            f". The efficiency would be only {100 * max(powers):.2g} %, so another power may have been fed"
        )
    caveats.append(Caveat("unit-assumed", said, LEVEL_FIGURES if is_weak else ()))
    return None, False


def _axis(file: SourceFile, blocks: list[_Block]) -> tuple[str, list[float]]:
    """The frequencies, if each block has its own, and else the blocks' numbers."""
    frequencies_hz = []
    for block in blocks:
        found = _FREQUENCY.search(" ".join(" ".join(block.head[:4]).split()))
        if found and (unit := find_unit(found[1] or found[4], "frequency")):
            frequencies_hz.append(round(float((found[2] or found[3]).replace(",", ".")) * unit.scale, 3))
    if len({hz for hz in frequencies_hz if 0 < hz < math.inf}) == len(blocks):
        return "frequency", frequencies_hz
    return "set", list(range(1, len(blocks) + 1))


def _doubts(file: SourceFile, blocks: list[_Block]) -> list[Caveat]:
    doubts = []
    if any(abs(block.stated_power - block.power) > 0.01 * block.power for block in blocks):
        said = (
            f"{file.path}: the power stated for each order does not match the power of the waves; is it "
            "damaged?"
        )
        doubts.append(Caveat("scale-in-doubt", said, RADIATION_FIGURES))
    turns = [block.head[3].partition("=")[2] for block in blocks if "rotation" in block.head[3].lower()]
    if any(any(numbers_in(angles.strip(" ()\t")) or ()) for angles in turns):
        said = f"{file.path}: its waves refer to turned axes, and so do the angles here"
        doubts.append(Caveat("own-axes", said, ("peak_angle_deg", "elevation_deg", "azimuth_deg")))
    if file.last_number_is_short():
        said = f"{file.path} seems to end inside its last number"
        doubts.append(Caveat("number-cut-off", said, RADIATION_FIGURES))
    return doubts
