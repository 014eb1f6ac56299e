"""Other programs' files as one labctl file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.files.wildcards import expanded
from pipelines.formats.load import load
from pipelines.formats.save import check_output, format_for, save_dataset
from pipelines.formats.summary import summary_of
from pipelines.model.result import Result, result_of
from pipelines.options.declaration import PathLike
from pipelines.options.reading import Reading


@takes_options
def import_files(
    sources: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    force: bool = False,
    **options: Unpack[Reading],
) -> Result:
    """Convert a file, a folder of Touchstone files or a list of files to one file.

    ``name_pattern`` says what the names of several files mean. You need no pattern if each file contains one
    frequency, and the frequencies all differ. An .h5 output records the SHA-256 of each input.

    Parameters
    ----------
    sources : path or list of paths
        The files or folders. A name may contain wildcards.
    output : path
        The file to write, usually .h5.
    force : bool, optional
        Overwrite the output if it exists already.
    **options

    Returns
    -------
    Result
        ``axes`` and ``variables`` describe what was written, and ``data`` contains it.

    Raises
    ------
    InputError
        If the data cannot be read, the format cannot store it, or the output cannot be written.

    Examples
    --------
    >>> folder = "fixtures/formats/turntable"
    >>> result = labctl.import_files(folder, "turn.h5", name_pattern="cut_{azimuth}.s2p")
    >>> "azimuth" in result["axes"]
    True
    """
    paths, path = expanded(sources), Path(output)
    check_output(path, force)
    data = load(paths, **options)
    lost = save_dataset(data, path, force=force, inputs=paths, parameters=options)
    figures = {"output": path, "format": format_for(path), **summary_of(data)}
    return result_of(data, "Imported", figures, caveats=lost, data=data)
