"""What ``process`` does with one file, in whichever process it runs."""

import json
from pathlib import Path
from typing import Any, cast

import xarray as xr

from labctl.api.findings import Wishes, examine
from labctl.api.match import match
from labctl.api.pattern import cut_choice
from labctl.api.read import read
from labctl.api.sides import turning_of
from pipelines.batch.task import Row, Task
from pipelines.files.output import write_text
from pipelines.formats.save import save
from pipelines.model.dataset import name_of, with_warnings
from pipelines.model.reading import Reading
from pipelines.report.findings import Findings
from pipelines.store.correction import recalibrated
from pipelines.store.reader import read_calibration, read_stored_terms


def apply_recipe(task: Task, folder: Path) -> Row:
    recipe = task.recipe
    reading = recipe.read.model_dump(exclude_defaults=True)
    # A gate and a feed line need the whole sweep.
    picking = cast(Reading, {key: reading.pop(key) for key in ("frequency", "select") if key in reading})
    data = _corrected(read(task.source, **reading).assign_attrs(source=task.name), task)
    wishes = Wishes(
        recipe.compare.against,
        None if recipe.verify.requirements is None else Path(recipe.verify.requirements),
        cut_choice(**dict(recipe.pattern)),
        turning_of(recipe.compare.rotate, recipe.compare.align),
        {**dict(recipe.range), **dict(recipe.gain), "uncertainty": recipe.uncertainty},
        for_page=recipe.report is not None,
    )
    findings = examine(data, wishes, picking)
    results = {name: dict(result) for name, result in findings.results.items()}
    write_text(folder / "results.json", json.dumps(results, allow_nan=False), force=False)
    warnings = findings.warnings
    for extension in recipe.export.formats:
        path, record = folder / f"data.{extension}", task.parameters
        warnings += save(findings.data, path, force=True, inputs=task.inputs, parameters=record)
    _write_report(findings, task, folder)
    return _summary(findings, warnings)


def _corrected(data: xr.Dataset, task: Task) -> xr.Dataset:
    if (name := task.recipe.calibrate.calibration) is not None:
        applied = read_stored_terms(task.source) if data.attrs.get("format") == "labctl" else None
        data = recalibrated(data, read_calibration(Path(name)), applied)
    if line := task.recipe.match.model_dump(exclude_defaults=True):
        result = match(data, **line)
        assert result.data is not None
        said = [f"S11 of {name_of(data)}: {text}" for text in result["assumptions"] if "line" in text]
        data = with_warnings(result.data, *said)
    return data


def _write_report(findings: Findings, task: Task, folder: Path) -> None:
    if (wanted := task.recipe.report) is None:
        return
    from pipelines.report.page import Origin, figure_files, page_of, table_files, write_files

    title = findings.data.attrs.get("name") or task.source.name
    texts = {folder / "report.html": page_of(findings, title, Origin(task.inputs, task.command))}
    texts |= table_files(findings, folder / "tables") if wanted.tables else {}
    figures = figure_files(findings, folder / "figures", wanted.figure_format) if wanted.figures else {}
    write_files(texts, figures, force=False)


def _summary(findings: Findings, warnings: list[str]) -> dict[str, Any]:
    attrs = findings.data.attrs
    return {
        "name": attrs.get("name"),
        "verdict": findings.verdict,
        "simulated": findings.simulated,
        "points_done": attrs.get("points_done"),
        "points_total": attrs.get("points_total"),
        **findings.key_figures(),
        "warning_count": len(warnings),
        "warnings": warnings,
    }
