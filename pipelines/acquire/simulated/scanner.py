"""The planar scanner of a bench, on the simulated range."""

from collections.abc import Mapping

from instruments.simulated.range.clock import Clock
from instruments.simulated.range.turntable import Turntable
from pipelines.acquire.definition.bench_files import LoadedBench
from pipelines.acquire.definition.instrument_tables import Instrument
from pipelines.acquire.definition.linear_axis import (
    MM_PER_M,
    USUAL_SPEED_M_PER_S,
    LinearAxis,
    share_a_controller,
)
from pipelines.acquire.definition.plan import LINEAR_AXES, Plan
from pipelines.model.errors import InputError


def sees_near_field(bench_file: LoadedBench, plan: Plan | None) -> bool:
    """A scanner always does. A server has no plan, so there its bench decides."""
    table, present = bench_file.bench.simulation, bench_file.bench.instruments.present()
    scans = any(getattr(plan, name) if plan else name in present for name in LINEAR_AXES)
    if scans and table.near_field is False:
        raise InputError(f"{bench_file.source}: simulation.near_field: must be true for a planar scan")
    return scans or table.has_near_field()


def carriage_of(entry: LinearAxis, clock: Clock) -> Turntable:
    """It counts millimetres where a rotator counts degrees."""
    low_m, high_m = entry.limits_m or (0.0, 0.0)
    return Turntable(
        clock,
        speed_deg_per_s=(entry.speed_m_per_s or USUAL_SPEED_M_PER_S) * MM_PER_M,
        sense=-1 if entry.reverse else 1,
        zero_deg=entry.zero_m * MM_PER_M,
        start_deg=min(max(0.0, low_m), high_m) * MM_PER_M,
    )


def is_served_with_x(entries: Mapping[str, Instrument]) -> bool:
    """Whether y is the next axis of the controller that simulates x. Otherwise it gets its own."""
    x, y = entries.get("x"), entries.get("y")
    if not (isinstance(x, LinearAxis) and isinstance(y, LinearAxis) and share_a_controller(x, y)):
        return False
    return x.scale == y.scale and f"{x.device or 'X'}{y.device}".upper() in ("XY", "YZ", "ZX")
