"""Touchstone 1 and 2, also as instruments bend it.

The rows are checked here, so that a fault has a line number. Plain S-parameters are then converted
directly; whatever needs network maths or a keyword of version 2 goes to scikit-rf's reader as clean text.
"""

import io
import math
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import SIMULATED_MARK, UNCORRECTED_MARK, Hints, SourceFile
from pipelines.formats.network.touchstone_parser import (
    HERTZ,
    MAX_PORTS,
    NUMBER_CUT_OFF,
    Header,
    find_option_line,
    read_rows,
)
from pipelines.formats.tables.meaning.axes import scaled
from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM, complex_from
from pipelines.formats.tables.titles.headings import s_name
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import ComplexArray, FloatArray

NAME = "touchstone"


def recognises(file: SourceFile) -> bool:
    return find_option_line(file) is not None


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    header, rows, lines = read_rows(file)
    rows = _fitted_to_ports(file, header, rows, lines[0])
    bad, all_finite = ~((rows[:, 0] >= 0) & (rows[:, 0] < 1e18)), np.isfinite(rows).all()
    if not all_finite:
        bad |= np.isposinf(rows).any(axis=1)
    if header.format == "db":
        bad |= (rows[:, 1::2] > 1000).any(axis=1)
    if bad.any():
        raise file.error("has an impossible frequency or value", int(lines[np.argmax(bad)]))
    matrix, port_ohm = _direct(header, rows) if header.is_plain else _through_scikit_rf(file, header, rows)
    frequency_hz, matrix = _ascending(header, scaled(rows[:, 0], HERTZ[header.unit]), matrix, lines)
    if not all_finite and (gaps := np.isnan(rows).any(axis=1)).any():
        header.caveats.append(
            Caveat("values-missing", f"line {lines[np.argmax(gaps)]}: a value is missing, which leaves a gap")
        )
    last_hz = float(scaled(rows[-1:, 0], HERTZ[header.unit])[0])
    caveats = [
        replace(caveat, spans_hz=((last_hz, last_hz),)) if caveat.code == NUMBER_CUT_OFF else caveat
        for caveat in header.caveats
    ]
    attrs: dict[str, Any] = {"reference_impedance_ohm": port_ohm[0], **caveat_attributes(caveats)}
    if len(set(port_ohm)) > 1:
        attrs["port_impedances_ohm"] = port_ohm
    if SIMULATED_MARK in file.head[:2000]:
        attrs["simulated"] = True
    if UNCORRECTED_MARK in file.head[:2000]:
        attrs["correction"] = "off"
    parameters = measured_parameters(matrix)
    data = _blank(tuple(parameters), frequency_hz.tobytes()).copy(deep=True, data=parameters)
    data.attrs = attrs
    return data


@lru_cache(maxsize=1)
def _blank(names: tuple[str, ...], frequency_bytes: bytes) -> xr.Dataset:
    """A data set in standard form. For the files of a folder, a copy is far quicker than a new one."""
    frequency_hz = np.frombuffer(frequency_bytes)
    variable = ("frequency", np.broadcast_to(0j, frequency_hz.shape), {"units": "1"})
    axis = ("frequency", frequency_hz.copy(), {"units": "Hz"})
    return xr.Dataset(dict.fromkeys(names, variable), {"frequency": axis})


