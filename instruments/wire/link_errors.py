"""Wording for what goes wrong on a link."""

import sys

from instruments.base.errors import LinkError


def shown(data: str | bytes) -> str:
    text = data if isinstance(data, str) else bytes(data).decode("latin-1")
    return ascii(text[:48]) + ("…" if len(text) > 48 else "")


def link_error(error: Exception) -> LinkError:
    # pyvisa-py wraps what went wrong, up to twice.
    inner = error.__context__
    causes = (error, inner, inner and inner.__context__)
    if any(isinstance(one, ConnectionRefusedError) for one in causes):
        return LinkError("the connection was refused; check the port, and that the instrument's server runs")
    if isinstance(error, ConnectionError):
        return LinkError("the connection was lost; check the cable, and that no other program took over")
    cause = " ".join(str(error).split()) or type(error).__name__
    if any(isinstance(one, PermissionError) for one in causes):
        return LinkError(f"{cause}; close other programs that use it, and on Linux join the group dialout")
    # On Windows, pyserial gives the cause only as a part of its text.
    if cause.startswith("could not open port") and "PermissionError(" in cause:
        return LinkError("the port is in use; close the program that has it open, such as a serial monitor")
    if cause.startswith("could not open port") and "FileNotFoundError(" in cause:
        return LinkError("could not open port: there is no such port; check the cable and the Device Manager")
    if "could not open port" in cause and any(isinstance(one, FileNotFoundError) for one in causes):
        return LinkError("could not open port: there is no such port; check its name and the cable")
    timed_out = cause.startswith("could not connect") and ("-1073807339" in cause or "error_timeout" in cause)
    if sys.platform == "win32" and (timed_out or any("can't connect to server" in str(c) for c in causes)):
        # Windows reports a refusal in a way that pyvisa-py does not look for, so it waits in vain.
        return LinkError(
            "the host does not answer, or the connection was refused; check the address, the port and the "
            "cable, and that the instrument's server runs"
        )
    if timed_out:
        cause = "the host does not answer"
    return LinkError(f"{cause}; check the address and the cable")
