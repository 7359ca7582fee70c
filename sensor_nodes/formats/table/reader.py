"""Streams a table's rows as blocks."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import BLOCK_VALUES, facts_in, info_from
from sensor_nodes.formats.table.layout import Column, Layout, find_layout, is_comment, split
from sensor_nodes.formats.table.roles import Roles, find_roles
from sensor_nodes.formats.text import read_lines
from sensor_nodes.formats.timing import MAX_BRIDGED_SAMPLES, even_blocks, find_pace
from sensor_nodes.stream import Block, Samples, StreamInfo, Vector

MAX_FOOTER_LINES = 5
MAX_LINES_IN_A_ROW = 50
_OPEN_CELL = re.compile(r'(^|[,;|\t]) *"([^"]|"")*$')
_CLOSED_CELL = re.compile(r'([^"]|"")*" *([,;|\t]|$)')
_HEAD_LINES = 2000
_HEAD_CHARS = 2**19
_LARGEST = 1e30
_MICROS_WRAP = 2.0**32
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|rate_hz)(?:\W*hz)?\W+"
    r"(\d+(?:\.\d\d?)?) *(k?)(?:hz)?[\s,;\"]*$",
    re.IGNORECASE,
)

Line = tuple[int, str]
Chunk = tuple[NDArray[np.int64], Samples]
"""Line numbers, and [rows, columns]."""


def open_table(path: Path, *, rate_hz: float | None) -> tuple[StreamInfo, Iterator[Block]]:
    whole = _whole_rows(enumerate(read_lines(path), 1))
    lines = (line for line in whole if line[1].strip(' \t\n,;|"\xa0'))
    head = _head(lines)
    layout = find_layout([text for _, text in head], path)
    titles = [text for _, text in head[: layout.start]]
    facts = facts_in(titles[0].lstrip("# ")) if titles else {}
    rate_hz = facts.get("rate_hz") or _stated_rate_hz(titles) or rate_hz
    chunks = _chunks(_rows(chain(head[layout.start :], lines), layout, titles, path), layout)
    if (first := next(chunks, None)) is None:
        raise InputError(f"{path} holds no samples. Record it again.")
    chunks = chain([first], chunks)
    roles = find_roles(layout.columns, first[1], None if facts else rate_hz, path)
    if roles.time is not None:
        column = layout.columns[roles.time]
        if pace := find_pace(next(_timed([first], column, roles, path))[0]):
            info = info_from({"rate_hz": pace.rate_hz} | facts, len(roles.signals), path)
            pace = replace(pace, rate_hz=info.rate_hz)
            return info, even_blocks(_timed(chunks, column, roles, path), pace)
        if rate_hz is None:
            raise InputError(f"The times in {path} are too coarse to give its rate. Pass --rate.")
    info = info_from(facts | {"rate_hz": rate_hz}, len(roles.signals), path)
    return info, _counted(chunks, roles, info.rate_hz)


def _whole_rows(lines: Iterator[Line]) -> Iterator[Line]:
    """Joins the lines of a quoted cell. A quote that nothing closes is only a stray mark."""
    ahead: deque[Line] = deque()
    while line := ahead.popleft() if ahead else next(lines, None):
        number, text = line
        if text.count('"') % 2 and _OPEN_CELL.search(text):
            ahead.extend(islice(lines, MAX_LINES_IN_A_ROW - len(ahead)))
            texts = [text]
            for _, more in ahead:
                if more.count('"') % 2 and not _CLOSED_CELL.match(more):
                    break
                texts.append(more)
                if more.count('"') % 2:
                    text = " ".join([*(each.rstrip("\n") for each in texts[:-1]), more])
                    for _ in texts[1:]:
                        ahead.popleft()
                    break
        yield number, text


def _head(lines: Iterator[Line]) -> list[Line]:
    head, size = [], 0
    for line in islice(lines, _HEAD_LINES):
        head.append(line)
        if (size := size + len(line[1])) > _HEAD_CHARS:
            break
    return head


def _stated_rate_hz(titles: Sequence[str]) -> float | None:
    found = next(filter(None, (_STATED_RATE.search(title[:200]) for title in titles)), None)
    return float(found[1]) * (1000 if found[2] else 1) if found else None


def _rows(
    lines: Iterable[Line], layout: Layout, titles: Sequence[str], path: Path
) -> Iterator[list[float]]:
    """Each row's line number, then its values. Bad lines are forgiven only at the very end."""
    repeated = {title.strip() for title in titles}
    parsers = [(column.index, column.parse) for column in layout.columns]
    last = layout.columns[-1].index
    recent: deque[str] = deque(maxlen=100)
    faults: list[str] = []
    for number, text in lines:
        row = split(text, layout.delimiter)
        if not text.endswith("\n") and _is_torn(row, last, recent):
            break
        row += [""] * (layout.width - len(row))
        try:
            if len(row) > layout.width and any(map(str.strip, row[layout.width :])):
                raise ValueError(text)
            values = [number, *[parse(row[index]) for index, parse in parsers]]
        except (ValueError, OverflowError):
            if not is_comment(text) and text.strip() not in repeated:
                faults.append(f"{path}, line {number}, {_fault(row, layout)}")
            if len(faults) <= MAX_FOOTER_LINES:
                continue
        if faults:
            raise InputError(faults[0])
        recent.append(row[last])
        yield values


