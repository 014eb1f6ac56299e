"""From an array file to an antenna: reads what the file names, and says what to be wary of."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.arrays.build.caveats import array_caveats, check_patterns_agree
from pipelines.arrays.definition.element_table import read_rows
from pipelines.arrays.definition.layout_schema import MAX_ELEMENTS, Element
from pipelines.arrays.definition.positions import Layout, layout_of, switched_on
from pipelines.arrays.definition.schema import MAX_FREQUENCIES, MAX_MASK_ROWS, ArrayFile, MaskRow, SwitchedOff
from pipelines.arrays.definition.taper_and_steering import steering_delays_s, taper_amplitudes
from pipelines.arrays.elements.element import ElementPattern
from pipelines.arrays.elements.load import InputFiles, PatternMaker
from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.elements.wavelengths import Wavelength, lengths_in
from pipelines.arrays.summing.array import MOST_FROM_A_SPLITTER, Antenna
from pipelines.files.toml import load_toml, validate
from pipelines.files.toml_from_dict import table_with_units
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import ComplexArray, FloatArray, check_size, has_phase
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

MAX_SIZE_IN_WAVELENGTHS = 1e6

_MASK_TITLES = {
    "angle": "azimuth",
    "bearing": "azimuth",
    "limit": "max",
    "erp": "max",
    "from": "start",
    "to": "stop",
}


@dataclass(frozen=True)
class LoadedArray:
    """All that an array file says. ``sense`` is −1 where its bearings run clockwise."""

    antenna: Antenna
    file: ArrayFile
    folder: Path
    mask: Sequence[MaskRow]
    sense: int
    switched_off: int
    inputs: Sequence[Path]
    simulated: bool
    caveats: Sequence[Caveat]


def load_array(
    source: Path | Mapping[str, Any], frequency_hz: FloatArray | None = None, off: SwitchedOff | None = None
) -> LoadedArray:
    """``frequency_hz`` takes the place of the file's; ``off`` adds to what it switches off."""
    name, folder = (str(source), source.parent) if isinstance(source, Path) else ("array", Path())
    files = InputFiles([source] if isinstance(source, Path) else [])

    def assembly(wavelength: Wavelength) -> _Assembly:
        with lengths_in(wavelength):
            file = (
                load_toml(source, ArrayFile)
                if isinstance(source, Path)
                else validate(table_with_units(source, ArrayFile, name), ArrayFile, name)
            )
            with _errors_in(name):
                return _Assembly(file, file.name or name, folder, files, frequency_hz)

    found = assembly(stand_in := Wavelength())
    if stand_in.was_used:
        with _errors_in(name):
            nominal_hz = found.frequency_of_wavelengths_hz()
        found = assembly(Wavelength(float(wavelength_m(nominal_hz))))
    with _errors_in(name):
        return found.load(off or SwitchedOff())


