"""The commands and replies of a home-built controller, as its owner writes them down.

They are data. A command is plain text with at most one number in it. A reply is plain text in which ``*``
stands for anything; it is never used as a regular expression or a format string.
"""

import re
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase

from instruments.base.errors import SettingError

MAX_TEXT_CHARACTERS = 120
MAX_SETUP_COMMANDS = 20
LINE_ENDS = ("\n", "\r", "\r\n", ";", "#", "")
NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)")
_MOVE = re.compile(
    r"(?P<before>[^{}]*)\{(?P<name>position|distance)"
    r"(?::(?P<sign>\+?)(?P<width>0[1-9])?(?:\.(?P<decimals>[0-6])f|d))?\}(?P<after>[^{}]*)"
)
_POSITION = "{position}"
_COMMANDS = ("move", "move_back", "read", "busy", "stop", "setup")


class MoveCommand:
    def __init__(self, template: str) -> None:
        if not (parts := _MOVE.fullmatch(template)):
            raise SettingError(
                f"{template!r} must contain {{position}} or {{distance}} once, and no other braces; write "
                f"{{position:.2f}} for decimals, {{position:03d}} for leading zeros or {{distance:+d}} for "
                "a sign"
            )
        self.before, self.after, self.is_relative = (
            parts["before"],
            parts["after"],
            parts["name"] == "distance",
        )
        self.decimals = int(parts["decimals"] or 0)
        self._style = f"{parts['sign'] or ''}z{parts['width'] or ''}.{self.decimals}f"

    def text(self, number: float) -> str:
        return self.before + format(number, self._style) + self.after


def fits(line: str, pattern: str | None) -> bool:
    """Spaces and capitals do not count. fnmatch takes no more than quadratic time, whatever the pattern."""
    if pattern is None:
        return False
    literal = re.sub(r"[?\[]", lambda special: f"[{special[0]}]", pattern)
    return fnmatchcase("".join(line.split()).upper(), "".join(literal.split()).upper())


def positions_in(line: str, pattern: str) -> list[float]:
    """Each number of the line that can stand in the place of ``{position}``."""
    before, _, after = pattern.partition(_POSITION)
    numbers = NUMBER.finditer(line)
    return [float(n[0]) for n in numbers if fits(line[: n.start()], before) and fits(line[n.end() :], after)]


@dataclass(frozen=True)
class TextCommands:
    """The commands and replies of a home-built controller. Numbers are in the controller's own units.

    In a reply, ``*`` stands for any text, and spaces and capitals do not count.

    Attributes
    ----------
    move : str
        Starts a move. It holds ``{position}``, or ``{distance}`` if the controller moves by an amount.
    move_back : str or None
        A second command with ``{distance}``, for a controller that takes no minus sign.
    read : str or None
        Asks for the position.
    read_reply : str
        The answer to that. It holds ``{position}``.
    busy : str or None
        Asks whether the motor turns.
    busy_reply, idle_reply : str
        The answers that mean yes and no.
    done_reply : str or None
        What the controller says by itself when a move has ended.
    error_reply : str or None
        A reply that stands for an error.
    stop : str or None
        Stops the motor.
    greeting : str or None
        A piece of what the controller prints when it starts. It shows a restart.
    setup : tuple of str
        Commands that are sent once, before the first move.
    line_end : str
        What ends a command.
    """

    move: str
    move_back: str | None = None
    read: str | None = None
    read_reply: str = _POSITION
    busy: str | None = None
    busy_reply: str = "1"
    idle_reply: str = "0"
    done_reply: str | None = None
    error_reply: str | None = None
    stop: str | None = None
    greeting: str | None = None
    setup: tuple[str, ...] = ()
    line_end: str = "\n"

    def __post_init__(self) -> None:
        if self.line_end not in LINE_ENDS:
            raise SettingError(f"line_end must be one of {', '.join(map(repr, LINE_ENDS))}")
        if isinstance(self.setup, str) or len(self.setup) > MAX_SETUP_COMMANDS:
            raise SettingError(f"setup must be a list of at most {MAX_SETUP_COMMANDS} commands")
        for name in (field.name for field in fields(self) if field.name != "line_end"):
            for text in self.setup if name == "setup" else [getattr(self, name)]:
                if text is not None:
                    self._check_text(name, text)
        forward = MoveCommand(self.move)
        if self.move_back is not None:
            back = MoveCommand(self.move_back)
            if not (forward.is_relative and back.is_relative and forward.decimals == back.decimals):
                raise SettingError("move and move_back must both contain {distance}, with the same decimals")
        if self.read_reply.count(_POSITION) != 1:
            raise SettingError(f"read_reply must contain {_POSITION} once, where the number stands")
        if self.read is None and self.read_reply != _POSITION:
            raise SettingError("read_reply needs read, the command that asks for the position")
        if fits(self.busy_reply, self.idle_reply) and fits(self.idle_reply, self.busy_reply):
            raise SettingError("busy_reply and idle_reply must differ")
        if self.greeting and "*" in self.greeting:
            raise SettingError("greeting is a piece of the greeting, letter for letter, and takes no *")

    def _check_text(self, name: str, text: str) -> None:
        if len(text) > MAX_TEXT_CHARACTERS:
            raise SettingError(f"{name} may have at most {MAX_TEXT_CHARACTERS} characters")
        if not (text.replace("*", "x" if name in _COMMANDS else "").strip() and text.isascii()):
            raise SettingError(f"{name} must be some plain ASCII text, not {text!r}")
        separators = {";", self.line_end} - {""} if name in _COMMANDS else set()
        if not text.isprintable() or any(separator in text for separator in separators):
            raise SettingError(
                f"{name} must be a single line and a single command; line_end says what ends it"
            )
        rest = text.replace(_POSITION, "") if name == "read_reply" else text
        if not name.startswith("move") and re.search(r"\{\w", rest):
            raise SettingError(f"{name} cannot contain that placeholder: {text!r}")


# For a controller whose program is still to be written.
USUAL_COMMANDS = TextCommands(
    move="MOVE {position:.2f}", read="POS?", busy="BUSY?", stop="STOP", error_reply="ERR*"
)
