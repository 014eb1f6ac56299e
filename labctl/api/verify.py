"""Pass or fail against a file of requirements."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.files.requirements import load_requirements
from pipelines.model.result import Result
from pipelines.options.commands import ForComparing
from pipelines.options.declaration import Source
from pipelines.options.values import Document
from pipelines.workflow.compare import verify_file


@takes_options
def verify(
    source: Source, *, requirements: Document, against: Source | None = None, **options: Unpack[ForComparing]
) -> Result:
    """Check whether an antenna meets its requirements. Each gets the status "pass", "fail" or "not tested".

    A requirement is not tested if the data cannot give its figure, or if a caveat puts that figure in doubt.
    The options for gain and match act as they do in ``gain`` and ``match``. Each ``band`` is one more
    requirement, on VSWR.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    requirements : path or dict
        A TOML file with the limits for each band.
    against : path or data, optional
        The simulation to which limits on deviation refer.
    **options

    Returns
    -------
    Result
        ``requirements`` has a row for each limit, with its ``status``, ``worst`` value and ``margin``. The
        ``verdict`` is "fail" if any limit fails. It is "incomplete" if no limit fails but a limit is not
        tested. Otherwise it is "pass", and ``passed`` is true.

    Raises
    ------
    InputError
        If a file or an option is wrong. A requirement that fails does not raise an error.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("vswr.toml").write_text("[[bands]]\\nmax_vswr = 2")
    >>> labctl.verify("labctl-demo/run.h5", requirements="vswr.toml")["verdict"]
    'pass'
    """
    return verify_file(source, load_requirements(requirements), against, options)
