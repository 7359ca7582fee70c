"""The client of docs/protocol.md. It needs aiohttp and knows no Home Assistant."""

from .connection import Address, probe
from .errors import (
    CertificateError,
    CommandError,
    InvalidKeyError,
    LinkError,
    MessageError,
    ProtocolError,
    TokenError,
    UnreachableError,
    WrongNodeError,
)
from .key import PairingKey
from .messages import Control, Hello, NodeStatus, Report, SensorInfo, SensorStatus
from .supervisor import Link

__all__ = [
    "Address",
    "CertificateError",
    "CommandError",
    "Control",
    "Hello",
    "InvalidKeyError",
    "Link",
    "LinkError",
    "MessageError",
    "NodeStatus",
    "PairingKey",
    "ProtocolError",
    "Report",
    "SensorInfo",
    "SensorStatus",
    "TokenError",
    "UnreachableError",
    "WrongNodeError",
    "probe",
]
