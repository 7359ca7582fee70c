"""A data set is a folder of recordings with an `index.csv`."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import parse_places
from sensor_nodes.formats.recording import read_recording
from sensor_nodes.formats.table.cells import decimal_mark, is_missing, number_parser
from sensor_nodes.formats.text import read_text
from sensor_nodes.registry import nearest

Where = Mapping[str, str | Collection[str]]

INDEX = "index.csv"
_LABELS = ("fall", "other")
_MAX_TITLE_LINES = 50
_MOST_OFFERED = 30
# An index does not say its code page, but the names of the files on the disk show it.
_CODE_PAGES = (
    *(f"cp{number}" for number in range(1250, 1258)),
    *("cp850", "cp437", "mac-roman", "cp874", "cp932", "gbk", "cp949", "cp950"),
)


class _MissingFileError(InputError):
    pass


def read_dataset(path: Path, *, where: Where | None = None) -> list[Clip]:
    """The clips of a folder, or of an index named outright. None is loaded yet.

    `where` keeps the rows that have, in each column, the value or one of the values given.
    """
    index = _index(path)
    text = read_text(index)
    try:
        return _clips(index, text, where or {})
    except _MissingFileError:
        for code_page in () if text.isascii() else _CODE_PAGES:
            try:
                return _clips(index, read_text(index, code_page=code_page), where or {})
            except InputError:
                continue
        raise


def read_datasets(paths: Sequence[Path], *, where: Where) -> list[Clip]:
    """Several sets as one. A filter passes over the sets without its column, unless all are."""
    indexes = [_index(path) for path in paths]
    columns = [_header(index, read_text(index).split("\n"))[2] for index in indexes]
    known = {name for names in columns for name in names}
    clips = []
    for path, names in zip(paths, columns, strict=True):
        own = {k: v for k, v in where.items() if column_name(k) not in known - set(names)}
        clips += read_dataset(path, where=own)
    return clips


def dataset_name(path: Path) -> str:
    return (path if path.is_dir() else path.parent).resolve().name


def column_name(text: str) -> str:
    """Columns are known in lower case, with `_` for spaces and brackets: `Rate (Hz)`, `rate_hz`."""
    return re.sub(r"[\W_]+", "_", _folded(text)).strip("_")


def column_of(clips: Sequence[Clip], column: str) -> list[str]:
    """Each clip's value. Spellings that differ only in case become the first of them."""
    name = column_name(column)
    known = {key for clip in clips for key in clip.columns}
    if name not in known:
        raise InputError(f"The data set has no column '{column}'. {nearest(column, known)}")
    spellings: dict[str, str] = {}
    values = (clip.columns.get(name, "") for clip in clips)
    return [spellings.setdefault(_folded(value), value) for value in values]


def _index(path: Path) -> Path:
    index = _find(path, INDEX) if path.is_dir() else path
    if index is None:
        raise InputError(f"{path} has no {INDEX}. Write one with the columns file and label.")
    return index


def _clips(index: Path, text: str, where: Where) -> list[Clip]:
    rows = list(_rows(index, text))
    if not rows:
        raise InputError(f"{index} lists no recordings. Add a row for each.")
    kept = rows
    for column, wanted in where.items():
        name = column_name(column)
        if name not in rows[0][1]:
            raise InputError(f"{index} has no column '{column}'. {nearest(column, rows[0][1])}")
        present = {_folded(row[name]) for _, row in rows}
        values = [_folded(value) for value in ([wanted] if isinstance(wanted, str) else wanted)]
        for value in (value for value in values if value not in present):
            offered = get_close_matches(value, present, n=1) or sorted(present)[:_MOST_OFFERED]
            raise InputError(f"{index} has no {name} '{value}'. {nearest(value, offered)}")
        kept = [(line, row) for line, row in kept if _folded(row[name]) in values]
    if not kept:
        raise InputError(f"No row of {index} passes all of the filters. Leave one out.")
    mark = decimal_mark([cell for _, row in rows[:_MAX_TITLE_LINES] for cell in row.values()])
    return [_clip(index, f"{index}, line {line}", row, mark) for line, row in kept]


