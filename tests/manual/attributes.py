"""Python drops the string below an attribute, so it is read from the source."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise

PACKAGES = ("labctl", "pipelines", "instruments")


@cache
def attribute_docstrings(cls):
    """By attribute, with those that the class inherits."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.partition(".")[0] in PACKAGES:
            for statement, following in pairwise(_statements(base)):
                text = getattr(getattr(following, "value", None), "value", None)
                if (
                    isinstance(statement, ast.AnnAssign)
                    and isinstance(following, ast.Expr)
                    and isinstance(text, str)
                ):
                    found[statement.target.id] = inspect.cleandoc(text)
    return found


def _statements(cls):
    try:
        return ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body
    except OSError:
        # A class that was made while the program ran has no source.
        return []
