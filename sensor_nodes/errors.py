"""The node's one exception family. Each message names the cause and the fix, on one line."""


class NodeError(Exception):
    """Something that the user can put right. The command line prints it and exits 2."""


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
