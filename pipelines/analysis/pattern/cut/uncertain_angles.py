"""What it does to a cut's figures that the angles of a run in continuous motion are not exactly known."""

from dataclasses import replace

import numpy as np

from pipelines.analysis.pattern.cut.beam_and_lobes import CutFigures

_IN_DEGREES = (
    "peak_angle_uncertainty_deg",
    "beam_centre_uncertainty_deg",
    "beamwidth_uncertainty_deg",
    "side_lobe_angle_uncertainty_deg",
)


def with_uncertain_angles(found: CutFigures, angle_uncertainty_deg: float) -> CutFigures:
    if not angle_uncertainty_deg:
        return found
    return replace(
        found, **{key: np.hypot(getattr(found, key), angle_uncertainty_deg) for key in _IN_DEGREES}
    )
