"""The PC's end of the control link, to a real board or a virtual one."""

from chipdouble.link.protocol import LinkError

from .client import PORT_VARIABLE, StandIn, WaitTimeoutError
from .status import Status

__all__ = ["PORT_VARIABLE", "LinkError", "StandIn", "Status", "WaitTimeoutError"]
