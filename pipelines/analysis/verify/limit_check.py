"""One figure against one limit over one band. A failure anywhere is one; a pass needs the whole band."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.common.further_axes import highest_like, key_of
from pipelines.analysis.common.gaps import format_frequency_spans
from pipelines.analysis.common.reflection import vswr_of
from pipelines.analysis.common.sweeps.reflection_caveats import FREQUENCY_GAP
from pipelines.analysis.pattern.charts import place_of_row
from pipelines.analysis.verify.band_points import BandPoints, points_of, within
from pipelines.analysis.verify.figure import UNITS, Doubt, Figure
from pipelines.model.caveats import overlapping
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, field_to_db
from pipelines.model.option_names import option
from pipelines.model.requirements import Bound, RequiredBand

# A figure on its limit passes, whatever the rounding.
ON_LIMIT = 1e-9
# A gain that turns this sharply at one sample has a resonance that the steps do not follow. Its top or its
# notch may lie many times as far beyond the samples.
_SHARP_KINK_DB, _HIDDEN_IN_KINK = 2.0, 8.0
# Noise excuses only so much of a kink, because a notch that reaches into the noise may be of any depth.
_MOST_EXCUSED_DB = 3.0
# For each unit: an uncertainty in the data below this is its rounding, and does not hold back a pass.
_NEGLIGIBLE = {"dBi": 0.05, "dBm": 0.05, "dB": 0.05, "°": 0.2, "%": 0.05, "": 0.005}


@dataclass(frozen=True)
class Judgement:
    """A positive margin is on the good side. ``marginal`` is None where the uncertainty is unknown."""

    status: Literal["pass", "fail", "not tested"]
    reason: str = ""
    worst: float = np.nan
    margin: float = np.nan
    uncertainty: float = np.nan
    data_uncertainty: float = np.nan
    marginal: bool | None = None
    frequency_hz: float = np.nan
    angle_deg: float = np.nan
    place: dict[str, Any] = field(default_factory=dict)
    frequencies: int = 0
    # Of the figure's values, the one at or next to the worst point.
    row: int | None = None
    # The code of the caveat that kept the figure from being tested.
    caveat: str | None = None


def judge(figure: Figure, bound: Bound, band: RequiredBand, stated_uncertainty: float) -> Judgement:
    if "frequency" not in figure.values.dims and band.span_hz:
        return Judgement("not tested", f"no frequency; give it with {option('frequency')}")
    check = _LimitCheck(figure, bound, band, stated_uncertainty)
    if not check.points.below.size:
        held = f"{check.known_hz.size} at {format_span(check.known_hz)}"
        return Judgement("not tested", check.gap() or f"no point in the band; the data has {held}")
    if np.isnan(check.margin).all():
        doubt = check.first_doubt(np.ones(check.margin.shape, dtype=bool)) or Doubt("")
        reasons = ("this figure cannot be computed from the data", doubt.reason)
        return Judgement("not tested", "; ".join(filter(None, reasons)), caveat=doubt.code)
    found = check.at_worst_point()
    if found.status == "fail" or (obstacle := check.obstacle()) is None:
        return found
    return replace(found, status="not tested", reason=obstacle.reason, caveat=obstacle.code, marginal=None)


class _LimitCheck:
    """Its arrays have a row for each member of a series, and a column for each point of the band."""

    def __init__(self, figure: Figure, bound: Bound, band: RequiredBand, stated_uncertainty: float) -> None:
        self._figure, self._bound, self._guard_band = figure, bound, band.guard_band
        self._values = figure.values.transpose(..., "frequency", missing_dims="ignore")
        has_frequency = "frequency" in self._values.dims
        self.known_hz = self._values["frequency"].values if has_frequency else np.array([np.nan])
        self.points: BandPoints = points_of(self.known_hz, band.span_hz)
        self._sign = -1 if bound.upper else 1
        self.margin = self.points.values(self._sign * (self._rows(self._values) - bound.limit))
        if bound.figure == "return_loss":
            at_edge = self.points.fraction > 0
            self.margin[:, at_edge] = self._return_loss_by_vswr_db()[:, at_edge] - bound.limit
        of_samples = self._highest(figure.data_uncertainty)
        margins = self._sign * self._rows(self._values)
        between = self.points.error_between(self.known_hz, margins)
        if bound.figure in ("gain", "efficiency", "total_efficiency"):
            kinks_db = self.points.kinks(self.known_hz, margins)
            sharp = kinks_db > _SHARP_KINK_DB + np.minimum(np.nan_to_num(of_samples), _MOST_EXCUSED_DB)
            between = np.where(sharp, np.maximum(between, _HIDDEN_IN_KINK * kinks_db), between)
        self._of_data = np.where(between > 0, np.hypot(np.nan_to_num(of_samples), between), of_samples)
        # What is stated, or worked out from a budget, cannot be less than what the data shows.
        stated = np.fmax(self._highest(figure.uncertainty), stated_uncertainty)
        self._whole = np.where(np.isnan(stated), np.nan, np.fmax(stated, self._of_data))
        self._least = np.fmax(np.fmax(self._highest(figure.least_uncertainty), stated), self._of_data)
        self._may_be_better = self._in_doubt([each for each in figure.doubts if self._may(each, better=True)])
        self._failed = (self.margin < -ON_LIMIT) & ~self._may_be_better

    def _rows(self, of: Any) -> np.ndarray:
        values = self._values
        if isinstance(of, xr.DataArray):
            of = highest_like(of, values).values
        return np.broadcast_to(of, values.shape).reshape(-1, self.known_hz.size)

    def _return_loss_by_vswr_db(self) -> FloatArray:
        """A line in dB from the bottom of a deep dip would flatter the match beside it."""
        vswr = -self.points.values(-vswr_of(db_to_field(-self._rows(self._values))))
        return np.asarray(-field_to_db(1 - 2 / (vswr + 1)))

    def _highest(self, uncertainty: Any) -> FloatArray:
        rows = self._rows(uncertainty)
        return np.asarray(np.maximum(rows[:, self.points.below], rows[:, self.points.above]))

    def _may(self, doubt: Doubt, *, better: bool) -> bool:
        return doubt.lower if better == self._bound.upper else doubt.higher

    def _in_doubt(self, doubts: list[Doubt]) -> BoolArray:
        flags = np.zeros(self.margin.shape, dtype=bool)
        for doubt in doubts:
            spans_hz = () if np.isnan(self.known_hz).all() else doubt.spans_hz
            flags |= self.points.flags(self._rows(doubt.where) & within(self.known_hz, spans_hz))
        return flags

    def first_doubt(self, where: BoolArray) -> Doubt | None:
        return next((each for each in self._figure.doubts if (self._in_doubt([each]) & where).any()), None)

    def gap(self) -> str:
        gaps_hz = self.points.gaps_hz
        return f"the data has a gap from {format_frequency_spans(gaps_hz)}" if gaps_hz else ""

    def at_worst_point(self) -> Judgement:
        """As a failure if there is one, and otherwise as a pass, which ``obstacle`` may still forbid."""
        points, margin, failed = self.points, self.margin, bool(self._failed.any())
        judged = self._failed if failed else ~np.isnan(margin)
        worst = np.unravel_index(np.where(judged, np.minimum(margin, 1e300), np.inf).argmin(), margin.shape)
        series, at = worst
        row = int(
            series * self.known_hz.size + (points.above if points.fraction[at] > 0.5 else points.below)[at]
        )
        remarks = ["at the band's edge, interpolated"] if points.fraction[at] else []
        if not failed and self._may_be_better[worst]:
            remarks.append("the true figure can only be better")
        place = place_of_row(self._values, row)
        return Judgement(
            "fail" if failed else "pass",
            "; ".join(remarks),
            worst=self._bound.limit + self._sign * margin[worst],
            margin=margin[worst],
            uncertainty=self._whole[worst],
            data_uncertainty=self._of_data[worst],
            marginal=_marginal(
                margin[judged], self._whole[judged], self._noticeable(self._least)[judged], failed
            ),
            frequency_hz=points.frequency_hz[at],
            angle_deg=self._rows(self._figure.angle_deg).flat[row],
            place={key_of(self._values[axis]): value for axis, value in place.items() if axis != "frequency"},
            frequencies=int((points.fraction == 0).sum()),
            row=row,
        )

    def _noticeable(self, uncertainty: FloatArray) -> FloatArray:
        return np.where(uncertainty > _NEGLIGIBLE[UNITS[self._bound.figure]], uncertainty, np.nan)

    def obstacle(self) -> Doubt | None:
        """The first reason why a figure that does not fail cannot pass either."""
        points, margin = self.points, self.margin
        if not points.reaches_both_edges:
            return Doubt(f"the data covers only {format_span(self.known_hz)}")
        if points.gaps_hz:
            return Doubt(self.gap(), code=FREQUENCY_GAP)
        if lacking := int(np.isnan(margin).sum()):
            doubt = self.first_doubt(np.isnan(margin)) or Doubt("")
            reasons = (f"this figure is missing at {lacking} of {margin.size} points", doubt.reason)
            return replace(doubt, reason="; ".join(filter(None, reasons)))
        for doubt in self._figure.doubts:
            if self._may(doubt, better=False) and (
                self._in_doubt([doubt]).any() or self._lies_between(doubt)
            ):
                return doubt
        return self.first_doubt(margin < -ON_LIMIT) or self._too_near()

    def _lies_between(self, doubt: Doubt) -> bool:
        """A doubt may concern only the stretch between two samples of the band."""
        return bool(self.points.span_hz and overlapping(doubt.spans_hz, self.points.span_hz))

    def _too_near(self) -> Doubt | None:
        finite, unit = np.isfinite(self.margin), UNITS[self._bound.figure].rstrip("im")
        if (near := finite & (self.margin < self._noticeable(self._of_data))).any():
            spread = f"{self._of_data[near].max():.2g} {unit}".replace(" °", "°").strip()
            return Doubt(f"too close to the limit to decide: the data itself is uncertain by up to {spread}")
        if self._guard_band and np.isnan(self._whole[finite]).any():
            cure = "complete the budget, or state it" if self._bound.figure == "gain" else "state it"
            return Doubt(f"a guard band needs the uncertainty; {cure} under [uncertainty]")
        if self._guard_band and (self.margin < self._guard_band * self._whole - ON_LIMIT)[finite].any():
            return Doubt("the limit is met, but only within the guard band")
        return None


def _marginal(margin: FloatArray, whole: FloatArray, least: FloatArray, failed: bool) -> bool | None:
    """Whether the uncertainty could overturn the status: at any point of a pass, at all of a failure."""
    inside, beyond = np.abs(margin) < least, np.abs(margin) >= whole
    if inside.all() if failed else inside.any():
        return True
    return False if (beyond.any() if failed else beyond.all()) else None
