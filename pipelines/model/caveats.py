"""Warnings as data: what is wrong, in words and as a stable code, and which figures it puts in doubt."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

# For a warning that came as plain text: from a file of an earlier release, or from a user's own data set.
UNCLASSIFIED = "unclassified"


@dataclass(frozen=True)
class Caveat:
    """A warning that a program can act on. It says what you should know before you trust a result.

    ``code`` is a short name, such as "frequency-gap". It never changes, so a script can test for it.
    ``message`` explains the caveat in words, and may change.

    ``figures`` lists the JSON keys whose values may be wrong. It is empty for a harmless remark. ``spans_hz``
    lists the lowest and the highest frequency of each range that is affected. It is empty if all frequencies
    are affected.
    """

    code: str
    message: str
    figures: tuple[str, ...] = ()
    spans_hz: tuple[tuple[float, float], ...] = ()

    def __str__(self) -> str:
        return self.message

    def doubts(self, figure: str, low_hz: float = 0.0, high_hz: float = float("inf")) -> bool:
        """Say whether the figure with this JSON key may be wrong anywhere from ``low_hz`` to ``high_hz``."""
        return touches(self, (low_hz, high_hz)) and figure in self.figures

    def about(self, name: str) -> Caveat:
        """The same caveat, with a message that says which file or antenna it concerns."""
        return self if name in self.message else replace(self, message=f"{name}: {self.message}")

    def to_json(self) -> dict[str, Any]:
        """Return the caveat as a dict, in the form that ``--json`` prints."""
        spans = {"spans_hz": [[float(low), float(high)] for low, high in self.spans_hz]}
        named = {"code": self.code, "message": self.message, "figures": list(self.figures)}
        return named | spans if self.spans_hz else named

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Caveat:
        spans_hz = tuple((float(low), float(high)) for low, high in stored.get("spans_hz", ()))
        return cls(stored["code"], stored["message"], tuple(stored.get("figures", ())), spans_hz)


def overlapping(
    spans_hz: Iterable[tuple[float, float]], span_hz: tuple[float, float]
) -> tuple[tuple[float, float], ...]:
    """The spans that share at least one frequency with ``span_hz``."""
    return tuple((low, high) for low, high in spans_hz if low <= span_hz[1] and span_hz[0] <= high)


def touches(caveat: Caveat, span_hz: tuple[float, float]) -> bool:
    """Whether the caveat concerns any frequency of that span."""
    return not caveat.spans_hz or bool(overlapping(caveat.spans_hz, span_hz))


def merged(caveats: Iterable[Caveat], warnings: Iterable[str] = ()) -> list[Caveat]:
    """Each caveat once, followed by a caveat for each plain warning that is not yet among them."""
    found = list(dict.fromkeys(caveats))
    said = {caveat.message for caveat in found}
    return found + [Caveat(UNCLASSIFIED, text) for text in dict.fromkeys(warnings) if text not in said]


def messages_of(caveats: Iterable[Caveat]) -> list[str]:
    return list(dict.fromkeys(caveat.message for caveat in caveats))


def caveat_attributes(caveats: Iterable[Caveat]) -> dict[str, Any]:
    """The ``warnings`` and ``caveats`` of a data set or a result. Always set the two together, with this."""
    found = merged(caveats)
    return {"warnings": messages_of(found), "caveats": [caveat.to_json() for caveat in found]}


def caveats_in(attributes: Mapping[Any, Any]) -> list[Caveat]:
    """The reverse of ``caveat_attributes``."""
    return merged(map(Caveat.from_json, attributes.get("caveats", ())), attributes.get("warnings", ()))


def caveats_of(data: xr.Dataset) -> list[Caveat]:
    return caveats_in(data.attrs)


def with_caveats(data: xr.Dataset, *caveats: Caveat) -> xr.Dataset:
    """The data set with these caveats added. They stay with it in every result and saved file."""
    return data.assign_attrs(caveat_attributes([*caveats_of(data), *caveats]))
