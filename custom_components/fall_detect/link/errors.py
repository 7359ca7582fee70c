"""What can go wrong between Home Assistant and a node."""


class LinkError(Exception):
    """The base of all these errors. Its text is a sentence for people."""

    reason = "node_offline"
    """A word for automations and translations."""


class UnreachableError(LinkError):
    """No connection, or it has gone silent."""


class InvalidKeyError(LinkError):
    """The text is no pairing key, or is mistyped."""

    reason = "invalid_key"


class TokenError(LinkError):
    """The node refused the pairing key."""

    reason = "key_changed"


class CertificateError(LinkError):
    """The node's certificate is not the one that was paired."""

    reason = "certificate_changed"


class WrongNodeError(LinkError):
    """Another node answered than the one that was paired."""

    reason = "wrong_node"


class ProtocolError(LinkError):
    """The node speaks another version of the protocol."""

    reason = "protocol_mismatch"


class MessageError(LinkError):
    """The node sent something that the protocol does not allow."""

    reason = "invalid_message"


class CommandError(LinkError):
    """The node answered, and refused."""

    reason = "command_refused"
