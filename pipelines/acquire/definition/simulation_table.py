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
    """Flat ground below the simulated range. It adds a reflected wave."""

    height_m: Annotated[Metres, Field(gt=0)] = Field(alias="height")
    """The height of both antennas above the ground: "2 m"."""
    permittivity: Annotated[float, Field(ge=1)] = 13.0
    """The relative permittivity of the ground."""
    conductivity_s_per_m: Annotated[float, quantity("conductivity"), Field(ge=0)] = Field(
        default=0.005, alias="conductivity"
    )
    """The conductivity of the ground: "0.005 S/m"."""


class Echo(Section):
    """One reflection on the simulated range, as from a wall."""

    level_db: Annotated[Decibels, Field(le=40)] = Field(alias="level")
    """The level of the echo, relative to the direct wave: "-20 dB"."""
    delay_s: Duration = Field(alias="delay")
    """How much later than the direct wave the echo arrives: "15 ns"."""
    bearing_deg: Degrees = Field(default=0.0, alias="bearing")
    """How far to the left of the direct wave the echo arrives: "40 deg"."""


class Fault(Section):
    """A fault that a simulated instrument makes on purpose, so that you can test how a run copes with it."""

    instrument: str
    """The instrument's name in the bench, such as "vna" or "rotator"."""
    kind: str
    """What goes wrong: "drop", "late", "truncate", "garbage" or "lag". A rotator also has "stall", "runaway"
    and "reset".
    """
    after: StrictInt = 0
    """The number of good sweeps, moves or frequency changes before the fault happens."""
    times: StrictInt = 1
    """How many times the fault happens."""
    delay_s: Duration = Field(default=6.0, alias="delay")
    """The delay of the faults "late" and "lag": "6 s"."""


class Array(Section):
    """The built-in antenna "array". Its elements are short horizontal dipoles, half a wavelength apart."""

    columns: _Side = 4
    """The number of columns, up to 16."""
    rows: _Side = 4
    """The number of rows, up to 16."""
    theta_deg: Annotated[Degrees, Field(ge=-90, le=90)] = Field(default=0.0, alias="theta")
    """The angle by which the beam is steered away from straight ahead: "10 deg"."""
    phi_deg: Degrees = Field(default=0.0, alias="phi")
    """The direction in which the beam is steered: "0 deg" is towards the scanner's x, and "90 deg" towards
    its y.
    """
    dead: Annotated[tuple[tuple[_Side, _Side], ...], Field(max_length=MAX_ARRAY_SIDE**2)] = ()
    """The column and the row of each failed element, counted from 1: [[2, 3]]."""

    @model_validator(mode="after")
    def _dead_elements_exist(self) -> Self:
        for column, row in self.dead:
            if column > self.columns or row > self.rows:
                raise InputError(
                    f"dead: [{column}, {row}] is no element of {self.columns} columns and {self.rows} rows"
                )
        return self


class Device(Section):
    """The simulated transmitter of an active device."""

    power_dbm: Annotated[Dbm, Field(ge=-200, le=100)] = Field(default=0.0, alias="power")
    """The power that the transmitter feeds to its antenna: "10 dBm"."""
    frequency_hz: Hertz | None = Field(default=None, alias="frequency")
    """The only frequency on which the device sends: "868 MHz". Without this key, it sends on the plan's
    frequencies.
    """
    error_hz: Annotated[float, quantity("frequency")] = Field(default=0.0, alias="frequency_error")
    """How far the transmitter is off its frequency: "20 kHz"."""
    bandwidth_hz: Annotated[float, quantity("frequency"), Field(ge=0)] = Field(default=0.0, alias="bandwidth")
    """The width of the modulated signal: "125 kHz". 0 Hz is an unmodulated carrier."""
    duty: Annotated[float, quantity("fraction"), Field(gt=0, le=1)] = 1.0
    """The share of the time in which the device sends: "60 %". The default is "100 %"."""


class Whip(Section):
    """Makes the simulated whip more like a real one. These keys act only in a series of lengths."""

    base_m: Metres = Field(default=0.0, alias="base")
    """A length that radiates but that you do not count: "2 cm". A negative value is a length that you count
    but that does not radiate.
    """
    coil_henry: Annotated[float, quantity("inductance"), Field(ge=0)] = Field(default=0.0, alias="coil")
    """The inductance of a loading coil: "0.2 uH"."""
    coil_height_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="coil_height")
    """The height of the loading coil above the feed point: "10 cm"."""
    loss_ohm: Annotated[Ohms, Field(ge=0)] = Field(default=0.0, alias="loss")
    """A loss resistance in series with the whip: "5 ohm"."""
    line_delay_s: Duration = Field(default=0.0, alias="line_delay")
    """The one-way delay of a feed line between the VNA and the whip: "5 ns"."""
    line_loss_db: Annotated[Decibels, Field(ge=0)] = Field(default=0.0, alias="line_loss")
    """The one-way loss of that feed line: "0.5 dB"."""
    cutting_error_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="cutting_error")
    """Each cut misses its mark by a random amount, up to this length: "1 mm"."""


def _three_lengths(given: Any) -> Any:
    if not isinstance(given, list) or len(given) != 3:
        raise InputError('must be x, y and z, as in ["0.5 m", "0 m", "0 m"]')
    return given


