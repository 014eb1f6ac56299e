"""How large the error of a spherical transform is, and which caveats that calls for."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.near_field.doubts import EVERY_FIGURE, OF_THE_SPHERE, graded, recorded_drift
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.samples import Samples
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_power, field_to_db, power_to_db
from pipelines.model.option_names import option

# A value for each pattern, under the names that ``solution.py`` gives. NaN for a pattern that has no fit.
Facts = dict[str, np.ndarray]

# A filter that removes more, or that cuts where the spectrum is still this strong, cuts into the antenna.
_MOST_REMOVED, _MOST_AT_CUT = db_to_power(-10), db_to_power(-27)
_MOST_PAST_THE_PROBE = db_to_power(-20)
# Scattered directions leave most points of their grid empty, and lack nothing.
_STILL_A_GRID = 0.3
_MUCH_ENLARGED = db_to_power(10)


def _errors(scan: Scan, facts: Facts, places: xr.DataArray) -> dict[str, FloatArray]:
    """The mean square of each kind of error in the worst directions, as a share of the peak's power."""
    peak = facts["peak_power"]
    return {
        "noise": (facts["noise_error"] + facts["repeat_error"]) / peak,
        "aliased": facts["aliased_share"],
        "imbalance": facts["imbalance"] ** 2,
        "drift": np.maximum(facts["drift"], recorded_drift(scan, places).ravel()) ** 2,
        "edge": np.where(np.isnan(facts["left_open_error"]), facts["edge_error"], facts["left_open_error"])
        / peak,
        "filter": facts.get("echo_share", 0 * peak),
    }


def error_of(scan: Scan, facts: Facts, places: xr.DataArray) -> FloatArray:
    """The mean square of all errors of the far field together."""
    return np.asarray(sum(_errors(scan, facts, places).values()) * facts["peak_power"])


