"""What ``process`` does with one file, in whichever process it runs."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.batch.task import Row, Task
from pipelines.files.output import write_text
from pipelines.formats.save import save_dataset
from pipelines.model.caveats import Caveat, messages_of
from pipelines.model.result import Result
from pipelines.model.selection import select_points
from pipelines.options.commands import ForReport
from pipelines.options.declaration import given_of
from pipelines.options.farfield import ForFarField, ForScan
from pipelines.options.reading import Reading
from pipelines.report.findings import Findings
from pipelines.store.correction import recalibrated
from pipelines.store.reader import read_calibration, read_stored_terms
from pipelines.workflow.examine import examine
from pipelines.workflow.sources import read_source

# These act after the calibration, the gate and the feed line, which need the whole sweep.
_PICKING = ("frequency", "select")
# The transform uses these up, so that they must not act on its far field again.
_OF_THE_SCAN = (*ForScan.__annotations__, "probe_axes")


def apply_recipe(task: Task, folder: Path) -> Row:
    keys = {
        key: value
        for name, table in task.tables.items()
        if name != "uncertainty"
        for key, value in table.items()
    }
    is_scan = "farfield" in task.tables
    data = _read(task.source, keys, is_scan).assign_attrs(source=task.name)
    if "calibration" in keys:
        data = _recalibrated(data, task.source, Path(keys["calibration"]))
    unused = {
        key: value for key, value in keys.items() if key in _PICKING or key not in Reading.__annotations__
    }
    unused["uncertainty"], transform = task.tables.get("uncertainty"), None
    if is_scan:
        data, transform = _transformed(data, unused)
        unused = {key: value for key, value in unused.items() if key not in _OF_THE_SCAN}
    options, for_page = given_of(ForReport, unused), "report" in task.tables
    findings = examine(data, keys.get("against", ()), keys.get("requirements"), options, for_page=for_page)
    if transform is not None:
        findings = replace(findings, results={"farfield": transform, **findings.results})
    results = {name: dict(result) for name, result in findings.results.items()}
    write_text(folder / "results.json", json.dumps(results, allow_nan=False), force=False)
    caveats = findings.caveats
    for extension in keys.get("formats", ()):
        path, record = folder / f"data.{extension}", task.parameters
        caveats += save_dataset(findings.data, path, force=True, inputs=task.inputs, parameters=record)
    if "report" in task.tables:
        _write_report(findings, task, folder)
    return _summary(findings, caveats)


def _read(source: Path, keys: Mapping[str, Any], is_scan: bool) -> xr.Dataset:
    if not is_scan:
        return read_source(source, keys, without=_PICKING)
    from pipelines.workflow.farfield import read_scan

    return read_scan(source, given_of(ForFarField, {**keys, "select": None}))


def _transformed(data: xr.Dataset, keys: Mapping[str, Any]) -> tuple[xr.Dataset, Result]:
    from pipelines.workflow.farfield import transformed_scan

    result = transformed_scan(select_points(data, keys.get("select") or {}), given_of(ForScan, keys)).result
    assert result.data is not None
    return result.data, result


def _recalibrated(data: xr.Dataset, source: Path, calibration: Path) -> xr.Dataset:
    applied = read_stored_terms(source) if data.attrs.get("format") == "labctl" else None
    return recalibrated(data, read_calibration(calibration), applied)


def _write_report(findings: Findings, task: Task, folder: Path) -> None:
    from pipelines.report.cover import cover_of
    from pipelines.report.page import Origin
    from pipelines.workflow.report import ReportFiles

    wanted = task.tables["report"]
    figures, tables = (folder / name if wanted.get(name) else None for name in ("figures", "tables"))
    files = ReportFiles(folder / "report.html", figures, wanted.get("figure_format", "svg"), tables)
    cover = cover_of(wanted)
    title = cover.heading(findings.data.attrs.get("name")) or task.source.name
    files.write(findings, title, Origin(task.inputs, task.command), cover)


def _summary(findings: Findings, caveats: list[Caveat]) -> dict[str, Any]:
    attrs, warnings = findings.data.attrs, messages_of(caveats)
    return {
        "name": attrs.get("name"),
        "verdict": findings.verdict,
        "simulated": findings.simulated,
        "points_done": attrs.get("points_done"),
        "points_total": attrs.get("points_total"),
        **findings.key_figures(),
        "warning_count": len(warnings),
        "warnings": warnings,
        "caveat_codes": list(dict.fromkeys(caveat.code for caveat in caveats)),
    }
