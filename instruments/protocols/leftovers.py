"""Settings that a previous user may have left, and that would spoil the data or raise the power."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from instruments.base.errors import SettingError
from instruments.protocols.scpi import Scpi


@dataclass(frozen=True)
class Leftover:
    """``tidy`` lists the harmless replies to ``query``. One without a ``cure`` is never changed.

    A model may reject the cure of an ``optional`` one, because it lacks the feature. In the texts, {port}
    stands for each of the test ports.
    """

    name: str
    query: str = ""
    cure: str | None = None
    tidy: tuple[str, ...] = ("0", "OFF")
    optional: bool = False

    def is_tidy(self, reply: str) -> bool:
        fields = [field.strip(" '\"").upper() for field in reply.split(",")]
        return any(all(map(_agrees, fields, tidy.split(","))) for tidy in self.tidy)


def switched_off(name: str, header: str) -> Leftover:
    return Leftover(name, f"{header}?", f"{header} OFF")


def switched_on(name: str, header: str) -> Leftover:
    return Leftover(name, f"{header}?", f"{header} ON", ("1", "ON"))


def set_to(name: str, header: str, value: str) -> Leftover:
    return Leftover(name, f"{header}?", f"{header} {value}", (value,))


def reset(name: str, command: str, *, optional: bool = False, read_back: bool = False) -> Leftover:
    """For ``put_right`` without asking first. ``read_back`` serves instruments that fail in silence."""
    header, _, value = command.partition(" ")
    tidy = {"OFF": ("0", "OFF"), "ON": ("1", "ON")}.get(value, (value,))
    return Leftover(name, f"{header}?" if read_back else "", command, tidy, optional)


def find(instrument: Scpi, leftovers: Iterable[Leftover]) -> list[Leftover]:
    """Those that are on. An instrument that rejects the query does not have the feature."""
    return [
        leftover
        for leftover in leftovers
        if (reply := instrument.query_if_known(leftover.query)) is not None and not leftover.is_tidy(reply)
    ]


def put_right(instrument: Scpi, leftovers: Iterable[Leftover]) -> None:
    for leftover in leftovers:
        if not leftover.cure:
            continue
        instrument.link.write(leftover.cure)
        errors = instrument.errors()
        if errors and not leftover.optional:
            evidence = f"it reports {errors[0]}"
        elif (
            not errors and leftover.query and not leftover.is_tidy(reply := instrument.query(leftover.query))
        ):
            evidence = f"it answers {reply!a} to {leftover.query}"
        else:
            continue
        raise SettingError(
            f"its {leftover.name} could not be reset ({evidence} after {leftover.cure}), and would falsify "
            "the measurement; change it on the instrument, and check the driver's name"
        )


def on_each_port(leftovers: Iterable[Leftover], ports: int) -> list[Leftover]:
    return [
        replace(
            leftover,
            name=leftover.name.format(port=port),
            query=leftover.query.format(port=port),
            cure=leftover.cure and leftover.cure.format(port=port),
        )
        for leftover in leftovers
        for port in range(1, (ports if "{port}" in leftover.query else 1) + 1)
    ]


def _agrees(field: str, tidy: str) -> bool:
    """A number may be written in any way and with a unit, and a keyword in its long form."""
    try:
        return float(field.partition(" ")[0]) == float(tidy)
    except ValueError:
        return field.startswith(tidy)
