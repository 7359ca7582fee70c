"""Serial ports under names that last: /dev/ttyUSB0 is whichever board was plugged in first."""

from pathlib import Path

from sensor_nodes.errors import SourceError
from sensor_nodes.sources.plugin import Memory

STABLE_NAMES = Path("/dev/serial/by-id")


def stable_name(port: str, names: Path) -> str:
    """The name of the board that is on this port now, or the port's own where it has none."""
    links = (link for link in names.glob("*") if link.resolve() == Path(port).resolve())
    return str(next(links, port))


class OwnPort:
    """The first board that worked on a numbered port stays the source's, under any number."""

    def __init__(self, asked: str) -> None:
        self.memory = Memory()
        self._asked = self._opened = asked

    def find(self) -> str:
        kept = self.memory.recall().get("port")
        if kept and kept["asked"] == self._asked:
            if not Path(kept["board"]).exists():
                raise SourceError(
                    f"The board {Path(kept['board']).name} is unplugged. Plug it in again. "
                    "To use another, set `port` to its name from `fall-node devices`."
                )
            self._opened = kept["board"]
        elif Path(self._asked).name.startswith(("ttyUSB", "ttyACM")):
            self._opened = stable_name(self._asked, STABLE_NAMES)
        return self._opened

    def works(self) -> None:
        if self._opened != self._asked:
            self.memory.keep("port", {"asked": self._asked, "board": self._opened})
