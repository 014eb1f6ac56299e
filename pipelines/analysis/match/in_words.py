"""One sweep of S11 in a few words, for a prompt or a live view."""

from collections.abc import Sequence

import numpy as np

from pipelines.analysis.common.reflection import vswr_of
from pipelines.analysis.common.sweeps.stretches import stretches_in
from pipelines.analysis.match.dip import dip_near
from pipelines.analysis.match.wanted_bands import Band, WorstOverAngles, worst_match
from pipelines.model.dataset import FloatArray
from pipelines.model.units import format_frequency


def vswr_in_words(magnitude: float) -> str:
    return _number(float(vswr_of(magnitude)))


def resonance_in_words(frequency_hz: FloatArray, magnitude: FloatArray, bands: Sequence[Band] = ()) -> str:
    """Here a resonance is the bottom of a dip of the VSWR, which no feed line moves."""
    found: list[tuple[float, str]] = []
    centres_hz: list[float | None] = [band.centre_hz for band in bands]
    for wanted_hz in centres_hz or [None]:
        dip = dip_near(frequency_hz, magnitude, wanted_hz)
        if dip and not any(abs(dip.centre - centre) < dip.width for centre, _ in found):
            at = _rounded(dip.frequency_hz, dip.centre_doubt)
            inside = f"resonance at {at} with VSWR {vswr_in_words(float(dip.at(dip.centre)))}"
            edge = format_frequency(round(float(np.exp(dip.seen[dip.side > 0]))))
            outside = f"the resonance lies {'above' if dip.side > 0 else 'below'} {edge}, outside the sweep"
            found.append((dip.centre, outside if dip.side else inside))
    if found and "resonance at" in found[0][1]:
        return "; ".join(text for _, text in found)
    lowest = int(np.nan_to_num(magnitude, nan=np.inf).argmin())
    said = f"lowest VSWR {vswr_in_words(magnitude[lowest])} at {format_frequency(frequency_hz[lowest])}"
    return "; ".join([said, *(text for _, text in found)])


def band_in_words(frequency_hz: FloatArray, s11: np.ndarray, band: Band) -> str:
    """The same worst VSWR as ``match`` gives."""
    worst = worst_match(stretches_in(frequency_hz, s11), WorstOverAngles(frequency_hz, np.abs(s11), 1), band)
    if worst.holds is None:
        return f"{band}: the sweep has too few points there to give the VSWR."
    verdict = "too close to tell whether it meets" if worst.marginal else "within" if worst.holds else "over"
    return f"{band}: VSWR up to {_number(worst.vswr)}, {verdict} its limit of {band.limit_vswr:.3g}."


def _number(vswr: float) -> str:
    return f"{vswr:.2f}" if vswr < 10 else f"{vswr:.0f}" if vswr < 100 else "over 100"


def _rounded(frequency_hz: float, doubt: float) -> str:
    """With no more digits than are known, and at most five."""
    digits = int(np.clip(np.ceil(-np.log10(max(doubt, 1e-9))) + 1, 3, 5))
    return format_frequency(float(f"{frequency_hz:.{digits}g}"))
