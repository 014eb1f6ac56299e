"""When the gain of a sum of element patterns is not the gain of the array."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.common.further_axes import where_flagged
from pipelines.arrays.elements.doubted_figures import GAIN_FIGURES, WEAK_FIELD_FIGURES
from pipelines.arrays.summing.array import Antenna
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import power_to_db

# Nearer than this, elements change each other's patterns; docs/arrays.md has the evidence.
COUPLING_WAVELENGTHS = 1.0
# Nearer than this, the estimate of the coupling does not hold.
NEAR_FIELD_WAVELENGTHS = 0.5
# With the error of the estimate itself, this keeps the gain within 0.2 dB.
GAIN_CHANGE_DB = 0.12
# More than the steps of a table explain.
POWER_BALANCE_DB = 0.3
# Of the element's peak power.
POLE_SPREAD = 0.25

_GAIN_AND_DIRECTIVITY = (*GAIN_FIGURES, "directivity_dbi")
_CHANGED_BY_COUPLING = (*_GAIN_AND_DIRECTIVITY, "beamwidth_deg", *WEAK_FIELD_FIGURES)


@dataclass(frozen=True)
class GainEvidence:
    """What one frequency says about the gain. NaN where it was not worked out."""

    # How far coupling can move the gain.
    gain_change_db: float = np.nan
    # The power that the elements exchange, where the gain leaves it out.
    power_left_out_db: float = np.nan
    small_elements: bool = False
    # How much an element's power at the zenith or the nadir depends on the azimuth, as a share of its peak.
    pole_spread: float = np.nan


def gain_caveats(antenna: Antenna, evidence: Sequence[GainEvidence]) -> list[Caveat]:
    def column(name: str) -> xr.DataArray:
        return xr.DataArray([getattr(each, name) for each in evidence], {"frequency": antenna.frequency_hz})

    found = []
    several = antenna.kinds.size > 1 and not antenna.embedded
    if several and any(pattern.couples for pattern in antenna.patterns):
        found += _coupling(antenna, column("gain_change_db"), column("small_elements"))
    if antenna.kinds.size > 1 and antenna.embedded:
        found += _maybe_measured_alone(antenna)
    if several and antenna.absolute and not antenna.knows_vertical:
        said = (
            "only a horizontal cut of the element is known, so the gain assumes that the "
            f"{antenna.kinds.size} elements exchange no power and can add up to "
            f"{power_to_db(antenna.kinds.size):.1f} dB, however close together they are. Close elements add "
            "less; a sphere or a vertical_pattern lets labctl check it"
        )
        found.append(Caveat("array-gain-from-one-cut", said, GAIN_FIGURES))
    left_out_db = abs(column("power_left_out_db"))
    said = (
        "the gain assumes that the elements exchange no power, but their patterns overlap enough to change "
        f"it by {left_out_db.fillna(0).max():.1f} dB; give the element's whole sphere, so that labctl can "
        "include this effect"
    )
    found += where_flagged(
        left_out_db > POWER_BALANCE_DB, Caveat("array-power-exchanged", said, GAIN_FIGURES)
    )
    said = (
        "the element's sphere is a product of two cuts, which is wrong near the zenith and the nadir for an "
        'element that is strong there; give its whole sphere, or for a dipole model = "dipole"'
    )
    figures = _GAIN_AND_DIRECTIVITY if several or not antenna.absolute else ("directivity_dbi",)
    return found + where_flagged(
        column("pole_spread") > POLE_SPREAD, Caveat("element-sphere-from-cuts", said, figures)
    )


def _maybe_measured_alone(antenna: Antenna) -> list[Caveat]:
    """Embedded patterns with one origin of phase all stand in one place. Others may lack the coupling."""
    distance_m, first, second = antenna.closest_pair
    apart = xr.DataArray(distance_m / wavelength_m(antenna.frequency_hz), {"frequency": antenna.frequency_hz})
    said = (
        f"each element has its own pattern file, so labctl assumes that each was measured inside the array; "
        f"if they were measured alone, the coupling is missing, and elements {first} and {second} are only "
        f"{float(apart[0]):.2f} λ apart"
    )
    close = (apart > 0) & (apart < COUPLING_WAVELENGTHS * (1 - 1e-3))
    return where_flagged(close, Caveat("array-embedded-assumed", said, _CHANGED_BY_COUPLING))


def _coupling(antenna: Antenna, change_db: xr.DataArray, small: xr.DataArray) -> list[Caveat]:
    distance_m, first, second = antenna.closest_pair
    apart = change_db.copy(data=distance_m / wavelength_m(antenna.frequency_hz))
    close = apart < COUPLING_WAVELENGTHS * (1 - 1e-3)
    said = (
        f"elements {first} and {second} are only {float(apart[0]):.2f} λ apart, close enough for coupling "
        "to change their patterns; this prediction ignores coupling, unless each element has its own "
        "embedded pattern"
    )
    beyond_estimate = close & ~(small & (apart >= NEAR_FIELD_WAVELENGTHS * (1 - 1e-3)))
    code = "array-close-elements"
    found = where_flagged(beyond_estimate, Caveat(code, said, _CHANGED_BY_COUPLING))
    found += where_flagged(close & ~beyond_estimate, Caveat(code, said, WEAK_FIELD_FIGURES))
    moved = (change_db > GAIN_CHANGE_DB) & ~beyond_estimate
    worst_db = float(change_db.where(moved, 0).max())
    amount = f"about {worst_db:.1f} dB" if worst_db < 3 else "several dB"
    said = (
        f"coupling between the elements can move the gain by {amount}, which this prediction does not "
        "include; embedded patterns or a NEC model of the whole array give the true gain"
    )
    return found + where_flagged(moved, Caveat("array-coupling-moves-gain", said, _GAIN_AND_DIRECTIVITY))
