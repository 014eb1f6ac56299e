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
    return np.where(start_db - floor_db < LEAST_REFERENCE_SNR_DB, np.nan, end_db - start_db)


def drift_caveats(
    frequency_hz: FloatArray, drift_db: FloatArray, start_db: FloatArray, floor_db: FloatArray
) -> list[Caveat]:
    caveats = []
    if unknown := np.count_nonzero(np.isnan(drift_db)):
        message = (
            f"drift is unknown at {unknown} of {drift_db.size} frequencies, where the reference direction is "
            "too near the noise; name one in the main beam under [reference]"
        )
        caveats.append(Caveat("drift-unknown", message, (), spans_where(frequency_hz, np.isnan(drift_db))))
    # The standard deviation of the difference of two noisy readings. Among 1601 of them, some reach 4 σ.
    noise_db = np.nan_to_num(DB_PER_NEPER * db_to_field(floor_db - start_db))
    beyond = np.abs(drift_db) > np.maximum(POOR_DRIFT_DB, 5 * noise_db)
    if beyond.any():
        worst = int(np.argmax(np.where(beyond, np.abs(drift_db), 0)))
        message = (
            f"the reference reading drifted by {drift_db[worst]:+.2f} dB at "
            f"{format_frequency(frequency_hz[worst])} during the run; let the instruments warm up, and check "
            "cables, connectors and any battery"
        )
        caveats.append(Caveat("drift", message, RADIATION_FIGURES, spans_where(frequency_hz, beyond)))
    return caveats
