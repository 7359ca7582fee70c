"""The pairing key."""

import base64
import hashlib
import re
from dataclasses import dataclass, field

from .errors import InvalidKeyError

PREFIX = "FD1"
# Base32 has no 0, 1 or 8, so these can only be misread letters.
MISREAD = str.maketrans("018", "OIB")


@dataclass(frozen=True, slots=True)
class PairingKey:
    """The SHA-256 of a node's certificate, and the secret that the node asks for."""

    fingerprint: bytes = field(repr=False)
    token: bytes = field(repr=False)

    @classmethod
    def parse(cls, text: str) -> PairingKey:
        """Chat apps add invisible characters, quotes and long dashes; none of them matter."""
        compact = re.sub(r"[^A-Z0-9]", "", text.upper())
        body = compact.removeprefix(PREFIX).translate(MISREAD)
        if not compact.startswith(PREFIX) or not re.fullmatch(r"[A-Z2-7]{80}", body):
            raise InvalidKeyError("A pairing key is FD1- and 80 letters and digits")
        raw = base64.b32decode(body)
        if hashlib.sha256(raw[:48]).digest()[:2] != raw[48:]:
            raise InvalidKeyError("A character of the pairing key is wrong")
        return cls(raw[:32], raw[32:48])
