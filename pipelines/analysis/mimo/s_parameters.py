"""Envelope correlation from S-parameters, which holds only for an antenna without loss."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import further_axes, where_flagged
from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.analysis.mimo.correlation import Correlation, envelope, over_pairs, pairs_of
from pipelines.analysis.mimo.ports import check_pairs
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import ComplexArray, has_phase, name_of, require_frequency
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

FROM_S = "ecc_from_s_parameters"

_NAME = re.compile(r"s(?:(\d)(\d)|(\d+)_(\d+))")
# A port that gives back more than this share of its power leaves too little to work with.
_MOST_RETURNED = 0.99


def parameters_in(data: xr.Dataset) -> dict[tuple[int, int], str]:
    """The name of each S-parameter, under its row and column, which count from 1."""
    found = (_NAME.fullmatch(str(name)) for name in data.data_vars)
    return {(int(each[1] or each[3]), int(each[2] or each[4])): each[0] for each in found if each}


def port_count(data: xr.Dataset) -> int:
    return max((max(place) for place in parameters_in(data)), default=0)


def correlation_of_s_parameters(data: xr.Dataset, ports: Sequence[int]) -> tuple[Correlation, xr.DataArray]:
    """Between the given ports, less the power that goes to any port; and their isolation in dB."""
    check_pairs(len(ports), require_frequency(data, "correlation").size)
    for name in parameters_in(data).values():
        data = without_filler(data, name, (FROM_S,)) if data[name].ndim == 1 else data
    columns = np.array([_column(data, port) for port in ports]).transpose(2, 1, 0)
    radiated = np.eye(len(ports), dtype=complex) - columns.conj().swapaxes(1, 2) @ columns
    names = [str(port) for port in ports]
    ecc, left = envelope(radiated), np.einsum("...ii->...i", radiated).real
    weakest = np.minimum(left[:, :, None], left[:, None, :])
    impossible = over_pairs((ecc > 1 + 1e-6) | (weakest < 1 - _MOST_RETURNED), names, data)
    isolation_db = over_pairs(-field_to_db(columns[:, np.array(ports) - 1]), names, data)
    lossless = (
        "correlation from S-parameters is valid only for antennas without loss; for lossy antennas it can be "
        "far too low, so use their complex patterns"
    )
    said = (
        f"a port of {name_of(data)} radiates nothing according to its S-parameters, so there is no "
        "correlation; check the calibration"
    )
    caveats = [
        *(
            replace(each, figures=(FROM_S,)) if {"vswr", "peak"} & set(each.figures) else each
            for each in caveats_of(data)
        ),
        Caveat("ecc-needs-no-loss", lossless, (FROM_S,)),
        *where_flagged(impossible, Caveat("ports-not-passive", said, (FROM_S,))),
    ]
    found = over_pairs(ecc, names, data).where(~impossible).clip(max=1).round(9)
    return Correlation(pairs_of(names), found, xr.full_like(found, np.nan), caveats), isolation_db


def _column(data: xr.Dataset, port: int) -> ComplexArray:
    """What comes out of every port when this one is fed. An antenna is reciprocal, so S21 serves for S12."""
    names, column = parameters_in(data), []
    for other in range(1, max(port_count(data), port) + 1):
        if not (name := names.get((other, port)) or names.get((port, other))):
            raise InputError(
                f"{name_of(data)} has no measured S{other}{',' * (max(other, port) > 9)}{port}; correlation "
                "needs the match of each port and the coupling between them. With a one-way VNA, "
                "measure both ways round"
            )
        if not has_phase(
            values := data[name].squeeze([a for a in further_axes(data[name]) if data.sizes[a] == 1])
        ):
            raise InputError(f"{name_of(data)}: {name.upper()} has no phase, which correlation needs")
        if series := further_axes(values):
            raise InputError(
                f"{name_of(data)} contains several sweeps; pick one with {option('select', {series[0]: '…'})}"
            )
        column.append(values.values)
    return np.array(column)
