"""All that can be found out about a run without RF and without motion."""

from pathlib import Path

import numpy as np

from instruments.base.clock import POLL_S
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S, name_of_rotator
from pipelines.acquire.definition.job import Job
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.preparation import PreparedStation, layout_of, prepare, read_stated
from pipelines.acquire.hardware.station import Station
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
        layout = layout_of(prepared, stated, variables)
        if shutdown.station.simulation:
            shutdown.station.simulation.inject_faults()
        times_s = _times_s(prepared, "noise_floor" in layout.checks)
    scan = job.scan
    figures = {
        "points_total": scan.size,
        "axes": {axis: layout.known.sizes[axis] for axis in layout.axes},
        "duration_s": sum(times_s.values()),
        **times_s,
        "steps_by_hand": scan.size // scan.step_size if scan.hand_axes else 0,
        "size_bytes": layout.size_bytes,
        "instruments": [{"name": name, **entry} for name, entry in prepared.instruments.items()],
    }
    return Result(
        f"Ready to run: {job.plan.name or job.source}",
        figures,
        caveats=[*caveats_of(layout.known), *_estimate_caveats(prepared)],
        simulated=shutdown.station.simulated,
        columns={"instruments": ("name", "driver", "resource", "identity")},
    )


def _times_s(prepared: PreparedStation, takes_noise_floor: bool) -> dict[str, float]:
    station, meter, scan = prepared.station, prepared.meter, prepared.motion.scan
    reference = [] if station.job.reference is None else [station.job.reference]
    count = scan.size + 2 * len(reference)
    # For each move, a row an axis. The axes turn at once, and are awaited one after the other.
    turning_s, settling_s = np.zeros((2, max(len(scan.motor_axes), 1), count))
    for row, axis in enumerate(scan.motor_axes):
        entry, angles_deg = station.rotator_entry(axis.name), axis.turned_deg
        ends = [point[axis.name] for point in reference]
        indices = np.array([*ends, *(scan.point(visit)[axis.name] for visit in range(scan.size)), *ends])
        moves = np.flatnonzero(np.diff(indices, prepend=-1))
        travel_deg = station.positioner(axis.name).travel_deg([angles_deg[i] for i in indices[moves]])
        # Rest shows only once the reading has held for one of the controller's steps.
        step_deg = station.positioner(axis.name).resolution_deg
        speed_deg_per_s = entry.speed_deg_per_s or USUAL_SPEED_DEG_PER_S
        turning_s[row, moves] = (np.array(travel_deg) + step_deg / 2) / speed_deg_per_s + POLL_S / 2
        settling_s[row, moves] = entry.settle_s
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
            f"the duration assumes {USUAL_SPEED_DEG_PER_S:g} deg/s; state speed in [instruments.{name}]",
        )
        for axis in scan.motor_axes
        if prepared.station.rotator_entry(axis.name).speed_deg_per_s is None
        and instruments[name := name_of_rotator(axis.name)]["resource"] != "simulated"
    ]
    if scan.hand_axes:
        caveats.append(
            Caveat("duration-rough", "the duration leaves out the steps by hand, which need a terminal")
        )
    return caveats
