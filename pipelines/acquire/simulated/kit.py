"""What a bench says of calibration, made true on the simulated range."""

from dataclasses import asdict, replace

from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.standards import Standard
from pipelines.acquire.definition.bench import Bench
from pipelines.acquire.definition.kit import Kit
from pipelines.analysis.common.through import CABLES_IN


def fit_out(model: RangeModel, bench: Bench) -> None:
    true = bench.simulation.kit
    check_load_ohm = true.check_load_ohm or bench.kit.check_load_ohm or true.load_ohm
    model.kit = standards_of(true) | {"check_load": Standard(resistance_ohm=check_load_ohm)}
    if (vna := bench.instruments.vna) and vna.through:
        model.cables_calibrated_out = CABLES_IN[vna.through]


def standards_of(kit: Kit) -> dict[str, Standard]:
    lines = {name: Standard(**asdict(kit.offset_of(name))) for name in ("open", "short", "load", "through")}
    return lines | {
        "open": replace(lines["open"], capacitance_farad=kit.open_capacitance_farad),
        "short": replace(lines["short"], inductance_henry=kit.short_inductance_henry),
        "load": replace(lines["load"], resistance_ohm=kit.load_ohm),
    }
