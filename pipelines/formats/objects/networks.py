"""scikit-rf's Networks as data sets, and back. scikit-rf is never given a file, which it would unpickle."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import skrf
import xarray as xr

from pipelines.formats.common.source import SIMULATED_MARK
from pipelines.formats.network.touchstone import measured_parameters
from pipelines.formats.network.touchstone_parser import MAX_PORTS
from pipelines.formats.tables.caveat_cells import caveats_in_cells, cells_of_caveats
from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM
from pipelines.formats.tables.titles.headings import is_s_parameter, s_name
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import ComplexArray, has_phase, name_of, require_frequency
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

_CAVEATS_COMMENT = "labctl caveats: "
_IMPEDANCES = ("reference_impedance_ohm", "port_impedances_ohm")


def dataset_of_network(network: Any) -> xr.Dataset:
    name = f"the Network '{network.name}'" if network.name else "the Network"
    if network.frequency is None or not len(network.f):
        raise InputError(f"{name} has no frequencies")
    if network.nports > MAX_PORTS:
        raise InputError(f"{name} has {network.nports} ports; the limit is {MAX_PORTS}")
    comments = str(network.comments or "")
    caveats = caveats_in_cells(re.findall(rf"{_CAVEATS_COMMENT}(.*)", comments))
    matrix, port_ohm = _with_real_impedances(network, name, caveats)
    attrs: dict[str, Any] = {"source": name, "format": "network", "reference_impedance_ohm": port_ohm[0]}
    attrs |= {"port_impedances_ohm": port_ohm} if len(set(port_ohm)) > 1 else {}
    attrs |= {"simulated": True} if SIMULATED_MARK in comments else {}
    if set(modes := list(network.port_modes)) - {"S"}:
        caveats.append(
            Caveat("mixed-mode", f"these are mixed-mode parameters, of the ports {' '.join(modes)}")
        )
    variables = {key: ("frequency", s, {"units": "1"}) for key, s in measured_parameters(matrix).items()}
    frequency = ("frequency", np.array(network.f, dtype=float), {"units": "Hz"})
    return xr.Dataset(variables, {"frequency": frequency}, attrs | caveat_attributes(caveats))


def _with_real_impedances(network: Any, name: str, caveats: list[Caveat]) -> tuple[ComplexArray, list[float]]:
    matrix, port_ohm = np.array(network.s, dtype=complex), np.array(network.z0, dtype=complex)
    if not (port_ohm.real > 0).all():
        raise InputError(f"{name}: z0 must have a real part above zero")
    if np.allclose(port_ohm, port_ohm[0].real, rtol=1e-6):
        return matrix, port_ohm[0].real.tolist()
    caveats.append(
        Caveat("renormalised", f"z0 of {name} varies or is complex, so it is renormalised to 50 Ω")
    )
    return skrf.network.renormalize_s(matrix, port_ohm, REFERENCE_OHM, "power", network.s_def), [
        REFERENCE_OHM
    ]


def dataset_of_networks(networks: Sequence[Any]) -> xr.Dataset:
    """Over the axes that their ``params`` name, or else over ``file``, which holds their names."""
    parts = [dataset_of_network(network) for network in networks]
    first = parts[0]
    for part in parts[1:]:
        if not np.array_equal(part["frequency"], first["frequency"]):
            raise InputError(
                f"{name_of(part)} has other frequencies than the first; use its method interpolate"
            )
        if any(part.attrs.get(key) != first.attrs.get(key) for key in _IMPEDANCES):
            raise InputError(f"{name_of(part)} has another z0 than the first; use its method renormalize")
    if len({network.nports for network in networks}) > 1:
        raise InputError("the Networks differ in their number of ports; pass those of one kind")
    data = xr.concat(parts, "file", data_vars="all", coords="minimal", join="exact", combine_attrs="override")
    data = data.assign_attrs(source="the Networks")
    if any(part.attrs.get("simulated") for part in parts):
        data = data.assign_attrs(simulated=True)
    data = with_caveats(data, *(caveat for part in parts for caveat in caveats_of(part)))
    if places := _places(networks):
        if len(places) > 1:
            return data.assign_coords({key: ("file", each) for key, each in places.items()}).set_index(
                file=list(places)
            )
        return data.rename(file=next(iter(places))).assign_coords(places)
    names = [str(network.name) for network in networks if network.name]
    return data.assign_coords(file=names if len(set(names)) == len(parts) else np.arange(1, len(parts) + 1))


def _places(networks: Sequence[Any]) -> dict[str, list[Any]]:
    params = [network.params or {} for network in networks]
    if any(each.keys() != params[0].keys() for each in params):
        raise InputError("the params of the Networks have different keys; give each the same ones")
    if params[0] and len({tuple(each[key] for key in params[0]) for each in params}) < len(params):
        raise InputError("two Networks have the same params; add a key such as repeat that tells them apart")
    return {str(key): [each[key] for each in params] for key in params[0]}


def network_of(data: xr.Dataset) -> tuple[Any, list[Caveat]]:
    """The Network, and the caveats that it holds only as comments."""
    part = _sweep_of(data)
    held = list(map(str, part.data_vars))
    ports = max(int(port) for name in held for port in re.findall(r"\d+" if "_" in name else r"\d", name))
    if ports > MAX_PORTS:
        raise InputError(f"{ports} ports are more than the limit of {MAX_PORTS}")
    frequency_hz, caveats = require_frequency(part, "a Network"), caveats_of(data)
    names = [s_name(i, j) for i in range(1, ports + 1) for j in range(1, ports + 1)]
    matrix = np.zeros((frequency_hz.size, len(names)), dtype=complex)
    for name in held:
        matrix[:, names.index(name)] = part[name].values.ravel()
    if not (measured := np.isfinite(matrix).all(axis=1)).any():
        raise InputError(f"{name_of(data)} has no measured point there")
    if zeros := ", ".join([name.upper() for name in names if name not in held][:8]):
        caveats.append(Caveat("filler-written", f"not measured, and written as 0: {zeros}"))
    if not measured.all():
        caveats.append(
            Caveat("not-written", f"{np.sum(~measured)} frequencies are not measured, and left out")
        )
    port_ohm = data.attrs.get(
        "port_impedances_ohm", [data.attrs.get("reference_impedance_ohm", REFERENCE_OHM)]
    )
    comments = [SIMULATED_MARK] if data.attrs.get("simulated") else []
    comments += [_CAVEATS_COMMENT + cells_of_caveats([caveat], 1)[0] for caveat in caveats]
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequency_hz[measured], unit="Hz"),
        s=matrix[measured].reshape(-1, ports, ports),
        z0=np.tile(np.resize(port_ohm, ports), (measured.sum(), 1)),
        name=str(data.attrs.get("name") or name_of(data)),
        comments="\n".join(comments),
    )
    return network, caveats


def _sweep_of(data: xr.Dataset) -> xr.Dataset:
    held = [str(name) for name in data.data_vars if is_s_parameter(str(name))]
    if not held:
        raise InputError(f"{name_of(data)} has no S-parameter, which a Network needs; use to_dataframe")
    for name in (name for name in held if not has_phase(data[name])):
        raise InputError(f"{name_of(data)} has no phase of {name}, which a Network needs; use to_dataframe")
    part = data[held]
    further = {str(axis): part[axis] for axis, size in part.sizes.items() if axis != "frequency" and size > 1}
    if further:
        example = {
            name: f"{axis.values[0]} {axis.attrs.get('units', '1')}".removesuffix(" 1")
            for name, axis in further.items()
        }
        raise InputError(
            f"{name_of(data)} has several points of {' and '.join(further)}, and a Network is one sweep; "
            f"pick one, as in {option('select', example)}"
        )
    return part
