"""An axis of a planar scanner: where it stands, and a move that can be cut short."""

from instruments import LinearPositioner
from pipelines.acquire.direct.setting_up import leave_safe, naming_no_plan
from pipelines.acquire.direct.turning import Halted, Onlooker, drive_caveats, stopped_caveat
from pipelines.acquire.hardware.station import Station
from pipelines.model.caveats import Caveat
from pipelines.model.result import Result


def slide(station: Station, axis: str, to_m: float | None, by_m: float | None, onlooker: Onlooker) -> Result:
    mover = station.mover(axis)
    assert isinstance(mover, LinearPositioner)
    to_m = to_m if by_m is None else mover.place_m() + by_m
    with naming_no_plan():
        remarks = mover.remarks([] if to_m is None else [to_m])
    stopped: list[Caveat] = []

    def reading(**more: object) -> Result:
        figures = {"axis": axis, "place_m": round(mover.place_m(), 9) + 0.0, **more}
        caveats = [*drive_caveats(station, axis, remarks, ("place_m",)), *stopped]
        return Result(f"The {axis} axis", figures, caveats=caveats, simulated=station.simulated)

    def look() -> None:
        if onlooker.stop.is_set():
            raise Halted
        if onlooker.on_reading:
            onlooker.on_reading(reading(target_m=to_m, moving=True, remark=""))

    if to_m is not None:
        try:
            look()
            mover.start(to_m)
            mover.wait(look)
        except Halted:
            stopped.append(stopped_caveat(f"{axis} axis", ("place_m",)))
        leave_safe(station)
    return reading(**{key: station.describe()[axis][key] for key in ("driver", "resource")})
