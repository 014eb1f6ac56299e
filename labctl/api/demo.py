"""The whole job on the simulated bench."""

from importlib.resources import files
from pathlib import Path

from labctl.api.report import report
from labctl.api.run import run
from pipelines.files.output import check_free, writing
from pipelines.files.quoting import quoted
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike

_SHIPPED = ("plan.toml", "bench.toml", "requirements.toml", "simulation.csv")


def demo(folder: PathLike = "labctl-demo", *, force: bool = False, progress: bool = False) -> Result:
    """Do the whole job on a simulated bench: measure an LPDA, compare it with its model, and report.

    Parameters
    ----------
    folder : path, optional
        The folder for the plan, the bench, the requirements, the simulation, run.h5 and report.html.
    force : bool, optional
        Overwrite those files if they exist already.
    progress : bool, optional
        Show the progress of the run on standard error.

    Returns
    -------
    Result
        The result has the key figures, the ``verdict``, and the path of the ``report``.

    Raises
    ------
    InputError
        If one of the files exists already, or cannot be written.

    Examples
    --------
    >>> labctl.demo("first-try")["verdict"]
    'pass'
    """
    paths = [Path(folder, name) for name in (*_SHIPPED, "run.h5", "report.html")]
    plan, bench, requirements, simulation, measured, page = paths
    for path in paths:
        check_free(path, force)
    for name in _SHIPPED:
        with writing(Path(folder, name), force) as temporary:
            temporary.write_bytes(files("labctl").joinpath("demo_files").joinpath(name).read_bytes())
    run(plan, bench, measured, force=force, progress=progress)
    made = report(
        measured, page, against=simulation, rotate="180 deg", requirements=requirements, force=force
    )
    shown = ("min_gain_dbi", "max_gain_dbi", "max_uncertainty_db", "max_vswr", "verdict")
    figures = {
        **{key: made[key] for key in shown},
        "outputs": paths,
        "next": quoted("labctl", "pattern", measured),
        "report": page,
    }
    title = "Measured an LPDA, compared it with its model, and wrote a report to open in a browser"
    return Result(
        title,
        figures,
        caveats=made.caveats,
        simulated=made.simulated,
        passed=made.passed,
        data=made.data,
        columns={"outputs": ()},
    )
