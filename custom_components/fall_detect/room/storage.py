"""A record's file in `.storage`.

Home Assistant's `Store` only logs a failed write, and puts writes off while stopping. A node may
forget a fall only once it is really on disk, so this module writes the file itself.
"""

import asyncio
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import orjson
from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import STORAGE_DIR
from homeassistant.util.file import WriteError, write_utf8_file_atomic

from ..const import DOMAIN, LOGGER
from ..decode import decode

VERSION = 1
MINOR_VERSION = 2
"""It rises when fields are added. Those of an older file take their defaults."""


@dataclass(slots=True)
class Timed:
    """A record that says when it was written, so that its clock can run on."""

    clock_s: float = 0.0
    wall_s: float | None = None


class Storage[R: Timed]:
    def __init__(self, hass: HomeAssistant, key: str, kind: type[R]) -> None:
        self._hass, self._kind = hass, kind
        self._path = Path(hass.config.path(STORAGE_DIR, f"{DOMAIN}.{key}"))
        self._lock = asyncio.Lock()
        self._wanted = self._written = 0
        self.failing = False
        self.set_aside: str | None = None
        """Where a damaged file was put."""
        self.lost = False
        self.older = False
        """The file was of the first minor version."""

    async def async_load(self, *, expected: bool = False) -> R:
        """`expected` says that a file has been written before."""
        return await self._hass.async_add_executor_job(self._load, expected)

    async def async_save(self, current: Callable[[], R]) -> bool:
        """True once everything up to this call is on disk. Calls that pile up share one write."""
        self._wanted += 1
        wanted = self._wanted
        async with self._lock:
            if self._written < wanted:
                covered = self._wanted
                body = orjson.dumps(current())
                head = {"version": VERSION, "minor_version": MINOR_VERSION}
                data = orjson.dumps(
                    head | {"checksum": zlib.crc32(body), "data": orjson.Fragment(body)}
                )
                try:
                    await self._hass.async_add_executor_job(self._write, data)
                except (OSError, WriteError) as error:
                    if not self.failing:
                        LOGGER.error("Cannot write %s: %s. Free some space", self._path, error)
                    self.failing = True
                    return False
                self._written, self.failing = covered, False
        return True

    async def async_remove(self) -> None:
        await self._hass.async_add_executor_job(self._path.unlink, True)

    def _write(self, data: bytes) -> None:
        self._path.parent.mkdir(exist_ok=True)
        write_utf8_file_atomic(str(self._path), data, private=True, mode="wb")

    def _load(self, expected: bool) -> R:
        try:
            stored = orjson.loads(self._path.read_bytes())
            if not isinstance(stored, dict) or stored.get("version") != VERSION:
                raise ValueError(f"it is not of version {VERSION}")
            # A flipped bit in a digit is still valid JSON. The first release wrote no checksum.
            checksum = zlib.crc32(orjson.dumps(stored.get("data")))
            if stored.get("checksum", checksum) != checksum:
                raise ValueError("its checksum is wrong")
            self.older = "minor_version" not in stored
            return decode(self._kind, stored.get("data"))
        except FileNotFoundError:
            self.lost = expected
            return self._kind()
        except (OSError, RecursionError, TypeError, ValueError) as error:
            self.lost = True
            aside = self._path.with_name(f"{self._path.name}.damaged-{uuid4().hex[:8]}")
            LOGGER.error("Cannot read %s: %s. Starting afresh", self._path, error)
            try:
                self.set_aside = str(self._path.rename(aside))
            except OSError:
                self.set_aside = str(self._path)
            return self._kind()
