"""The pattern of the draft, or else what is wrong with it and where."""

import re
from dataclasses import dataclass, field

import labctl
from labctl.ui.toml_tables import Place, Table, value_at
from pipelines.files.kept_reads import KeptReads
from pipelines.model.errors import InputError

# Each one costs a call, since labctl names one fault at a time.
_MOST_FAULTS = 8
_PLACED = re.compile(
    r"array: (?P<table>\w+)(?: no\. (?P<row>\d+))?(?:\.(?P<key>\w+))?: (?P<cause>.+)", re.DOTALL
)


@dataclass(frozen=True)
class Prediction:
    """``faults`` holds the messages that belong to one key or one row."""

    result: labctl.Result | None = None
    message: str = ""
    faults: dict[Place, str] = field(default_factory=dict)


def predict(description: Table, reads: KeptReads | None = None, **cut: str) -> Prediction:
    """``description`` is used up."""
    message, faults = "", dict[Place, str]()
    for _ in range(_MOST_FAULTS):
        try:
            with (reads or KeptReads()).in_use():
                result = labctl.array(description, elevation=cut.get("elevation"), azimuth=cut.get("azimuth"))
        except InputError as error:
            message = message or str(error).removeprefix("array: ")
            if not (found := _PLACED.fullmatch(str(error))):
                break
            row = (int(found["row"]) - 1,) if found["row"] else ()
            place: Place = (found["table"], *row, *filter(None, [found["key"]]))
            # A row may be at fault only because its bad cell has been taken out.
            if not any(other[: len(place)] == place for other in faults):
                faults[place] = found["cause"]
            if not _take_out(description, place):
                break
        else:
            return Prediction(None if message else result, message, faults)
    return Prediction(None, message, faults)


def _take_out(description: Table, place: Place) -> bool:
    """So that the next call finds the next fault."""
    owner = value_at(description, place[:-1])
    return isinstance(owner, dict) and owner.pop(place[-1], None) is not None