@contextmanager
def _errors_in(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class _Assembly:
    def __init__(
        self, file: ArrayFile, name: str, folder: Path, files: InputFiles, frequency_hz: FloatArray | None
    ) -> None:
        self.file, self.name, self.folder, self.files = file, name, folder, files
        self.sense = -1 if file.bearings == "compass" else 1
        self.stated_hz = file.frequency.frequency_hz() if file.frequency else None
        self.asked_hz = frequency_hz
        self.listed, self.elements_folder = self._table(file.elements, Element, MAX_ELEMENTS)
        self.caveats: list[Caveat] = []

    def load(self, off: SwitchedOff) -> LoadedArray:
        file, whole = self.file, layout_of(self.file, self.listed)
        if file.taper:
            whole = replace(whole, amplitude=whole.amplitude * taper_amplitudes(file.taper, whole.position_m))
        on = switched_on(
            whole,
            self.listed,
            SwitchedOff(bays=(*file.off.bays, *off.bays), faces=(*file.off.faces, *off.faces)),
        )
        patterns, kinds = self._patterns(on)
        if self.stated_hz is None:
            self.stated_hz = patterns[0].frequency_hz
        layout, frequency_hz = whole.only(on), self._frequencies(whole)
        branches, splitter = self._branches(whole, frequency_hz)
        delay_s = self._delays_s(whole)[on]
        antenna = Antenna(
            self.name,
            layout,
            patterns,
            kinds,
            frequency_hz,
            delay_s,
            None if branches is None else branches[on],
            splitter,
        )
        antenna = self._steered(antenna)
        self._warn_of_unsaid_beams(patterns)
        self._warn_of_empty_cells()
        mask = self._table(file.mask, MaskRow, MAX_MASK_ROWS, _MASK_TITLES)[0]
        inputs, caveats = list(dict.fromkeys(self.files.paths)), [*self.caveats, *array_caveats(antenna)]
        return LoadedArray(
            antenna,
            file,
            self.folder,
            mask,
            self.sense,
            int((~on).sum()),
            inputs,
            self.files.simulated,
            caveats,
        )

    def frequency_of_wavelengths_hz(self) -> float:
        if self.stated_hz is None and not self.file.nominal_frequency_hz:
            on = switched_on(layout_of(self.file, self.listed), self.listed, self.file.off)
            self.stated_hz = self._patterns(on)[0][0].frequency_hz
        if (nominal_hz := self._nominal_hz("a length in wavelengths")) <= 0:
            raise InputError("frequencies must be above zero")
        return nominal_hz

    def _table(
        self, given: Any, model: Any, most: int, titles: dict[str, str] | None = None
    ) -> tuple[list[Any], Path]:
        """The rows, and the folder that the paths in them start from."""
        if not isinstance(given, str):
            return given or [], self.folder
        self.files.paths.append(path := self.folder / given)
        return read_rows(path, model, most, titles), path.parent

    def _nominal_hz(self, purpose: str) -> float:
        if self.file.nominal_frequency_hz:
            return self.file.nominal_frequency_hz
        known_hz = self.asked_hz if self.stated_hz is None else self.stated_hz
        if known_hz is None or known_hz.size > 1:
            raise InputError(f"{purpose} refers to one frequency; give that frequency as nominal_frequency")
        return float(known_hz[0])

    def _frequencies(self, layout: Layout) -> FloatArray:
        frequency_hz = self.stated_hz if self.asked_hz is None else np.unique(self.asked_hz)
        if frequency_hz is None and self.file.nominal_frequency_hz:
            frequency_hz = np.array([self.file.nominal_frequency_hz])
        if frequency_hz is None:
            raise InputError('has no frequency; add one at the top, as in frequency = "550 MHz"')
        if frequency_hz[0] <= 0 or frequency_hz.size > MAX_FREQUENCIES:
            raise InputError(f"frequencies must be above zero, and at most {MAX_FREQUENCIES:,}")
        if (
            np.abs(layout.position_m).max() * frequency_hz[-1] / SPEED_OF_LIGHT_M_PER_S
            > MAX_SIZE_IN_WAVELENGTHS
        ):
            raise InputError(
                f"an element is more than {MAX_SIZE_IN_WAVELENGTHS:,.0f} wavelengths from the origin, which "
                "is the limit"
            )
        return frequency_hz

    def _patterns(self, on: BoolArray) -> tuple[list[ElementPattern], IndexArray]:
        made: dict[str, list[ElementPattern]] = {}
        kinds: dict[ElementPattern, int] = {}
        found = []
        for index in np.flatnonzero(on).tolist():
            own = self.listed[index].pattern if self.listed else None
            key = "" if own is None else own.model_dump_json(exclude_unset=True)
            if key not in made:
                made[key] = self._make(own, index, on.size)
            found.append(kinds.setdefault(made[key][index % len(made[key])], len(kinds)))
        check_patterns_agree(list(kinds))
        return list(kinds), np.array(found)

    def _make(self, own: PatternSection | None, index: int, count: int) -> list[ElementPattern]:
        common = self.file.pattern
        section = own or common
        if section is None:
            raise InputError(
                f'element {index + 1} has no pattern; add [pattern] with file = "…" or model = "…"'
            )
        if own is not None:
            # An element's own file is read as the common one would be.
            said = {name: getattr(own, name) for name in own.model_fields_set}
            said |= {
                key: str((self.elements_folder / said[key]).absolute())
                for key in ("file",)
                if key in said and self.elements_folder != self.folder
            }
            inherits = common is not None and not common.model and not own.model
            section = (common if common is not None and inherits else own).model_copy(update=said)
        patterns = PatternMaker(self.files, self.folder, self._nominal_hz).patterns(section)
        if len(patterns) not in (1, count):
            raise InputError(
                f"{patterns[0].name} contains the patterns of {len(patterns)} elements, but the array has "
                f'{count}; pick one, as in select = {{ element = "1" }}'
            )
        return patterns

    def _delays_s(self, layout: Layout) -> FloatArray:
        delay_s = np.zeros(layout.number.size)
        if layout.feed_phase_deg.any():
            delay_s -= layout.feed_phase_deg / 360 / self._nominal_hz("feed_phase")
        if layout.cable_m.any():
            own = [element.velocity_factor for element in self.listed] or [None] * delay_s.size
            factors = np.array([factor or self.file.velocity_factor or np.nan for factor in own])
            if np.isnan(factors[layout.cable_m != 0]).any():
                raise InputError(
                    "a cable needs its velocity factor; add one at the top, as in velocity_factor = 0.66"
                )
            delay_s += layout.cable_m / np.nan_to_num(factors, nan=1) / SPEED_OF_LIGHT_M_PER_S
        return delay_s

    def _steered(self, antenna: Antenna) -> Antenna:
        if (steer := self.file.steer) is None:
            return antenna
        delay_s = steering_delays_s(steer, antenna.centre_m, self.sense)
        if (
            np.ptp(delay_s) * antenna.frequency_hz[-1] < 1e-9
            and steer.azimuth_deg is None
            and steer.elevation_deg
        ):
            self.caveats.append(
                Caveat(
                    "array-not-steered",
                    "steering by elevation alone needs elements at several heights; add an azimuth",
                )
            )
        if steer.by == "delay":
            return replace(antenna, delay_s=antenna.delay_s + delay_s)
        phase_deg = antenna.layout.fixed_phase_deg - 360 * self._nominal_hz("steering by phase") * delay_s
        return replace(antenna, layout=replace(antenna.layout, fixed_phase_deg=phase_deg))

    def _branches(self, layout: Layout, frequency_hz: FloatArray) -> tuple[ComplexArray | None, bool]:
        """Each element's S21, and whether these hold the splitting of the power."""
        measured = [element.feed is not None for element in self.listed]
        if not any(measured):
            return None, False
        check_size(len(measured) * frequency_hz.size, "the feed")
        found = {
            key: self._branch(*key, frequency_hz) for key in {(e.feed, e.feed_port) for e in self.listed}
        }
        branches = np.stack([found[element.feed, element.feed_port] for element in self.listed])
        most = (np.abs(layout.amplitude[:, None] * branches) ** 2).sum(axis=0).max()
        splitter = all(measured) and bool(most <= MOST_FROM_A_SPLITTER)
        if not splitter:
            self.caveats.append(
                Caveat(
                    "array-splitter-assumed",
                    f"the branches of the feed add up to {100 * most:.0f} % of its input, so a splitter "
                    "without loss is assumed before them",
                )
            )
        return branches, splitter

    def _branch(self, name: str | None, port: int, frequency_hz: FloatArray) -> ComplexArray:
        if name is None:
            return np.ones(frequency_hz.size, complex)
        data = self.files.read(path := self.elements_folder / name)
        self.caveats += caveats_of(data)
        variable = next((key for key in (f"s{port}1", f"s{port}_1") if key in data), None)
        if variable is None:
            raise InputError(
                f"{path} has no S{port}1 to feed an element; {suggest(f's{port}1', map(str, data.data_vars))}"
            )
        s21 = data[variable].squeeze(
            [axis for axis in data[variable].dims if axis != "frequency" and data.sizes[axis] == 1]
        )
        if s21.dims != ("frequency",) or not has_phase(s21):
            raise InputError(f"{path} must contain one trace of S{port}1 over frequency, with its phase")
        values = at_frequencies(s21, frequency_hz, str(path)).values
        if np.isnan(values).any():
            raise InputError(f"{path} has no measured S{port}1 at one of the frequencies")
        return values

    def _warn_of_empty_cells(self) -> None:
        """In a spreadsheet, a value that was forgotten looks like one left to its default."""
        if not isinstance(self.file.elements, str):
            return
        given = [element.model_fields_set for element in self.listed]
        for name in sorted(set().union(*given) - {"name", "on", "pattern"}):
            if empty := [number for number, keys in enumerate(given, 1) if name not in keys]:
                more = f" and {len(empty) - 1} more" if empty[1:] else ""
                key = Element.model_fields[name].alias or name
                self.caveats.append(
                    Caveat(
                        "array-empty-cell",
                        f"{self.file.elements}: {key} of element {empty[0]}{more} is empty, so the default "
                        "is used",
                    )
                )

    def _warn_of_unsaid_beams(self, patterns: Sequence[ElementPattern]) -> None:
        unsaid = [
            n
            for n, e in enumerate(self.listed, 1)
            if e.beam_deg is None and wrap_degrees(e.bearing_deg or 0) and not e.pattern
        ]
        if (
            unsaid
            and len(patterns) < max(len(self.listed), 2)
            and not all(p.omnidirectional for p in patterns)
        ):
            self.caveats.append(
                Caveat(
                    "array-beam-not-given",
                    f"element {unsaid[0]} has a bearing but no beam, so it points to 0°, not outward; "
                    "give its beam",
                )
            )
