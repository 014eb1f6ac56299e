"""Columns of labctl's own exports that repeat an attribute of the data set in every row."""

import math
import re
from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

import xarray as xr

from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM

_KINDS = {"gain_kind": ("directivity", "gain", "realised"), "efficiency_kind": ("radiation", "total")}
_PORT_TITLE = "port_{}_reference_ohm"
_TITLE = re.compile(
    "|".join(["simulated", "vna_uncorrected", "reference_impedance_ohm", *_KINDS, _PORT_TITLE.format(r"\d+")])
)


def attribute_in(title: str) -> str | None:
    """The title as labctl writes it, if it is that of such a column."""
    plain = "_".join(title.lower().split())
    return plain if _TITLE.fullmatch(plain) else None


def attribute_cells(data: xr.Dataset) -> dict[str, Any]:
    """For each such column that the data needs, its title and its value."""
    cells = {key: data.attrs.get(key) for key in _KINDS if key.removesuffix("_kind") in data}
    if data.attrs.get("reference_impedance_ohm") != REFERENCE_OHM:
        cells["reference_impedance_ohm"] = data.attrs.get("reference_impedance_ohm")
    for port, ohm in enumerate(data.attrs.get("port_impedances_ohm", ()), 1):
        cells[_PORT_TITLE.format(port)] = ohm
    is_raw = data.attrs.get("correction") == "off" and ("s11" in data or "s21" in data)
    cells["vna_uncorrected"] = 1 if is_raw else None
    cells["simulated"] = 1 if data.attrs.get("simulated") else None
    return {title: value for title, value in cells.items() if value is not None}


def stated_attributes(cells: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of ``attribute_cells``."""
    attrs = {key: cells[key] for key, kinds in _KINDS.items() if cells.get(key) in kinds}
    if _is_set(cells.get("simulated")):
        attrs["simulated"] = True
    if _is_set(cells.get("vna_uncorrected")):
        attrs["correction"] = "off"
    if ports_ohm := list(takewhile(_is_impedance, (cells.get(_PORT_TITLE.format(n)) for n in count(1)))):
        attrs |= {"port_impedances_ohm": ports_ohm, "reference_impedance_ohm": ports_ohm[0]}
    if _is_impedance(cells.get("reference_impedance_ohm")):
        attrs["reference_impedance_ohm"] = cells["reference_impedance_ohm"]
    return attrs


def _is_set(cell: object) -> bool:
    return str(cell).lower() in ("1.0", "true", "yes")


def _is_impedance(cell: object) -> bool:
    return isinstance(cell, float) and 0 < cell < math.inf
