"""Drift of the phase during a planar scan. It tilts the beam, and the samples alone cannot show it."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.acquire.definition.job import Job
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import db_to_field
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.units import format_frequency
from pipelines.store.run_caveats import spans_where
from pipelines.store.writer import RunWriter

POOR_DRIFT_DEG = 5.0


def phase_drift_caveats(job: Job, writer: RunWriter, references: Sequence[NDArray[Any]]) -> list[Caveat]:
    """``references`` are the readings of the reference place since the run began or was resumed.

    The scan's own point at that place counts too, since it may be from before an interruption.
    """
    if not (job.plan.x and job.plan.y and job.reference and np.iscomplexobj(references[-1])):
        return []
    stored = next(islice(chain.from_iterable(writer.blocks("s21")), job.scan.number(job.reference), None))
    last, frequency_hz = references[-1], writer.frequency_hz
    drift_deg = np.abs(np.angle(last * np.conj([stored, references[0]]), deg=True)).max(axis=0)
    noise_deg = np.degrees(np.nan_to_num(db_to_field(writer.check("noise_floor")) / np.abs(last)))
    beyond = drift_deg > np.maximum(POOR_DRIFT_DEG, 5 * noise_deg)
    if not beyond.any():
        return []
    worst = int(np.argmax(np.where(beyond, drift_deg, 0)))
    message = (
        f"the phase at the reference position drifted by {drift_deg[worst]:.0f}° at "
        f"{format_frequency(frequency_hz[worst])} during the run, which distorts the far field; keep the "
        "temperature steady, and check the probe's cable and the scanner's zero"
    )
    return [Caveat("phase-drift", message, RADIATION_FIGURES, spans_where(frequency_hz, beyond))]
