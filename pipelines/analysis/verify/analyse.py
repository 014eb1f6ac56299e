"""Requirements as pass, fail or not tested, with the margin and the worst frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.compare.cut_deviation import Rotation
from pipelines.analysis.gain.peak_gain import with_recorded_gain
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.analysis.verify.charts import FEW_FREQUENCIES, figure_chart, mask_chart
from pipelines.analysis.verify.evidence import Evidence
from pipelines.analysis.verify.figure import UNITS, NotTested
from pipelines.analysis.verify.limit_check import Judgement, judge
from pipelines.analysis.verify.wording import in_percent, requirement_in_words
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart
from pipelines.model.dataset import name_of
from pipelines.model.requirements import Bound, RequiredBand, Requirements
from pipelines.model.result import Result, result_of

MAX_CHARTS = 12

_SHOWN = (
    "band",
    "requirement",
    "status",
    "worst",
    "margin",
    "uncertainty",
    "worst_frequency_hz",
    "worst_angle_deg",
    "at",
    "remark",
)


def verify_requirements(
    data: xr.Dataset,
    requirements: Requirements,
    against: xr.Dataset | None = None,
    choice: CutChoice | None = None,
    rotation: Rotation | None = None,
    *,
    matched: xr.Dataset | None = None,
    assumptions: Sequence[str] = (),
) -> Result:
    """``passed`` is true only if every requirement was tested and is met.

    ``matched`` holds the antenna's S11, if that is not the S11 of ``data``.
    """
    data = with_recorded_gain(data)
    evidence = Evidence(
        data, data if matched is None else matched, against, choice or CutChoice(), rotation or Rotation()
    )
    rows = []
    charts: list[Chart] = []
    for band in requirements.bands:
        drawn = set()
        for bound in (*band.bounds, *([Bound("mask", 0.0, upper=False)] if band.mask else [])):
            try:
                figure = evidence.figure(bound.figure, band)
            except NotTested as reason:
                rows.append(_row(band, bound, None, Judgement("not tested", str(reason))))
                continue
            found = judge(figure, bound, band, requirements.uncertainty.get(bound.figure, np.nan))
            rows.append(_row(band, bound, figure.basis, found))
            evidence.log.caveats += _few_frequencies(band, found)
            if len(charts) < MAX_CHARTS and bound.figure not in drawn:
                drawn.add(bound.figure)
                charts += (
                    mask_chart(evidence, band, found)
                    if bound.figure == "mask"
                    else figure_chart(data, band, bound, figure)
                )
    statuses = [row["status"] for row in rows]
    verdict = "fail" if "fail" in statuses else "incomplete" if "not tested" in statuses else "pass"
    counts = (
        f"{statuses.count(s)} {word}"
        for s, word in (("pass", "passed"), ("fail", "failed"), ("not tested", "not tested"))
    )
    marginal = sum(bool(row["marginal"]) for row in rows)
    figures = {
        "verdict": verdict,
        "summary": ", ".join(counts)
        + (f"; {marginal} within the uncertainty of the limit" if marginal else ""),
        "passed": verdict == "pass",
        "assumptions": list(dict.fromkeys([*assumptions, *evidence.log.assumptions])),
        "requirements": rows,
    }
    return result_of(
        data,
        f"{name_of(data)} checked against {requirements.name}",
        figures,
        caveats=evidence.log.caveats,
        simulated=against is not None and bool(against.attrs.get("simulated")),
        passed=verdict == "pass",
        charts=charts,
        columns={"passed": (), "requirements": _SHOWN},
    )


def _row(band: RequiredBand, bound: Bound, basis: str | None, found: Judgement) -> dict[str, Any]:
    is_mask = bound.figure == "mask"
    remarks = [found.reason, "margin within the uncertainty" if found.marginal else ""]
    if bound.figure.endswith("efficiency") and np.isfinite(found.worst):
        remarks.insert(0, f"that is {in_percent(found.worst)}")
    return {
        "band": band.name,
        "requirement": requirement_in_words(bound, band, basis),
        "key": "mask" if is_mask else f"{'max' if bound.upper else 'min'}_{bound.figure}",
        "basis": basis,
        "status": found.status,
        "limit": None if is_mask else bound.limit,
        "worst": None if is_mask else found.worst,
        "margin": found.margin,
        "uncertainty": found.uncertainty,
        "data_uncertainty": found.data_uncertainty,
        "guard_band": band.guard_band or None,
        "unit": UNITS[bound.figure],
        "marginal": found.marginal,
        "worst_frequency_hz": found.frequency_hz,
        "worst_angle_deg": found.angle_deg,
        "at": found.place or None,
        "frequencies": found.frequencies,
        "caveat": found.caveat,
        "remark": "; ".join(filter(None, remarks)) or None,
    }


def _few_frequencies(band: RequiredBand, found: Judgement) -> list[Caveat]:
    wide = band.span_hz is not None and band.span_hz[1] > 1.01 * band.span_hz[0]
    if not (wide and found.status == "pass" and found.frequencies <= FEW_FREQUENCIES):
        return []
    points = "1 frequency" if found.frequencies == 1 else f"{found.frequencies} frequencies"
    return [
        Caveat(
            "few-frequencies",
            f"the band '{band.name}' is judged at only {points}; nothing is known in between",
        )
    ]
