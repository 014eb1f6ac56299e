"""The table ``[simulation]`` of bench.toml: what the simulated range puts in the place of the lab."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, model_validator

from pipelines.acquire.definition.instrument_tables import Duration
from pipelines.acquire.definition.kit import Kit
from pipelines.acquire.definition.range_table import LinkValues, Range
from pipelines.files.toml import Dbm, Decibels, Degrees, Hertz, Metres, Ohms, Section, quantity
from pipelines.model.errors import InputError

MAX_ECHOES = 100
MAX_ARRAY_SIDE = 16

_Side = Annotated[StrictInt, Field(ge=1, le=MAX_ARRAY_SIDE)]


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


class Array(Section):
    """Of the built-in "array". ``dead`` lists the column and row of each element that has failed."""

    columns: _Side = 4
    rows: _Side = 4
    theta_deg: Annotated[Degrees, Field(ge=-90, le=90)] = Field(default=0.0, alias="theta")
    phi_deg: Degrees = Field(default=0.0, alias="phi")
    dead: Annotated[tuple[tuple[_Side, _Side], ...], Field(max_length=MAX_ARRAY_SIDE**2)] = ()

    @model_validator(mode="after")
    def _dead_elements_exist(self) -> Self:
        for column, row in self.dead:
            if column > self.columns or row > self.rows:
                raise InputError(
                    f"dead: [{column}, {row}] is no element of {self.columns} columns and {self.rows} rows"
                )
        return self


class Device(Section):
    """A transmitter behind the antenna. It sends for the share ``duty`` of the time."""

    power_dbm: Annotated[Dbm, Field(ge=-200, le=100)] = Field(default=0.0, alias="power")
    frequency_hz: Hertz | None = Field(default=None, alias="frequency")
    error_hz: Annotated[float, quantity("frequency")] = Field(default=0.0, alias="frequency_error")
    bandwidth_hz: Annotated[float, quantity("frequency"), Field(ge=0)] = Field(default=0.0, alias="bandwidth")
    duty: Annotated[float, quantity("fraction"), Field(gt=0, le=1)] = 1.0


class Whip(Section):
    """What the whip of a series of lengths has beside its rod."""

    base_m: Metres = Field(default=0.0, alias="base")
    coil_henry: Annotated[float, quantity("inductance"), Field(ge=0)] = Field(default=0.0, alias="coil")
    coil_height_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="coil_height")
    loss_ohm: Annotated[Ohms, Field(ge=0)] = Field(default=0.0, alias="loss")
    line_delay_s: Duration = Field(default=0.0, alias="line_delay")
    line_loss_db: Annotated[Decibels, Field(ge=0)] = Field(default=0.0, alias="line_loss")
    cutting_error_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="cutting_error")


def _three_lengths(given: Any) -> Any:
    if not isinstance(given, list) or len(given) != 3:
        raise InputError('must be x, y and z, as in ["0.5 m", "0 m", "0 m"]')
    return given


class Simulation(LinkValues):
    """Its distance, gain and losses are the truth, where that is to differ from what ``[range]`` states."""

    # What [range] lacks is taken from here, but only while the signal is simulated.
    range: Range = Range()
    antenna: str | None = None
    antennas: dict[str, str] = Field(default_factory=dict)
    design_hz: Hertz | None = Field(default=None, alias="design_frequency")
    near_field: StrictBool | None = None
    offset_m: Annotated[tuple[Metres, Metres, Metres], BeforeValidator(_three_lengths)] | None = Field(
        default=None, alias="offset"
    )
    array: Array | None = None
    whip: Whip | None = None
    device: Device | None = None
    timing: Literal["instant", "realistic"] = "instant"
    seed: Annotated[StrictInt, Field(ge=0)] = 0
    noise_dbm_per_hz: Annotated[Dbm, Field(le=0)] = Field(default=-150.0, alias="noise_per_hertz")
    drift_db_per_hour: Annotated[Decibels, Field(ge=-1000, le=1000)] = Field(
        default=0.0, alias="drift_per_hour"
    )
    backlash_deg: Annotated[Degrees, Field(ge=0)] = Field(default=0.0, alias="backlash")
    ramp_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="ramp_time")
    speed_ripple: Annotated[float, quantity("fraction"), Field(ge=0, le=0.5)] = 0.0
    reading_delay_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="reading_delay")
    reading_jitter_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="reading_jitter")
    tx_delay_s: Duration = Field(default=0.0, alias="tx_delay")
    rx_delay_s: Duration = Field(default=0.0, alias="rx_delay")
    vna_corrected: StrictBool = True
    # The standards as they truly are, whatever [kit] says of them.
    kit: Kit = Kit()
    untidy: StrictBool = False
    ground: Ground | None = None
    echoes: Annotated[list[Echo], Field(max_length=MAX_ECHOES)] = Field(default_factory=list)
    faults: list[Fault] = Field(default_factory=list)

    def has_near_field(self) -> bool:
        return bool(self.near_field or self.offset_m)

    @model_validator(mode="after")
    def _keys_act_on_something(self) -> Self:
        names = {self.antenna, *self.antennas.values()}
        if self.array and "array" not in names:
            raise InputError('array: needs antenna = "array"')
        if self.whip and self.antenna != "whip":
            raise InputError('whip: needs antenna = "whip"')
        if self.design_hz and not names & {"lpda", "whip", "array", "dipole", "lopsided", None}:
            raise InputError("design_frequency: scales only a built-in antenna, and no pattern file")
        if self.offset_m and self.near_field is False:
            raise InputError("offset: needs near_field = true")
        return self
