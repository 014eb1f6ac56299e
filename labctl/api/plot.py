"""A result's plots as a figure, and as a file."""

from pathlib import Path
from typing import Unpack

from matplotlib.figure import Figure

from labctl.api.keywords import takes_options
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.pattern import LookOptions
from pipelines.report.drawing.figures import save_figure
from pipelines.report.drawing.looks import restyled
from pipelines.report.drawing.looks.from_options import look_of
from pipelines.report.notebook import showing_itself, shown_figure


@takes_options
def plot(
    result: Result, path: PathLike | None = None, *, force: bool = False, **options: Unpack[LookOptions]
) -> Figure:
    """Draw all plots of a result as one figure. Plots of data from a simulated bench are marked as such.

    Parameters
    ----------
    result : Result
        What another function of labctl returned.
    path : path, optional
        A file in which to save the figure. Its name ends in .png, .svg or .pdf.
    force : bool, optional
        Overwrite the file if it exists already.
    **options

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it. You can change it through its ``axes``, and save it with ``savefig``.

    Raises
    ------
    InputError
        If the result has no plots, an option is wrong or has no plot to act on, or
        the file cannot be written.

    Examples
    --------
    >>> figure = labctl.plot(labctl.match("fixtures/phase/open-cable.s1p"), "match.svg")
    """
    if not isinstance(result, Result):
        raise InputError("plot takes a result, as in labctl.plot(labctl.pattern(data))")
    if not result.charts:
        outcome = "" if path is None else f"{path}: not written, because "
        raise InputError(f"{outcome}there is nothing to plot in '{result.title}'")
    charts, unused = restyled(result.charts, look_of(options))
    if unused:
        raise InputError("; ".join(f"{option(name)} cannot be used, because {why}" for name, why in unused))
    if path is None:
        return shown_figure(charts, result.simulated)
    return showing_itself(save_figure(charts, Path(path), simulated=result.simulated, force=force))
