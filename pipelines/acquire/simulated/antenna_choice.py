"""The antennas that ``[simulation]`` names, in the size that suits the bench or the plan."""

from dataclasses import replace

from instruments.simulated.range.antennas import Antenna
from instruments.simulated.range.built_in import BUILT_IN
from instruments.simulated.range.currents import HasCurrents
from instruments.simulated.range.dipole_array import DipoleArray
from instruments.simulated.range.scaling import Scaled
from pipelines.acquire.definition.bench_files import LoadedBench
from pipelines.formats.load import load
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import format_frequency


def named_antenna(bench_file: LoadedBench, name: str, key: str, planned_hz: FloatArray | None) -> Antenna:
    if name in BUILT_IN:
        antenna = BUILT_IN[name]
        return _sized(bench_file, antenna, planned_hz) if isinstance(antenna, Scaled) else antenna
    if not bench_file.is_file(name) and "." not in name:
        raise InputError(
            f"{bench_file.source}: {key}: '{name}' is neither a file nor a built-in antenna; "
            f"{suggest(name, BUILT_IN)}"
        )
    from pipelines.acquire.simulated.antenna_from_file import tabulated_antenna

    path = bench_file.file(name, key)
    try:
        return tabulated_antenna(load(path))
    except InputError as error:
        raise InputError(f"{bench_file.source}: {key}: {error}") from None


def _sized(bench_file: LoadedBench, scaled: Scaled, planned_hz: FloatArray | None) -> Scaled:
    table = bench_file.bench.simulation
    if isinstance(scaled.antenna, DipoleArray) and table.array:
        scaled = replace(scaled, antenna=DipoleArray(**table.array.model_dump()))
    if table.design_hz is not None:
        return replace(scaled, design_hz=table.design_hz)
    return scaled if planned_hz is None else scaled.suited_to(planned_hz)


def require_band(bench_file: LoadedBench, antenna: Antenna, frequency_hz: FloatArray) -> None:
    if isinstance(antenna, Scaled) and not antenna.covers(frequency_hz):
        low, high = map(format_frequency, antenna.band_hz)
        raise InputError(
            f"{bench_file.source}: simulation.design_frequency: the simulated antenna is then known only "
            f"from {low} to {high}; remove that key, and the antenna follows the plan"
        )


def require_currents(bench_file: LoadedBench, antenna: Antenna, name: str) -> None:
    if not isinstance(antenna, HasCurrents):
        known = ", ".join(name for name, built_in in BUILT_IN.items() if isinstance(built_in, HasCurrents))
        raise InputError(
            f"{bench_file.source}: simulation: '{name}' is only a pattern, so it has no near field; "
            f"choose one of {known}"
        )
