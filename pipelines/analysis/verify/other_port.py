"""A two-port file does not say on which port the antenna was. That matters if the two ports disagree."""

from dataclasses import replace

import xarray as xr

from pipelines.analysis.common.reflection import at_port, reflection_name
from pipelines.analysis.verify.analyse import verify_requirements
from pipelines.analysis.verify.figure import MATCH_LIMITS, PORT_IN_DOUBT
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.option_names import option
from pipelines.model.requirements import RequiredBand, Requirements


def with_port_in_doubt(data: xr.Dataset, requirements: Requirements) -> xr.Dataset:
    """With a caveat for the bands whose limits on the match port 1 meets and port 2 misses."""
    if not {"s11", reflection_name(2)} <= data.keys() or reflection_name(3) in data:
        return data
    ports = [at_port(data, port)[["s11"]] for port in (1, 2)]
    bands = [band for band in requirements.bands if [_fails(port, band) for port in ports] == [False, True]]
    if not bands:
        return data
    message = (
        f"{name_of(data)} does not say which port the antenna was connected to; port 2 fails a limit on "
        f"VSWR or return loss, so name the port with {option('port')}"
    )
    spans_hz = tuple(band.span_hz or (0.0, float(data["frequency"].max())) for band in bands)
    return with_caveats(data, Caveat(PORT_IN_DOUBT, message, ("vswr", "return_loss_db"), spans_hz))


def _fails(port: xr.Dataset, band: RequiredBand) -> bool:
    of_match = replace(band, bounds=[each for each in band.bounds if each.figure in MATCH_LIMITS], mask=())
    return bool(verify_requirements(port, Requirements("", [of_match]))["verdict"] == "fail")
