"""The node's one exception family. Each message names the cause and the fix, on one line."""

LONGEST_MESSAGE = 1000
LONGEST_VALUE = 80


def shown(value: object) -> str:
    """A user's value, short enough to quote."""
    return _shortened(repr(value), LONGEST_VALUE)


def _shortened(text: str, most: int) -> str:
    """The start says where, and the end what to do."""
    return text if len(text) <= most else f"{text[: most // 2]}...{text[3 - most // 2 :]}"


class NodeError(Exception):
    """Something that the user can put right. The command line prints it and exits 2."""

    def __str__(self) -> str:
        return _shortened(super().__str__(), LONGEST_MESSAGE)


class InputError(NodeError):
    """A recording, data set, model, setting or option cannot be used."""


class SourceError(NodeError):
    """A device cannot be opened or has stopped. The node reports it and reopens the source."""


class MissingExtraError(NodeError):
    """An optional library is not installed."""

    def __init__(self, library: str, extra: str) -> None:
        super().__init__(
            f"{library} is not installed. In a clone of Fall Detect, with the node's environment "
            f"active, run: pip install '.[{extra}]'"
        )