def _rows(index: Path, text: str) -> Iterator[tuple[int, dict[str, str]]]:
    lines = io.StringIO(text).readlines()
    start, delimiter, names = _header(index, lines)
    reader = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            line = start + 1 + reader.line_num
            cells = [cell.strip() for cell in cells]
            row = dict(zip(names, cells + [""] * len(names), strict=False))
            row.pop("", None)
            if list(map(column_name, cells)) == names or not (row["file"] or row["label"]):
                continue
            if "".join(cells).startswith("#") and _folded(row["label"]) not in _LABELS:
                continue
            if len(cells) <= names.index("label"):
                raise InputError(f"{index}, line {line}, is cut short. Complete or remove it.")
            if any(cells[len(names) :]):
                raise InputError(
                    f"{index}, line {line}, has more cells than the header. "
                    f"Put quotes around a value that holds {delimiter!r}."
                )
            if any("\n" in cell and delimiter in cell.split("\n")[-1] for cell in cells):
                raise InputError(f"{index} has an unclosed quote before line {line}. Close it.")
            yield line, row
    except csv.Error as error:
        raise InputError(f"{index} is not a table ({error}). Save it as CSV.") from error


def _header(index: Path, lines: Sequence[str]) -> tuple[int, str, list[str]]:
    for start, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in ",;\t|":
            cells = next(
                csv.reader([line[:10_000] or " "], delimiter=delimiter, skipinitialspace=True)
            )
            names = [column_name(cell) for cell in cells]
            if "file" in names and "label" in names:
                if twice := next((n for n in names if n and names.count(n) > 1), None):
                    raise InputError(f"{index} has two columns named {twice}. Rename one.")
                return start, delimiter, names
    raise InputError(f"{index} has no header with the columns file and label. Add one.")


def _clip(index: Path, place: str, row: dict[str, str], mark: str | None) -> Clip:
    label = _folded(row["label"])
    if label not in _LABELS:
        raise InputError(f"{place}, has the label {row['label']!r}. Write fall or other.")
    path = _find(index.parent, row["file"])
    if path is None:
        raise _MissingFileError(
            f"{place}, names {row['file']!r}, which is not there. Correct or remove the row."
        )
    rate_hz = _rate_hz(row.get("rate_hz", ""), mark, place)
    places = parse_places(row["sensor_xy_m"]) if row.get("sensor_xy_m") else None
    load = partial(read_recording, path, rate_hz=rate_hz, sensor_xy_m=places)
    return Clip(row["file"], label == "fall", load, row | {"label": label})


def _rate_hz(cell: str, mark: str | None, place: str) -> float | None:
    """`mark` is the decimal mark, where other cells show it."""
    number = cell.lower().removesuffix("hz").strip()
    if is_missing(number):
        return None
    if re.fullmatch(r"\d[.,]\d{3}", number):  # no sensor takes fewer than ten samples a second
        return float(number[0] + number[2:])
    mark = decimal_mark([number]) or mark
    if mark is None and "," in number:
        raise InputError(f"{place}, has the rate_hz {cell!r}, which is unclear. Drop the comma.")
    try:
        return number_parser(mark or ".")(number)
    except ValueError as error:
        raise InputError(f"{place}, has the rate_hz {cell!r}. Write a number.") from error


def _find(folder: Path, name: str) -> Path | None:
    """The file that Windows or macOS would open under this name."""
    try:
        if (folder / name).is_file():
            return folder / name
        for part in Path(name.replace("\\", "/")).parts:
            if (folder / part).exists():
                folder /= part
                continue
            alike = [entry for entry in folder.iterdir() if _folded(entry.name) == _folded(part)]
            if len(alike) != 1:
                return None
            folder = alike[0]
        return folder if folder.is_file() else None
    except (OSError, ValueError):
        return None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()
