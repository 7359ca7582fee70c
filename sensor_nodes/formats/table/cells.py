"""Numbers and times, as people and spreadsheets spell them. A parser raises `ValueError`."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

Parser = Callable[[str], float]

DAY_S = 86_400.0
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "ovf"}
_SPELLING = str.maketrans("\u2212\u2013", "--", " \u00a0\u202f\u2009'\u2019")
_SPELLING |= {0xFEE0 + code: code for code in range(ord("+"), ord("9") + 1)}  # full-width forms
_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)[\d.,]+(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?")
_DRESSED = re.compile(r"([^\W\d]\w* ?[:=])? ?([-+]?\d[\d.,]*) ?([^\W\d][\w/^]{0,6})?")
_HEX = re.compile(r"(0x)?[0-9a-f]+", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?<![\d+])(?:(\d+):)?(\d\d?):(\d\d)(?:[.,:](\d+))?(?:\s*([ap])\.?m\b)?", re.IGNORECASE
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    plain = cell.translate(_SPELLING)
    marks = plain.count(".") + plain.count(",")
    return bool(_NUMBER.fullmatch(plain) and (marks < 2 or _GROUPED.fullmatch(plain)))


def undress(cell: str) -> tuple[str, str]:
    """The number and the words of `x: 1.5` or `1.5 mV`. Any other cell comes back as it is."""
    if found := _DRESSED.fullmatch(cell.strip()):
        return found[2], f"{found[1] or ''} {found[3] or ''}".strip()
    return cell, ""


def undressing(parse: Parser, words: str) -> Parser:
    """For a column whose cells all carry `words`. Others, such as another unit, are refused."""

    def parse_dressed(cell: str) -> float:
        number, found = undress(cell)
        return parse(number if found == words else cell)

    return parse_dressed


def is_clock(cell: str) -> bool:
    return len(cell) < 50 and cell.count(":") < 5 and bool(_CLOCK.search(cell))


def is_hex(column: Sequence[str]) -> bool:
    """Converter codes: with `0x`, or of one width and with some that no decimal could be."""
    codes = [cell for cell in column if _HEX.fullmatch(cell)]
    if not codes or len(codes) < 0.9 * len(column):
        return False
    if codes[0].lower().startswith("0x"):
        return True
    lettered = {code for code in codes if not is_number(code)}
    return len(lettered) > 3 and len(set(map(len, codes))) == 1 and 3 <= len(codes[0]) <= 8


def decimal_mark(column: Sequence[str]) -> str | None:
    """The mark that some cell proves to be decimal. `1,234` proves nothing."""
    for cell in filter(is_number, column):
        plain = cell.translate(_SPELLING)
        if marks := re.findall("[.,]", plain):
            if len(set(marks)) > 1 or not _GROUPED.fullmatch(plain):
                return str(marks[-1])
            if len(marks) > 1:
                return "." if marks[0] == "," else ","
    return None


def number_parser(mark: str) -> Parser:
    grouping = "," if mark == "." else "."

    def parse(cell: str) -> float:
        if grouping not in cell:
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        if is_missing(cell):
            return math.nan
        plain = cell.strip().translate(_SPELLING)
        if (grouped := _GROUPED.fullmatch(plain)) and grouped[1] == grouping:
            plain = plain.replace(grouping, "")
        return float(plain.replace(",", "."))

    return parse


def parse_hex(cell: str) -> float:
    """With its top bit set, a code may be large or negative, so it is refused."""
    digits = cell.strip().lower().removeprefix("0x")
    if is_missing(cell):
        return math.nan
    if len(digits) > 8 or (len(digits) in (4, 6, 8) and digits[0] > "7"):
        raise ValueError(cell)
    return float(int(digits, 16))


def clock_parser(example: str) -> tuple[Parser, float | None]:
    """A parser that gives seconds, and the seconds after which those start again.

    Only differences matter, so a date such as 01/02/2024 is never interpreted: the time of day
    is enough. An ISO date is, with its offset from UTC.
    """
    try:
        _parse_iso(example)
    except ValueError:
        found = _CLOCK.search(example)
        return _parse_time_of_day, DAY_S if found and found[1] else 3600.0
    return _parse_iso, None


def _parse_iso(cell: str) -> float:
    if is_missing(cell):
        return math.nan
    moment = datetime.fromisoformat(cell.strip())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _parse_time_of_day(cell: str) -> float:
    if is_missing(cell):
        return math.nan
    if (found := _CLOCK.search(cell)) is None:
        raise ValueError(cell)
    hours, minutes, seconds, fraction, half = found.groups("")
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}")
