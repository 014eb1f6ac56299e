"""What the analyses of far fields say to a planar scan."""

import xarray as xr

from pipelines.model.dataset import is_planar_scan, name_of
from pipelines.model.errors import InputError


def refuse_planar_scan(data: xr.Dataset) -> None:
    # A model's sweep over two dimensions that are called x and y is no scan.
    is_model = data.attrs.get("origin") == "simulation" and "s11" in data
    if is_planar_scan(data) and {"s21", "field", "level"} & set(data.data_vars) and not is_model:
        raise InputError(
            f"{name_of(data)} is a planar scan, which has no directions yet; calculate its far field with "
            "`labctl farfield`, then use the saved far field here"
        )
