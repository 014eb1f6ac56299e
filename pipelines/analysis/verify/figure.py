"""A figure that a requirement sets a limit on, with its uncertainty and the doubts about it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.gaps import Spans
from pipelines.analysis.common.sweeps.filler import FILLER
from pipelines.analysis.common.sweeps.reflection_caveats import COARSE_STEPS, FREQUENCY_GAP, TOTAL
from pipelines.analysis.pattern.figure_keys import OVER_THE_AIR_FIGURES
from pipelines.model.caveats import Caveat

UNITS = {
    "gain": "dBi",
    "vswr": "",
    "return_loss": "dB",
    "front_to_back": "dB",
    "beamwidth": "°",
    "beam_offset": "°",
    "side_lobe_suppression": "dB",
    "ripple": "dB",
    "axial_ratio": "dB",
    "mean_deviation": "%",
    "deviation": "%",
    "mask": "dB",
    **dict.fromkeys(("efficiency", "total_efficiency", "radiation_efficiency", "partial_efficiency"), "dB"),
    **dict.fromkeys(("trp", "partial_trp", "eirp", "coverage_eirp"), "dBm"),
    "coverage_gain": "dBi",
    "ecc": "",
}
MATCH_LIMITS = ("vswr", "return_loss")
PORT_IN_DOUBT = "port-in-doubt"

_BEAM_UNSEEN = ("peak-on-rim", "beam-may-be-missed", "coarse-steps", "run-unfinished")
_MATCH_UNSEEN = (FREQUENCY_GAP, COARSE_STEPS, FILLER, PORT_IN_DOUBT)
# Under these caveats the truth can lie on one side only of what the data shows. For each JSON key: the codes.
_ONLY_HIGHER = {
    **dict.fromkeys(OVER_THE_AIR_FIGURES, ("one-polarisation",)),
    "gain_dbi": _BEAM_UNSEEN,
    "peak_eirp_dbm": _BEAM_UNSEEN,
    "front_to_back_db": ("back-in-noise",),
    "vswr": _MATCH_UNSEEN,
}
_ONLY_LOWER = {"side_lobe_db": ("partial-scan",), "return_loss_db": _MATCH_UNSEEN}


class NotTested(Exception):
    """The data cannot give a figure at all; the message says why."""


@dataclass(frozen=True)
class Doubt:
    """Why the true figure may be higher or lower than the data shows.

    It holds at the points flagged in ``where`` that lie within ``spans_hz``; no spans means all frequencies.
    """

    reason: str
    higher: bool = True
    lower: bool = True
    where: xr.DataArray | bool = True
    spans_hz: Spans = ()
    code: str | None = None


@dataclass(frozen=True)
class Figure:
    """Values over frequency and further axes. Uncertainties are expanded (k = 2), and NaN where unknown.

    ``uncertainty`` is that of a complete budget, and ``least_uncertainty`` that of the terms that are known.
    ``data_uncertainty`` is the part that the data itself shows: its noise, its steps, and what a gate took.
    """

    values: xr.DataArray
    doubts: Sequence[Doubt] = ()
    uncertainty: xr.DataArray | float = np.nan
    least_uncertainty: xr.DataArray | float = np.nan
    data_uncertainty: xr.DataArray | float = np.nan
    # What was judged: a kind of gain, a reference impedance or a plane.
    basis: str | None = None
    angle_deg: xr.DataArray | float = np.nan


def doubts_about(key: str, caveats: Iterable[Caveat]) -> list[Doubt]:
    """A doubt for each caveat that names this JSON key."""
    return [_doubt(key, caveat) for caveat in caveats if key in caveat.figures]


def _doubt(key: str, caveat: Caveat) -> Doubt:
    higher, lower = caveat.code not in _ONLY_LOWER.get(key, ()), caveat.code not in _ONLY_HIGHER.get(key, ())
    # Single points of total reflection are a real failure. Only a wrong calibration spoils the whole sweep.
    if caveat.code == TOTAL and caveat.spans_hz:
        higher, lower = key == "vswr", key != "vswr"
    return Doubt(caveat.message, higher, lower, spans_hz=caveat.spans_hz, code=caveat.code)
