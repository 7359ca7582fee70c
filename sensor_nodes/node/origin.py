"""Where a node's state was made, so that a copy of it does not pass for the original."""

import hashlib
import logging
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.state import DAMAGE, PRIVATE, Problems, read_record, sealed

FORMAT_VERSION = 1
FILE_NAME = "origin.json"
SYS = Path("/sys")
_OF_ONE_ROOM = (".calibration.json", ".events.npz", ".source.json")

_LOGGER = logging.getLogger(__name__)


def hardware_marks() -> frozenset[str]:
    """What stays with the computer when its card is copied. Empty where nothing is known.

    That is a Pi's serial number, or else the factory addresses of the network cards. systemd's
    machine id would not do: it is on the card.
    """
    marks = {_text(SYS / "firmware/devicetree/base/serial-number").strip("0")} - {""}
    if not marks:
        cards = (card.parent for card in SYS.glob("class/net/*/device"))
        marks = {_text(c / "address") for c in cards if _text(c / "addr_assign_type") == "0"} - {""}
    return frozenset(hashlib.sha256(mark.encode()).hexdigest()[:16] for mark in marks)


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip("\0\n ")
    return ""


@dataclass(frozen=True, slots=True)
class Origin:
    node_id: str
    hardware: frozenset[str]
    folder: str

    def is_copied_to(self, state_dir: Path) -> bool:
        """To another computer, or to a second folder while the first still holds the node."""
        here = hardware_marks()
        if here and self.hardware and not here & self.hardware:
            return True
        with suppress(*DAMAGE):
            first = Path(self.folder)
            return not first.samefile(state_dir) and _read(first) == self
        return False


def load_origin(state_dir: Path, problems: Problems) -> Origin | None:
    try:
        return _read(state_dir)
    except (FileNotFoundError, PermissionError):
        return None
    except DAMAGE:
        problems.set_aside(
            state_dir / FILE_NAME, reason="state_damaged", consequence="Nothing is lost."
        )
        return None


def _read(state_dir: Path) -> Origin:
    record = read_record(state_dir / FILE_NAME, sealed_only=True)
    return Origin(str(record["node_id"]), frozenset(record["hardware"]), str(record["folder"]))


def claim(state_dir: Path, node_id: str, known: Origin | None) -> None:
    """Note that this computer and this folder hold the node."""
    # A network card may be missing at one start, so the marks add up.
    before = known.hardware if known and known.node_id == node_id else frozenset()
    origin = Origin(node_id, before | hardware_marks(), str(state_dir.resolve()))
    if origin != known:
        record = {"node_id": node_id, "hardware": sorted(origin.hardware), "folder": origin.folder}
        with suppress(OSError):  # The outbox reports a disk that cannot be written.
            data = sealed({"version": FORMAT_VERSION, **record})
            write_atomically(state_dir / FILE_NAME, data, mode=PRIVATE)


def disown(state_dir: Path, last: Path) -> None:
    """Put away what belongs to the original's room. `last` goes last, in case the power fails."""
    aside = state_dir / f"copied-{secrets.token_hex(3)}"
    files = [
        path
        for path in state_dir.iterdir()
        if path.name in ("outbox", last.name) or path.name.endswith(_OF_ONE_ROOM)
    ]
    try:
        aside.mkdir(mode=0o700)
        for path in sorted(files, key=lambda path: path == last):
            path.rename(aside / path.name)
    except OSError as error:
        raise InputError(
            f"{state_dir} is a copy of another node's, and cannot be cleared: {error.strerror}. "
            "Set another state_dir."
        ) from error
    _LOGGER.warning(
        "This is a copy of another node, so it starts afresh: pair it with `fall-node key`. If it "
        "replaces that node for good, stop it and move the files of %s up one folder.",
        aside,
    )
