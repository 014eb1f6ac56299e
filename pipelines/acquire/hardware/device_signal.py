"""What an analyser's peaks say about the signal of an active device."""

import math
from collections.abc import Sequence

from instruments import Peak, Tuning
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import db_to_field
from pipelines.model.figure_groups import LEVEL_FIGURES, RADIATION_FIGURES
from pipelines.model.units import format_frequency

_STRONG_DB = 20.0
_STEADY_DB = 0.5
_SAME_LEVEL_DB = 0.2
# The chance that a point misses every burst. The advice aims lower, so that following it is enough.
_BEARABLE_MISSES, _ADVISED_MISSES = 1e-3, 1e-6
_EDGE_OF_SPAN = 0.45
_RETUNE = "put the device's real frequency into the plan, or widen receiver.span"


def strongest(peaks: Sequence[Peak]) -> Peak:
    return max(peaks, key=lambda peak: -math.inf if math.isnan(peak.level_dbm) else peak.level_dbm)


def is_strong(peak: Peak, floor_dbm: float) -> bool:
    """Without a floor, every signal counts."""
    return not peak.level_dbm - floor_dbm < _STRONG_DB


def edge_caveats(tuning: Tuning, peak: Peak) -> list[Caveat]:
    if abs(peak.frequency_hz - tuning.centre_hz) < _EDGE_OF_SPAN * tuning.span_hz:
        return []
    cause = f"the signal lies at the edge of the span, at {format_frequency(peak.frequency_hz)}"
    return [
        _caveat("carrier-off-frequency", tuning, f"{cause}, so it may read low; {_RETUNE}", LEVEL_FIGURES)
    ]


def elsewhere_caveats(tuning: Tuning, found: Peak, floor_dbm: float) -> list[Caveat]:
    """It may be another transmitter, while the device faces away. So it puts no figure in doubt by itself."""
    if not is_strong(found, floor_dbm) or abs(found.frequency_hz - tuning.centre_hz) < tuning.span_hz / 2:
        return []
    cause = f"the first reading is weak, but there is a signal near {format_frequency(found.frequency_hz)}"
    return [_caveat("carrier-off-frequency", tuning, f"{cause}; if that is the device, {_RETUNE}", ())]


def burst_caveats(
    tuning: Tuning, peaks: Sequence[Peak], first: Peak, floor_dbm: float, hold: int
) -> list[Caveat]:
    """``peaks`` are single sweeps in one direction, and ``first`` is the reading that was taken there."""
    full_dbm = strongest([first, *peaks]).level_dbm
    least_dbm = full_dbm - _STEADY_DB - _noise_db(full_dbm, floor_dbm)
    full = sum(peak.level_dbm >= least_dbm for peak in peaks)
    missing = 1 - max(full, 1) / len(peaks)
    if missing**hold <= _BEARABLE_MISSES:
        return []
    advised = math.ceil(math.log(_ADVISED_MISSES) / math.log(missing))
    message = (
        f"only {full} of {len(peaks)} sweeps showed the full level, so some points read low; let the device "
        f"send a steady carrier, or state max_hold = {advised} under [receiver]"
    )
    message += ", in place of averages" * (tuning.averages > 1)
    return [_caveat("signal-unsteady", tuning, message, RADIATION_FIGURES)]


def width_caveats(
    tuning: Tuning, own: tuple[float, Peak], other: tuple[float, Peak], floor_dbm: float
) -> list[Caveat]:
    """Each of the two is a resolution bandwidth, and the peak that was read with it."""
    (narrow_hz, narrow), (wide_hz, wide) = sorted((own, other), key=lambda pair: pair[0])
    rise_db = wide.level_dbm - narrow.level_dbm
    if not rise_db > _SAME_LEVEL_DB + _noise_db(own[1].level_dbm, floor_dbm):
        return []
    message = (
        f"the signal reads {rise_db:.1f} dB higher with a bandwidth of {format_frequency(wide_hz)} than with "
        f"{format_frequency(narrow_hz)}, so a part of its power may be missed; widen receiver.bandwidth, or "
        "let the device send an unmodulated carrier"
    )
    return [_caveat("signal-too-wide", tuning, message, LEVEL_FIGURES)]


def untested(tuning: Tuning) -> Caveat:
    message = (
        "the signal could not be tested for bursts and for its width; name a direction and a polarisation "
        "with a strong signal under [reference]"
    )
    return _caveat("signal-untested", tuning, message, ())


def _noise_db(level_dbm: float, floor_dbm: float) -> float:
    """How far the noise can move two readings apart. The floor is a peak of the noise."""
    return 0.0 if math.isnan(floor_dbm) else 20 * float(db_to_field(floor_dbm - level_dbm))


def _caveat(code: str, tuning: Tuning, message: str, figures: tuple[str, ...]) -> Caveat:
    half_hz = 1e-6 * tuning.centre_hz
    span_hz = (tuning.centre_hz - half_hz, tuning.centre_hz + half_hz)
    return Caveat(code, f"at {format_frequency(tuning.centre_hz)} {message}", figures, (span_hz,))
