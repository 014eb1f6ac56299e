"""Gives a public function the keywords of its option groups, and lets it take bare numbers."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, get_args

from pipelines.model.bare_numbers import Numbers, is_number, numbers_in
from pipelines.model.errors import suggest
from pipelines.model.option_names import option
from pipelines.options.declaration import Form, Option, given_of, options_in
from pipelines.options.reading import Reading

P = ParamSpec("P")
R = TypeVar("R")

_TYPE_NAMES: dict[Form, str] = {
    "text": "str",
    "texts": "str or list of str",
    "pairs": "dict",
    "file": "path or data",
    "curve": "str, path or data",
    "integer": "int",
    "number": "float",
    "switch": "bool",
}


def takes_numbers(function: Callable[P, R]) -> Callable[P, R]:
    """The function receives text with units, wherever an annotation says what a bare number means."""
    parameters = inspect.signature(function).parameters.values()
    by_place = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    meanings = {each.name: numbers_in(each.annotation) for each in parameters}

    @functools.wraps(function)
    def converted(*arguments: Any, **keywords: Any) -> R:
        first = _with_units(dict(zip(by_place, arguments, strict=False)), meanings).values()
        return function(*first, *arguments[len(by_place) :], **_with_units(keywords, meanings))

    return converted


def _with_units(given: dict[str, Any], meanings: dict[str, Numbers | None]) -> dict[str, Any]:
    def converted(name: str, value: Any) -> Any:
        if numbers := meanings.get(name):
            return numbers(value, option(name))
        # A count may come from NumPy too.
        return value.item() if is_number(value) and hasattr(value, "item") else value

    return {name: converted(name, value) for name, value in given.items()}


def takes_options(function: Callable[P, R]) -> Callable[P, R]:
    """For a function whose last parameter is ``**options: Unpack[Group]``.

    The function receives only the options that were really given, and an unknown keyword is refused. For
    ``help()``, the signature spells the options out, and their descriptions replace the line ``**options``
    of the docstring.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    group = get_args(rest.annotation)[0]
    declared, own_names = options_in(group), {parameter.name for parameter in own}

    meanings = {name: numbers_in(annotation) for name, annotation in group.__annotations__.items()}
    with_numbers = takes_numbers(function)

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> R:
        if unknown := keywords.keys() - own_names - declared.keys():
            cure = suggest(min(unknown), [*own_names, *declared])
            raise TypeError(
                f"{function.__name__}() got an unexpected keyword argument '{min(unknown)}'; {cure}"
            )
        own_keywords = {name: keywords[name] for name in own_names & keywords.keys()}
        return with_numbers(*arguments, **own_keywords, **given_of(group, _with_units(keywords, meanings)))

    spelt_out = {name: each for name, each in declared.items() if name not in Reading.__annotations__}
    parameters = [
        inspect.Parameter(n, rest.KEYWORD_ONLY, default=each.default) for n, each in spelt_out.items()
    ]
    described = _described(spelt_out, meanings)
    if len(spelt_out) < len(declared):
        parameters.append(inspect.Parameter("reading", rest.VAR_KEYWORD))
        described += [
            "**reading",
            "    How to read the file, with the keywords below.",
            *_described(options_in(Reading), meanings),
        ]
    checked.__signature__ = signature.replace(parameters=[*own, *parameters])  # type: ignore[attr-defined]
    docstring = inspect.getdoc(function) or ""
    checked.__doc__ = re.sub(r"^\*\*options$", lambda _: "\n".join(described), docstring, flags=re.MULTILINE)
    return checked


def _described(declared: dict[str, Option], meanings: dict[str, Numbers | None]) -> list[str]:
    lines = []
    for name, each in declared.items():
        numbers = meanings.get(name)
        in_units = f" ({numbers.meaning})" if numbers else ""
        lines.append(f"{name} : {_TYPE_NAMES[each.form]}{in_units}, optional")
        lines += textwrap.wrap(each.help, 100, initial_indent="    ", subsequent_indent="    ")
    return lines
