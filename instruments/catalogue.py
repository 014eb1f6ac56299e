"""The built-in drivers, and how far each has been verified. None has run on hardware."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

ROLES = ("vna", "generator", "analyser", "rotator")
Verified = Literal["independent", "sources", "experimental"]
MEANINGS = {
    "independent": "checked against an independent implementation",
    "sources": "written from public sources",
    "experimental": "several commands that it needs are unconfirmed",
}


@dataclass(frozen=True)
class Driver:
    """The description of a driver. An entry point in the group ``labctl.drivers`` names one.

    Attributes
    ----------
    name : str
        What a bench file calls it.
    role : str
        "vna", "generator", "analyser" or "rotator".
    build : callable or str
        Takes a ``Connection``, and returns an instrument of that role that keeps the connection as its
        ``link``. It may be written as "module:name".
    models : str
        The instruments that it drives.
    verified : str
        How far it has been checked: "independent", "sources" or "experimental".
    notes : str
        What a user should know, such as which commands are unconfirmed.
    baud_rate : int
        The usual speed of its serial port, in baud.
    responder : str or None
        For a built-in driver, its simulated instrument, as "module:name".
    two_axes : bool
        True for a built-in driver whose controller turns both azimuth and elevation.
    settings : tuple of str
        The fields of ``RotatorSettings`` that it uses. If there are any, ``build`` takes those settings as
        well, and all rotators with this driver and the same resource share one connection.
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
    settings: tuple[str, ...] = ()


def _driver(name: str, path: str, models: str, verified: Verified, notes: str, **rest: Any) -> Driver:
    """A driver and its responder have the same path, below ``instruments`` and ``instruments.simulated``."""
    responder = None if name == "manual" else f"instruments.simulated.{path}"
    role = path.partition(".")[0]
    return Driver(name, role, f"instruments.{path}", models, verified, notes, responder=responder, **rest)


_HAMLIB = "Hamlib's rotctl drives the simulator."
_SCIKIT_RF = "scikit-rf's driver reads the simulator."
_PYNANOVNA = "pynanovna reads the simulator."
_USB_BAUD = 115200