def _is_torn(row: Sequence[str], last: int, recent: Iterable[str]) -> bool:
    """2048 cut to 20 would be a blow. A cut cell is shorter than all of those above it."""
    lengths = (len(cell.strip(" -")) for cell in recent if cell.strip())
    return len(row) <= last or len(row[last].strip(" -")) < min(lengths, default=0)


def _fault(row: Sequence[str], layout: Layout) -> str:
    for column in layout.columns:
        try:
            column.parse(row[column.index])
        except (ValueError, OverflowError):
            wanted = "time" if column.is_clock else "decimal number"
            cell = row[column.index].strip()[:40]
            return f"has {cell!r} where a {wanted} belongs. Correct or remove the line."
    return f"has {len(row)} cells where the others have {layout.width}. Correct or remove the line."


def _chunks(rows: Iterator[list[float]], layout: Layout) -> Iterator[Chunk]:
    size = min(2**14, max(64, BLOCK_VALUES // len(layout.columns)))
    while batch := list(islice(rows, size)):
        table = np.array(batch)
        table[np.abs(table) > _LARGEST] = np.nan
        yield table[:, 0].astype(np.int64), table[:, 1:]


def _counted(chunks: Iterable[Chunk], roles: Roles, rate_hz: float) -> Iterator[Block]:
    done = 0
    for _, values in chunks:
        yield Block(_bridged(values[:, roles.signals]), done / rate_hz)
        done += len(values)


def _timed(
    chunks: Iterable[Chunk], column: Column, roles: Roles, path: Path
) -> Iterator[tuple[Vector, Samples]]:
    """Seconds from the first row, through midnight and the overflow of a 32-bit clock."""
    wrap = column.wrap or _MICROS_WRAP
    first = last = math.nan
    wraps = 0
    for numbers, values in chunks:
        stamps = _bridged(values[:, roles.time, None], ends=False)[:, 0]
        if not (stamped := np.isfinite(stamps)).any():
            raise InputError(f"{path} has no times from line {numbers[0]} on. Fill them in.")
        if math.isnan(first) and stamped.sum() > 2 and stamped.argmax() <= MAX_BRIDGED_SAMPLES:
            lead, step = stamped.argmax(), np.median(np.diff(stamps[stamped]))
            stamps[:lead], stamped[:lead] = stamps[lead] - step * np.arange(lead, 0, -1), True
        numbers, values, stamps = numbers[stamped], values[stamped], stamps[stamped]
        if math.isnan(first):
            first = last = stamps[0]
        steps = np.diff(stamps, prepend=last)
        wrapped = (steps < -0.9 * wrap) & (steps > -wrap)
        if (backwards := (steps < 0) & ~wrapped).any():
            raise InputError(
                f"{path}, line {numbers[backwards][0]}, is earlier than the line before. "
                "Sort the rows by time, or split the file there."
            )
        turns = wraps + np.cumsum(wrapped)
        last, wraps = stamps[-1], turns[-1]
        yield (stamps - first + turns * wrap) * roles.unit_s, _bridged(values[:, roles.signals])


def _bridged(samples: Samples, *, ends: bool = True) -> Samples:
    """A few empty cells are interpolated. Longer runs stay NaN: the channel was dead."""
    samples = samples.copy()
    for column in samples.T:
        holes, known = np.flatnonzero(np.isnan(column)), np.flatnonzero(~np.isnan(column))
        if len(holes) and len(known):
            bounds = np.concatenate([[-1], known, [len(column)]])
            holes = holes[np.diff(bounds)[np.searchsorted(known, holes)] <= MAX_BRIDGED_SAMPLES + 1]
            beyond = None if ends else np.nan
            column[holes] = np.interp(holes, known, column[known], beyond, beyond)
    return samples
