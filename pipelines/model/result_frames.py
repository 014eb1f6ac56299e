"""The tables of a result as DataFrames."""

from typing import Any

import pandas as pd

from pipelines.model.caveats import caveat_attributes
from pipelines.model.errors import InputError, suggest
from pipelines.model.result import Result
from pipelines.model.tables import is_table

# What a command is run for, where its result has several tables. Otherwise that is the first one shown.
_MAIN_TABLES = ("requirements", "cuts", "points", "pairs")
_NO_FIGURES = ("caveats", "warnings")


def frame_of_table(result: Result, name: str | None) -> Any:
    tables = [key for key, value in result.items() if is_table(value) and key != "caveats"]
    if name is None:
        shown = [key for key in tables if result.columns.get(key, True)]
        name = next((key for key in (*_MAIN_TABLES, *shown) if key in tables), None)
    if name is None:
        rows = [{key: value for key, value in result.items() if key not in (*_NO_FIGURES, *tables)}]
    elif is_table(result.get(name)) or result.get(name) == []:
        rows = result[name]
    else:
        cure = f"it is the single figure result[{name!r}]" if name in result else suggest(str(name), tables)
        raise InputError(f"'{result.title}' has no table '{name}'; {cure}")
    frame = pd.DataFrame(rows)
    # A figure that exists in no row is still a number, so that it can be compared and plotted.
    frame = frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))
    frame.attrs = {"simulated": result.simulated, **caveat_attributes(result.caveats)}
    return frame
