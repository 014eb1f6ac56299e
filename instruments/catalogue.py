"""The built-in drivers, and how far each has been verified. None has run on hardware."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

ROLES = ("vna", "generator", "analyser", "rotator")
Verified = Literal["independent", "sources", "experimental"]
MEANINGS = {
    "independent": "checked against an independent implementation",
    "sources": "written from public sources",
    "experimental": "a command that it needs is unconfirmed",
}


@dataclass(frozen=True)
class Driver:
    """What an entry point in the group ``labctl.drivers`` names.

    ``build`` takes a ``Connection`` and returns an instrument of that role, with the connection as its
    ``link``. It may be written "module:name". ``responder`` and ``two_axes`` serve the built-in drivers.
    """

    name: str
    role: str
    build: str | Callable[..., Any]
    models: str = ""
    verified: Verified = "experimental"
    notes: str = ""
    baud_rate: int = 9600
    responder: str | None = None
    two_axes: bool = False


def _driver(name: str, path: str, models: str, verified: Verified, notes: str = "", **rest: Any) -> Driver:
    """A driver and its responder have the same path, below ``instruments`` and ``instruments.simulated``."""
    responder = None if name == "manual" else f"instruments.simulated.{path}"
    role = path.partition(".")[0]
    return Driver(name, role, f"instruments.{path}", models, verified, notes, responder=responder, **rest)


BUILT_IN = (
    _driver("keysight-pna", "vna.scpi_vna:KeysightPna", "Keysight PNA", "sources"),
    _driver("keysight-ena", "vna.scpi_vna:KeysightEna", "Keysight ENA E5071C", "sources"),
    _driver("rs-znb", "vna.scpi_vna:RsZnb", "R&S ZNB, ZNL, ZVA", "sources"),
    _driver("copper-mountain", "vna.scpi_vna:CopperMountain", "Copper Mountain", "sources"),
    _driver("hp-8753", "vna.hp_8753:Hp8753", "HP 8753D, 8753E", "sources"),
    _driver("agilent-8714", "vna.agilent_8714:Agilent8714", "Agilent 8712ET, 8714ET", "sources"),
    _driver("rs-fpc1500", "vna.rs_fpc1500:RsFpc1500", "R&S FPC1500, VNA mode", "experimental"),
    _driver("librevna", "vna.librevna:LibreVna", "LibreVNA", "sources"),
    _driver("nanovna", "vna.nanovna:NanoVna", "NanoVNA-H, -H4", "sources", baud_rate=115200),
    _driver("nanovna-v2", "vna.nanovna_v2:NanoVnaV2", "NanoVNA V2, LiteVNA", "sources", baud_rate=115200),
    _driver("rs-smb", "generator.scpi_generator:RsSmb", "R&S SMB, SMA", "sources"),
    _driver("rs-smt", "generator.scpi_generator:RsSmt", "R&S SMT06", "experimental"),
    _driver("keysight-mxg", "generator.scpi_generator:KeysightMxg", "Keysight MXG, EXG", "sources"),
    _driver("siglent-ssg", "generator.scpi_generator:SiglentSsg", "Siglent SSG", "sources"),
    _driver("keysight-x", "analyser.scpi_analyser:KeysightX", "Keysight X-series", "sources"),
    _driver("rs-fpc1500", "analyser.scpi_analyser:RsFpc1500", "R&S FPC1000, FPC1500", "sources"),
    _driver("siglent-ssa", "analyser.scpi_analyser:SiglentSsa", "Siglent SSA3000X", "sources"),
    _driver("rigol-dsa800", "analyser.scpi_analyser:RigolDsa800", "Rigol DSA800", "sources"),
    _driver("tinysa", "analyser.tinysa:TinySa", "tinySA, tinySA Ultra", "sources", baud_rate=115200),
    _driver("rotctld", "rotator.rotctld:Rotctld", "Hamlib rotctld", "independent", two_axes=True),
    _driver("gs-232a", "rotator.gs_232:Gs232A", "Yaesu GS-232A", "independent", two_axes=True),
    _driver("gs-232b", "rotator.gs_232:Gs232B", "Yaesu GS-232B", "independent", two_axes=True),
    _driver("easycomm", "rotator.easycomm:EasyComm", "EasyComm II", "independent", two_axes=True),
    _driver(
        "spid-rot2prog",
        "rotator.rot2prog:Rot2Prog",
        "SPID Rot2Prog",
        "independent",
        two_axes=True,
        baud_rate=600,
    ),
    _driver("ets-2090", "rotator.ets_2090:Ets2090", "ETS-Lindgren 2090", "sources"),
    _driver("innco-co2000", "rotator.innco_co2000:InncoCo2000", "Innco CO2000", "experimental"),
    _driver("manual", "rotator.manual:Manual", "Any, turned by hand", "sources"),
)
