"""The formats that labctl reads: each is a module that fits ``Reader``."""

from importlib import import_module
from typing import Protocol, cast

import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.native_files import refuse_native_file
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option

# name: module. Tried in this order: binary files first, then the strictest signatures, and tables last.
READERS = {
    "labctl": "run_file",
    "matlab": "containers.matlab",
    "numpy": "containers.numpy_files",
    "xls": "containers.xls",
    "ods": "containers.ods",
    "xlsx": "tables.xlsx_reader",
    "mdif": "network.mdif",
    "touchstone": "network.touchstone",
    "citi": "network.citi",
    "rs-dat": "network.rohde_schwarz_dat",
    "kc901": "network.kc901",
    "satenv": "ranges.satenv",
    "satimo-trx": "ranges.satimo_trx",
    "satimo-ref": "ranges.satimo_ref",
    "nsi": "ranges.nsi",
    "sph": "solvers.sph",
    "five-number-cut": "ranges.five_number_cut",
    "nec-listing": "solvers.nec_listing",
    "nec-near-field": "solvers.nec_near_field",
    "nec-deck": "solvers.nec_deck",
    "cst-farfield": "solvers.cst_farfield",
    "cst-ffs": "solvers.cst_ffs",
    "cst-1d": "solvers.cst_1d",
    "feko-ffe": "solvers.feko_ffe",
    "hfss-ffd": "solvers.hfss_ffd",
    "hfss-elements": "solvers.hfss_elements",
    "grasp-cut": "solvers.grasp_cut",
    "msi-phase": "makers.msi_phase",
    "msi": "makers.msi",
    "nsma": "makers.nsma",
    "edx": "makers.edx",
    "radio-mobile": "makers.radio_mobile",
    "hfss-csv": "solvers.hfss_csv",
    "vna-csv": "network.vna_csv",
    "table": "tables.csv_reader",
}


class Reader(Protocol):
    NAME: str

    def recognises(self, file: SourceFile) -> bool: ...

    def read(self, file: SourceFile, hints: Hints) -> xr.Dataset: ...


def reader_named(name: str) -> Reader:
    if name not in READERS:
        raise InputError(f"{option('read_as')}: unknown format '{name}'; {suggest(name, READERS)}")
    return cast(Reader, import_module(f"pipelines.formats.{READERS[name]}"))


def reader_for(file: SourceFile) -> Reader:
    refuse_native_file(file)
    for name in READERS:
        if (reader := reader_named(name)).recognises(file):
            return reader
    if not file.text.strip():
        raise file.error("is empty")
    raise file.error("is not in a format that labctl knows; a table needs rows with at least two numbers", 1)
