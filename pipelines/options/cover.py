"""The options for what a lab adds to a report: whose antenna it is, pictures, and lines to sign on."""

from collections.abc import Sequence
from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option, PathLike
from pipelines.options.values import Document

_COVER = Heading("Customer, pictures and signatures", "report")


class CoverOptions(TypedDict, total=False):
    details: Annotated[
        Document | None,
        Option(
            _COVER,
            "A TOML file with the customer, the antenna, the pictures and so on. A value that is also given "
            "directly replaces the one in the file.",
            "D.toml",
            "file",
        ),
    ]
    laboratory: Annotated[str | None, Option(_COVER, "The lab that issues the report.", "TEXT")]
    report_number: Annotated[str | None, Option(_COVER, "The lab's number for this report.", "TEXT")]
    customer: Annotated[str | None, Option(_COVER, "The customer for whom the antenna was measured.", "TEXT")]
    antenna: Annotated[str | None, Option(_COVER, "The make and model of the antenna under test.", "TEXT")]
    serial_number: Annotated[str | None, Option(_COVER, "The serial number of that antenna.", "TEXT")]
    operator: Annotated[str | None, Option(_COVER, "The person who made the measurement.", "TEXT")]
    photo: Annotated[
        PathLike | None,
        Option(_COVER, "A photo of the antenna or the set-up, such as a JPEG or PNG file.", "FILE", "file"),
    ]
    logo: Annotated[PathLike | None, Option(_COVER, "The lab's logo, such as a PNG file.", "FILE", "file")]
    signature: Annotated[
        str | Sequence[str],
        Option(
            _COVER,
            'Add a signature line with these words under it: "Approved by". You may give several.',
            "TEXT",
            "texts",
            default=(),
        ),
    ]
