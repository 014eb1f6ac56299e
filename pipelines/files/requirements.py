"""The requirements file: limits for each band. docs/requirements.md describes it."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from pipelines.files.toml import Dbi, Dbm, Decibels, Degrees, Hertz, Section, parse_toml, quantity
from pipelines.files.toml_from_dict import PathOrDict, toml_of
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.requirements import Bound, RequiredBand, Requirements, Sector
from pipelines.model.units import find_unit, format_frequency, parse_quantity, split_quantity
from pipelines.model.zones import Zone, parse_percentile, parse_zone

MAX_BANDS = 200
MAX_SECTORS = 720


def _not_negative(value: float) -> float:
    if value < 0:
        raise InputError(
            f"this counts as a positive number, so {value:g} would mean no limit; drop the minus sign"
        )
    return value


def _ratio(given: object) -> object:
    """As engineers write it: 2, "1,5" or "2:1"."""
    if isinstance(given, bool):
        raise InputError("must be a number, as in 2.0")
    if not isinstance(given, str):
        return given
    value, rest = split_quantity(given)
    if rest.replace(" ", "") not in ("", ":1"):
        raise InputError(f"'{given}' is no VSWR; write a number, as in 2.0")
    return value


def _efficiency_db(text: object) -> float:
    """From "50 %" or "-3 dB"."""
    value, unit = split_quantity(str(text))
    if not (find_unit(unit, "decibel") or unit == "%"):
        raise InputError(f'\'{text}\' is no efficiency; write it as in "50 %" or "-3 dB"')
    if not (0 < value <= 100 if unit == "%" else value <= 0):
        raise InputError(
            f"'{text}' is no efficiency; it lies above 0 % and up to 100 %, which is 0 dB or less"
        )
    return float(power_to_db(value / 100)) if unit == "%" else value


def _correlation(given: object) -> float:
    value, unit = split_quantity(str(given))
    if unit or not 0 <= value <= 1:
        raise InputError(f"'{given}' is no correlation; write a number from 0 to 1, as in 0.5")
    return value


def _multiple(given: object) -> object:
    """Of the expanded uncertainty. Plain true means once."""
    if not isinstance(given, str):
        return float(given) if isinstance(given, bool) else given
    value, unit = split_quantity(given)
    if unit:
        raise InputError("is a multiple of the uncertainty, so write true or a number, as in 1.0")
    return value


def _level(text: object) -> tuple[float, bool]:
    """The level, and whether it counts from the peak."""
    if find_unit(split_quantity(str(text))[1], "gain"):
        return parse_quantity(text, "gain"), False
    level_db = parse_quantity(text, "decibel")
    if level_db > 0:
        raise InputError(f"'{text}' lies above the peak; write \"-{level_db:g} dB\", or a gain in dBi")
    return level_db, True


Down = Annotated[Decibels, AfterValidator(_not_negative)]
Width = Annotated[Degrees, AfterValidator(_not_negative)]
Percent = Annotated[
    float, quantity("fraction"), AfterValidator(lambda share: _not_negative(round(100 * share, 9)))
]
Ratio = Annotated[float, BeforeValidator(_ratio)]
GuardBand = Annotated[float, BeforeValidator(_multiple), Field(ge=0)]
Level = Annotated[tuple[float, bool], BeforeValidator(_level)]
Efficiency = Annotated[float, BeforeValidator(_efficiency_db)]
Correlation = Annotated[float, BeforeValidator(_correlation)]


class _Sector(Section):
    start: Degrees
    stop: Degrees
    min: Level | None = None
    max: Level | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("give max, min or both")
        if abs(self.stop - self.start) > 360:
            raise InputError("start and stop are more than a turn apart")
        return self

    def sectors(self) -> list[Sector]:
        given = [(level, upper) for level, upper in ((self.min, False), (self.max, True)) if level]
        return [Sector(self.start, self.stop, level[0], upper, level[1]) for level, upper in given]


class _Band(Section):
    name: str | None = None
    start: Hertz | None = None
    stop: Hertz | None = None
    frequency: Hertz | None = None
    plane: Literal["horizontal", "vertical"] | None = None
    gain_kind: Literal["realised", "gain"] | None = None
    guard_band: GuardBand | None = None
    beam_direction: Degrees | None = None
    rear_sector: Annotated[Width, Field(lt=360)] | None = None
    min_gain: Dbi | None = None
    max_gain: Dbi | None = None
    max_vswr: Annotated[Ratio, Field(ge=1)] | None = None
    min_return_loss: Down | None = None
    min_front_to_back: Down | None = None
    min_beamwidth: Width | None = None
    max_beamwidth: Width | None = None
    max_beam_offset: Width | None = None
    max_axial_ratio: Down | None = None
    min_side_lobe_suppression: Down | None = None
    max_ripple: Down | None = None
    max_mean_deviation: Percent | None = None
    max_deviation: Percent | None = None
    min_efficiency: Efficiency | None = None
    min_total_efficiency: Efficiency | None = None
    min_radiation_efficiency: Efficiency | None = None
    min_trp: Dbm | None = None
    max_trp: Dbm | None = None
    min_eirp: Dbm | None = None
    max_eirp: Dbm | None = None
    zone: Annotated[Zone, PlainValidator(parse_zone)] | None = None
    min_partial_trp: Dbm | None = None
    max_partial_trp: Dbm | None = None
    min_partial_efficiency: Efficiency | None = None
    percentile: Annotated[float, BeforeValidator(parse_percentile)] | None = None
    min_coverage_gain: Dbi | None = None
    min_coverage_eirp: Dbm | None = None
    max_ecc: Correlation | None = None
    mask: list[_Sector] = Field(default=[], max_length=MAX_SECTORS)

    @model_validator(mode="before")
    @classmethod
    def _range_as_on_the_command_line(cls, table: object) -> object:
        if not isinstance(table, dict) or {"start", "stop"} & table.keys():
            return table
        start, is_range, stop = checked_range(table.get("frequency"), "frequency").partition("..")
        return table | {"frequency": None, "start": start, "stop": stop} if is_range else table

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if (self.start is None) != (self.stop is None) or (self.frequency and self.start):
            raise InputError("give start and stop, or one frequency")
        if self.start and self.stop and self.start > self.stop:
            raise InputError("start lies above stop")
        if (self.beam_direction is None) != (self.max_beam_offset is None):
            raise InputError('give beam_direction and max_beam_offset together, as in "0 deg" and "5 deg"')
        if self.rear_sector is not None and self.min_front_to_back is None:
            raise InputError("rear_sector only says where min_front_to_back is taken; add that limit")
        for key, word, example in (
            ("zone", "partial", '"horizon 30 deg"'),
            ("percentile", "coverage", '"50 %"'),
        ):
            if (getattr(self, key) is None) == any(bound.figure.startswith(word) for bound in self.bounds()):
                limit = "min_partial_trp" if key == "zone" else "min_coverage_gain"
                raise InputError(f"give {key} together with a limit such as {limit}, as in {key} = {example}")
        if not (self.bounds() or self.mask):
            raise InputError('sets no limit; add one, as in min_gain = "5 dBi"')
        for figure in ("gain", "beamwidth", "trp", "eirp", "partial_trp"):
            low, high = getattr(self, f"min_{figure}"), getattr(self, f"max_{figure}")
            if low is not None and high is not None and low > high:
                raise InputError(f"min_{figure} lies above max_{figure}")
        return self

    def bounds(self) -> list[Bound]:
        limits = {key: value for key, value in self if key[:4] in ("min_", "max_") and value is not None}
        return [Bound(key[4:], value, upper=key[:3] == "max") for key, value in limits.items()]

    def required(self, guard_band: float) -> RequiredBand:
        """The band's own guard band goes before the file's."""
        start_hz, stop_hz = self.start or self.frequency, self.stop or self.frequency
        span_hz = (start_hz, stop_hz) if start_hz and stop_hz else None
        name = self.name or " to ".join(dict.fromkeys(map(format_frequency, span_hz or ()))) or "all"
        mask = [sector for entry in self.mask for sector in entry.sectors()]
        return RequiredBand(
            name,
            span_hz,
            self.bounds(),
            mask,
            self.plane,
            self.gain_kind,
            self.beam_direction or 0.0,
            self.rear_sector or 0.0,
            guard_band if self.guard_band is None else self.guard_band,
            self.zone,
            self.percentile,
        )


class _Uncertainty(Section):
    gain: Down | None = None
    vswr: Annotated[Ratio, Field(ge=0)] | None = None
    return_loss: Down | None = None
    front_to_back: Down | None = None
    beamwidth: Width | None = None
    beam_offset: Width | None = None
    axial_ratio: Down | None = None
    side_lobe_suppression: Down | None = None
    ripple: Down | None = None
    mean_deviation: Percent | None = None
    deviation: Percent | None = None
    mask: Down | None = None
    efficiency: Down | None = None
    total_efficiency: Down | None = None
    radiation_efficiency: Down | None = None
    partial_efficiency: Down | None = None
    trp: Down | None = None
    partial_trp: Down | None = None
    eirp: Down | None = None
    coverage_gain: Down | None = None
    coverage_eirp: Down | None = None
    ecc: Correlation | None = None


class _File(Section):
    name: str | None = None
    guard_band: GuardBand = 0.0
    bands: list[_Band] = Field(min_length=1, max_length=MAX_BANDS)
    uncertainty: _Uncertainty = _Uncertainty()

    @model_validator(mode="before")
    @classmethod
    def _one_band(cls, table: object) -> object:
        """[bands] in place of [[bands]] can only mean one thing."""
        if isinstance(table, dict) and isinstance(table.get("bands"), dict):
            return {**table, "bands": [table["bands"]]}
        return table


def load_requirements(source: PathOrDict) -> Requirements:
    toml = toml_of(source, _File, "requirements")
    file = parse_toml(toml.text, _File, toml.name)
    stated = {figure: value for figure, value in file.uncertainty if value is not None}
    return Requirements(
        file.name or Path(toml.name).name, [band.required(file.guard_band) for band in file.bands], stated
    )