def caveats_of_facts(scan: Scan, samples: Samples, facts: Facts) -> list[Caveat]:
    places, name, errors = samples.places, scan.name, _errors(scan, facts, samples.places)
    caveats: list[Caveat] = []

    def add(rows: BoolArray, caveat: Caveat) -> None:
        caveats.extend(where_flagged(places.copy(data=rows.reshape(places.shape)), caveat))

    def grade(share: FloatArray, caveat: Caveat) -> None:
        caveats.extend(graded(places.copy(data=share.reshape(places.shape)), caveat))

    said = f"{name} has too few samples, or none that are valid, to give a far field"
    add(np.isnan(facts["peak_power"]), Caveat("scan-not-transformed", said, EVERY_FIGURE))
    has_holes = (facts["missing_share"] > 0) & (facts["missing_share"] < _STILL_A_GRID)
    said = f"{name} lacks some points of its grid, which the fit fills in"
    add(has_holes & np.isnan(facts["margin_deg"]), Caveat("points-interpolated", said))
    if samples.missing_polarisation:
        said = (
            f"{name} lacks the polarisation {samples.missing_polarisation}, which is taken as zero; that is "
            "right only if the antenna has none of it anywhere on the sphere, so measure it too"
        )
        caveats.append(Caveat("polarisation-missing", said, EVERY_FIGURE))
    unequal, drifts = errors["imbalance"] > errors["noise"] / 10, facts["drift"] ** 2 > errors["noise"] / 10
    # A fault that was found explains the rest of the spectrum too.
    unexplained = np.where(unequal | drifts, 0, errors["noise"])
    coarse = facts["runs_out"] == 1
    said = (
        f"the steps of {name} are too coarse for the antenna: its mode spectrum has not died away at the "
        f"degree {np.nanmax(facts['highest_degree']):.0f}, the highest that these steps can resolve; measure "
        "in finer steps, or bring the antenna nearer to the centre of rotation"
    )
    grade(errors["aliased"] + unexplained * coarse, Caveat("too-few-samples", said))
    grade(unexplained * ~coarse, Caveat("poor-fit", _of_poor_fit(scan, facts)))
    if not samples.missing_polarisation:
        grade(
            errors["imbalance"] + errors["noise"] * unequal,
            Caveat("polarisations-unequal", _of_imbalance(name, facts)),
        )
    said = (
        f"the level or the phase drifted while {name} was measured; let the instruments warm up, keep the "
        "cables still, and measure again"
    )
    grade(facts["drift"] ** 2 + errors["noise"] * drifts, Caveat("scan-drift", said))
    said = (
        f"{name} contains waves from sources very near the probe, so the probe may have passed through the "
        f"sphere that encloses the antenna; check {option('distance')}, or measure further away"
    )
    near = (facts["past_probe_share"] > _MOST_PAST_THE_PROBE) & ~unequal & ~drifts
    add(near, Caveat("probe-too-near", said, EVERY_FIGURE))
    if (partial := np.isfinite(facts["margin_deg"])).any():
        said = (
            f"{name} covers only a part of the sphere; its far field is valid except within "
            f"{np.nanmax(facts['margin_deg']):.0f}° of the edge of the scan. That leaves "
            f"{100 * facts['valid_share'][partial].min():.0f} % of all directions, and the rest is marked as "
            "not measured"
        )
        add(partial, Caveat("scan-truncated", said, OF_THE_SPHERE))
        said = f"the field is still strong at the edge of {name}; scan a wider region"
        grade(errors["edge"], Caveat("scan-truncated", said))
    if "removed_share" in facts:
        cuts = (facts["removed_share"] > _MOST_REMOVED) | (facts["at_cut_share"] > _MOST_AT_CUT)
        add(cuts, Caveat("filter-cuts-antenna", _of_filter(scan, facts), EVERY_FIGURE))
        said = (
            f"the spectrum of {name} is still strong where the mode filter cuts it; check {option('offset')} "
            f"and {option('antenna_radius')}; if both are right, echoes remain and need a larger offset"
        )
        said = said if scan.offset_m else _of_filter(scan, facts)
        grade(
            errors["filter"] * ~cuts,
            Caveat("echoes-remain" if scan.offset_m else "filter-cuts-antenna", said),
        )
    return caveats


def _of_poor_fit(scan: Scan, facts: Facts) -> str:
    if np.nanmax(facts["enlargement"]) > _MUCH_ENLARGED:
        cause = "the probe is nearly blind to parts of the antenna; use a probe with a wider beam"
    elif np.nanmax(facts["condition_number"]) > 3 and np.isnan(facts["margin_deg"]).all():
        cause = "the samples are too uneven, which enlarges their noise; measure the missing points"
    else:
        cause = "look for noise, a stray reading, wrong angles or a moving cable"
    left_db = power_to_db(np.nanmax(facts["residual_share"]))
    return f"spherical waves fit {scan.name} only to {left_db:.0f} dB; {cause}"


def _of_imbalance(name: str, facts: Facts) -> str:
    factor = facts["phi_factor"][np.nanargmax(facts["imbalance"])]
    if factor.real < 0:
        return (
            f"one polarisation of {name} seems to have the wrong sign; say which way the probe pointed, as "
            f"in {option('probe_axes', 'up-left')}"
        )
    return (
        f"the two polarisations of {name} differ by about {abs(field_to_db(factor)):.1f} dB and "
        f"{abs(np.angle(factor, deg=True)):.0f}°; check the probe's cable, its two channels, and the drift "
        "between the two scans"
    )


def _of_filter(scan: Scan, facts: Facts) -> str:
    also = f", and the signs of {option('offset')}" if scan.offset_m else ""
    return (
        f"the mode filter removes {100 * np.nanmax(facts['removed_share']):.2g} % of the power of "
        f"{scan.name}, and some of that seems to be the antenna's own; check {option('antenna_radius')}{also}"
    )
