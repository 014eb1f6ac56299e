"""From a scan's file and options to its far field, and to the figures of that."""

from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from pipelines.analysis.near_field.analyse import dataset_of, transform, with_uncertainty
from pipelines.analysis.near_field.doubts import reversed_phase
from pipelines.analysis.near_field.scan import FarField
from pipelines.analysis.pattern.polarisation.vector_field import with_probe_axes
from pipelines.formats.load import load_scan
from pipelines.formats.save import check_output, save_dataset
from pipelines.model.caveats import caveats_of
from pipelines.model.dataset import is_planar_scan, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.selection import select_frequencies
from pipelines.options.commands import ForPattern
from pipelines.options.declaration import PathLike, Source, given_of
from pipelines.options.farfield import ForFarField, ForScan
from pipelines.options.reading import Reading
from pipelines.workflow.gain import gated_sweeps
from pipelines.workflow.pattern import pattern_figures_of
from pipelines.workflow.scan_input import scan_input, without_filler_in_scan
from pipelines.workflow.scan_range import probe_file
from pipelines.workflow.sources import WholeSweep, input_files, listed, record_of
from pipelines.workflow.threads import one_blas_thread
from pipelines.workflow.unused_options import with_unused


@dataclass(frozen=True)
class Transformed:
    """``result`` holds the transform's own figures and plots, and the far field as its ``data``."""

    result: Result
    far: FarField


def far_field_of(
    source: Source, options: ForFarField, output: PathLike | None, aperture: PathLike | None, force: bool
) -> Result:
    for wanted in filter(None, (output, aperture)):
        check_output(Path(wanted), force)
    data = read_scan(source, options)
    if aperture is not None and not is_planar_scan(data):
        raise InputError(f"{option('aperture')} needs a planar scan, and {name_of(data)} is not one")
    transformed = transformed_scan(data, options)
    own = transformed.result
    assert own.data is not None
    for_pattern = {name: value for name, value in options.items() if name not in ForScan.__annotations__}
    for_pattern.pop("probe_axes", None)
    pattern = pattern_figures_of(own.data, given_of(ForPattern, for_pattern))
    assumptions = list(dict.fromkeys([*own["assumptions"], *pattern["assumptions"]]))
    result = replace(
        pattern,
        title=own.title,
        figures={**own.figures, **pattern.figures, "assumptions": assumptions},
        caveats=[*pattern.caveats, *own.caveats],
        data=own.data,
        charts=[*pattern.charts, *own.charts],
        columns={**pattern.columns, **own.columns},
    )
    record = record_of(options)
    files = [source, probe_file(options)]
    for key, path, made in (("aperture", aperture, transformed.far.aperture), ("output", output, own.data)):
        if path is not None and made is not None:
            lost = save_dataset(
                made, Path(path), force=force, inputs=input_files(files, options), parameters=record
            )
            result = replace(
                result, figures={key: str(path), **result.figures}, caveats=[*result.caveats, *lost]
            )
    return result


def read_scan(source: Source, options: ForFarField) -> xr.Dataset:
    """At all its frequencies, which a gate and the search for filler need."""
    reading = given_of(Reading, options)
    reading.pop("frequency", None)
    data = load_scan(source, **reading)
    return with_probe_axes(data, options.get("probe_axes"))


@one_blas_thread()
def transformed_scan(data: xr.Dataset, options: ForFarField) -> Transformed:
    wanted = listed(options.get("frequency") or None)
    if wanted and "frequency" not in data.dims:
        data, wanted = select_frequencies(data, wanted), []
    [data], gate_charts = gated_sweeps([without_filler_in_scan(data)], options, {})
    given = scan_input(WholeSweep(data, wanted).picked(data), options)
    far, distance_m = transform(given.scan), given.scan.distance_m
    if distance_m is not None:
        far = replace(far, caveats=[*far.caveats, *reversed_phase(data, float(distance_m.mean()))])
    made = with_uncertainty(dataset_of(given.scan, far), given.of_range)
    figures = {
        "transform": far.method,
        "distance_m": None if distance_m is None else float(distance_m.min()),
        "assumptions": [*given.assumptions, *far.assumptions],
        **far.figures,
    }
    result = Result(
        f"Far field of {name_of(data)}",
        figures,
        simulated=bool(made.attrs.get("simulated")),
        caveats=caveats_of(made),
        data=made,
        charts=[*far.charts, *gate_charts],
        columns=far.columns,
    )
    for reason in dict.fromkeys(given.unused.values()):
        result = with_unused(
            result, options, [name for name, why in given.unused.items() if why == reason], reason
        )
    return Transformed(result, far)
