"""The folder in which a node keeps what it must not forget, and the node's own problems."""

import fcntl
import json
import logging
import secrets
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sensor_nodes.errors import InputError
from sensor_nodes.node.clock import now_s

PRIVATE = 0o600
DAMAGE_SHOWN_S = 24 * 3600.0
MOST_FILE_BYTES = 64 * 2**20
DAMAGE = (OSError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError)
"""What reading a damaged file can raise."""

_LOGGER = logging.getLogger(__name__)


class AlreadyRunningError(InputError):
    """Another node holds this state folder."""


class Problems:
    """Trouble that belongs to no sensor. Safe to use from any thread."""

    def __init__(self) -> None:
        self._held: dict[str, tuple[str, float]] = {}

    def report(self, reason: str, detail: str, *, for_s: float = float("inf")) -> None:
        if self._held.get(reason, ("",))[0] != detail:
            _LOGGER.error("%s", detail)
        self._held[reason] = (detail, now_s() + for_s)

    def clear(self, reason: str) -> None:
        self._held.pop(reason, None)

    def current(self) -> dict[str, str]:
        held = self._held.copy()
        return {reason: detail for reason, (detail, until_s) in held.items() if now_s() < until_s}

    def set_aside(self, path: Path, *, reason: str, consequence: str) -> None:
        """Keep a damaged file under another name, and report it."""
        aside = path.with_name(f"{path.name}.damaged-{secrets.token_hex(3)}")
        try:
            path.rename(aside)
            kept = f"It is kept as {aside.name}."
        except OSError as error:
            kept = f"It could not be set aside: {error.strerror}."
        detail = f"The node's {path.name} was damaged. {kept} {consequence} Check the SD card."
        earlier = self.current().get(reason, "").removesuffix("Check the SD card.")
        self.report(reason, earlier + detail, for_s=DAMAGE_SHOWN_S)


def read_stored(path: Path) -> bytes:
    """Raises one of `DAMAGE`, and never hangs on what is no plain file."""
    if path.stat().st_size > MOST_FILE_BYTES or not path.is_file():
        raise ValueError("It is no file of a node's")
    return path.read_bytes()


def sealed(record: Mapping[str, Any]) -> bytes:
    """One line of JSON with a checksum, since a flipped bit in a digit is still valid JSON."""
    plain = json.loads(json.dumps(record))
    return json.dumps({**plain, "checksum": _checksum(plain)}).encode()


def unsealed(data: bytes, *, sealed_only: bool = False) -> dict[str, Any]:
    """Raises one of `DAMAGE`. The first release wrote no checksums."""
    record = json.loads(data)
    if not isinstance(record, dict):
        raise TypeError("It is no record")
    if (sealed_only or "checksum" in record) and record.pop("checksum") != _checksum(record):
        raise ValueError("The checksum is wrong")
    return record


def read_record(path: Path, *, sealed_only: bool = False) -> dict[str, Any]:
    return unsealed(read_stored(path), sealed_only=sealed_only)


def _checksum(record: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(record, sort_keys=True).encode())


@contextmanager
def locked(folder: Path, name: str, *, wait: bool) -> Iterator[None]:
    """Hold a lock in the state folder, which is made if need be. It ends with the process."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = folder / f"{name}.lock"
        # Reading is enough to lock, so a disk that has turned read-only stops no node.
        file = path.open("r" if path.exists() else "a")
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Set state_dir to a folder that can."
        ) from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError as error:
            raise AlreadyRunningError(
                f"A node is already running with {folder}. Stop it first, or set another state_dir."
            ) from error
        yield
