"""Whether a bench can sweep while it turns, and the room that this needs in the run file."""

import math
from dataclasses import replace

from instruments.base.roles import traits_of
from instruments.motion.glider import Glider
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S
from pipelines.acquire.definition.scan import Axis
from pipelines.acquire.hardware.preparation import PreparedStation
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.continuous.pace import Pace, step_of, stretches_of
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import check_size
from pipelines.model.errors import InputError
from pipelines.store.flight_log import FlightRoom
from pipelines.store.layout import Layout

# For what is flown twice: the passes back, and the run-ups after gaps, faults and interruptions.
_SPARE_SHARE = 1.25
_SPARE_ARCS = 12
# The rotator may turn this much slower than was thought, and its readings still all fit.
_SLOWER = 4


def obstacle_to(prepared: PreparedStation) -> str | None:
    """Why this job cannot be measured in continuous motion, if that is so."""
    station = prepared.station
    azimuth = next((axis for axis in prepared.motion.scan.axes if axis.name == "azimuth"), None)
    if azimuth is None or not azimuth.has_rotator or azimuth.by_hand:
        return "needs a rotator with a motor, and this azimuth is turned by hand"
    commands = station.rotator_entry("azimuth").commands
    if not traits_of(station["rotator"]).reads_position:
        return "needs the rotator's position, and its commands have no 'read'"
    if commands and commands.done_reply:
        return "needs the rotator's position while it turns, and a controller with a done_reply gives none"
    if commands and not commands.stop:
        return "must be able to stop the rotator on its way, and its commands have no 'stop'"
    if step_of(glider_of(station).places_deg(azimuth.turned_deg)) is None:
        return "needs at least two different angles"
    return None


def require_possible(prepared: PreparedStation) -> None:
    if obstacle := obstacle_to(prepared):
        raise InputError(
            f'{prepared.station.job.source}: azimuth.motion: "continuous" {obstacle}; leave motion out'
        )


def glider_of(station: Station) -> Glider:
    glider = station.positioner("azimuth")
    assert isinstance(glider, Glider)
    return glider


def azimuth_of(prepared: PreparedStation) -> Axis:
    """It is the innermost axis, so the visits of one cut follow each other."""
    axis = prepared.motion.scan.axes[-1]
    assert axis.name == "azimuth"
    return axis


def pace_of(prepared: PreparedStation) -> Pace:
    station, glider = prepared.station, glider_of(prepared.station)
    step_deg = step_of(glider.places_deg(azimuth_of(prepared).turned_deg))
    assert step_deg is not None
    reading_deg = max(glider.resolution_deg, traits_of(station["rotator"]).coarsest_reading_deg)
    return Pace(step_deg, reading_deg, station.job.plan.receiver.averages)


def stepping_remarks(prepared: PreparedStation) -> list[Caveat]:
    """They hold only if an angle has to be stepped to. A flight also meets those between two steps."""
    azimuth = azimuth_of(prepared)
    remarks = glider_of(prepared.station).remarks([azimuth.turned_deg[index] for index in azimuth.order])
    return [Caveat("angles-approximate", remarks["rounded"])] if "rounded" in remarks else []


def with_flight_log(layout: Layout, prepared: PreparedStation) -> Layout:
    """With room for the raw sweeps and readings, if the plan asks for continuous motion."""
    station = prepared.station
    if not station.job.plan.continuous:
        return layout
    require_possible(prepared)
    azimuth, pace = azimuth_of(prepared), pace_of(prepared)
    speed = station.rotator_entry("azimuth").speed_deg_per_s or USUAL_SPEED_DEG_PER_S
    places_deg = sorted(glider_of(station).places_deg(azimuth.turned_deg))
    stretches = [places_deg[part] for part in stretches_of(places_deg, pace.step_deg)]
    cut_deg = sum(each[-1] - each[0] + 2 * pace.run_up_deg + 4 * pace.closest_deg for each in stretches)
    flown_deg = _SPARE_SHARE * cut_deg * (layout.points // azimuth.size)
    flown_deg += _SPARE_ARCS * pace.arc_deg(speed, pace.closest_deg)
    width = 1 if "frequency" in layout.point_axes else layout.known.sizes["frequency"]
    sweeps = math.ceil(flown_deg / pace.closest_deg) + 100
    # Of equal readings, only the first and the last are kept.
    slowest = min(speed / _SLOWER, pace.wanted_deg / max(prepared.meter.duration_s, 1e-3) / 2)
    readings = math.ceil(flown_deg * min(4 / pace.reading_deg, 1 / (slowest * pace.poll_s))) + 1000
    check_size(sweeps * width * len(layout.variables), "the raw sweeps of continuous motion")
    check_size(4 * readings, "the position readings of continuous motion")
    remarks = stepping_remarks(prepared)
    kept = [caveat for caveat in caveats_of(layout.known) if caveat not in remarks]
    known = layout.known.assign_attrs(caveat_attributes(kept))
    return replace(layout, known=known, flight=FlightRoom(sweeps, width, readings))
