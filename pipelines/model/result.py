"""What every command returns: figures under their JSON keys, with warnings and plots."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, merged
from pipelines.model.lineage import remembering_itself

if TYPE_CHECKING:
    import os

    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from pipelines.model.charts import Chart


class Views(Protocol):
    """What the higher layers do for a result."""

    def as_text(self, result: Result) -> str: ...

    def as_html(self, result: Result) -> str: ...

    def as_figure(self, result: Result, *arguments: Any, **keywords: Any) -> Figure: ...


@dataclass(frozen=True, eq=False, repr=False)
class Result(Mapping[str, Any]):
    """What a function of labctl returns. It is a read-only mapping with the keys and values of ``--json``.

    ``result["points"]`` reads a key. ``table()`` gives a pandas DataFrame, and ``plot()`` gives a matplotlib
    figure. A notebook shows the figures, the tables and the plots of a result.

    ``caveats`` lists what you should know before you trust the figures. ``warnings`` has the same messages as
    plain text. ``data`` is the data set that the function made, or None. ``passed`` is false if a requirement
    is not met. ``simulated`` is true if the data comes from a simulated bench. The other attributes are for
    labctl's own use, and may change.
    """

    # Set when ``labctl`` is imported.
    views: ClassVar[Views]

    title: str
    figures: Mapping[str, Any]
    warnings: Sequence[str] = ()
    simulated: bool = False
    passed: bool = True
    data: xr.Dataset | None = None
    charts: Sequence[Chart] = ()
    # For people: {key: the columns of that list worth a look, or () to hide the key}. Default: everything.
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    caveats: Sequence[Caveat] = ()
    # Columns that a reader will look for. They stay in their table even if no row has a value.
    always_shown: Sequence[str] = ()
    # For people: {key: the most rows of that list that are worth showing}.
    most_rows: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        caveats = merged(self.caveats, self.warnings)
        figures = {**self.figures, "simulated": bool(self.simulated), **caveat_attributes(caveats)}
        object.__setattr__(self, "caveats", caveats)
        object.__setattr__(self, "data", None if self.data is None else remembering_itself(self.data))
        object.__setattr__(self, "warnings", figures["warnings"])
        object.__setattr__(self, "figures", plain(figures))

    def __getitem__(self, key: str) -> Any:
        return self.figures[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.figures)

    def __len__(self) -> int:
        return len(self.figures)

    def __repr__(self) -> str:
        if not hasattr(Result, "views"):
            return f"<Result '{self.title}' with {', '.join(self.figures)}>"
        return self.views.as_text(self)

    def _repr_html_(self) -> str:
        return self.views.as_html(self)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.figures)

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Give a table of the result, such as ``"cuts"``, as a DataFrame. The columns are the JSON keys.

        Without a name, you get the main table. A result without a table gives its figures as one row. A
        figure that does not exist is NaN. The ``attrs`` of the DataFrame contain the caveats.
        """
        from pipelines.model.result_frames import frame_of_table

        return frame_of_table(self, name)

    def plot(self, path: str | os.PathLike[str] | None = None, **keywords: Any) -> Figure:
        """Draw all plots as one matplotlib figure. The keywords are those of ``labctl.plot``."""
        return self.views.as_figure(self, path, **keywords)

    def to_json(self) -> str:
        """Give the result as the JSON text that ``--json`` prints."""
        return json.dumps(self.figures, indent=2, allow_nan=False)


def result_of(data: xr.Dataset, title: str, figures: Mapping[str, Any], /, **rest: Any) -> Result:
    """A result that inherits the caveats of the data it came from, and its mark as simulated."""
    caveats = [*caveats_of(data), *rest.pop("caveats", ())]
    simulated = bool(data.attrs.get("simulated")) or rest.pop("simulated", False)
    rest.pop("simulated", None)
    return Result(title, figures, caveats=caveats, simulated=simulated, **rest)


def rows_from_columns(**columns: Any) -> list[dict[str, Any]]:
    """Equally long columns as a list of rows."""
    lists = [column.tolist() if hasattr(column, "tolist") else column for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


class PlainRows(list[dict[str, Any]]):
    """A long table that is made strict JSON column by column, which spares ``plain`` a look at each cell.

    It is made of one or more sets of equally long NumPy arrays. Its rows must not be changed afterwards.
    """

    def __init__(self, *parts: Mapping[str, Any]) -> None:
        super().__init__(row for columns in parts for row in _plain_rows(columns))


def _plain_rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    import numpy as np

    # Filling in the copies of an empty row is quicker than building each.
    blank = dict.fromkeys(columns)
    rows = [blank.copy() for _ in range(len(next(iter(columns.values()))))]
    for key, column in columns.items():
        known = np.isfinite(column) if column.dtype.kind == "f" else np.ones(len(rows), bool)
        cells = column[known].tolist() if column.dtype.kind in "fbiuU" else plain(column)
        for row, cell in zip(compress(rows, known.tolist()), cells, strict=True):
            row[key] = cell
    return rows


def plain(value: Any) -> Any:
    """Strict JSON values: no NumPy types, and None for NaN and infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Mapping):
        # Most of a result is floats in rows, which are spared the call.
        return {
            str(key): (item if item - item == 0 else None) if type(item) is float else plain(item)
            for key, item in value.items()
        }
    if isinstance(value, PlainRows):
        return list(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, str) or hasattr(value, "__fspath__"):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
