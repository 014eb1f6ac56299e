"""Files to start from."""

from collections.abc import Callable
from pathlib import Path

from pipelines.acquire.templates import write_template
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike


def init(
    template: str | None = None,
    folder: PathLike = ".",
    *,
    force: bool = False,
    ask: bool = False,
    operator: Callable[[str], object] | None = None,
) -> Result:
    """Write a commented plan.toml and bench.toml, from your answers or from a template.

    Without a template, labctl asks for your instruments, the band, the distance and the cables. labctl tries
    each answer on the instruments, and writes files that pass ``check``. A template asks nothing, and runs on
    simulated instruments as it is.

    Parameters
    ----------
    template : str, optional
        What to measure, such as "match", "pattern", "sphere" or "trimming". If the name is unknown, the error
        lists all templates.
    folder : path, optional
        The folder for the two files. It is created if it does not exist.
    force : bool, optional
        Overwrite the files if they exist already.
    ask : bool, optional
        Ask the questions although a template is named.
    operator : callable, optional
        A function that answers in place of the person at the terminal. labctl calls it with each question,
        and it returns the answer. None means the Enter key, and "q" stops.

    Returns
    -------
    Result
        ``outputs`` contains the paths of the plan and the bench. ``next`` is the command that runs the plan,
        and ``then`` is the command that analyses the run. If your answers show that a calibration is needed,
        ``first`` is the command that calibrates.

    Raises
    ------
    InputError
        If the template does not exist, nobody can answer the questions, or a file cannot be written.
    RunInterrupted
        If the operator stops it. Nothing is written then.

    Examples
    --------
    >>> len(labctl.init("pattern", "range")["outputs"])
    2
    """
    if template is not None and not ask and operator is None:
        return write_template(template, Path(folder), force)
    # Only the questions need the drivers.
    from labctl.console import user_interface
    from pipelines.acquire.interview.conduct import set_up_by_asking

    with user_interface(operator, operator is None, None) as interface:
        return set_up_by_asking(template, Path(folder), force, interface)
