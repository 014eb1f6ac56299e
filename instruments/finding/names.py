"""From the words by which an instrument names itself to its driver."""

import re

from instruments.catalogue import BUILT_IN

_KEYSIGHT = r"(?:Keysight|Agilent|Hewlett).*\b"
_ROHDE = r"Rohde.*\b"

# The first that fits wins.
_DRIVERS = {
    r"tinySA": "tinysa",
    r"SV4401A|SV6301A": "nanovna-sv4401a",
    r"NanoVNA-F[_ ]V[23]": "nanovna-f",
    r"NanoVNA[ _-]?V2|LiteVNA": "nanovna-v2",
    r"NanoVNA": "nanovna",
    r"LibreVNA": "librevna",
    _KEYSIGHT + r"(?:N52[2-6]\d|E836\d)[A-C]": "keysight-pna",
    _KEYSIGHT + r"E50[67]\d[A-C]": "keysight-ena",
    _KEYSIGHT + r"N99\d\d[A-D]": "keysight-fieldfox",
    _KEYSIGHT + r"8753": "hp-8753",
    _KEYSIGHT + r"87(?:19|20|22)": "hp-8720",
    _KEYSIGHT + r"871[24]": "agilent-8714",
    r"^HP ?8510": "hp-8510",
    _KEYSIGHT + r"N51[78]\d[AB]": "keysight-mxg",
    _KEYSIGHT + r"N90[0-4]\d[AB]": "keysight-x",
    _ROHDE + r"(?:ZNB|ZNL|ZVA)": "rs-znb",
    _ROHDE + r"FPC": "rs-fpc1500",
    _ROHDE + r"SM[AB]100": "rs-smb",
    _ROHDE + r"SMT": "rs-smt",
    r"^(?:CMT\b|Copper Mountain)": "copper-mountain",
    r"Siglent.*\bSSG": "siglent-ssg",
    r"Siglent.*\bSSA3": "siglent-ssa",
    r"Rigol.*\bDSA8": "rigol-dsa800",
    r"(?:EMCO|ETS).*\b2090": "ets-2090",
    r"EMCenter|EMControl": "ets-emcenter",
    r"innco.*CO ?2000": "innco-co2000",
    r"innco.*CO ?3000": "innco-co3000",
    r"Maturo.*NCD": "maturo-ncd",
}


def driver_named_in(text: str) -> str | None:
    """``text`` is an answer to ``*IDN?`` or ``info``, or a USB product name."""
    return next((driver for words, driver in _DRIVERS.items() if re.search(words, text, re.IGNORECASE)), None)


def roles_of(driver: str | None) -> list[str]:
    return [known.role for known in BUILT_IN if known.name == driver]
