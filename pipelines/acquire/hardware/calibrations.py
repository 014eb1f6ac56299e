"""What a run records of its calibrations: where their plane lies, and what that means for the gain."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import RANGE_KEY, VNA_KEY, Calibrations
from pipelines.acquire.hardware.range_calibration import with_range_calibration
from pipelines.acquire.simulated.side_door import find_side_door
from pipelines.analysis.common.through import IN_WORDS, LOSS_NAMES, with_through
from pipelines.analysis.gain.cable_losses import plane_caveats
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.store.correction import calibrated_at, own_correction, without_correction_caveats

Instruments = Mapping[str, Mapping[str, Any]]


def with_calibrations(
    known: xr.Dataset, job: Job, instruments: Instruments, stored: Calibrations
) -> xr.Dataset:
    """``known`` holds what is known before the first point, with the caveats of the VNA's correction."""
    if VNA_KEY in stored.to_be_made:
        # Nothing more can be said before it is known what that calibration holds.
        kept = without_correction_caveats(caveats_of(known))
        return known.assign_attrs(caveat_attributes([*kept, *stored.to_be_made.values()]))
    known = with_plane(known, job, instruments, stored.of_vna)
    if stored.of_range is not None:
        return with_range_calibration(known, job, instruments, stored.of_range)
    if RANGE_KEY in stored.to_be_made:
        return with_caveats(known, stored.to_be_made[RANGE_KEY])
    return with_caveats(known, *_loss_caveats(known.assign_attrs(instruments=instruments), job))


def with_plane(
    known: xr.Dataset, job: Job, instruments: Instruments, calibration: xr.Dataset | None
) -> xr.Dataset:
    """The last calibration sets the plane: the file's if there is one, and else the VNA's own."""
    if calibration is not None:
        known = known.assign_attrs(calibrated_at=calibrated_at(calibration))
    vna = job.bench_file.bench.instruments.vna
    if vna is None or job.plan.received != "s21":
        return known
    if calibration is None:
        is_off = "off" in own_correction(instruments["vna"]["settings"], "S21")
        return with_through(known, None if is_off else vna.through)
    through = calibration.attrs.get("through", vna.through)
    if vna.through not in (None, through):
        message = (
            f'the bench says through = "{vna.through}", but {calibration.attrs["source"]} was made '
            f"{IN_WORDS[str(through)]}; labctl follows the calibration file"
        )
        known = with_caveats(known, Caveat("through-differs", message))
    return with_through(known, through)


def _loss_caveats(known: xr.Dataset, job: Job) -> list[Caveat]:
    if job.plan.received != "s21":
        return []
    if job.plan.cable:
        if (through := known.attrs.get("through", "ports")) == "ports":
            return []
        message = (
            f"the VNA was calibrated {IN_WORDS[through]}, so this sweep gives the cable's loss only if it "
            "is a further cable, connected in addition; otherwise calibrate at the VNA's ports"
        )
        return [Caveat("cable-in-through", message, LEVEL_FIGURES)]
    # Substitution cancels the cables.
    if "reference_gain" in known.coords and "antenna" in known.coords:
        return []
    losses = {name: known[name] for name in LOSS_NAMES if name in known.coords}
    is_served = find_side_door([known.attrs["instruments"]["vna"]["resource"]]) is not None
    return plane_caveats(known, losses, later=False, is_served=is_served)
