"""What a lab adds to a report: whose antenna it is, pictures, and lines to sign on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipelines.options.cover import CoverOptions
from pipelines.options.declaration import given_of

# Both print at more than 300 dots an inch.
PHOTO_SIDE_PX, LOGO_SIDE_PX = 1200, 700

_LABELS = {
    "report_number": "Report number",
    "customer": "Customer",
    "antenna": "Antenna under test",
    "serial_number": "Serial number",
    "operator": "Operator",
}


@dataclass(frozen=True)
class Cover:
    """The pictures are ``data:`` addresses, and ``files`` are where they came from."""

    title: str | None = None
    laboratory: str | None = None
    report_number: str | None = None
    rows: Sequence[tuple[str, str]] = ()
    logo: str | None = None
    photos: Sequence[str] = ()
    signatures: Sequence[str] = ()
    files: Sequence[Path] = ()

    def heading(self, name_of_run: str | None) -> str | None:
        return self.title or name_of_run or dict(self.rows).get(_LABELS["antenna"])


def cover_of(options: Mapping[str, Any]) -> Cover:
    if not (given := given_of(CoverOptions, options)):
        return Cover()
    from pipelines.files.pictures import embedded_picture
    from pipelines.files.report_details import details_of

    details = details_of(given)
    rows = [(label, text) for key, label in _LABELS.items() if (text := getattr(details, key)) is not None]
    return Cover(
        details.title,
        details.laboratory,
        details.report_number,
        [*rows, *details.more.items()],
        embedded_picture(Path(details.logo), LOGO_SIDE_PX) if details.logo else None,
        [embedded_picture(Path(name), PHOTO_SIDE_PX) for name in details.photo if name],
        details.signature,
        details.pictures,
    )
