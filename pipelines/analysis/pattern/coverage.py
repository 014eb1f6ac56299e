"""Whether a scan can vouch for its peak: it may end at the peak, miss the beam, or be too coarse or noisy."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray, measured_groups
from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.common.gaps import SAME_ANGLE_DEG, joined_angles, steps_deg
from pipelines.analysis.pattern.cut.beam_and_lobes import BeamFigures
from pipelines.analysis.pattern.estimation.beam import MOST_SCATTER_DB, STEPS_IN_BEAM, WIDE_STEP_DEG
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import HALF_POWER_DB
from pipelines.model.option_names import option

# Nearer to the noise than this, a level reads 0.4 dB or more too high.
ABOVE_NOISE_DB = 10.0

# Where a vertical cut may start and stop and still be complete.
Arcs = Sequence[tuple[float, float]]
FRONT_HALF, UPPER_HALF, OVER_GROUND = (-90.0, 90.0), (0.0, 180.0), (0.0, 90.0)

# What was seen may be a back lobe, and the real beam narrower: by this factor, and this narrow in any case.
_NARROWER, _WIDEST_HIDDEN_DEG = 0.7, 30.0
# In wide steps, this much scatter is as likely to be narrow lobes as noise.
_MOST_WIDE_SCATTER_DB = 1.0
# A beam's first null lies this many beamwidths from its peak.
_TO_FIRST_NULL = 1.13


@dataclass(frozen=True)
class Doubts:
    """For each row, the reasons why the true peak may be another or lie elsewhere."""

    on_rim: BoolArray
    missed: BoolArray
    coarse: BoolArray
    scattered: BoolArray
    alone: BoolArray

    def __or__(self, other: "Doubts") -> "Doubts":
        return Doubts(*(getattr(self, each.name) | getattr(other, each.name) for each in fields(self)))

    @property
    def any(self) -> BoolArray:
        return self.on_rim | self.missed | self.coarse | self.scattered | self.alone

    def given(self, data: xr.Dataset) -> "Doubts":
        """Less what the user has vouched for. A peak on the rim stays in doubt even so.

        Computed data has no stray readings.
        """
        computed = data.attrs.get("origin") in ("simulation", "array")
        missed = self.missed & (not data.attrs.get("beam_in_scan"))
        return replace(self, missed=missed, alone=self.alone & (not computed))

    def caveats(self, places: xr.DataArray, name: str, figures: Sequence[str]) -> list[Caveat]:
        """``places`` has a point for each row. ``name`` is what the messages call the scan."""
        named = tuple(figures)
        on_rim = f"the peak of {name} is at an end of the scan or at a gap, so the beam may lie beyond it"
        missed = (
            f"{name} may have missed the beam: a stronger one could lie in the directions that were not "
            "measured. Measure them, or if you know that the beam is in the scan, say so with "
            f"{option('beam_in_scan', True)}"
        )
        coarse = (
            f"the beam of {name} is less than {STEPS_IN_BEAM} steps wide, so its peak may lie between the "
            "samples and its figures are rough; measure it in finer steps"
        )
        scattered = (
            f"even the highest levels of {name} jump from one sample to the next; either the signal is too "
            "weak, or the steps are too coarse for its lobes"
        )
        alone = (
            f"the peak of {name} is one reading that stands far above its neighbours, so it may be "
            "interference and not the beam; measure around it again, in finer steps"
        )
        each = (
            (self.on_rim, Caveat("peak-on-rim", on_rim, named)),
            (self.missed & ~self.on_rim, Caveat("beam-may-be-missed", missed, named)),
            (self.coarse, Caveat("coarse-steps", coarse, named)),
            (self.scattered & ~self.coarse, Caveat("pattern-too-noisy", scattered, named)),
            (self.alone, Caveat("peak-stands-alone", alone, named)),
        )
        return [
            found
            for rows, caveat in each
            if rows.any()
            for found in where_flagged(places.copy(data=rows.reshape(places.shape)), caveat)
        ]


def no_doubts(rows: int) -> Doubts:
    return Doubts(*np.zeros((len(fields(Doubts)), rows), dtype=bool))


def complete_arcs(data: xr.Dataset) -> Arcs:
    """Nobody expects a vertical cut to run all round."""
    return (FRONT_HALF, UPPER_HALF, *([OVER_GROUND] if data.attrs.get("ground") else []))


def doubts_of_cut(
    angle_deg: FloatArray, values_db: FloatArray, beam: BeamFigures, arcs: Arcs = (), *, ground: bool = False
) -> Doubts:
    """``ground`` says that this is a vertical cut which ends at the horizon because the field does."""
    at_horizon = np.abs(np.sin(np.deg2rad(beam.peak_angle_deg))) <= np.deg2rad(
        beam.pointing_deg + SAME_ANGLE_DEG
    )
    in_wide_steps = beam.beamwidth_deg > WIDE_STEP_DEG * beam.steps_in_beam
    return Doubts(
        beam.peak_at_edge & ~(ground & at_horizon),
        may_hide_a_beam(angle_deg, values_db, beam.peak, hidden_width_deg(beam), arcs),
        beam.steps_in_beam < STEPS_IN_BEAM,
        (beam.noise_db >= np.where(in_wide_steps, _MOST_WIDE_SCATTER_DB, MOST_SCATTER_DB))
        | (beam.peak < beam.floor_db + ABOVE_NOISE_DB),
        beam.peak_alone,
    )


def hidden_width_deg(beam: BeamFigures) -> FloatArray:
    """The width of the narrowest beam that the unmeasured directions are taken to hold."""
    return np.fmin(_NARROWER * beam.beamwidth_deg, _WIDEST_HIDDEN_DEG)


def may_hide_a_beam(
    angle_deg: FloatArray, values_db: FloatArray, peak_db: FloatArray, width_deg: FloatArray, arcs: Arcs = ()
) -> BoolArray:
    """Whether a beam of this width could reach the peak inside a gap, and fall to the levels at its ends."""
    found = np.zeros(len(values_db), dtype=bool)
    for rows, measured in measured_groups(values_db):
        columns, before = np.flatnonzero(measured), open_gaps(angle_deg[measured], arcs)
        ends = columns[np.array([before, (before + 1) % columns.size])]
        with np.errstate(invalid="ignore"):
            down_db = (peak_db[rows, None, None] - values_db[rows[:, None, None], ends]).clip(0)
        in_widths = np.minimum(np.sqrt(down_db / HALF_POWER_DB) / 2, _TO_FIRST_NULL).sum(axis=1)
        found[rows] = (in_widths * width_deg[rows, None] <= steps_deg(angle_deg[measured])[before]).any(
            axis=1
        )
    return found


def open_gaps(angle_deg: FloatArray, arcs: Arcs = ()) -> np.ndarray:
    """The index of the sample before each gap, leaving out the gap that lies behind a complete arc."""
    before = np.flatnonzero(~joined_angles(angle_deg))
    start_deg, width_deg = angle_deg[before], steps_deg(angle_deg)[before]
    expected = np.zeros(before.size, dtype=bool)
    for first_deg, last_deg in arcs:
        past_deg = wrap_degrees(start_deg - last_deg + SAME_ANGLE_DEG)
        outside = past_deg + width_deg <= 360 - (last_deg - first_deg) + 2 * SAME_ANGLE_DEG
        expected |= outside & (width_deg > 170)
    return before[~expected]
