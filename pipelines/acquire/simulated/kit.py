"""The standards that the simulated person has at hand: those that the bench describes."""

from dataclasses import astuple

from instruments.simulated.range.standards import Standard
from pipelines.acquire.definition.kit import Kit


def standards_of(kit: Kit) -> dict[str, Standard]:
    return {
        "open": Standard(*astuple(kit.offset_of("open")), capacitance_farad=kit.open_capacitance_farad),
        "short": Standard(*astuple(kit.offset_of("short")), inductance_henry=kit.short_inductance_henry),
        "load": Standard(*astuple(kit.offset_of("load")), resistance_ohm=kit.load_ohm),
        "through": Standard(*astuple(kit.offset_of("through"))),
        "check_load": Standard(resistance_ohm=kit.check_load_ohm or kit.load_ohm),
    }
