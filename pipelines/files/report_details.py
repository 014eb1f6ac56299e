"""The file that says for whom a report is, on which antenna, and who signs it."""

import datetime
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from pipelines.files.text import read_bytes
from pipelines.files.toml import MAX_TOML_BYTES, Section, listed, parse_toml, validate
from pipelines.files.toml_from_dict import PathOrDict, toml_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

MAX_DETAIL_CHARACTERS = 1000
MAX_PHOTOS = 6
MAX_SIGNATURES = 6
MAX_FURTHER_ROWS = 30


def _text(given: Any) -> str:
    """A decimal number is refused, because 1.10 would be printed as 1.1."""
    if type(given) is int or isinstance(given, datetime.date):
        return str(given)
    if not isinstance(given, str):
        raise InputError('must be text in quotes, as in "1.10"')
    if len(given) > MAX_DETAIL_CHARACTERS:
        raise InputError(f"has {len(given):,} characters; the limit is {MAX_DETAIL_CHARACTERS:,}")
    return unicodedata.normalize("NFC", given).strip()


def _at_most(count: int) -> AfterValidator:
    def checked(items: Any) -> Any:
        if len(items) > count:
            raise InputError(f"has {len(items):,} entries; the limit is {count}")
        return items

    return AfterValidator(checked)


_Text = Annotated[str, BeforeValidator(_text)]


class Details(Section):
    """The details of a report: the laboratory, the customer, the antenna and the people who sign.

    Every key is optional. A row with the empty text `""` gets a blank line, which you can fill in by hand.
    """

    title: _Text | None = None
    """The heading of the report. The default is the name of the run, or else of the antenna or the file."""
    laboratory: _Text | None = None
    """The name of your laboratory, which is shown above the heading. By default no name is shown."""
    report_number: _Text | None = None
    """The number of the report, such as `"2025-017"`, for a row and for the foot of each printed page.
    By default there is none."""
    customer: _Text | None = None
    """The name of the customer, such as `"Radio club"`. Without this key, the report has no such row."""
    antenna: _Text | None = None
    """The name or type of the antenna, such as `"Whip for 2 m"`.
    Without this key, the report has no such row."""
    serial_number: _Text | None = None
    """The serial number of the antenna, such as `"0042"`. Without this key, the report has no such row."""
    operator: _Text | None = None
    """The name of the person who measured. Without this key, the report has no such row."""
    photo: Annotated[list[str], BeforeValidator(listed), _at_most(MAX_PHOTOS)] = []  # noqa: RUF012
    """Up to 6 photos, such as `["antenna.jpg", "range.jpg"]`.
    The paths start at the folder of this TOML file."""
    logo: str = ""
    """The picture that is shown beside the heading, such as `"logo.png"`.
    The path starts at the folder of this TOML file."""
    signature: Annotated[list[_Text], BeforeValidator(listed), _at_most(MAX_SIGNATURES)] = []  # noqa: RUF012
    """The words under each line for a signature, such as `["Measured by", "Approved by"]`.
    You can have up to 6 lines."""
    more: Annotated[dict[_Text, _Text], _at_most(MAX_FURTHER_ROWS)] = {}  # noqa: RUF012
    """A table with up to 30 rows of your own, such as `Temperature = "21 °C"`.
    Each key is the label of its row."""

    @property
    def pictures(self) -> list[Path]:
        return [Path(name) for name in (self.logo, *self.photo) if name]


def load_details(source: PathOrDict) -> Details:
    """Its pictures are looked for beside the file."""
    toml = toml_of(source, Details, "details")
    if not isinstance(source, Mapping):
        _check_encoding(Path(source))
        if not toml.text.strip():
            raise InputError(f'{toml.name}: is empty; write keys such as customer = "Radio club"')
    details = parse_toml(toml.text, Details, toml.name)
    photos = [str(toml.folder / name) for name in details.photo if name]
    return details.model_copy(
        update={"photo": photos, "logo": details.logo and str(toml.folder / details.logo)}
    )


def _check_encoding(path: Path) -> None:
    """A file does not say which code page it has, and a wrong guess would misspell the customer's name."""
    content = read_bytes(path, MAX_TOML_BYTES)
    try:
        content.decode()
    except UnicodeDecodeError as error:
        # Only UTF-16 and UTF-32 have zeros, and those are read correctly.
        if 0 not in content:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}: line {line}: has a letter in an unknown encoding; save the file as UTF-8"
            ) from None


def details_of(options: Mapping[str, Any]) -> Details:
    """The file that ``details`` names, with each of the other options in place of its key."""
    details = load_details(options["details"]) if "details" in options else Details()
    for name in options.keys() - {"details"}:
        try:
            given = validate({name: _plain(options[name])}, Details, "")
        except InputError as error:
            raise InputError(f"{option(name)}{str(error).removeprefix(name)}") from None
        details = details.model_copy(update={name: getattr(given, name)})
    return details


def _plain(given: Any) -> Any:
    if isinstance(given, list | tuple):
        return list(map(_plain, given))
    return str(given) if isinstance(given, Path) else given
