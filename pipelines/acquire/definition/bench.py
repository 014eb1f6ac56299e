"""bench.toml: the lab, and what the simulated range puts in its place."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictInt, model_validator

from instruments.base.errors import SettingError
from instruments.registry import find_driver
from pipelines.acquire.definition.instrument_tables import Drive, Generator, Instrument, Rotator, Vna
from pipelines.acquire.definition.kit import Kit
from pipelines.acquire.definition.linear_axis import LinearAxis, SecondLinearAxis, require_two_motors
from pipelines.acquire.definition.range_table import Range
from pipelines.acquire.definition.simulation_table import Simulation
from pipelines.analysis.gain import setup as gain_setup
from pipelines.files.toml import Dbm, Section
from pipelines.files.uncertainty_table import UncertaintyTable
from pipelines.model.errors import InputError

MAX_RETRIES = 20
USUAL_SPEED_DEG_PER_S = 6.0

# The power is in the plan.
CURVE_KINDS = {name: kind for name, kind in gain_setup.CURVE_KINDS.items() if name != "tx_power"}


class Instruments(Section):
    """The instruments of the bench. Each has its own table, such as ``[instruments.vna]``.

    A run connects only to the instruments that its plan needs.
    """

    vna: Vna | None = None
    """The vector network analyser. A plan that measures S11 or S21 needs it."""
    generator: Generator | None = None
    """The signal generator. A plan that measures a level needs it, unless the device transmits by itself."""
    analyser: Instrument | None = None
    """The spectrum analyser. A plan that measures a level needs it."""
    rotator: Rotator | None = None
    """The rotator or turntable for the azimuth. You may also call this table ``[instruments.azimuth]``."""
    elevation: Rotator | None = None
    """The rotator for the elevation. Without it, you tilt the antenna by hand."""
    roll: Rotator | None = None
    """The rotator that rolls the antenna about its forward axis. Without it, you roll the antenna by hand."""
    polarisation: Rotator | None = None
    """The rotator that turns the range antenna. Without it, you change the polarisation by hand."""
    x: LinearAxis | None = None
    """The horizontal axis of a planar scanner."""
    y: SecondLinearAxis | None = None
    """The vertical axis of a planar scanner. With the driver "grbl", its default ``device`` is "Y"."""

    @model_validator(mode="before")
    @classmethod
    def _azimuth_is_the_rotator(cls, table: Any) -> Any:
        if isinstance(table, dict) and "azimuth" in table and "rotator" not in table:
            return {"rotator" if name == "azimuth" else name: entry for name, entry in table.items()}
        return table

    @model_validator(mode="after")
    def _known_drivers(self) -> Self:
        for name, entry in self.present().items():
            try:
                driver = find_driver(entry.driver, role_of(name))
                if isinstance(entry, Drive):
                    entry.rotator_settings().require_taken(driver.name, driver.settings)
            except SettingError as error:
                raise InputError(f"{name}: {error}") from None
        require_two_motors(self.x, self.y)
        return self

    def present(self) -> dict[str, Instrument]:
        return {name: entry for name, entry in self if entry is not None}

    def rotator_of(self, axis: str) -> Rotator | None:
        entry = self.present().get(name_of_rotator(axis))
        return entry if isinstance(entry, Rotator) else None


def role_of(name: str) -> str:
    return name if name in ("vna", "generator", "analyser") else "rotator"


def name_of_rotator(axis: str) -> str:
    return "rotator" if axis == "azimuth" else axis


def axis_of_rotator(name: str) -> str:
    return "azimuth" if name == "rotator" else name


class Bench(Section):
    """A bench describes your instruments and your range. Only ``[instruments]`` is required."""

    name: str = ""
    """A name for the bench, for your own records."""
    max_power_dbm: Dbm | None = Field(default=None, alias="max_power")
    """The highest power that the VNA or the generator may send: "10 dBm". Without this key, labctl sets no
    limit of its own.
    """
    retries: Annotated[StrictInt, Field(ge=0, le=MAX_RETRIES)] = 3
    """How many times labctl reconnects and repeats a point after a connection fault."""
    instruments: Instruments
    """The instruments, with their drivers and addresses."""
    range: Range = Range()
    """The distance, the range antenna and the cables. labctl needs them to calculate gain."""
    uncertainty: UncertaintyTable = UncertaintyTable()
    """The uncertainties that you state for the gain's uncertainty budget."""
    kit: Kit = Kit()
    """The calibration standards that ``labctl calibrate`` uses. By default they are ideal."""
    simulation: Simulation = Simulation()
    """The simulated range. It is used only by simulated instruments."""

    def power_limit_dbm(self, entry: Instrument) -> float | None:
        if not isinstance(entry, Generator):
            return None
        return min(
            (limit for limit in (self.max_power_dbm, entry.max_power_dbm) if limit is not None), default=None
        )
