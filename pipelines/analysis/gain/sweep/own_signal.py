"""What the antenna itself sends at each frequency, told apart from echoes. A gate is judged against it.

Echoes that are plain copies of the direct signal are divided out first. The rest goes through a ladder of
ever wider gates. What each rung adds is the signal of one slice of time. An antenna's own signal starts at
the direct path and dies away, so whatever rises again after a quiet slice belongs to the room.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from pipelines.analysis.gain.sweep.echoes import Echo, find_echoes, running_mean
from pipelines.analysis.gain.sweep.noise_floor import noise_floor_of
from pipelines.analysis.gain.sweep.time_domain import Band, Gates
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.decibels import DB_PER_NEPER

_RUNG_RATIO = 1.25
# A slice is quiet if it adds less than this share of the signal.
_QUIET = 0.015
# The signal has arrived once the gates hold this share of all that there is at its frequency.
_ARRIVED = 0.3
# A new arrival is this many times as dense in time as the quietest slice before it.
_RISE = 4.0
# A slice stands out of the noise if it is this many times its RMS.
_SIGNIFICANT = 3.0
# A tail that a new arrival hides is taken to last for this many more slices.
_HIDDEN_SLICES = 3.0
# Noise is this many times its median at one point in 65,000.
_STANDS_OUT = 4.0


@dataclass(frozen=True)
class OwnSignal:
    """``trace`` was measured and ``own`` is the antenna's part; both are without slope and delay.

    ``hidden`` is how much more of the antenna's signal may lie under an echo. ``noise`` is the trace's RMS.
    """

    trace: ComplexArray
    own: ComplexArray
    hidden: FloatArray
    noise: FloatArray
    echoes: list[Echo]

    def error_db(self, gated: ComplexArray) -> FloatArray:
        """How far the level of a gated sweep, or of each of several, may be from the antenna's own."""
        lesser = np.maximum(np.minimum(np.abs(gated), np.abs(self.own)), 1e-30)
        return np.asarray(DB_PER_NEPER * np.log1p((np.abs(gated - self.own) + self.hidden) / lesser))


def ladder_of(band: Band) -> Gates:
    """From the narrowest gate that the band allows to the widest. Each span is a number that people type."""
    narrowest_s, widest_s = 2.1 * band.resolution_s, 0.95 * band.period_s
    rungs = max(int(np.log(widest_s / narrowest_s) / np.log(_RUNG_RATIO)), 1) + 2
    spans_s = [float(f"{span_s:.2g}") for span_s in np.geomspace(narrowest_s, widest_s, rungs)]
    return Gates(band, np.unique(spans_s))


def own_signal(trace: ComplexArray, ladder: Gates, *, strongest_is_direct: bool = True) -> OwnSignal:
    band = ladder.band
    echoes, factor = find_echoes(trace, band.step_hz) if strongest_is_direct else ([], np.ones(1))
    cleaned = trace / factor
    # The last rung is no gate at all.
    rungs = np.vstack([ladder.applied(cleaned), cleaned.astype(np.complex64)])
    spans_s = np.append(ladder.spans_s, _RUNG_RATIO * band.period_s)
    added, noise = np.abs(np.diff(rungs, axis=0)), noise_floor_of(cleaned)
    in_slices = _SIGNIFICANT * np.sqrt(np.diff(spans_s) * band.step_hz)
    significant = added > np.outer(in_slices.astype(np.float32), noise.astype(np.float32))
    total = np.sqrt(running_mean(np.abs(cleaned) ** 2, trace.size // 64)).astype(np.float32)
    last, hidden = _end_of_signal(added, significant, np.abs(rungs[:-1]), total, spans_s * band.step_hz)
    own = rungs[last, np.arange(trace.size)]
    return OwnSignal(trace, np.where(_narrow_features(cleaned, own), cleaned, own), hidden, noise, echoes)


def _narrow_features(cleaned: ComplexArray, own: ComplexArray) -> Any:
    """True round a resonance that is only a step or two wide.

    It rings for the whole period, so over time it looks like noise. But noise and echoes are spread over the
    whole band, either evenly or in proportion to the signal, and it stands out at a few frequencies.
    """
    rest, size = np.abs(cleaned - own), np.maximum(np.abs(own), 1e-30)
    usual = np.maximum(np.median(rest), size * max(float(np.median(rest / size)), _QUIET))
    return maximum_filter1d(rest > _STANDS_OUT * usual, 3)


def _end_of_signal(added: Any, significant: Any, held: Any, total: Any, spans: FloatArray) -> tuple[Any, Any]:
    """At each frequency, the rung that holds all of the antenna's signal, and what may be hidden beyond it.

    Row n of ``added`` is what rung n + 1 adds to rung n. ``spans`` are in parts of the period.
    """
    count = total.size
    quietest, at_quietest = np.full(count, np.inf, np.float32), np.zeros(count, int)
    last, ended = np.zeros(count, int), np.zeros(count, bool)
    quiet = np.where(held > _ARRIVED * total, _QUIET * np.minimum(held, total), 0)
    # Wider rungs change nothing once no slice stands out of the noise.
    rungs = np.flatnonzero(significant.any(axis=1)).max(initial=-1) + 1
    for rung, span in enumerate(spans[:rungs].tolist()):
        as_quiet = span * quietest
        ended |= significant[rung] & (added[rung] > _RISE * as_quiet)
        if ended.all():
            break
        # Two signals can cancel in one slice at one frequency, but not in the neighbouring ones as well.
        around = maximum_filter1d(added[rung : rung + 2].max(axis=0), 2 * int(0.5 / span) + 1)
        quieter = ~ended & (around < np.minimum(quiet[rung], as_quiet))
        np.divide(around, span, out=quietest, where=quieter)
        at_quietest[quieter] = rung
        # Two more rungs take in what fades into the noise.
        last[significant[rung] & ~ended] = rung + 3
    cut_short = ended & (at_quietest < last)
    hidden = np.where(cut_short, _HIDDEN_SLICES * quietest * spans[at_quietest], 0)
    return np.minimum(np.where(cut_short, at_quietest + 1, last), len(added)), hidden
