"""The match of a run that is still going: the latest sweep among the earlier ones."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import key_of, label_of_place
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.common.reflection import vswr_of
from pipelines.analysis.match.charts import limit_line
from pipelines.analysis.match.dip import dip_near
from pipelines.analysis.match.in_words import band_in_words, resonance_in_words
from pipelines.analysis.match.targets import parse_band, parse_limit, planned_targets
from pipelines.model.charts import Curve, Lines, Mark


def latest_match(
    sweeps: Sequence[xr.Dataset], series: Sequence[str], usual_vswr: float
) -> tuple[Lines, list[str]]:
    """A chart of all, and the first, which is the latest, in words. They differ along the ``series``."""
    sweep, planned = sweeps[0], planned_targets(sweeps[0].attrs)
    limit_vswr = parse_limit(planned.get("limit", usual_vswr), "trimming.limit")
    texts = np.atleast_1d(planned.get("band", [])).tolist()
    bands = [parse_band(str(text), limit_vswr, "trimming.bands") for text in texts]
    frequency_hz, s11 = sweep["frequency"].values, sweep["s11"].values.ravel()
    curves = [_curve(each, series) for each in sweeps]
    limit_hz, limits = limit_line(frequency_hz, limit_vswr, bands)
    marks = [Mark("", band.start_hz, band.stop_hz) for band in bands]
    dip = dip_near(frequency_hz, np.abs(s11), bands[0].centre_hz if bands else None)
    if dip and not dip.side:
        marks.append(Mark("resonance", dip.frequency_hz))
    lowest = np.nan_to_num(vswr_of(s11), nan=np.inf).min()
    top = float(min(3 * max(limits.max(), lowest), 1000))
    curves.append(Curve("limit", limit_hz, limits, "limit"))
    said = resonance_in_words(frequency_hz, np.abs(s11), bands)
    words = [f"{said[0].upper()}{said[1:]}.", *(band_in_words(frequency_hz, s11, band) for band in bands)]
    return Lines("VSWR", "Frequency", "Hz", "VSWR", "", curves, marks, (1, top)), words


def _curve(sweep: xr.Dataset, series: Sequence[str]) -> Curve:
    label = label_of_place({key_of(sweep[axis]): sweep[axis].item() for axis in series}, "VSWR")
    frequency_hz, s11 = broken_at_gaps(sweep["frequency"].values, sweep["s11"].values.ravel())
    return Curve(label, frequency_hz, vswr_of(s11))
