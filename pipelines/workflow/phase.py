"""From files and options to phase, delay and balance."""

from collections.abc import Sequence

from pipelines.analysis.phase.analyse import analyse_phase
from pipelines.analysis.phase.over_frequency import KnownLine
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_positive
from pipelines.options.commands import ForPhase
from pipelines.options.declaration import Source
from pipelines.workflow.sources import read_partner, read_whole_sweep


def phase_of(source: Source, other_outputs: Sequence[Source], options: ForPhase) -> Result:
    length, velocity_factor = options.get("line_length"), options.get("velocity_factor")
    if velocity_factor is not None and length is not None:
        raise InputError(
            f"give {option('velocity_factor')} or {option('line_length')}; labctl calculates the one from "
            "the other"
        )
    length_m = None if length is None else parse_positive(length, "length", option("line_length"))
    sector = options.get("sector")
    sector_deg = None if sector is None else parse_positive(sector, "angle", option("sector"))
    data, within_hz, listed_hz = read_whole_sweep(source, options).range_and_points()
    return analyse_phase(
        data,
        [read_partner(other, options) for other in other_outputs],
        parameter=options.get("parameter"),
        line=KnownLine(length_m, velocity_factor),
        sector_deg=sector_deg,
        listed_hz=listed_hz,
        within_hz=within_hz,
    )
