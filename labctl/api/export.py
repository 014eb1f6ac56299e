"""Any data in another program's format."""

from pathlib import Path
from typing import Unpack

from labctl.api.keywords import takes_options
from labctl.api.read import read
from pipelines.formats.save import check_output, format_for, save_dataset
from pipelines.formats.summary import summary_of
from pipelines.model.result import Result, result_of
from pipelines.options.declaration import PathLike, Source
from pipelines.options.reading import Reading
from pipelines.workflow.sources import input_files


@takes_options
def export(
    source: Source,
    output: PathLike,
    *,
    format: str | None = None,
    force: bool = False,
    **options: Unpack[Reading],
) -> Result:
    """Write data in another program's format.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    output : path
        The file to write. Its extension picks the format: .h5, .csv, .xlsx, Touchstone (.s1p, .s2p, …, .ts),
        .msi, NSMA (.adf), Radio Mobile (.ant), EDX (.pat), spherical waves (.sph),
        or a table of amplitude and phase (.txt).
    format : str, optional
        The format to write, such as "csv" or "touchstone". It overrides the extension.
    force : bool, optional
        Overwrite the output if it exists already.
    **options

    Returns
    -------
    Result
        ``output`` and ``format`` say what was written, and the caveats say what the format could not store.

    Raises
    ------
    InputError
        If the data cannot be read, the format cannot store it, or the output cannot be written.

    Examples
    --------
    >>> labctl.export("fixtures/match/whip.s1p", "whip.csv")["format"]
    'csv'
    """
    path = Path(output)
    check_output(path, force, format)
    data = read(source, **options)
    inputs = input_files([source], {})
    lost = save_dataset(data, path, force=force, inputs=inputs, parameters=options, format=format)
    figures = {"output": path, "format": format_for(path, format), **summary_of(data)}
    columns = {"axes": (), "variables": ()}
    return result_of(data, "Exported", figures, caveats=lost, columns=columns, data=data)
