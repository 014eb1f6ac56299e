"""The caveats that only ``match`` has. Those of any S11 are in ``common.sweeps.reflection_caveats``."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipelines.analysis.common.gaps import format_frequency_spans, joined_spans
from pipelines.analysis.match.sweep_figures import SweepFigures
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase
from pipelines.model.figure_groups import BAND_FIGURES, MATCH_FIGURES, RESONANCE_FIGURES
from pipelines.model.option_names import option

WITHIN_NOISE = "within-noise"
# A change of |Γ| with angle beyond this is more than noise.
_STEADY_REFLECTION = 0.05


def data_caveats(data: xr.Dataset, s11: xr.DataArray) -> list[Caveat]:
    """``s11`` is the mean over the angles and repeats of the data."""
    found = []
    if not has_phase(s11):
        found.append(
            Caveat(
                "no-phase", "S11 has no phase, so impedance, resonances and Q are unknown", RESONANCE_FIGURES
            )
        )
    if s11.ndim < data["s11"].ndim:
        change = float(np.nanmax(abs(abs(data["s11"].variable) - abs(s11.variable)).values))
        if change > _STEADY_REFLECTION:
            said = (
                f"|S11| differs by up to {change:.2f} from its mean over the angles; something near the "
                f"antenna or its cable changes the match ({option('select')} picks one angle)"
            )
            of_the_mean = tuple(key for key in MATCH_FIGURES if key not in ("worst_vswr", "holds"))
            found.append(Caveat("match-varies", said, of_the_mean))
    return found


def search_caveats(sweeps: Sequence[SweepFigures], frequencies: int) -> list[Caveat]:
    """What the search for bands and resonances could not settle."""
    found = []
    open_ends_hz = joined_spans(
        (float(row[f"{end}_hz"]),) * 2
        for each in sweeps
        for row in each.bands
        for end in ("start", "stop")
        if row["beyond_sweep"] in (end, "both")
    )
    if open_ends_hz and frequencies > 1:
        where = format_frequency_spans(open_ends_hz)
        said = f"a band reaches the end of the data at {where}, so it may be wider"
        found.append(Caveat("band-may-be-wider", said, BAND_FIGURES, open_ends_hz))
    return [*found, *noise_caveats(sweeps)]


def noise_caveats(sweeps: Sequence[SweepFigures]) -> list[Caveat]:
    found = []
    cure = "lower the IF bandwidth, average, or raise the power"
    if spans_hz := joined_spans(span for each in sweeps for span in each.bands_in_noise_hz):
        said = (
            f"the VSWR is within the noise of its limit from {format_frequency_spans(spans_hz)}, so a "
            f"band may begin or end there; {cure}"
        )
        found.append(Caveat(WITHIN_NOISE, said, BAND_FIGURES, spans_hz))
    if spans_hz := joined_spans(span for each in sweeps for span in each.resonances_in_noise_hz):
        said = (
            f"the reactance is within the noise of zero from {format_frequency_spans(spans_hz)}, so "
            f"there may be further resonances; {cure}"
        )
        found.append(Caveat(WITHIN_NOISE, said, RESONANCE_FIGURES, spans_hz))
    if spans_hz := joined_spans(span for each in sweeps for span in each.rough_q_hz):
        said = (
            f"Q is only rough from {format_frequency_spans(spans_hz)}: no curve could be fitted "
            "there, or |S11| is too near to 1"
        )
        found.append(Caveat("rough-q", said, ("q",), spans_hz))
    return found
