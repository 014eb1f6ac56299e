"""What ``check`` can tell from the plan and the range, before any range time is spent."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.scan import Axis
from pipelines.analysis.common.free_space import far_field_distances_m, near_field_error_db, wavelength_m
from pipelines.analysis.common.sampling import coarsest_step_deg, coarsest_step_m
from pipelines.analysis.common.through import CABLES_IN
from pipelines.analysis.gain.doubts import HARMLESS_DB
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import is_planar_scan
from pipelines.model.units import format_frequency

# Even a dipole's beam, which is 78° wide, then has fewer than three samples in it.
_TOO_COARSE_FOR_ANY_DEG = 30.0
_SLACK = 1 + 1e-9


@dataclass
class Advice:
    figures: dict[str, Any] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)


def advice_on(job: Job, known: xr.Dataset) -> Advice:
    """``known`` is the run's data set before anything is measured."""
    advice = Advice(dict.fromkeys(("coarsest_step_deg", "far_field_distance_m", "advice")))
    if job.plan.received and not job.plan.cable:
        if is_planar_scan(known):
            _judge_plane(job, known, advice)
        else:
            _judge_distance(job, known, advice, _judge_steps(job, known, advice))
        advice.caveats += _missing_facts(job, known)
    return advice


def _judge_steps(job: Job, known: xr.Dataset, advice: Advice) -> bool:
    """Returns whether the steps are known to be fine enough."""
    steps_deg = {
        axis.name: _usual_step(axis)
        for axis in job.scan.axes
        if axis.name in ("azimuth", "elevation", "roll") and axis.size > 2
    }
    if not steps_deg:
        return False
    name = max(steps_deg, key=steps_deg.__getitem__)
    step_deg, stated, top_hz = steps_deg[name], job.bench_file.bench.range, float(known["frequency"].max())
    radius_m = stated.sampled_radius_m
    if not radius_m:
        advice.figures["advice"] = (
            "state antenna_size under [range], so that labctl can check the distance and the step"
        )
        if step_deg > _TOO_COARSE_FOR_ANY_DEG * _SLACK:
            message = f"the {name} step of {step_deg:g}° is too coarse to show a beam; take 15° or less"
            advice.caveats.append(Caveat("step-too-coarse", message))
        return False
    coarsest_deg = advice.figures["coarsest_step_deg"] = coarsest_step_deg(radius_m, top_hz, job.plan.by_vna)
    if step_deg > coarsest_deg * _SLACK:
        message = (
            f"the {name} step of {step_deg:g}° can miss lobes and nulls of an antenna of this size at "
            f'{format_frequency(top_hz)}; take {coarsest_deg:.3g}° or less, or step = "auto"'
        )
        advice.caveats.append(Caveat("step-too-coarse", message))
        return False
    if step_deg > coarsest_step_deg(radius_m, top_hz, with_phase=False) * _SLACK:
        advice.figures["advice"] = (
            "the steps are fine enough, but use labctl farfield to interpolate between them"
        )
    return True


def _judge_distance(job: Job, known: xr.Dataset, advice: Advice, steps_suffice: bool) -> None:
    frequency_hz, size_m = known["frequency"].values, job.bench_file.bench.range.antenna_size_m
    needs = far_field_distances_m(frequency_hz, size_m, None)
    needs = {condition: needed_m for condition, needed_m in needs.items() if not np.isnan(needed_m).any()}
    advice.figures["far_field_distance_m"] = far_m = max(needed_m.max() for needed_m in needs.values())
    if "distance" not in known.coords:
        return
    distance_m = known["distance"].values
    errors_db = np.max([near_field_error_db(*need, distance_m) for need in needs.items()], axis=0)
    if not any((needed_m > distance_m).any() for needed_m in needs.values()):
        return
    turned = {axis.name for axis in job.scan.axes} & {"azimuth", "elevation", "roll"}
    labels = known["polarisation"].values.tolist() if "polarisation" in known.dims else []
    is_sphere = len(turned) > 1 and len(labels) > 1
    # Whoever leaves a cut's step to labctl has a transform in mind.
    is_cut = turned == {"azimuth"} and job.plan.azimuth is not None and job.plan.azimuth.is_auto
    if job.plan.by_vna and steps_suffice and (is_sphere or is_cut):
        advice.figures["advice"] = "this is the near field, so transform the run with labctl farfield first"
        return
    worst = int(errors_db.argmax())
    harm = (
        "gain and pattern will be in doubt"
        if errors_db[worst] > HARMLESS_DB
        else f"expect an error of about {max(errors_db[worst], 0.1):.1f} dB in gain"
    )
    cure = ", or scan the whole sphere for labctl farfield" if job.plan.by_vna and turned else ""
    wavelengths = distance_m[worst] / wavelength_m(frequency_hz[worst])
    message = (
        f"the distance of {distance_m[worst]:.4g} m is {wavelengths:.2g} wavelengths at "
        f"{format_frequency(frequency_hz[worst])}, which is not yet the far field: {harm}; move the antennas "
        f"{far_m:.3g} m apart{cure}"
    )
    advice.caveats.append(Caveat("range-too-short", message))


def _judge_plane(job: Job, known: xr.Dataset, advice: Advice) -> None:
    top_hz = float(known["frequency"].max())
    advice.figures["advice"] = "this is a planar scan, so transform the run with labctl farfield first"
    for axis in job.scan.axes:
        if axis.name in ("x", "y") and axis.size > 1 and _usual_step(axis) > coarsest_step_m(top_hz) * _SLACK:
            message = (
                f"the {axis.name} step of {_usual_step(axis) * 1e3:.4g} mm is more than half a wavelength at "
                f"{format_frequency(top_hz)}, so false lobes can appear; take "
                f'{coarsest_step_m(top_hz) * 1e3:.4g} mm or less, or step = "auto"'
            )
            advice.caveats.append(Caveat("step-too-coarse", message))


def _usual_step(axis: Axis) -> float:
    return float(np.median(np.diff(np.sort(axis.values))))


def _missing_facts(job: Job, known: xr.Dataset) -> list[Caveat]:
    bench = job.bench_file.bench
    series = {series.name for series in job.plan.series}
    if bench.range.calibration or bench.range.reference_gain:
        return []
    vna = bench.instruments.vna if job.plan.by_vna else None
    through = known.attrs.get("through") or (vna and vna.through)
    # A calibration that is still to be made asks about the cables itself.
    in_through = CABLES_IN[through] if through else ("tx", "rx") if vna and vna.calibration else ()
    sides = ("rx",) if job.plan.source.active else ("tx", "rx")
    losses = [f"{side}_loss" for side in sides if side not in in_through]
    needed = ["distance", *["tx_gain"] * ("pair" not in series), *losses]
    missing = [key for key in needed if key not in known.coords]
    if not missing:
        return []
    needs_them = "radiated power" if job.plan.source.active else "gain"
    message = (
        f"[range] in {job.bench_file.source} does not state {', '.join(missing)}, which {needs_them} needs; "
        "you can still measure the shape of the pattern"
    )
    return [Caveat("range-incomplete", message)]
