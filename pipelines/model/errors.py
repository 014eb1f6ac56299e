"""The errors that labctl raises on purpose. Each message gives the place, the cause and the cure."""

import difflib
import errno
from collections.abc import Iterable

from pipelines.model.option_names import option


class LabctlError(Exception):
    """The base class of the errors that labctl raises on purpose. Catch it to catch them all."""

    exit_code = 2


class InputError(LabctlError, ValueError):
    """A file, an option or an argument is wrong, or a value that labctl needs is missing."""


class InstrumentFault(LabctlError):
    """An instrument did not answer, or answered with an error."""

    exit_code = 3


class RunInterrupted(LabctlError):
    """The operator or a signal such as Ctrl-C stopped a run. ``labctl.resume`` can finish the run."""

    exit_code = 130


def describe_error(error: Exception) -> str:
    """Any error as a message for the user."""
    if isinstance(error, LabctlError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"a temporary file cannot be written: {error.strerror}; free some disk space, or set TMPDIR"
    if isinstance(error, MemoryError):
        return f"out of memory; pick part of the data with {option('frequency')} or {option('select')}"
    return f"unexpected {type(error).__name__}: {error}\nThis is a bug in labctl; --debug shows where."


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    choices = sorted(known)
    swapped = [choice for choice in choices if sorted(choice) == sorted(word.lower())]
    nearest = swapped or difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"known: {', '.join(choices) or 'none'}"