# fmt: off
BUILT_IN = (
    _driver("keysight-pna", "vna.scpi.keysight_pna:KeysightPna", "Keysight PNA", "independent",
            "The drivers of scikit-rf, QCoDeS and PyMeasure read the simulator."),
    _driver("keysight-ena", "vna.scpi.keysight_ena:KeysightEna", "Keysight ENA E5071C", "independent",
            "PyMeasure's driver reads the simulator. Does not report its calibrated range."),
    _driver("keysight-fieldfox", "vna.scpi.keysight_fieldfox:KeysightFieldFox", "Keysight FieldFox",
            "independent", f"{_SCIKIT_RF} No RF switch. Does not report its calibrated range."),
    _driver("rs-znb", "vna.scpi.rs_znb:RsZnb", "R&S ZNB, ZNL, ZVA", "independent",
            "The drivers of scikit-rf and QCoDeS read the simulator."),
    _driver("copper-mountain", "vna.scpi.keysight_ena:CopperMountain", "Copper Mountain", "independent",
            "The drivers of scikit-rf and QCoDeS read the simulator. Unconfirmed: CALC:CORR:STAT?, without "
            "which it does not report its calibrated range."),
    _driver("hp-8753", "vna.hp_8753:Hp8753", "HP 8753D, 8753E", "independent",
            "The drivers of QCoDeS and PyMeasure read the simulator. Unconfirmed: SOUP on the D, and that "
            "one sweep covers both channels."),
    _driver("hp-8720", "vna.hp_8753:Hp8720", "HP 8719, 8720, 8722", "independent",
            f"{_SCIKIT_RF} Unconfirmed: that one sweep covers both channels."),
    _driver("hp-8510", "vna.hp_8510:Hp8510", "HP 8510C", "independent",
            f"{_SCIKIT_RF} No RF switch, no bandwidth. The power is that of the source, before the test "
            "set. Does not report its calibrated range. Unconfirmed: CORR? and DOMA?."),
    _driver("agilent-8714", "vna.agilent_8714:Agilent8714", "Agilent 8712ET, 8714ET", "sources", ""),
    _driver("rs-fpc1500", "vna.rs_fpc1500:RsFpc1500", "R&S FPC1500", "experimental",
            "Magnitudes only for S21, an unknown calibration state and no RF switch. Unconfirmed: the "
            "keywords of INST, MEAS:MODE and MEAS:FORM, the point counts, and the phase of S11."),
    _driver("librevna", "vna.librevna:LibreVna", "LibreVNA", "sources",
            "Needs its GUI program, in a version with *OPC? and *ESR?. No RF switch. Does not report its "
            "calibrated range."),
    _driver("nanovna", "vna.nanovna:NanoVna", "NanoVNA-H, -H4", "independent",
            f"{_PYNANOVNA} Needs firmware whose scan takes an output mask. No power in dBm, no RF switch. "
            "Does not report its calibrated range.", baud_rate=_USB_BAUD),
    _driver("nanovna-f", "vna.nanovna:NanoVnaF", "NanoVNA-F V2, V3", "independent",
            f"{_PYNANOVNA} Its firmware is closed. No power in dBm, no bandwidth, no RF switch. Does not "
            "report its calibrated range.", baud_rate=_USB_BAUD),
    _driver("nanovna-sv4401a", "vna.nanovna:Sv4401a", "SV4401A, SV6301A", "experimental",
            "As nanovna-f. Unconfirmed: the replies to cal and edelay, that a scan has ended when its data "
            "are read, and that the time-domain display leaves them alone.", baud_rate=_USB_BAUD),
    _driver("nanovna-v2", "vna.nanovna_v2:NanoVnaV2", "NanoVNA V2, LiteVNA", "independent",
            "scikit-rf's NanoVNA V2 driver reads the simulator. Always uncorrected; no power in dBm, no "
            "bandwidth, no RF switch. Its step is rounded down to whole hertz.", baud_rate=_USB_BAUD),
    _driver("rs-smb", "generator.scpi_generator:RsSmb", "R&S SMB, SMA", "sources",
            "Unconfirmed: that *OPC? waits for settling."),
    _driver("rs-smt", "generator.scpi_generator:RsSmt", "R&S SMT06", "sources",
            "Written from the manual of its relative, the SME. Unconfirmed: POW:LIM? and OUTP:AMOD, which "
            "it may reject without harm."),
    _driver("keysight-mxg", "generator.scpi_generator:KeysightMxg", "Keysight MXG, EXG", "sources",
            "Unconfirmed: that *OPC? waits for settling."),
    _driver("siglent-ssg", "generator.scpi_generator:SiglentSsg", "Siglent SSG", "sources",
            "Errors are read from *ESR?, without their text. Unconfirmed: that *OPC? waits for settling."),
    _driver("keysight-x", "analyser.scpi_analyser:KeysightX", "Keysight X-series", "sources", ""),
    _driver("rs-fpc1500", "analyser.scpi_analyser:RsFpc1500", "R&S FPC1000, FPC1500", "sources",
            "Connect by HiSLIP. Overload is not flagged: its status bit is unconfirmed."),
    _driver("siglent-ssa", "analyser.scpi_analyser:SiglentSsa", "Siglent SSA3000X", "sources",
            "No error queue, no overload flag. Unconfirmed: that *OPC? waits, so labctl also waits for the "
            "sweep time."),
    _driver("rigol-dsa800", "analyser.scpi_analyser:RigolDsa800", "Rigol DSA800", "sources",
            "No overload flag."),
    _driver("tinysa", "analyser.tinysa:TinySa", "tinySA, tinySA Ultra", "sources",
            "No overload flag, no reference level; the bandwidth is not read back. The basic model is used "
            "up to 350 MHz. Ultra mode is switched on above 800 MHz.", baud_rate=_USB_BAUD),
    _driver("rotctld", "rotator.rotctld:Rotctld", "Any that Hamlib knows", "independent",
            "Turns the dummy rotator of Hamlib's own rotctld.", two_axes=True),
    _driver("gs-232a", "rotator.gs_232:Gs232A", "Yaesu GS-232A", "independent",
            f"{_HAMLIB} Whole degrees.", two_axes=True),
    _driver("gs-232b", "rotator.gs_232:Gs232B", "Yaesu GS-232B", "independent",
            f"{_HAMLIB} Whole degrees.", two_axes=True),
    _driver("easycomm", "rotator.easycomm:EasyComm", "EasyComm II", "independent", _HAMLIB, two_axes=True),
    _driver("spid-rot2prog", "rotator.rot2prog:Rot2Prog", "SPID Rot2Prog, MD-01", "independent",
            _HAMLIB, two_axes=True, baud_rate=600),
    _driver("ets-2090", "rotator.ets_2090:Ets2090", "ETS-Lindgren 2090", "sources",
            "Turntables only, firmware 2.3 or later."),
    _driver("ets-emcenter", "rotator.emcenter:EmCenter", "ETS-Lindgren EMCenter with EMControl", "sources",
            "Turntables only. It does not report its limits.", baud_rate=_USB_BAUD, settings=("device",)),
    _driver("innco-co2000", "rotator.innco_co2000:InncoCo2000", "Innco CO2000", "experimental",
            "Unconfirmed: *IDN? and the form of errors.", settings=("device",)),
    _driver("innco-co3000", "rotator.innco_co2000:InncoCo3000", "Innco CO3000", "sources",
            "Turntables and rotary discs only.", settings=("device",)),
    _driver("maturo-ncd", "rotator.innco_co2000:MaturoNcd", "Maturo NCD", "sources",
            "Turntables only. Unconfirmed: the form of errors.", settings=("device",)),
    _driver("diamond-d6050", "rotator.diamond_d6050:DiamondD6050", "Diamond D6050", "experimental",
            "Written from one client, without a manual. Unconfirmed: that the count can be read during a "
            "move, its sign, and its value after switching on.", baud_rate=57600,
            settings=("device", "scale")),
    _driver("grbl", "rotator.grbl:Grbl", "G-code controllers with GRBL 1.1", "sources",
            "Rotary and linear axes. It counts steps, and so does not notice a blocked motor.",
            baud_rate=_USB_BAUD, settings=("device", "scale", "home")),
    _driver("text", "rotator.text:Text", "Your own controller", "sources",
            "Has no protocol of its own: you write the commands in the bench file.",
            settings=("commands", "scale")),
    _driver("manual", "rotator.manual:Manual", "Turned by hand", "sources",
            "Has no protocol: it asks the operator, and records the angle asked for."),
)
# fmt: on
