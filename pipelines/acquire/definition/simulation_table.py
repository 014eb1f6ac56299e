"""The table ``[simulation]`` of bench.toml: what the simulated range puts in the place of the lab."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from pipelines.acquire.definition.instrument_tables import Duration
from pipelines.acquire.definition.range_table import LinkValues, Range
from pipelines.files.toml import Dbm, Decibels, Degrees, Hertz, Metres, Section, quantity

MAX_ECHOES = 100


class Ground(Section):
    height_m: Annotated[Metres, Field(gt=0)] = Field(alias="height")
    permittivity: Annotated[float, Field(ge=1)] = 13.0
    conductivity_s_per_m: Annotated[float, quantity("conductivity"), Field(ge=0)] = Field(
        default=0.005, alias="conductivity"
    )


class Echo(Section):
    level_db: Annotated[Decibels, Field(le=40)] = Field(alias="level")
    delay_s: Duration = Field(alias="delay")
    bearing_deg: Degrees = Field(default=0.0, alias="bearing")


class Fault(Section):
    instrument: str
    kind: str
    after: StrictInt = 0
    times: StrictInt = 1
    delay_s: Duration = Field(default=6.0, alias="delay")


class Simulation(LinkValues):
    """Its distance, gain and losses are the truth, where that is to differ from what ``[range]`` states."""

    # What [range] lacks is taken from here, but only while the signal is simulated.
    range: Range = Range()
    antenna: str | None = None
    antennas: dict[str, str] = Field(default_factory=dict)
    design_hz: Hertz | None = Field(default=None, alias="design_frequency")
    timing: Literal["instant", "realistic"] = "instant"
    seed: Annotated[StrictInt, Field(ge=0)] = 0
    noise_dbm_per_hz: Annotated[Dbm, Field(le=0)] = Field(default=-150.0, alias="noise_per_hertz")
    drift_db_per_hour: Annotated[Decibels, Field(ge=-1000, le=1000)] = Field(
        default=0.0, alias="drift_per_hour"
    )
    backlash_deg: Annotated[Degrees, Field(ge=0)] = Field(default=0.0, alias="backlash")
    tx_delay_s: Duration = Field(default=0.0, alias="tx_delay")
    rx_delay_s: Duration = Field(default=0.0, alias="rx_delay")
    vna_corrected: StrictBool = True
    untidy: StrictBool = False
    ground: Ground | None = None
    echoes: Annotated[list[Echo], Field(max_length=MAX_ECHOES)] = Field(default_factory=list)
    faults: list[Fault] = Field(default_factory=list)
