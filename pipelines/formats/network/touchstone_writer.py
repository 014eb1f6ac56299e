"""S-parameters over frequency as Touchstone: version 1, or 2 where the ports differ in impedance."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.common.source import UNCORRECTED_MARK
from pipelines.formats.makers.writing import require_one_point, title_of
from pipelines.formats.network.touchstone_parser import MAX_PORTS
from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM
from pipelines.formats.tables.titles.headings import is_s_parameter, s_name
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase, name_of, require_frequency
from pipelines.model.errors import InputError

_PAIRS_IN_A_LINE = 4


def render(data: xr.Dataset, caveats: list[Caveat], ports: int = 0) -> list[str]:
    """Without ``ports``, as many as the data has, and in version 2."""
    held = [str(name) for name in data.data_vars if is_s_parameter(str(name))]
    highest = max(
        (int(port) for name in held for port in re.findall(r"\d+" if "_" in name else r"\d", name)), default=0
    )
    version_2, ports = not ports, ports or highest
    if ports > MAX_PORTS:
        raise InputError(f"{ports} ports are more than the limit of {MAX_PORTS}")
    order = [(i, j) for i in range(1, ports + 1) for j in range(1, ports + 1)]
    names = [s_name(j, i) if ports == 2 else s_name(i, j) for i, j in order]
    written = [name for name in names if name in held]
    if not written:
        cure = f"name it .s{highest}p" if held else "write .csv or .h5"
        raise InputError(f"{name_of(data)} has no S-parameter for such a Touchstone file; {cure}")
    if magnitudes := [name for name in written if not has_phase(data[name])]:
        raise InputError(
            f"{name_of(data)} has no phase of {magnitudes[0]}, which Touchstone needs; write .csv"
        )
    part = data[written]
    require_one_point(part, ("frequency",), "a Touchstone file")
    frequency_hz = require_frequency(part, "Touchstone")
    values = np.zeros((frequency_hz.size, len(names)), dtype=complex)
    for name in written:
        values[:, names.index(name)] = part[name].values.ravel()
    measured = np.isfinite(values).all(axis=1)
    if not measured.any():
        raise InputError(f"{name_of(data)} has no measured point there")
    lines = [f"! {title_of(data)}", "! Written by labctl"]
    if data.attrs.get("correction") == "off":
        lines.append(
            f"! {UNCORRECTED_MARK}: measured without a calibration. Delete this line once it is corrected."
        )
    if zeros := ", ".join([name.upper() for name in names if name not in held][:8]):
        caveats.append(Caveat("filler-written", f"not measured, and written as 0: {zeros}"))
        lines.append(f"! Not measured, and written as 0: {zeros}")
    if highest > ports:
        caveats.append(
            Caveat("not-written", f"ports above {ports} are left out; .s{highest}p would keep them")
        )
    if not measured.all():
        caveats.append(
            Caveat("not-written", f"{np.sum(~measured)} frequencies were not measured and are left out")
        )
    port_ohm = data.attrs.get("port_impedances_ohm") or [
        data.attrs.get("reference_impedance_ohm", REFERENCE_OHM)
    ]
    port_ohm = np.resize(port_ohm, ports).tolist()
    option = f"# Hz S RI R {port_ohm[0]:.12g}"
    rows = [
        line
        for f, row in zip(frequency_hz[measured], values[measured], strict=True)
        for line in _row(f, row, ports)
    ]
    if not version_2 and len(set(port_ohm)) == 1:
        return [*lines, option, *rows]
    lines += ["[Version] 2.0", option, f"[Number of Ports] {ports}"]
    lines += ["[Two-Port Data Order] 21_12"] if ports == 2 else []
    lines += [
        f"[Number of Frequencies] {measured.sum()}",
        "[Reference] " + " ".join(f"{r:.12g}" for r in port_ohm),
    ]
    return [*lines, "[Network Data]", *rows, "[End]"]


def _row(frequency_hz: float, values: np.ndarray, ports: int) -> list[str]:
    """From three ports on, each row of the matrix starts a line."""
    pairs = [f"{value.real!r} {value.imag!r}" for value in values.tolist()]
    matrix = (
        [pairs] if ports <= 2 else [pairs[start : start + ports] for start in range(0, len(pairs), ports)]
    )
    lines = [
        " " + " ".join(row[start : start + _PAIRS_IN_A_LINE])
        for row in matrix
        for start in range(0, len(row), _PAIRS_IN_A_LINE)
    ]
    return [f"{frequency_hz:.15g}{lines[0]}", *lines[1:]]
