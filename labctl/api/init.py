"""Files to start from."""

import os
from pathlib import Path

from pipelines.acquire.templates import TEMPLATES, write_template
from pipelines.files.quoting import quoted
from pipelines.model.result import Result


def init(template: str, folder: str | os.PathLike[str] = ".", *, force: bool = False) -> Result:
    """Write a commented plan.toml and bench.toml, which run on simulated instruments as they are.

    The templates are match, pattern, pattern-analyser, sphere, trimming, three-antenna and cable.
    """
    plan, bench = write_template(template, Path(folder), force)
    run = quoted(Path(folder, "run.h5"))
    figures = {
        "outputs": [plan, bench],
        "next": f"labctl run {quoted(plan)} --bench {quoted(bench)} -o {run} --simulate",
        "then": f"labctl {TEMPLATES[template][1]} {run}",
    }
    return Result(f"Template {template}", figures)
