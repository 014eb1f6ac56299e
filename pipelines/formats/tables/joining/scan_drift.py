"""Drift in the table of a planar scan. It leaves no trace but in a point that was measured again."""

import numpy as np
from numpy.typing import NDArray

from pipelines.formats.tables.meaning.traces import Trace
from pipelines.formats.tables.table import Table
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import field_to_db
from pipelines.model.figure_groups import RADIATION_FIGURES

_MOST_DB, _MOST_DEG = 0.2, 5.0
# A reading below this share of the highest says more about noise than about drift.
_STRONG = 0.3


def drift_in_repeats(
    table: Table, traces: list[Trace], rows: NDArray[np.intp], first: NDArray[np.intp]
) -> list[Caveat]:
    """``first`` says for each of the ``rows`` which of them first gave its point."""
    again = np.flatnonzero(first != np.arange(rows.size))
    scanned = [trace.values for trace in traces if trace.name in ("s21", "field")]
    if not again.size or not scanned or not np.iscomplexobj(values := np.array(scanned)):
        return []
    before, after = values[:, rows[first[again]]], values[:, rows[again]]
    is_strong = (np.abs(before) > _STRONG * np.fmax.reduce(np.abs(values), axis=None)) & (np.abs(after) > 0)
    change = np.divide(after, before, out=np.ones_like(after), where=is_strong)
    level_db, phase_deg = np.abs(field_to_db(change)), np.abs(np.angle(change, deg=True))
    excess = np.maximum(level_db / _MOST_DB, phase_deg / _MOST_DEG)
    worst = np.unravel_index(excess.argmax(), excess.shape)
    if excess[worst] <= 1:
        return []
    said = (
        f"line {table.lines[int(rows[again[worst[1]]])]} measures a point again, and it has changed by "
        f"{level_db[worst]:.1f} dB and {phase_deg[worst]:.0f}°, so the scan drifted; let the instruments "
        "warm up, keep the cables still, and measure again"
    )
    return [Caveat("scan-drift", said, RADIATION_FIGURES)]
