"""Tells a table's signals from its times, counters and labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensor_nodes.errors import InputError
from sensor_nodes.formats.table.cells import DAY_S
from sensor_nodes.formats.table.layout import Column
from sensor_nodes.stream import Samples, Vector

_TIME = re.compile(
    r"\b(t|ts|\w*time(stamp)?s?|date|epoch|elapsed|clock|millis\w*|micros(ec\w*)?|seconds"
    r"|zeit\w*|temps|tiempo|tempo|tijd|tid|czas|aika)\b"
)
_COUNTER = re.compile(r"\b(index|idx|seq\w*|counter|row|line|frame|packet|unnamed|nr)\b|^(id|n)$")
_NOT_SIGNAL = re.compile(
    r"^(label|class|activity|subject|(is )?fall|event|marker|notes?|comments?|status|rssi|dt"
    r"|(sample )?rate( hz)?|temp( [cf])?|temperatur.*|batt.*|humidity.*)$"
)
_UNITS_S = (
    (r"\b(ns|nanos\w*)\b", 1e-9),
    (r"\b(us|usecs?|[µμ]s|micros\w*)\b", 1e-6),
    (r"\b(ms|msecs?|millis\w*)\b", 1e-3),
    (r"\b(s|secs?|seconds?|sek\w*)\b", 1.0),
    (r"\b(min|minutes)\b", 60.0),
)
_FEWEST_RISES = 4


@dataclass(frozen=True, slots=True)
class Roles:
    """Positions among the layout's columns."""

    signals: list[int]
    time: int | None = None
    unit_s: float = 1.0


def find_roles(
    columns: Sequence[Column], values: Samples, rate_hz: float | None, path: Path
) -> Roles:
    """`values` are the first rows, [rows, columns]."""
    names = [_words(column.name) for column in columns]
    known = [column[np.isfinite(column)] for column in values.T]
    timed = {i for i, c in enumerate(columns) if c.is_clock or _TIME.search(names[i])}
    counted = {i for i, name in enumerate(names) if _COUNTER.search(name)}
    labels = {i for i, name in enumerate(names) if _NOT_SIGNAL.search(name)}
    rising = {i for i, column in enumerate(known) if _counts(column)}
    signals = sorted(set(range(len(columns))) - timed - counted - labels - rising)
    if not signals:
        raise InputError(
            f"{path} holds only times, counters or labels, and no signal. "
            "Export it again with the sensor's column."
        )
    candidates = {i for i in timed if columns[i].is_clock or _one_way(known[i])} or {
        i for i in rising - counted - labels if _step(known[i]) > 0
    }
    for index in sorted(candidates, key=lambda i: (-len(np.unique(known[i])), i)):
        if columns[index].is_clock:
            return Roles(signals, index)
        if unit_s := _stated_unit_s(names[index]) or _likely_unit_s(known[index], rate_hz):
            return Roles(signals, index, unit_s)
    if rate_hz is None and candidates & timed:
        raise InputError(
            f"The times in {path} have no unit, so its sample rate is unknown. "
            "Name the column time_s, time_ms or time_us, or pass --rate."
        )
    return Roles(signals)


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _counts(column: Vector) -> bool:
    """It all but only rises, or moves by one fixed step, as a counter that wraps does."""
    steps = np.diff(column)
    if len(steps) < _FEWEST_RISES:
        return False
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    usual = np.median(steps)
    fixed = usual != 0 and np.mean(np.abs(steps - usual) <= 1e-3 * abs(usual)) >= 0.7
    return bool(fixed) or (max(rises, falls) >= _FEWEST_RISES and min(rises, falls) <= rises / 50)


def _one_way(column: Vector) -> bool:
    """Unlike a column of intervals, which rises as often as it falls."""
    signs = np.sign(np.diff(column))
    return bool(abs(signs.sum()) > np.abs(signs).sum() / 2)


def _step(column: Vector) -> float:
    steps = np.diff(column)
    return float(np.median(steps) or steps.mean())


def _stated_unit_s(name: str) -> float | None:
    return next((unit_s for pattern, unit_s in _UNITS_S if re.search(pattern, name)), None)


def _likely_unit_s(column: Vector, rate_hz: float | None) -> float | None:
    """The one unit that gives 10 to 10,000 samples a second, or the rate that the user gave."""
    step = abs(_step(column))
    for since_1970, unit_s in ((1e18, 1e-9), (1e15, 1e-6), (1e12, 1e-3)):
        if since_1970 <= column[0] < 4 * since_1970:
            return unit_s
    if step < 1e-6:
        return DAY_S  # a spreadsheet's dates
    if step == 1:
        return None  # milliseconds, or a counter
    if rate_hz is not None and step > 0.1:
        fitting = (u for u in (1.0, 1e-3, 1e-6, 1e-9) if abs(step * u * rate_hz - 1) < 0.2)
        return next(fitting, None)
    return next((u for u in (1.0, 1e-3, 1e-6, 1e-9) if step * u <= 0.1001), None)