def _fitted_to_ports(file: SourceFile, header: Header, rows: FloatArray, line: int) -> FloatArray:
    """Version 1 names its ports only in the extension, so the rows have the last word."""
    width, named = rows.shape[1], header.ports
    if named and width == header.row_width:
        return rows
    ports = math.isqrt(max(0, width - 1) // 2)
    if ports > MAX_PORTS:
        raise file.error(f"has {ports} ports; the limit is {MAX_PORTS}", line)
    if ports and width == 1 + 2 * ports**2 and (len(rows) > 1 or not named or ports > named):
        header.ports = ports
        if named:
            header.caveats.append(
                Caveat(
                    "ports-assumed", f"the extension says {named} ports, but the rows are those of {ports}"
                )
            )
        return rows
    if width == 5 and named == 2:
        header.caveats.append(
            Caveat("ports-assumed", "the rows have two value pairs, which are taken as S11 and S21")
        )
        return np.column_stack(
            [rows, np.full((len(rows), 4), [-np.inf if header.format == "db" else 0, 0] * 2)]
        )
    header.ports = named or min(ports, 2)
    if not header.ports or width < header.row_width or header.ports > 2:
        wanted = f"a {named}-port file needs {header.row_width}" if named else "that fits no number of ports"
        raise file.error(f"has {width} numbers for a frequency, but {wanted}", line)
    header.caveats.append(
        Caveat(
            "part-not-read",
            f"each row has {width - header.row_width} more columns than it should; they are left out",
        )
    )
    return rows[:, : header.row_width]


def _direct(header: Header, rows: FloatArray) -> tuple[ComplexArray, list[float]]:
    matrix = complex_from(header.format, rows[:, 1::2], rows[:, 2::2]).reshape(-1, header.ports, header.ports)
    # Two-port rows alone go S11, S21, S12, S22.
    return matrix.transpose(0, 2, 1) if header.ports == 2 else matrix, header.reference_ohm


def _through_scikit_rf(
    file: SourceFile, header: Header, rows: FloatArray
) -> tuple[ComplexArray, list[float]]:
    from skrf.io.touchstone import Touchstone
    from skrf.network import renormalize_s

    # Version 1 gives Y, Z, G and H normalised, which is the same as a reference of 1 Ω.
    normalised = header.version == 1 and header.parameter != "s"
    reference_ohm = [1.0] if normalised else header.reference_ohm
    in_columns = header.matrix == "full" and "21_12" in header.keywords.get("two-port data order", "21_12")
    mixed = header.keywords.get("mixed-mode order")
    head = [
        *header.port_comments[:1],
        "[Version] 2.0",
        f"# {header.unit} {header.parameter} {header.format} R 50",
        f"[Number of Ports] {header.ports}",
        f"[Two-Port Data Order] {'21_12' if in_columns else '12_21'}",
        "[Reference] " + " ".join(map(str, np.resize(reference_ohm, header.ports))),
        f"[Matrix Format] {header.matrix}",
        *([f"[Mixed-Mode Order] {mixed}"] if mixed else []),
        *header.port_comments[1:],
    ]
    text = io.StringIO("\n".join([*head, *(" ".join(map(repr, row)) for row in rows.tolist())]))
    text.name = "clean.ts"
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            parsed = Touchstone(text)
            matrix, port_ohm = parsed.s, np.broadcast_to(parsed.z0, parsed.s.shape[:2])
            if not (port_ohm.real > 0).all() or not np.allclose(port_ohm, port_ohm[0].real, rtol=1e-6):
                header.caveats.append(
                    Caveat(
                        "renormalised",
                        "its port impedances vary or are complex, so it is renormalised to 50 Ω",
                    )
                )
                return renormalize_s(matrix, port_ohm.copy(), REFERENCE_OHM, "power", parsed.s_def), [
                    REFERENCE_OHM
                ]
    except (ValueError, IndexError, TypeError) as error:
        raise file.error(f"its keywords or port impedances do not fit its rows ({error})") from None
    if mixed:
        header.caveats.append(
            Caveat(
                "mixed-mode", f"these are mixed-mode parameters, of the ports {' '.join(parsed.port_modes)}"
            )
        )
    return matrix, header.reference_ohm if normalised else port_ohm[0].real.tolist()


def _ascending(
    header: Header, frequency_hz: FloatArray, matrix: ComplexArray, lines: np.ndarray
) -> tuple[FloatArray, ComplexArray]:
    if (np.diff(frequency_hz) > 0).all():
        return frequency_hz, matrix
    distinct_hz, first, place = np.unique(frequency_hz, return_index=True, return_inverse=True)
    differs = (first[place] != np.arange(place.size)) & (matrix != matrix[first[place]]).any(axis=(1, 2))
    if differs.any():
        header.caveats.append(
            Caveat(
                "point-repeated",
                f"line {lines[np.argmax(differs)]} repeats a frequency with different values "
                f"({differs.sum()} in all); the first row of each frequency is used",
            )
        )
    return distinct_hz, matrix[first]


def measured_parameters(matrix: ComplexArray) -> dict[str, ComplexArray]:
    ports = range(matrix.shape[1])
    parameters = {s_name(i + 1, j + 1): matrix[:, i, j] for j in ports for i in ports}
    if len(ports) == 2 and matrix[:, :, 0].any() and not matrix[:, :, 1].any():
        # An instrument that measures only forwards fills the rest with zeros.
        return {name: values for name, values in parameters.items() if values.any()}
    return parameters
