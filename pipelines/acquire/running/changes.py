"""What has changed on the bench since a run was interrupted.

The first release read back less, and some of it wrongly. What is only better known today is no change.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from instruments.vna.nanovna_v2 import as_synthesised_hz
from pipelines.acquire.hardware.meters import differences
from pipelines.acquire.hardware.own_correction import own_correction_caveats
from pipelines.acquire.hardware.preparation import PreparedStation
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.store.correction import correction_was_switched, is_from_first_release
from pipelines.store.writer import RunWriter

Instruments = Mapping[str, Mapping[str, Any]]

# The frequencies are compared one by one, and the correction by ``correction_was_switched``.
_BETTER_KNOWN = ("start_hz", "stop_hz", "correction", "correction_s11", "correction_s21", "panel_settings")


def changes_since(
    before: Instruments, prepared: PreparedStation, writer: RunWriter, allowed: bool
) -> list[str]:
    _require_same_axes(before, prepared, writer)
    then, now = _compared(before), _compared(prepared.instruments)
    source = prepared.station.job.radio_names[0]
    if source in before and is_from_first_release(before[source]):
        switched = source == "vna" and correction_was_switched(before["vna"], prepared.instruments["vna"])
        for key in set(_BETTER_KNOWN) - ({"correction"} if switched else set()):
            then[source][key] = now[source].get(key)
    changes = differences(then, now) + prepared.motion.doubts_about_zero(writer.done)
    if changes and not allowed:
        more = f" (and {len(changes) - 3} more)" if len(changes) > 3 else ""
        raise InputError(
            f"{writer.path}: {'; '.join(changes[:3])}{more}\nSet that back, or go on anyway with "
            f"{option('allow_changes', True)}"
        )
    return changes


def caveats_found_since(before: Instruments, prepared: PreparedStation) -> list[Caveat]:
    """Those that the run would have had from its start, if it had been started today."""
    job = prepared.station.job
    if not is_from_first_release(before.get(job.radio_names[0], {})):
        return []
    vna = job.bench_file.bench.instruments.vna
    corrects_itself = job.plan.by_vna and vna and not vna.calibration
    own = own_correction_caveats(job, prepared.meter.segments) if corrects_itself else []
    return [*own, *prepared.meter.caveats()]


def _compared(instruments: Instruments) -> dict[str, dict[str, Any]]:
    return {
        name: {"driver": entry["driver"], "identity": entry["identity"], **entry["settings"]}
        for name, entry in instruments.items()
    }


def _require_same_axes(before: Instruments, prepared: PreparedStation, writer: RunWriter) -> None:
    then_hz, now_hz = writer.frequency_hz, prepared.meter.frequency_hz
    synthesised_hz = as_synthesised_hz(before.get("vna", {}).get("identity", ""), then_hz)
    if now_hz.shape != then_hz.shape or not np.all(
        np.isclose(now_hz, then_hz, rtol=1e-6, atol=0) | (now_hz == synthesised_hz)
    ):
        raise InputError(
            f"{writer.path}: the instruments now use other frequencies than the run has; start a new run"
        )
    if tuple(axis.size for axis in prepared.motion.scan.file_axes) != writer.shape:
        raise InputError(f"{writer.path}: its plan does not fit its axes, so the file has been edited")
