"""What can go wrong between Home Assistant and a node."""


class LinkError(Exception):
    reason = "node_offline"
    """A word for automations and translations."""


class UnreachableError(LinkError):
    """No connection, or it has gone silent."""


class InvalidKeyError(LinkError):
    reason = "invalid_key"


class TokenError(LinkError):
    reason = "key_changed"


class CertificateError(LinkError):
    reason = "certificate_changed"


class WrongNodeError(LinkError):
    reason = "wrong_node"


class ProtocolError(LinkError):
    reason = "protocol_mismatch"


class MessageError(LinkError):
    reason = "invalid_message"


class CommandError(LinkError):
    """The node answered, and refused."""

    reason = "command_refused"
