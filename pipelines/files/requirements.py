"""The requirements file: limits for each band. docs/requirements.md describes it."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from pipelines.files.requirement_values import (
    Correlation,
    Down,
    Efficiency,
    GuardBand,
    Level,
    Percent,
    Ratio,
    Width,
)
from pipelines.files.toml import Dbi, Dbm, Degrees, Hertz, Section, parse_toml
from pipelines.files.toml_from_dict import PathOrDict, toml_of
from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.requirements import Bound, RequiredBand, Requirements, Sector
from pipelines.model.units import format_frequency
from pipelines.model.zones import Zone, parse_percentile, parse_zone

MAX_BANDS = 200
MAX_SECTORS = 720


class _Sector(Section):
    """One sector of a pattern mask. The sector runs counter-clockwise from `start` to `stop`, in the cut that
    `plane` chooses. Give `min`, `max` or both.
    """

    start: Degrees
    """The angle at which the sector starts, such as `"120 deg"`."""
    stop: Degrees
    """The angle at which the sector ends, such as `"240 deg"`."""
    min: Level | None = None
    """The lowest allowed level: relative to the peak (`"-3 dB"`) or as a gain (`"2 dBi"`)."""
    max: Level | None = None
    """The highest allowed level: relative to the peak (`"-12 dB"`) or as a gain (`"-5 dBi"`)."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("give max, min or both")
        if abs(self.stop - self.start) > 360:
            raise InputError("start and stop are more than 360° apart")
        return self

    def sectors(self) -> list[Sector]:
        given = [(level, upper) for level, upper in ((self.min, False), (self.max, True)) if level]
        return [Sector(self.start, self.stop, level[0], upper, level[1]) for level, upper in given]


