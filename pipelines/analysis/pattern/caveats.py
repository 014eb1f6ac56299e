"""What limits the figures of a cut, and which figures each limit puts in doubt."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray, format_spans, measured_groups
from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.common.gaps import joined_angles
from pipelines.analysis.pattern.coverage import (
    ABOVE_NOISE_DB,
    Arcs,
    Doubts,
    complete_arcs,
    doubts_of_cut,
    open_gaps,
)
from pipelines.analysis.pattern.cut.front_lobes import shows_front_lobes
from pipelines.analysis.pattern.cut.planes import Cuts
from pipelines.analysis.pattern.estimation.lobes_and_nulls import IN_FLOOR_DB
from pipelines.analysis.pattern.figure_keys import CUT_FIGURES, LOBE_FIGURES, NULL_FIGURES, WIDTH_FIGURES
from pipelines.analysis.pattern.polarisation.levels import levels_of, pattern_variable
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of


def cut_caveats(cuts: Cuts, data: xr.Dataset) -> list[Caveat]:
    """Each caveat names the keys of ``cuts[]`` that it puts in doubt, for this plane."""
    found, name = cuts.figures, name_of_cut(cuts, data)
    measured = ~np.isnan(cuts.values_db)
    caveats: list[Caveat] = []

    def add(rows: BoolArray, caveat: Caveat) -> None:
        caveats.extend(where_flagged(cuts.over_places(rows), caveat))

    add(np.asarray(~measured.any(axis=1)), Caveat("cut-not-measured", f"{name} is not measured"))
    partial = np.zeros(len(measured), dtype=bool)
    for rows, columns in measured_groups(cuts.values_db):
        partial[rows] = open_gaps(cuts.angle_deg[columns], _arcs_of(cuts, data)).size > 0
    if partial.any():
        spans = format_spans(cuts.angle_deg[measured[partial.argmax()]])
        said = f"{name} covers only {spans}; its peak, side lobe and nulls describe only that part"
        in_front = shows_front_lobes(cuts, data)
        add(partial & ~in_front, Caveat("partial-scan", said, (*LOBE_FIGURES, *NULL_FIGURES)))
        said = f"{name} covers only {spans}; its side lobe is the highest in front of the antenna"
        add(partial & in_front, Caveat("partial-scan", said, NULL_FIGURES))
    if joined_angles(cuts.angle_deg).all():
        said = f"{name} lacks single points, which are interpolated"
        add(found.whole_turn & ~measured.all(axis=1), Caveat("points-interpolated", said))
    said = f"one reading in the beam of {name} is far below its neighbours; measure it again, or delete it"
    of_shape = (*WIDTH_FIGURES, *LOBE_FIGURES, *NULL_FIGURES, "ripple_db", "margin_db")
    add(found.has_dropout, Caveat("dropout-in-beam", said, of_shape))
    doubts = cut_doubts(cuts, data)
    caveats += doubts.caveats(cuts.places, name, CUT_FIGURES)
    said = (
        f"{name} only just falls below half power, or does so at only one sample, so its beamwidth is not "
        "certain"
    )
    add(found.width_unsure & ~doubts.any, Caveat("beam-edge-unclear", said, WIDTH_FIGURES))
    said = (
        f"{name} has two lobes of different shapes and almost the same level, so either may be the beam; "
        "measure with less noise or in finer steps"
    )
    named: tuple[str, ...] = (*WIDTH_FIGURES, "front_to_back_db", "front_to_side_db")
    add(found.other_beam_possible & ~found.width_unsure & ~doubts.any, Caveat("beam-ambiguous", said, named))
    said = f"the back of {name} is in or near the noise, so front-to-back may be higher"
    named = ("front_to_back_db", *NULL_FIGURES)
    add(near_noise(cuts, data, found.front_to_back_db), Caveat("back-in-noise", said, named))
    said = f"the side lobes of {name} are in or near the noise, so their levels are not certain"
    in_noise = found.lobe_in_noise | near_noise(cuts, data, found.side_lobe_db)
    add(in_noise, Caveat("lobes-in-noise", said, LOBE_FIGURES))
    return caveats


def name_of_cut(cuts: Cuts, data: xr.Dataset) -> str:
    return f"the {cuts.plane} cut of {name_of(data)}"


def cut_doubts(cuts: Cuts, data: xr.Dataset) -> Doubts:
    """Why the true peak of each row may be higher, or lie elsewhere in its plane."""
    ground = bool(data.attrs.get("ground")) and cuts.plane == "vertical"
    return doubts_of_cut(
        cuts.angle_deg, cuts.values_db, cuts.figures, _arcs_of(cuts, data), ground=ground
    ).given(data)


def _arcs_of(cuts: Cuts, data: xr.Dataset) -> Arcs:
    return () if cuts.plane == "horizontal" else complete_arcs(data)


def near_noise(cuts: Cuts, data: xr.Dataset, below_peak_db: FloatArray) -> BoolArray:
    """Whether a level so far below the peak is near the floor that the cut shows or the run records."""
    found = cuts.figures
    near = found.peak - below_peak_db < found.floor_db + IN_FLOOR_DB
    received = next((name for name in ("level", "s21") if name in data), None)
    if "noise_floor" not in data.coords or received is None or pattern_variable(data[[received]]) is None:
        return near
    db = levels_of(data, received).db
    headroom_db = (
        db.max([axis for axis in db.dims if axis not in cuts.places.dims]) - data["noise_floor"].variable
    )
    headroom_db = headroom_db.broadcast_like(cuts.places).transpose(*cuts.places.dims)
    return np.asarray(near | (headroom_db.values.ravel() - below_peak_db < ABOVE_NOISE_DB))