class Simulation(LinkValues):
    """The simulated range, which all simulated instruments of the bench share.

    ``distance``, ``tx_gain``, ``tx_loss`` and ``rx_loss`` are the true values here. Give them only if the
    simulated range is to differ from what ``[range]`` states.
    """

    range: Range = Range()
    """Made-up values for the keys that ``[range]`` leaves out. They are never used with a real receiver."""
    antenna: str | None = None
    """The antenna under test: "dipole", "lpda", "lopsided", "whip", "array", "iot", or a pattern file. The
    default is the dipole, or the whip in a series of lengths.
    """
    antennas: dict[str, str] = Field(default_factory=dict)
    """An antenna for each label of a series, such as A, B and C of a three-antenna measurement. The label
    "reference" is a dipole unless you name another antenna.
    """
    design_hz: Hertz | None = Field(default=None, alias="design_frequency")
    """The frequency that the antenna "lpda", "whip", "array" or "iot" is made for: "868 MHz". Without this
    key, the antenna is scaled to the plan's band.
    """
    near_field: StrictBool | None = None
    """Set this to true to simulate the near field of "dipole", "lpda", "whip", "array" or "iot". By default
    only a planar scan has near fields, and other scans follow the far-field law at every distance.
    """
    offset_m: Annotated[tuple[Metres, Metres, Metres], BeforeValidator(_three_lengths)] | None = Field(
        default=None, alias="offset"
    )
    """Where the antenna's middle lies, measured forward, left and up from the centre of rotation: ["0.56 m",
    "0 m", "0 m"]. This key switches near fields on.
    """
    array: Array | None = None
    """The size, the steering and the failed elements of the antenna "array". The default is 4 by 4 elements.
    """
    whip: Whip | None = None
    """A base, a coil, losses and a feed line for the antenna "whip". The default is a plain rod."""
    device: Device | None = None
    """The transmitter of an active device. The default is a steady carrier of 0 dBm."""
    timing: Literal["instant", "realistic"] = "instant"
    """With "instant", sweeps and moves take no time. With "realistic", they take as long as real ones."""
    seed: Annotated[StrictInt, Field(ge=0)] = 0
    """The seed of the noise and of all other random choices. The same seed gives the same choices."""
    noise_dbm_per_hz: Annotated[Dbm, Field(le=0)] = Field(default=-150.0, alias="noise_per_hertz")
    """The receiver's noise in a bandwidth of 1 Hz: "-150 dBm"."""
    drift_db_per_hour: Annotated[Decibels, Field(ge=-1000, le=1000)] = Field(
        default=0.0, alias="drift_per_hour"
    )
    """How much the received level changes in one hour: "0.5 dB"."""
    backlash_deg: Annotated[Degrees, Field(ge=0)] = Field(default=0.0, alias="backlash")
    """The backlash of each rotator: "0.5 deg"."""
    ramp_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="ramp_time")
    """The time that a rotator needs to reach full speed, and to brake: "0.5 s"."""
    speed_ripple: Annotated[float, quantity("fraction"), Field(ge=0, le=0.5)] = 0.0
    """The most by which a rotator's speed varies: "5 %". The default is "0 %"."""
    reading_delay_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="reading_delay")
    """How old a rotator's position reading is when it arrives: "80 ms"."""
    reading_jitter_s: Annotated[Duration, Field(le=60)] = Field(default=0.0, alias="reading_jitter")
    """A random extra delay of each position reading, up to this time: "10 ms"."""
    tx_delay_s: Duration = Field(default=0.0, alias="tx_delay")
    """The delay of the cable to the range antenna: "15 ns"."""
    rx_delay_s: Duration = Field(default=0.0, alias="rx_delay")
    """The delay of the cable to the antenna under test: "10 ns"."""
    vna_corrected: StrictBool = True
    """Set this to false to simulate an uncalibrated VNA, with its error terms."""
    kit: Kit = Kit()
    """The calibration standards as they really are, whatever ``[kit]`` says. By default they are ideal."""
    untidy: StrictBool = False
    """Set this to true to start each instrument as a previous user might have left it, with offsets, holds
    and other modes. ``seed`` chooses the settings.
    """
    ground: Ground | None = None
    """Flat ground below the antennas. Without this table, the range is in free space."""
    echoes: Annotated[list[Echo], Field(max_length=MAX_ECHOES)] = Field(default_factory=list)
    """Reflections, each in its own ``[[simulation.echoes]]`` table."""
    faults: list[Fault] = Field(default_factory=list)
    """Faults of the instruments, each in its own ``[[simulation.faults]]`` table."""

    def has_near_field(self) -> bool:
        return bool(self.near_field or self.offset_m)

    @model_validator(mode="after")
    def _keys_act_on_something(self) -> Self:
        names = {self.antenna, *self.antennas.values()}
        if self.array and "array" not in names:
            raise InputError('array: needs antenna = "array"')
        if self.whip and self.antenna != "whip":
            raise InputError('whip: needs antenna = "whip"')
        if self.design_hz and not names & {"lpda", "whip", "array", "dipole", "lopsided", "iot", None}:
            raise InputError("design_frequency: scales only a built-in antenna, and no pattern file")
        if self.offset_m and self.near_field is False:
            raise InputError("offset: needs near_field = true")
        return self
