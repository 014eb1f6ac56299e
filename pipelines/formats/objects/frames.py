"""pandas DataFrames as data sets, by the rules of a CSV file, and back."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.tables import table as limits
from pipelines.formats.tables.entry import dataset_from_lines
from pipelines.formats.tables.writers import tidy_columns
from pipelines.model.attributes import require_schema
from pipelines.model.caveats import caveat_attributes, caveats_in, caveats_of, with_caveats
from pipelines.model.errors import InputError

_NAME = "the DataFrame"
# What the values mean, where no column says it.
_CARRIED = ("simulated", "polarisation_basis", "probe_axes", "ground", "s11_plane", "far_field_law")


class _FrameAsFile(SourceFile):
    def __init__(self, frame: Any, has_titles: bool) -> None:
        super().__init__(Path(_NAME))
        self.text = frame.to_csv(index=False, header=has_titles, lineterminator="\n")
        self._first_row_line = 2 if has_titles else 1

    def error(self, cause: str, line: int | None = None) -> InputError:
        row = (line or 0) - self._first_row_line
        return InputError(f"{_NAME}{f', iloc[{row}]' if row >= 0 else ''}: {cause}")


def dataset_of_frame(given: Any, hints: Hints) -> xr.Dataset:
    """A DataFrame or a Series. Its index counts as a column, unless it only numbers the rows."""
    frame = given.to_frame() if isinstance(given, pd.Series) else given
    if frame.empty:
        raise InputError(f"{_NAME} is empty")
    if frame.shape[1] > limits.MAX_COLUMNS or frame.size > limits.MAX_CELLS:
        raise InputError(
            f"{_NAME} exceeds the limit of {limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
        )
    columns = _columns_of(frame)
    flat = pd.DataFrame(dict(enumerate(values for _, values in columns)))
    flat.columns = [title for title, _ in columns]
    file = _FrameAsFile(flat, any(flat.columns))
    carried = {key: given.attrs[key] for key in (*_CARRIED, "caveats") if key in given.attrs}
    carried = require_schema(xr.Dataset(attrs=carried)).attrs
    data = dataset_from_lines(file, file.lines, hints)
    data = data.assign_attrs({key: carried[key] for key in _CARRIED if key in carried})
    return with_caveats(data, *caveats_in(carried)).assign_attrs(source=_NAME, format="table")


def _columns_of(frame: Any) -> list[tuple[str, Any]]:
    index = frame.index
    numbers_rows = index.names == [None] and index.dtype.kind in "iu"
    levels = [] if numbers_rows else [index.get_level_values(n) for n in range(index.nlevels)]
    named = [(level.name, level) for level in levels if level.name is None or level.name not in frame]
    untitled = list(frame.columns) == list(range(frame.shape[1]))
    named += [(None if untitled else label, values) for label, values in frame.items()]
    columns: list[tuple[str, Any]] = []
    for label, given in named:
        words = label if isinstance(label, tuple) else [label]
        title = " ".join(" ".join(str(word) for word in words if word is not None).split())
        values = given.to_numpy()
        if np.iscomplexobj(values):
            imaginary = np.where(np.isnan(values), np.nan, values.imag)
            columns += [(f"{title}_real", values.real), (f"{title}_imag", imaginary)]
        else:
            columns.append((title, values))
    return columns


def frame_of(data: xr.Dataset) -> Any:
    """The columns of a CSV export. The caveats are in ``attrs``."""
    frame = pd.DataFrame({title: cells for title, cells in tidy_columns(data).items() if title != "caveats"})
    frame.attrs = {key: data.attrs[key] for key in _CARRIED if key in data.attrs}
    frame.attrs |= caveat_attributes(caveats_of(data))
    return frame
