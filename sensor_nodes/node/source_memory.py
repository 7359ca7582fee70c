"""What a source remembers across restarts, such as which microphone is its own."""

import threading
from pathlib import Path
from typing import Any

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.settings import SourceSettings
from sensor_nodes.node.state import DAMAGE, DAMAGE_SHOWN_S, PRIVATE, Problems, read_record, sealed
from sensor_nodes.sources.plugin import Memory, Source

FORMAT_VERSION = 1


def memory_path(state_dir: Path, source_id: str) -> Path:
    return state_dir / f"{source_id}.source.json"


def create_source(settings: SourceSettings, state_dir: Path, problems: Problems) -> Source:
    source = settings.plugin.create(settings.options)
    source.use_memory(StoredMemory(memory_path(state_dir, settings.id), problems))
    return source


class StoredMemory(Memory):
    def __init__(self, path: Path, problems: Problems) -> None:
        super().__init__()
        self._path, self._problems = path, problems
        self._writing = threading.Lock()
        try:
            stored = read_record(path, sealed_only=True)
            if stored["version"] > FORMAT_VERSION:
                raise InputError(f"{path} is from a newer release. Upgrade fall-node.")
            self._facts = {**stored["facts"]}
        except FileNotFoundError:
            pass
        except DAMAGE:
            consequence = "Check that the source has taken the right device."
            problems.set_aside(path, reason="state_damaged", consequence=consequence)

    def keep(self, key: str, value: Any) -> None:
        if self._facts.get(key) == value:
            return
        with self._writing:
            super().keep(key, value)
            data = sealed({"version": FORMAT_VERSION, "facts": self._facts})
            try:
                write_atomically(self._path, data, mode=PRIVATE)
            except OSError as error:
                detail = (
                    f"{self._path.name} cannot be written: {error.strerror}. Check the SD card."
                )
                self._problems.report("disk_error", detail, for_s=DAMAGE_SHOWN_S)
