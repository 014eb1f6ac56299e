"""Whatever a Python caller gives in place of a data file, as a data set in standard form."""

import sys
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from pipelines.formats.common.source import Hints
from pipelines.formats.objects.selections import standard_form
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result


def dataset_of_object(source: Any, hints: Hints) -> xr.Dataset:
    if isinstance(source, xr.Dataset | xr.DataArray):
        return standard_form(source)
    if isinstance(source, pd.DataFrame | pd.Series):
        from pipelines.formats.objects.frames import dataset_of_frame

        return dataset_of_frame(source, hints)
    if not (networks := _networks_in(source)):
        raise InputError(_refusal(source))
    if hints.columns or hints.sheet:
        raise InputError(f"{option('columns')} and {option('sheet')} are for tables, not for a Network")
    from pipelines.formats.objects.networks import dataset_of_network, dataset_of_networks

    is_one = networks[0] is source
    return standard_form(dataset_of_network(source) if is_one else dataset_of_networks(networks))


def _networks_in(source: Any) -> list[Any]:
    # Whoever holds a Network has loaded scikit-rf, and nobody else should wait for that.
    if "skrf" not in sys.modules:
        return []
    from skrf import Network
    from skrf.networkSet import NetworkSet

    items = list(source) if isinstance(source, list | tuple | NetworkSet) else [source]
    return items if all(isinstance(item, Network) for item in items) else []


def _refusal(source: Any) -> str:
    if isinstance(source, Result):
        cure = "what it was made from" if source.data is None else "result.data"
        return f"the result '{source.title}' is not a data set; pass {cure}"
    cure = "; for columns, use pandas.DataFrame(columns)" if isinstance(source, Mapping) else ""
    return (
        f"labctl cannot read data from this {type(source).__name__}; give a file, an xarray Dataset or "
        f"DataArray, a pandas DataFrame, or one or more scikit-rf Networks{cure}"
    )
