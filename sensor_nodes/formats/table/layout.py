"""Works out, from a table's first lines, how it is split and where its values begin."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from sensor_nodes.errors import InputError
from sensor_nodes.formats.table import cells
from sensor_nodes.formats.table.cells import Parser

COMMENT = ("#", "//", "%")
_SURVEY_ROWS = 200
_MOST_CHANNELS_IN_FEW_ROWS = 32
_FORMULA_ERROR = re.compile(r"#(N/A|NV|[^\W\d]+(/0)?[!?](?=$|[,;|\t\n\"]))", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    name: str
    """With its unit row, where there is one."""
    parse: Parser
    is_clock: bool = False
    wrap: float | None = None


@dataclass(frozen=True, slots=True)
class Layout:
    delimiter: str | None
    """None: runs of spaces."""
    start: int
    """How many of the lines come before the first values."""
    width: int
    columns: tuple[Column, ...]
    """Those that hold numbers or times."""


def split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.rstrip("\n").split(delimiter)
    try:
        return next(
            csv.reader([line.strip("\n ")], delimiter=delimiter or " ", skipinitialspace=True)
        )
    except csv.Error:  # A cell beyond the library's limit, which is no number either way.
        return line.rstrip("\n").split(delimiter)


def is_comment(line: str) -> bool:
    return line.lstrip('" ').startswith(COMMENT) and not _FORMULA_ERROR.match(line.lstrip('" '))


def find_layout(lines: Sequence[str], path: Path) -> Layout:
    """`lines` are not blank."""
    kept = [line for line in lines if not is_comment(line)]
    survey = kept[len(kept) // 2 :][-_SURVEY_ROWS:]
    if len(survey) > 1:
        survey.pop()  # it may be torn
    if not survey:
        raise _no_numbers(path)
    delimiter = _delimiter(survey, lines, path)
    rows = [[cell.strip() for cell in split(line, delimiter)] for line in lines]
    typical = [[cell.strip() for cell in split(line, delimiter)] for line in survey]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    kinds = {i: kind for i in range(width) if (kind := _kind(_column(typical, i)))}
    if not kinds:
        raise _no_numbers(path)
    fits = [
        not is_comment(line) and _fits(row, kinds) for line, row in zip(lines, rows, strict=True)
    ]
    start = next((i for i in range(len(rows)) if all(fits[i : i + 3])), None)
    if start is None:
        raise _no_numbers(path)
    if (first := fits.index(True)) < start and len(kinds) > 1 and _is_full(rows[first], kinds):
        start = first  # what spoils the rows after it is an error, not a title
    while start and not is_comment(lines[start - 1]) and _is_spoilt(rows[:start], kinds, width):
        start -= 1
    header = [row for row in rows[max(0, start - 2) : start] if len(row) > max(kinds)]
    body = [row for row, fit in zip(rows[start:], fits[start:], strict=True) if fit]
    if not header and width > max(len(body), _MOST_CHANNELS_IN_FEW_ROWS):
        raise InputError(
            f"{path} has {len(body)} rows of {width} values, so each row seems to be a whole take. "
            "Save each take as a file of its own, with one sample a row."
        )
    if delimiter == "," and start and not header and _splits_numbers(rows[start - 1], survey):
        raise InputError(
            f"{path} has more cells than its header, so commas seem to be decimal marks too. "
            "Save it with semicolons between the columns."
        )
    columns = _columns(kinds, header, body, path)
    if not columns:
        raise _no_numbers(path)
    return Layout(delimiter, start, max([width, *map(len, header)]), columns)


def _splits_numbers(names: Sequence[str], survey: Sequence[str]) -> bool:
    text = "".join(survey)
    return len(names) > 1 and "." not in text and bool(re.search(r",0\d|-0,", text))


def _no_numbers(path: Path) -> InputError:
    return InputError(
        f"{path} holds no column of numbers. A recording is WAV, FLAC, npz, a WiFi capture, "
        "or CSV with one sample a row."
    )


def _delimiter(survey: Sequence[str], lines: Sequence[str], path: Path) -> str | None:
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" \n") for line in survey]
    for delimiter in ";\t|":
        if sum(delimiter in line for line in bare) > len(bare) / 2:
            padding = sum(bool(re.search(r",\s", line)) for line in bare) > len(bare) / 2
            return "," if delimiter == "\t" and padding else delimiter
    if not any("," in line for line in bare):
        return None
    words = [line.split() for line in bare]
    if all(_COMMA_NUMBER.fullmatch(word) for line in words for word in line):
        spaced = any(len(line) > 1 for line in words)
        return None if spaced or _comma_is_decimal(bare, lines, path) else ","
    return "," if sum("," in line for line in bare) > len(bare) / 2 else None


def _comma_is_decimal(survey: Sequence[str], lines: Sequence[str], path: Path) -> bool:
    """Is `12,34` one number or two?"""
    start = next(
        (i for i, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line.strip())), len(lines)
    )
    names = len(split(lines[start - 1], ",")) if start else 0
    if names == 2:
        return False
    if any(re.search(r"^-0,|,0\d|^[^,]*$", line) for line in survey):
        return True
    firsts = [float(line.partition(",")[0]) for line in survey]
    if all(a < b for a, b in pairwise(firsts)) or '"' in lines[-1]:
        return False
    if names == 1 and len(lines[start - 1].split()) <= 2:
        return True
    raise InputError(
        f"In {path}, {survey[0]!r} may be one number with a decimal comma or two channels. "
        "Add a first row with one name for each column."
    )


def _column(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index]]


def _kind(column: Sequence[str]) -> str | None:
    if cells.is_hex(column):
        return "hex"
    if sum(map(cells.is_clock, column)) > len(column) / 2:
        return "clock"
    present = [cell for cell in column if cells.is_number(cell) or not cells.is_missing(cell)]
    if sum(map(cells.is_number, present)) > len(present) / 5:
        return "number"
    dressed = sum(bool(cells.undress(cell)[1]) for cell in present) > len(present) / 2
    return "dressed" if dressed and len(set(present)) > 2 else None


def _is_value(cell: str, kind: str) -> bool:
    if kind == "hex":
        return bool(re.fullmatch(r"(0x)?[0-9a-f]+", cell, re.IGNORECASE)) and not cell.isalpha()
    if kind == "dressed":
        return cells.is_number(cells.undress(cell)[0])
    return cells.is_clock(cell) if kind == "clock" else cells.is_number(cell)


def _fits(row: Sequence[str], kinds: dict[int, str]) -> bool:
    if len(row) <= max(kinds):
        return False
    present = [(row[i], kind) for i, kind in kinds.items() if not cells.is_missing(row[i])]
    return bool(present) and all(_is_value(cell, kind) for cell, kind in present)


def _is_spoilt(rows: Sequence[Sequence[str]], kinds: dict[int, str], width: int) -> bool:
    """Is the last of `rows` a row of values with a bad cell, rather than names or a title?"""
    *above, row = rows
    if not max(kinds) < len(row) <= width:
        return False
    values = {i: row[i] for i, kind in kinds.items() if _is_value(row[i], kind)}
    others = [row[i] for i in kinds if i not in values]
    if len(others) > 1:
        return False
    if others and _FORMULA_ERROR.match(others[0]):
        return True
    if not values:  # A single column: only a measurement just above shows that it had begun.
        return bool(above) and _fits(above[-1], kinds) and _has_decimals(above[-1][max(kinds)])
    if all(text.isdecimal() and len(text) < 3 for text in values.values()):
        numbers = list(map(int, values.values()))
        if numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
            return min(kinds) in values and bool(others)  # Else channels, named by their numbers.
    # `Gain,200` is a title.
    return min(kinds) in values or len(values) > 1 or (bool(above) and _names(above[-1], kinds))


def _has_decimals(cell: str) -> bool:
    return bool(re.search(r"\d[.,]\d", cell))


def _names(row: Sequence[str], kinds: dict[int, str]) -> bool:
    return len(row) > max(kinds) and all(
        row[i] and not _is_value(row[i], kind) for i, kind in kinds.items()
    )


def _is_full(row: Sequence[str], kinds: dict[int, str]) -> bool:
    return all(row[index] for index in kinds)


def _columns(
    kinds: dict[int, str], header: list[list[str]], body: list[list[str]], path: Path
) -> tuple[Column, ...]:
    values = {index: _column(body, index) for index in kinds}
    marks = {i: cells.decimal_mark(values[i]) for i, kind in kinds.items() if kind == "number"}
    columns = []
    for index, kind in kinds.items():
        # A title has more words than a name or a unit.
        name = " ".join(c for c in _column(header, index) if len(c.split()) <= 4).lstrip("#%/ ")
        if kind == "clock":
            parse, wrap = cells.clock_parser(next(filter(cells.is_clock, values[index]), ""))
            columns.append(Column(index, name, parse, is_clock=True, wrap=wrap))
        elif kind == "hex":
            columns.append(Column(index, name, cells.parse_hex))
        elif kind == "dressed":
            numbers, words = zip(*map(cells.undress, values[index] or [""]), strict=True)
            mark = cells.decimal_mark(numbers) or _likely_mark(numbers, set(marks.values()), path)
            parse = cells.undressing(cells.number_parser(mark), words[0])
            columns.append(Column(index, f"{name} {words[0]}", parse))
        elif len(values[index]) > len(body) / 10:  # fewer are marks or notes
            mark = marks[index] or _likely_mark(values[index], set(marks.values()), path)
            columns.append(Column(index, name, cells.number_parser(mark)))
    return tuple(columns)


def _likely_mark(column: Sequence[str], proven: set[str | None], path: Path) -> str:
    """For a column whose every mark could be either kind, as in `1,234`."""
    if len(others := [mark for mark in proven if mark]) == 1:
        return others[0]
    marked = next((cell for cell in column if "," in cell or "." in cell), None)
    if marked is None:
        return "."
    if any(cell.lstrip("+-").isdigit() and len(cell.lstrip("+-")) > 2 for cell in column):
        raise InputError(
            f"In {path}, the mark in {marked!r} may be decimal or may group thousands. "
            "Save the numbers without thousands separators."
        )
    return "," if "," in marked else "."
