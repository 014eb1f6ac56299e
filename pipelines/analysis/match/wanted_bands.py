"""The worst match in each band that an antenna must cover."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.common.reflection import reflection_at_vswr, vswr_of
from pipelines.analysis.common.sweeps.reflection_caveats import coverage_of_worst, vswr_uncertainty
from pipelines.analysis.common.sweeps.stretches import Stretch
from pipelines.model.dataset import FloatArray

# Files round their frequencies.
SAME_FREQUENCY = 1e-6


@dataclass(frozen=True)
class Band:
    start_hz: float
    stop_hz: float
    limit_vswr: float

    @property
    def centre_hz(self) -> float:
        return (self.start_hz + self.stop_hz) / 2

    def lies_within(self, low_hz: float, high_hz: float) -> bool:
        return bool(
            low_hz * (1 - SAME_FREQUENCY) <= self.start_hz and self.stop_hz <= high_hz * (1 + SAME_FREQUENCY)
        )

    def __str__(self) -> str:
        return format_span([self.start_hz, self.stop_hz])


@dataclass(frozen=True)
class WorstMatch:
    """If the data does not show all of the band, a VSWR within the limit proves nothing, and is NaN."""

    band: Band
    vswr: float
    uncertainty: float = np.nan

    @property
    def holds(self) -> bool | None:
        return None if np.isnan(self.vswr) else bool(self.vswr <= self.band.limit_vswr)

    @property
    def marginal(self) -> bool:
        """Judged in |Γ|, in which the uncertainty is the same to both sides."""
        if not np.isfinite(self.vswr + self.uncertainty):
            return False
        worst, highest, limit = map(
            reflection_at_vswr, (self.vswr, self.vswr + self.uncertainty, self.band.limit_vswr)
        )
        return bool(abs(worst - limit) < highest - worst)

    def row(self) -> dict[str, Any]:
        return {
            "start_hz": self.band.start_hz,
            "stop_hz": self.band.stop_hz,
            "limit_vswr": self.band.limit_vswr,
            "worst_vswr": self.vswr,
            "worst_vswr_uncertainty": self.uncertainty,
            "holds": self.holds,
        }


@dataclass(frozen=True)
class WorstOverAngles:
    """The highest |Γ| at each frequency, and how many angles and repeats it is the highest of."""

    frequency_hz: FloatArray
    magnitude: FloatArray
    readings: int


def worst_match(stretches: Sequence[Stretch], highest: WorstOverAngles, band: Band) -> WorstMatch:
    """``stretches`` are those of the mean over the angles, and show what happens between the frequencies."""
    start_hz, stop_hz = band.start_hz * (1 + SAME_FREQUENCY), band.stop_hz * (1 - SAME_FREQUENCY)
    worst, uncertainty, shown = np.nan, np.nan, False
    for stretch in stretches:
        measured_hz = stretch.points.frequency_hz
        if measured_hz[0] > band.stop_hz * (1 + SAME_FREQUENCY) or measured_hz[-1] < band.start_hz * (
            1 - SAME_FREQUENCY
        ):
            continue
        touched = (measured_hz[1:] > start_hz) & (measured_hz[:-1] < stop_hz)
        shown |= (
            measured_hz[0] <= start_hz
            and stop_hz <= measured_hz[-1]
            and not stretch.unresolved[touched].any()
        )
        magnitude, within = _worst_of(stretch, highest, band)
        worst, uncertainty = (worst, uncertainty) if worst > magnitude else (magnitude, within)
    vswr = float(vswr_of(worst))
    if shown:
        return WorstMatch(band, vswr, float(vswr_uncertainty(worst, uncertainty)))
    return WorstMatch(band, vswr if vswr > band.limit_vswr else np.nan)


def _worst_of(stretch: Stretch, highest: WorstOverAngles, band: Band) -> tuple[float, float]:
    """|Γ| and its uncertainty, which allows for noise and for the bend of the curve between two points."""
    samples, points = stretch.samples, stretch.points
    above_mean = highest.magnitude[highest.frequency_hz.searchsorted(points.frequency_hz)] - np.abs(
        points.values
    )
    frequency_hz = samples.frequency_hz
    magnitude = np.abs(samples.values) + np.interp(frequency_hz, points.frequency_hz, above_mean)
    inside = (frequency_hz >= band.start_hz) & (frequency_hz <= band.stop_hz)
    wanted_hz = np.concatenate([[band.start_hz, band.stop_hz], frequency_hz[inside]])
    values = np.interp(wanted_hz, frequency_hz, magnitude)
    if not points.can_be_fitted:
        return values.max(), np.nan
    at = int(np.abs(frequency_hz - wanted_hz[values.argmax()]).argmin())
    near = slice(max(min(at - 2, frequency_hz.size - 5), 0), max(at + 3, 5))
    steps_hz = np.diff(frequency_hz[near])
    bend = np.abs(np.diff(np.diff(magnitude[near]) / steps_hz)).max() * steps_hz.max() / 6
    rms = samples.rms[at] * np.sqrt(highest.readings)
    rivals = int(np.count_nonzero(values > values.max() - 5 * rms)) * highest.readings
    return values.max(), float(np.hypot(coverage_of_worst(rivals) * rms, bend))
