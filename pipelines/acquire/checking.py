"""All that can be found out about a run without RF and without motion."""

from pathlib import Path

import numpy as np

from pipelines.acquire.advice import advice_on
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.definition.job import Job
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.pace import pace_of
from pipelines.acquire.hardware.preparation import PreparedStation, layout_of, prepare, read_stated
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.continuous.estimate import estimate_continuous
from pipelines.acquire.running.continuous.preparing import with_flight_log
from pipelines.acquire.running.session import check_outputs, shutting_down_safely
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.result import Result


def check_job(job: Job, trace: Path | None) -> Result:
    check_outputs(job, None, trace)
    stated, dialogue = read_stated(job, may_lack=True), Dialogue()
    with shutting_down_safely(Station(job, dialogue, trace, instant=True)) as shutdown:
        prepared = prepare(shutdown.station, dialogue)
        variables = {
            name.lower(): np.dtype(complex if job.plan.by_vna else float) for name in job.plan.measure
        }
        layout = with_flight_log(layout_of(prepared, stated, variables), prepared)
        if shutdown.station.simulation:
            shutdown.station.simulation.inject_faults()
        times_s = _times_s(prepared, "noise_floor" in layout.checks)
        estimate, caveats = estimate_continuous(prepared), _estimate_caveats(prepared)
    stepped_s, continuous_s = sum(times_s.values()), estimate and estimate.duration_s
    is_continuous = job.plan.continuous and continuous_s is not None
    scan, advice = job.scan, advice_on(job, layout.known)
    if estimate and job.plan.continuous:
        advice.caveats += estimate.caveats()
    figures = {
        "points_total": scan.size,
        "axes": {axis: layout.known.sizes[axis] for axis in layout.axes},
        "duration_s": continuous_s if is_continuous else stepped_s,
        # In continuous motion these overlap.
        **(dict.fromkeys(times_s) if is_continuous else times_s),
        "stepped_duration_s": stepped_s,
        "continuous_duration_s": continuous_s,
        "steps_by_hand": scan.size // scan.step_size if scan.hand_axes else 0,
        "size_bytes": layout.size_bytes,
        **advice.figures,
        "instruments": [{"name": name, **entry} for name, entry in prepared.instruments.items()],
    }
    same_as_duration = "continuous_duration_s" if is_continuous else "stepped_duration_s"
    verdict = "Can run, but read the warnings" if advice.caveats else "Ready to run"
    return Result(
        f"{verdict}: {job.plan.name or job.source}",
        figures,
        caveats=[*caveats_of(layout.known), *advice.caveats, *caveats],
        simulated=shutdown.station.simulated,
        columns={"instruments": ("name", "driver", "resource", "identity"), same_as_duration: ()},
    )


def _times_s(prepared: PreparedStation, takes_noise_floor: bool) -> dict[str, float]:
    station, meter, scan = prepared.station, prepared.meter, prepared.motion.scan
    reference = [] if station.job.reference is None else [station.job.reference]
    count = scan.size + 2 * len(reference)
    # For each move, a row an axis. The axes turn at once, and are awaited one after the other.
    turning_s, settling_s = np.zeros((2, max(len(scan.motor_axes), 1), count))
    for row, axis in enumerate(scan.motor_axes):
        ends = [point[axis.name] for point in reference]
        indices = np.array([*ends, *(scan.point(visit)[axis.name] for visit in range(scan.size)), *ends])
        moves = np.flatnonzero(np.diff(indices, prepend=-1))
        pace = pace_of(station, axis.name, [axis.targets[i] for i in indices[moves]])
        turning_s[row, moves], settling_s[row, moves] = pace.moving_s, pace.settle_s
    readings = scan.size / (len(meter.segments) if any(a.name == "frequency" for a in scan.axes) else 1)
    readings += 2 * len(reference) + takes_noise_floor * meter.noise_readings
    return {
        "moving_s": float(turning_s.max(axis=0).sum()),
        "settling_s": float(settling_s.sum()),
        "sweeping_s": readings * meter.duration_s,
    }


def _estimate_caveats(prepared: PreparedStation) -> list[Caveat]:
    scan, instruments = prepared.motion.scan, prepared.instruments
    caveats = [
        Caveat(
            "duration-rough",
            f"the duration assumes {assumed}; state speed in [instruments.{name}]",
        )
        for axis in scan.motor_axes
        if (assumed := pace_of(prepared.station, axis.name).assumed_speed)
        and instruments[name := name_of_rotator(axis.name)]["resource"] != "simulated"
    ]
    if any(series.follows_advice for series in prepared.station.job.plan.series):
        message = (
            "these figures are for the largest possible number of cuts; trimming usually needs about five "
            "cuts"
        )
        caveats.append(Caveat("duration-rough", message))
    elif scan.hand_axes:
        caveats.append(
            Caveat(
                "duration-rough",
                "the duration leaves out the steps by hand; run this plan in a terminal, so that labctl can "
                "ask for them",
            )
        )
    return caveats
