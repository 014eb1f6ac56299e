"""The ``[pattern]`` table of an array file: one kind of element. docs/arrays.md describes it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.arrays.elements.fill_gaps import Interpolation
from pipelines.arrays.elements.fit import FOURIER_TERMS
from pipelines.arrays.elements.wavelengths import MetresOrWavelengths
from pipelines.files.toml import Dbi, Degrees, Section
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import parse_quantity

MAX_PANEL_ROWS = 64

_READING = {"mirror", "select", "quantity", "unit", "columns", "sheet", "read_as", "symmetric", "boresight"}
_COMMON = {"gain", "phase_centre", "vertical_pattern"}
_FILE_KEYS = {"file", "phase", "interpolation", "missing", "polarisation", *_READING, *_COMMON}
_SHAPED = {"polarisation", "c", "rear", "fit"}
MODEL_KEYS = {
    "isotropic": set(),
    "hertzian": {"polarisation"},
    "thin-dipole": {"polarisation", "length"},
    "dipole": _SHAPED,
    "panel": {*_SHAPED, "rows", "row_spacing"},
    "yagi": {*_SHAPED, "first_null"},
    "fourier": {"horizontal", "vertical", "fit"},
    "superturnstile": {"horizontal", "vertical", "fit"},
}


def _model_name(given: object) -> str:
    name = str(given).strip().lower().replace("_", "-").replace(" ", "-")
    if name not in MODEL_KEYS:
        raise InputError(f"unknown model '{given}'; {suggest(name, MODEL_KEYS)}")
    return name


def _boresight(given: object) -> float | str:
    return "z" if str(given).strip().lower() in ("z", "+z") else parse_quantity(given, "angle")


Coefficients = Annotated[tuple[float, ...], Field(min_length=1, max_length=FOURIER_TERMS)]


class PatternSection(Section):
    """The pattern of one element. Give either a `file` or a `model`. The keys from `boresight` to `read_as`
    say how to read a file. The keys from `fit` to `vertical` belong to models.
    """

    file: str | None = None
    """A run or another pattern file, such as `"element.h5"`. It may contain one cut, two cuts or a sphere."""
    model: Annotated[str, BeforeValidator(_model_name)] | None = None
    """A formula to use instead of a file: `"dipole"`, `"panel"`, `"yagi"`, `"fourier"`, `"superturnstile"`,
    `"isotropic"`, `"hertzian"` or `"thin-dipole"`.
    """
    gain_dbi: Dbi | None = Field(None, alias="gain", ge=-100, le=100)
    """The peak gain of the element, such as `"11 dBi"`. Give it if the pattern has only relative levels.
    Without any gain, labctl uses the directivity of the array, which needs a vertical pattern.
    """
    phase_centre_m: MetresOrWavelengths = Field(0.0, alias="phase_centre")
    """How far the phase centre lies in front of the element's position, such as `"0.1 m"`. Leave it out if
    the file has measured phase, because that phase already includes it.
    """
    polarisation: Annotated[str, BeforeValidator(lambda text: str(text).strip().lower())] | None = None
    """For a file, the polarisation to use, as for `--polarisation`. For a model, `"horizontal"` or
    `"vertical"`. The models `hertzian` and `thin-dipole` are vertical by default, and the other models are
    horizontal.
    """
    vertical_pattern: "PatternSection | None" = None
    """The vertical pattern for an element that has only a horizontal cut. Give a file name, or a table with
    the same keys as `[pattern]`.
    """

    boresight: Annotated[float | Literal["z"], BeforeValidator(_boresight)] = 0.0
    """Where the element's beam points in the file: an azimuth such as `"90 deg"`, or `"z"` for straight up.
    """
    symmetric: bool = False
    """Write `true` to complete a table from 0° to 180° with its mirror image."""
    phase: Literal["as-given", "reversed", "ignored"] = "as-given"
    """How to use the phase in the file. Makers differ in its sign, so you may need `"reversed"`."""
    interpolation: Interpolation = "linear"
    """How to interpolate between the angles of the file."""
    missing: Literal["unknown", "zero"] = "unknown"
    """What to assume at angles that the file does not cover. `"zero"` means that there is no field."""
    mirror: bool = False
    """Write `true` to reverse the direction in which the file counts azimuth, as `--mirror` does."""
    select: dict[str, str | int | float] | None = None
    """Chooses one part of the file, such as `{ element = "1" }`, as `--select` does."""
    quantity: str | None = None
    """What the values in the file are, such as `"gain"`, as for `--quantity`. Give it if the file does not
    say.
    """
    unit: str | None = None
    """The unit of the values in the file, such as `"dBi"`, as for `--unit`. Give it if the file does not say.
    """
    columns: str | None = None
    """The names of the columns of a table, such as `"azimuth deg, gain dBi"`, as for `--columns`."""
    sheet: str | None = None
    """The sheet of an Excel workbook to read, as for `--sheet`."""
    read_as: str | None = None
    """The format of the file, as for `--read-as`. By default, labctl recognises the format itself."""

    fit: str | None = None
    """A pattern file to which the model is fitted, such as `"table.csv"`. The fit finds `c` and `rear`, or
    the Fourier coefficients.
    """
    c: float | None = Field(None, gt=-1, le=10)
    """The shape of the horizontal pattern of a `dipole`, `panel` or `yagi`. A larger value gives a narrower
    beam. The default is 0.05.
    """
    rear: float | None = Field(None, ge=-1, le=1)
    """The field behind a `dipole`, `panel` or `yagi`, as a fraction of the field in front. The default is 1
    for a dipole and 0.1 for the other two.
    """
    rows: int = Field(1, ge=1, le=MAX_PANEL_ROWS)
    """The number of rows of dipoles in a `panel`."""
    row_spacing_m: MetresOrWavelengths | None = Field(None, alias="row_spacing", gt=0)
    """The height from one row of a `panel` to the next, such as `"0.25 m"`. You need it if there is more than
    one row.
    """
    first_null_deg: Degrees | None = Field(None, alias="first_null", gt=0)
    """The elevation of the first null of a `yagi` at the nominal frequency, such as `"50 deg"`. That model
    needs it.
    """
    length_m: MetresOrWavelengths | None = Field(None, alias="length", gt=0)
    """The whole length of a `thin-dipole`, such as `"1 m"`. By default it is half a wavelength at every
    frequency.
    """
    horizontal: Coefficients | None = None
    """Up to ten coefficients of the horizontal pattern of a `fourier` or `superturnstile` model, such as
    `[0.5, 0.5]`. They multiply 1, cos α, cos 2α and so on.
    """
    vertical: Coefficients | None = None
    """Up to ten coefficients of the vertical pattern, in the same form as `horizontal`. Without them, the
    vertical pattern is unknown.
    """

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _keys_belong_together(self) -> Self:
        given = {type(self).model_fields[name].alias or name for name in self.model_fields_set}
        if self.model is None:
            allowed, owner = _FILE_KEYS, "a pattern file; it needs a model"
        elif self.file is not None:
            raise InputError(
                "give file or model, not both; to fit the model to a file, write fit in place of file"
            )
        else:
            allowed = {"model", *_COMMON, *MODEL_KEYS[self.model], *(_READING if self.fit else ())}
            owner = f"the model '{self.model}'"
        if stray := given - allowed:
            raise InputError(f"'{min(stray)}' does not apply to {owner}")
        if self.fit and (fitted := given & {"c", "horizontal"}):
            raise InputError(f"fit finds '{min(fitted)}', so give only one of the two")
        if self.model:
            self._check_model(given)
        if self.vertical_pattern and self.vertical_pattern.vertical_pattern:
            raise InputError("a vertical_pattern cannot have one of its own")
        return self

    def _check_model(self, given: set[str]) -> None:
        needs = {"yagi": "first_null", "panel": "row_spacing" if self.rows > 1 else None}.get(str(self.model))
        if self.model in ("fourier", "superturnstile") and not self.fit:
            needs = "horizontal"
        if needs and needs not in given:
            raise InputError(f"the model '{self.model}' needs the key '{needs}'")
        if self.polarisation not in (None, "horizontal", "vertical"):
            raise InputError('the polarisation of a model is "horizontal" or "vertical"')
        if (
            self.model == "dipole"
            and self.polarisation == "vertical"
            and (stray := given & {"c", "rear", "fit"})
        ):
            raise InputError(f"a vertical dipole is omnidirectional, so '{min(stray)}' does not apply")
