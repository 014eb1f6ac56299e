"""What the noise floor and the drift say about a run."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import DB_PER_NEPER, db_to_field, field_to_db
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.units import format_frequency
from pipelines.store.run_caveats import spans_where

POOR_DYNAMIC_RANGE_DB = 30.0
POOR_DRIFT_DB = 0.2
# Nearer to the noise, two readings differ by about 1 dB without any drift.
LEAST_REFERENCE_SNR_DB = 20.0
# A VNA divides by its reference receiver. If no signal reaches that, it gives noise over noise, near 0 dB.
_MEANINGLESS_FLOOR_DB = -20.0


def in_decibels(name: str, values: NDArray[Any]) -> FloatArray:
    return np.asarray(values if name == "level" else field_to_db(np.maximum(np.abs(values), 1e-30)))


def strongest_db(name: str, blocks: Iterable[NDArray[Any]]) -> FloatArray:
    strongest: Any = np.nan
    for block in blocks:
        strongest = np.fmax(strongest, np.fmax.reduce(block if name == "level" else np.abs(block), axis=0))
    return in_decibels(name, strongest)


def floor_is_meaningless(name: str, floor_db: FloatArray) -> bool:
    return name == "s21" and bool(np.median(floor_db) > _MEANINGLESS_FLOOR_DB)


def noise_caveats(frequency_hz: FloatArray, peak_db: FloatArray, floor_db: FloatArray) -> list[Caveat]:
    range_db = peak_db - floor_db
    if not np.any(range_db < POOR_DYNAMIC_RANGE_DB):
        return []
    worst = int(np.nanargmin(range_db))
    message = (
        f"at {format_frequency(frequency_hz[worst])} the strongest reading is only "
        f"{range_db[worst]:z.0f} dB above the noise floor, so weaker ones are noisy; use more power or a "
        "narrower bandwidth"
    )
    if (drowned := range_db < LEAST_REFERENCE_SNR_DB).any():
        return [Caveat("signal-near-noise", message, RADIATION_FIGURES, spans_where(frequency_hz, drowned))]
    # The beam is sound. The analysis of a pattern holds each weaker direction against the floor itself.
    return [
        Caveat("low-dynamic-range", message, (), spans_where(frequency_hz, range_db < POOR_DYNAMIC_RANGE_DB))
    ]


def drift_of(start_db: FloatArray, end_db: FloatArray, floor_db: FloatArray) -> FloatArray:
    """NaN near the noise, and where noise explains a change that the analyses would take for a poor drift."""
    drift_db = end_db - start_db
    is_noise = (np.abs(drift_db) > POOR_DRIFT_DB) & ~is_notable(drift_db, start_db, floor_db)
    return np.where(is_noise | (start_db - floor_db < LEAST_REFERENCE_SNR_DB), np.nan, drift_db)


def is_notable(
    change_db: FloatArray, start_db: FloatArray, floor_db: FloatArray, least_db: float = POOR_DRIFT_DB
) -> NDArray[np.bool_]:
    # The standard deviation of the difference of two noisy readings. Among 1601 of them, some reach 4 σ.
    noise_db = np.nan_to_num(DB_PER_NEPER * db_to_field(floor_db - start_db))
    return np.asarray(np.abs(change_db) > np.maximum(least_db, 5 * noise_db))


def without_backlash(
    frequency_hz: FloatArray, drifts_db: FloatArray, start_db: FloatArray, floor_db: FloatArray
) -> tuple[FloatArray, list[Caveat]]:
    """``drifts_db`` has a row for each side from which the reference direction was reached at the end.

    At the start the antenna stood somewhere between these sides, so only what lies beyond them is drift.
    """
    low_db, high_db = drifts_db.min(axis=0), drifts_db.max(axis=0)
    has_play = is_notable(high_db - low_db, start_db, floor_db, POOR_DRIFT_DB / 2)
    drift_db = np.where(has_play, np.clip(0, low_db, high_db), drifts_db[0])
    hidden = has_play & is_notable(high_db - low_db, start_db, floor_db)
    if not hidden.any():
        return drift_db, []
    worst = int(np.argmax(np.where(hidden, high_db - low_db, 0)))
    message = (
        f"at {format_frequency(frequency_hz[worst])} the reference reading differs by "
        f"{(high_db - low_db)[worst]:.2f} dB depending on the side from which the rotator comes, so "
        "backlash may hide that much drift; name the peak of the beam under [reference], or state an "
        "overshoot for the rotator"
    )
    return drift_db, [Caveat("drift-unknown", message, (), spans_where(frequency_hz, hidden))]


def drift_caveats(
    frequency_hz: FloatArray, drift_db: FloatArray, start_db: FloatArray, floor_db: FloatArray
) -> list[Caveat]:
    caveats = []
    if unknown := np.count_nonzero(np.isnan(drift_db)):
        message = (
            f"drift is unknown at {unknown} of {drift_db.size} frequencies, where the reference direction "
            "is too near the noise; name a direction in the main beam under [reference]"
        )
        caveats.append(Caveat("drift-unknown", message, (), spans_where(frequency_hz, np.isnan(drift_db))))
    beyond = is_notable(drift_db, start_db, floor_db)
    if beyond.any():
        worst = int(np.argmax(np.where(beyond, np.abs(drift_db), 0)))
        message = (
            f"the reference reading drifted by {drift_db[worst]:+.2f} dB at "
            f"{format_frequency(frequency_hz[worst])} during the run; let the instruments warm up, and check "
            "cables, connectors and any battery"
        )
        caveats.append(Caveat("drift", message, RADIATION_FIGURES, spans_where(frequency_hz, beyond)))
    return caveats