class _Band(Section):
    """One frequency band and its limits. A band needs at least one limit. A limit that you leave out is not
    checked. If you give no frequencies, the limits apply to every measured frequency.
    """

    name: str | None = None
    """The name of the band in the results, such as `"airband"`. The default is its frequency range."""
    start: Hertz | None = None
    """The lower edge of the band, such as `"108 MHz"`."""
    stop: Hertz | None = None
    """The upper edge of the band, such as `"137 MHz"`."""
    frequency: Hertz | None = None
    """One frequency, or a range such as `"863 MHz..870 MHz"`. Use it instead of `start` and `stop`."""
    plane: Literal["horizontal", "vertical"] | None = None
    """The cut in which the pattern figures and the mask are checked. The default is the horizontal cut."""
    gain_kind: Literal["realised", "gain"] | None = None
    """The kind of gain to check. `"realised"` includes the mismatch loss, and `"gain"` (IEEE gain) does not.
    The default is the kind that the data contains.
    """
    guard_band: GuardBand | None = None
    """The guard band for this band. The default is the value at the top of the file."""
    beam_direction: Degrees | None = None
    """The direction in which the peak must point, such as `"0 deg"`. Give it together with `max_beam_offset`.
    """
    rear_sector: Annotated[Width, Field(lt=360)] | None = None
    """The whole width of a sector centred behind the beam, such as `"60 deg"`. `min_front_to_back` then uses
    the highest level in this sector. By default it uses the level exactly opposite the peak.
    """
    min_gain: Dbi | None = None
    """The lowest allowed peak gain, such as `"5 dBi"`."""
    max_gain: Dbi | None = None
    """The highest allowed peak gain, such as `"8 dBi"`."""
    max_vswr: Annotated[Ratio, Field(ge=1)] | None = None
    """The highest allowed VSWR at the antenna's connector, such as `2.0` or `"2:1"`."""
    min_return_loss: Down | None = None
    """The lowest allowed return loss, as a positive number, such as `"10 dB"`."""
    min_front_to_back: Down | None = None
    """The lowest allowed front-to-back ratio, such as `"15 dB"`."""
    min_beamwidth: Width | None = None
    """The smallest allowed half-power beamwidth, such as `"60 deg"`."""
    max_beamwidth: Width | None = None
    """The largest allowed half-power beamwidth, such as `"70 deg"`."""
    max_beam_offset: Width | None = None
    """The largest allowed angle between the peak and `beam_direction`, such as `"5 deg"`."""
    max_axial_ratio: Down | None = None
    """The highest allowed axial ratio at the peak, such as `"3 dB"`. The data must have two polarisations
    with phase, or RHCP and LHCP.
    """
    min_side_lobe_suppression: Down | None = None
    """How far the highest side lobe must be below the peak, as a positive number, such as `"13 dB"`."""
    max_ripple: Down | None = None
    """The largest allowed difference between the highest and the lowest level of a full turn, such as
    `"2 dB"`.
    """
    max_mean_deviation: Percent | None = None
    """The largest allowed mean deviation from the simulation, in percent of the peak field, such as `"2 %"`.
    Name the simulation with `--against`.
    """
    max_deviation: Percent | None = None
    """The largest allowed deviation from the simulation at any angle, such as `"10 %"`."""
    min_efficiency: Efficiency | None = None
    """The lowest allowed efficiency, such as `"50 %"` or `"-3 dB"`. Use it if the file does not say whether
    it contains total efficiency or radiation efficiency.
    """
    min_total_efficiency: Efficiency | None = None
    """The lowest allowed total efficiency, which includes the mismatch loss, such as `"50 %"` or `"-3 dB"`.
    """
    min_radiation_efficiency: Efficiency | None = None
    """The lowest allowed radiation efficiency, which does not include the mismatch loss, such as `"70 %"`."""
    min_trp: Dbm | None = None
    """The lowest allowed total radiated power (TRP), such as `"7 dBm"`."""
    max_trp: Dbm | None = None
    """The highest allowed total radiated power, such as `"14 dBm"`."""
    min_eirp: Dbm | None = None
    """The lowest allowed peak EIRP, such as `"10 dBm"`."""
    max_eirp: Dbm | None = None
    """The highest allowed peak EIRP, such as `"20 dBm"`."""
    zone: Annotated[Zone, PlainValidator(parse_zone)] | None = None
    """The part of the sphere for the limits on partial TRP and partial efficiency. Examples are `"upper"`,
    `"horizon 30 deg"` and `"theta=0 deg..120 deg"`.
    """
    min_partial_trp: Dbm | None = None
    """The lowest allowed power radiated into `zone`, such as `"4 dBm"`."""
    max_partial_trp: Dbm | None = None
    """The highest allowed power radiated into `zone`, such as `"10 dBm"`."""
    min_partial_efficiency: Efficiency | None = None
    """The lowest allowed share of the input power that is radiated into `zone`, such as `"25 %"`."""
    percentile: Annotated[float, BeforeValidator(parse_percentile)] | None = None
    """The percentile for the coverage limits, such as `"20 %"`. This share of all directions may be below the
    limit.
    """
    min_coverage_gain: Dbi | None = None
    """The lowest allowed gain at `percentile`, such as `"-3 dBi"`. With several ports, the best port counts
    in each direction.
    """
    min_coverage_eirp: Dbm | None = None
    """The lowest allowed EIRP at `percentile`, such as `"5 dBm"`."""
    max_ecc: Correlation | None = None
    """The highest allowed envelope correlation coefficient (ECC) of any two ports, such as `0.5`. It needs
    patterns: from S-parameters alone it is not tested.
    """
    mask: list[_Sector] = Field(default=[], max_length=MAX_SECTORS)
    """Sectors in which the pattern must stay above or below a level."""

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
            raise InputError("rear_sector has no effect without min_front_to_back; add that limit")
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
    """The expanded uncertainty (k = 2) of each figure, as far as you know it. labctl uses these values to
    mark marginal results and to apply the guard band. If the uncertainty budget gives a larger value,
    that value counts.
    """

    gain: Down | None = None
    """The uncertainty of the peak gain, such as `"0.8 dB"`."""
    vswr: Annotated[Ratio, Field(ge=0)] | None = None
    """The uncertainty of the VSWR, such as `0.05`."""
    return_loss: Down | None = None
    """The uncertainty of the return loss, such as `"0.5 dB"`."""
    front_to_back: Down | None = None
    """The uncertainty of the front-to-back ratio, such as `"1 dB"`."""
    beamwidth: Width | None = None
    """The uncertainty of the beamwidth, such as `"2 deg"`."""
    beam_offset: Width | None = None
    """The uncertainty of the beam direction, such as `"2 deg"`."""
    axial_ratio: Down | None = None
    """The uncertainty of the axial ratio, such as `"0.3 dB"`."""
    side_lobe_suppression: Down | None = None
    """The uncertainty of the side lobe level, such as `"1 dB"`."""
    ripple: Down | None = None
    """The uncertainty of the ripple, such as `"0.3 dB"`."""
    mean_deviation: Percent | None = None
    """The uncertainty of the mean deviation from the simulation, such as `"0.5 %"`."""
    deviation: Percent | None = None
    """The uncertainty of the largest deviation from the simulation, such as `"2 %"`."""
    mask: Down | None = None
    """The uncertainty of the levels that are compared with the mask, such as `"1 dB"`."""
    efficiency: Down | None = None
    """The uncertainty for `min_efficiency`, such as `"0.8 dB"`."""
    total_efficiency: Down | None = None
    """The uncertainty of the total efficiency, such as `"0.8 dB"`."""
    radiation_efficiency: Down | None = None
    """The uncertainty of the radiation efficiency, such as `"0.8 dB"`."""
    partial_efficiency: Down | None = None
    """The uncertainty of the efficiency in a zone, such as `"0.8 dB"`."""
    trp: Down | None = None
    """The uncertainty of the TRP, such as `"1 dB"`."""
    partial_trp: Down | None = None
    """The uncertainty of the TRP in a zone, such as `"1 dB"`."""
    eirp: Down | None = None
    """The uncertainty of the peak EIRP, such as `"1 dB"`."""
    coverage_gain: Down | None = None
    """The uncertainty of the gain at the percentile, such as `"1 dB"`."""
    coverage_eirp: Down | None = None
    """The uncertainty of the EIRP at the percentile, such as `"1 dB"`."""
    ecc: Correlation | None = None
    """The uncertainty of the envelope correlation coefficient, such as `0.05`."""


class _File(Section):
    """A requirements file lists the limits that an antenna must meet, band by band. `labctl verify`,
    `labctl report` and `labctl process` read it.
    """

    name: str | None = None
    """The name of the requirements in results and reports. The default is the name of the file."""
    guard_band: GuardBand = 0.0
    """The margin that a pass needs, as a multiple of the uncertainty. `true` means 1, and 0 means no guard
    band.
    """
    bands: list[_Band] = Field(min_length=1, max_length=MAX_BANDS)
    """The frequency bands, each with its limits."""
    uncertainty: _Uncertainty = _Uncertainty()
    """The uncertainties of your measurement."""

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
