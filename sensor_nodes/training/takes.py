"""Adds recordings to a data set, and loses nothing that is in it."""

import csv
import io
import itertools
import re
from collections.abc import Mapping
from pathlib import Path

from sensor_nodes.errors import InputError
from sensor_nodes.formats.text import read_text
from sensor_nodes.formats.writing import save, write_recording
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import INDEX, column_name

_FORMULA_MARKS = ("=", "+", "-", "@")


class Takes:
    """Making one fails at once where adding would fail, so that no take is made in vain."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            # A take may hold a conversation.
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            names = sorted(entry for entry in folder.iterdir() if entry.name.lower() == INDEX)
            (probe := folder / ".writable").touch()
            probe.unlink()
        except OSError as error:
            raise InputError(
                f"{folder} cannot be written: {error.strerror}. Name another folder."
            ) from error
        self._index = names[-1] if names else folder / INDEX
        self._read()

    def add(self, recording: Recording, columns: Mapping[str, str]) -> Path:
        stem = re.sub(r"[^a-z0-9]+", "_", columns["activity"].lower()).strip("_")[:40] or "take"
        paths = (self._folder / f"{stem}_{number:03}.npz" for number in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        write_recording(path, recording)
        (header, *rows), delimiter = self._read()
        row = {"file": path.name} | {key: _as_text(value) for key, value in columns.items()}
        header += [key for key in row if key not in map(column_name, header)]
        rows.append([row.get(column_name(name), "") for name in header])
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([header, *rows])
        # The mark tells a spreadsheet that this is UTF-8.
        encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
        save(self._index, text.getvalue().encode(encoding, "replace"))
        return path

    def _read(self) -> tuple[list[list[str]], str]:
        if not self._index.exists():
            return [["file", "label"]], ","
        text = read_text(self._index)
        # A legacy code page cannot be told for certain, and a wrong guess would be written back.
        unicode = "\0" in (raw := self._index.read_bytes().decode(errors="replace"))
        for delimiter in ",;\t|" if unicode or "\ufffd" not in raw else "":
            try:
                rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, strict=True))
            except csv.Error:
                continue
            if rows and {"file", "label"} <= set(map(column_name, rows[0])):
                return rows, delimiter
        raise InputError(
            f"{self._index} cannot be added to. Save it as CSV in UTF-8, with the columns file and "
            "label in its first row, or record into a new folder."
        )


def _as_text(value: str) -> str:
    """One line, which no spreadsheet takes for a formula."""
    line = " ".join(value.split())
    return f"'{line}" if line.startswith(_FORMULA_MARKS) else line
