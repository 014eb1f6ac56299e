"""What a gate costs at each frequency, which span costs least, and what to tell the user."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.gain.doubts import NOTICEABLE_DB, WITHHELD_DB, in_words, spans_of
from pipelines.analysis.gain.sweep.own_signal import OwnSignal
from pipelines.analysis.gain.sweep.time_domain import FLAT_SHARE, Gates, format_delay
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import field_to_db
from pipelines.model.figure_groups import GAIN_FIGURES
from pipelines.model.option_names import option

# In choosing a span, a frequency at the gate's edge counts as an error of this size.
_EDGE_COST_DB = 0.3
# A gate that spans more than this part of the period is likely to let an aliased echo in.
_WIDE_SHARE, _WIDE_COST_DB = 0.2, 0.03
# Where the antenna's power is under this share of its highest, it counts for less in the choice.
_IN_BAND = 0.1
# Advice must cure at least this share of the frequencies concerned.
_CURED = 0.9


@dataclass(frozen=True, eq=False)
class GateEffect:
    """``signals`` are a few directions; ``chosen`` says which of them is the strongest at each frequency."""

    ladder: Gates
    signals: Sequence[OwnSignal]
    chosen: Any

    def error_db(self, span_s: float) -> FloatArray:
        """How far this gate may move the peak from the antenna's own level."""
        return np.asarray(self._errors_db(Gates(self.ladder.band, np.array([span_s])))[0])

    def noise(self, span_s: float) -> FloatArray:
        """The RMS noise that passes the gate, relative to the signal."""
        passed = float(np.sqrt(span_s / self.ladder.band.period_s))
        return passed * self._at_peak(
            [one.noise / np.maximum(np.abs(one.own), 1e-30) for one in self.signals]
        )

    def best_span_s(self) -> float:
        return float(self.ladder.spans_s[np.argmin(self._costs_db)])

    def caveats(self, span_s: float, error_db: FloatArray) -> list[Caveat]:
        """One for each cause and severity, with the span that cures it if there is one."""
        band = self.ladder.band
        harmed = (error_db > NOTICEABLE_DB) & ~band.edges(span_s)
        if not harmed.any():
            return []
        gate = Gates(band, np.array([span_s]))
        through = [(one, gate.applied(one.own)[0], gate.applied(one.trace)[0]) for one in self.signals]
        kept = self._at_peak([np.abs(gated - alone) for _, alone, gated in through])
        taken = self._at_peak([np.abs(alone - one.own) + one.hidden for one, alone, _ in through])
        caveats = []
        for cuts in (True, False):
            concerned = harmed & ((taken >= kept) == cuts)
            withheld = concerned & (error_db > WITHHELD_DB)
            if not concerned.any():
                continue
            cause = "the gate cuts off part of the antenna's own signal" if cuts else self._echo_words(span_s)
            outcome = (
                f"no gain is given at {in_words(self._flags(withheld))}"
                if withheld.any()
                else "this error is in the uncertainty budget"
            )
            message = (
                f"{cause} at {in_words(self._flags(concerned))}, which moves the gain by up to "
                f"{error_db[concerned].max():.1f} dB, and {outcome}; {self._advice(span_s, concerned, cuts)}"
            )
            figures = GAIN_FIGURES if withheld.any() else ()
            spans_hz = spans_of(self._flags(withheld if withheld.any() else concerned))
            caveats.append(
                Caveat("gate-cuts-signal", message, figures, spans_hz)
                if cuts
                else Caveat("gate-keeps-echo", message, figures, spans_hz)
            )
        return caveats

    def _echo_words(self, span_s: float) -> str:
        reach_s = span_s / 2 + self.ladder.band.resolution_s
        echo = next((e for one in self.signals for e in one.echoes if abs(e.delay_s) < reach_s), None)
        if echo is None:
            return "the gate cannot separate an echo from the direct path"
        place = "inside its span" if abs(echo.delay_s) < FLAT_SHARE * span_s / 2 else "at its edge"
        return (
            f"the gate cannot separate an echo {place} ({field_to_db(echo.strength):.0f} dB, "
            f"{echo.delay_s * 1e9:.3g} ns from the direct path)"
        )

    def _advice(self, span_s: float, concerned: Any, widen: bool) -> str:
        spans_s, band = self.ladder.spans_s, self.ladder.band
        errors_db = np.where(band.edges(spans_s[:, None]), np.inf, self._ladder_errors_db)[:, concerned]
        ungated_db = self._at_peak([one.error_db(one.trace) for one in self.signals])
        no_echo = widen and (ungated_db[concerned] < NOTICEABLE_DB).mean() >= _CURED
        ungate = f"leave out {option('gate')}, because the sweep shows no echo that matters there"
        for limit_db, outcome in ((NOTICEABLE_DB, ""), (WITHHELD_DB, ", which leaves a smaller error")):
            cures = ((errors_db < limit_db).mean(axis=1) >= _CURED) & ((spans_s > span_s) == widen)
            if outcome:
                cures &= errors_db.max(axis=1) < self.error_db(span_s)[concerned].max() / 2
            if cures.any():
                better_s = spans_s[cures][np.argmin(self._costs_db[cures])]
                gate = option("gate", format_delay(better_s))
                return f"{'widen' if widen else 'narrow'} the gate, as in {gate}{outcome}" + (
                    f", or {ungate}" if no_echo else ""
                )
        if no_echo:
            return ungate
        if not widen:
            return "sweep a wider band, or move the antennas so that the echo comes later or is absorbed"
        return (
            "no span helps, because the antenna still rings when an echo arrives; move the antennas so that "
            "the echo comes later, or absorb it; if a resonance is only a few steps wide, measure more points"
        )

    @cached_property
    def _ladder_errors_db(self) -> FloatArray:
        return self._errors_db(self.ladder)

    @cached_property
    def _costs_db(self) -> FloatArray:
        """The mean error of each rung, over the frequencies at which the antenna works."""
        band, spans_s = self.ladder.band, self.ladder.spans_s
        power = self._at_peak([np.abs(one.own) ** 2 for one in self.signals])
        errors_db = np.minimum(self._ladder_errors_db, 2 * WITHHELD_DB)
        errors_db = np.maximum(errors_db, _EDGE_COST_DB * band.edges(spans_s[:, None]))
        mean_db = np.average(errors_db, axis=1, weights=np.clip(power / power.max(), 1e-9, _IN_BAND))
        share = spans_s / band.period_s
        return np.asarray(mean_db + _WIDE_COST_DB * (share + (share > _WIDE_SHARE)))

    def _errors_db(self, gates: Gates) -> FloatArray:
        return self._at_peak([one.error_db(gates.applied(one.trace)) for one in self.signals])

    def _at_peak(self, of_each_signal: Sequence[Any]) -> FloatArray:
        if len(of_each_signal) == 1:
            return np.asarray(of_each_signal[0], float)
        return np.asarray(np.choose(self.chosen, of_each_signal), float)

    def _flags(self, flagged: Any) -> xr.DataArray:
        return self._over_frequency.copy(deep=False, data=flagged)

    @cached_property
    def _over_frequency(self) -> xr.DataArray:
        frequency_hz = self.ladder.band.frequency_hz
        return xr.DataArray(frequency_hz, {"frequency": frequency_hz})
