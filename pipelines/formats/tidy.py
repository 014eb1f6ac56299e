"""Tidy tables: one row a point."""

import numpy as np
import pandas as pd
import xarray as xr


def tidy_frame(data: xr.Dataset) -> pd.DataFrame:
    frame = data.reset_coords(drop=True).to_dataframe().reset_index()
    columns = {}
    for name, values in frame.items():
        if name.startswith("field"):
            with np.errstate(divide="ignore"):
                columns[f"{name}_db"] = 20 * np.log10(np.abs(values))
            if np.iscomplexobj(values):
                columns["phase_deg"] = np.angle(values, deg=True)
        elif np.iscomplexobj(values):
            columns[f"{name}_real"], columns[f"{name}_imag"] = np.real(values), np.imag(values)
        else:
            unit = data[name].attrs.get("units", "1")
            columns[name if unit in ("1", "unknown") else f"{name}_{unit.lower()}"] = values
    return pd.DataFrame(columns)
