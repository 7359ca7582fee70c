"""From a logger's time stamps to evenly spaced samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.stream import Block, Samples, Vector

MAX_BRIDGED_SAMPLES = 8
"""A longer hole is a gap, and is not interpolated."""


@dataclass(frozen=True, slots=True)
class Pace:
    rate_hz: float
    slack_s: float | None
    """Stamps this far off the period are only rounded or late. None: sampling is truly uneven."""

    def steps(self, intervals_s: Vector) -> Vector:
        """Each interval, in samples."""
        periods = intervals_s * self.rate_hz
        if self.slack_s is None:
            return periods
        on_time = np.abs(intervals_s - 1 / self.rate_hz) < self.slack_s
        return np.where(on_time, 1.0, np.maximum(1.0, np.round(periods)))


def find_pace(times_s: Vector) -> Pace | None:
    """The pace of stamps that never run backwards; None where they do not show one."""
    intervals_s = np.diff(times_s)
    if not (intervals_s > 0).any():
        return None
    if np.mean(intervals_s <= 0.1 * np.percentile(intervals_s, 99, method="lower")) > 0.1:
        return _batched_pace(intervals_s)
    typical_s = float(np.median(intervals_s))
    tick_s = _tick_s(intervals_s)
    slack_s = max(tick_s, 0.02 * typical_s)
    if np.mean(intervals_s > 1.5 * typical_s) < 0.02:  # a rare double step is a lost sample
        slack_s = min(slack_s, 0.5 * typical_s)
    near = np.abs(intervals_s - typical_s) <= 1.01 * slack_s
    if near.mean() >= 0.9:
        span_s = float(intervals_s[near].sum())
        return Pace(_roundest(near.sum() / span_s, tick_s / span_s), 0.999 * slack_s)
    unbroken_s = intervals_s[intervals_s <= MAX_BRIDGED_SAMPLES * typical_s]
    return Pace(_roundest(1 / float(unbroken_s.mean()), 1e-3), None)


def _batched_pace(intervals_s: Vector) -> Pace | None:
    """Many samples share a stamp, or nearly: the clock is coarse, or they arrived in bursts."""
    ticks = np.flatnonzero(intervals_s > 0.1 * np.percentile(intervals_s, 99, method="lower"))
    if len(ticks) < 2:
        return None
    slack_s = 2.5 * float(np.median(intervals_s[ticks]))
    whole_s = intervals_s[ticks[0] + 1 : ticks[-1] + 1]
    whole_s = whole_s[whole_s < slack_s]
    if whole_s.sum() <= 0:
        return None
    return Pace(_roundest(len(whole_s) / float(whole_s.sum()), 1 / len(whole_s)), slack_s)


def _tick_s(intervals_s: Vector) -> float:
    """The decimal place that the stamps were rounded to."""
    for tick_s in (1.0, 0.1, 1e-2, 1e-3, 1e-4, 1e-5):
        ticks = intervals_s / tick_s
        if np.abs(ticks - np.round(ticks)).max() < min(0.1, 1e-6 / tick_s):
            return tick_s
    return 1e-6


def _roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits within a relative `tolerance`."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(c for c in candidates if abs(c - value) <= min(tolerance, 2e-3) * value)


def even_blocks(chunks: Iterable[tuple[Vector, Samples]], pace: Pace) -> Iterator[Block]:
    """Stamped samples on an even grid from 0. Even ones keep their values exactly."""
    last: tuple[float, float, Samples] | None = None
    due = 0
    for times_s, samples in chunks:
        if not len(times_s):
            continue
        last_s, last_place, last_row = last or (times_s[0], 0.0, samples[:1])
        steps = pace.steps(np.diff(times_s, prepend=last_s))
        if last is None:
            steps[0] = 0
        places = last_place + np.concatenate([[0], np.cumsum(steps)])
        rows = np.concatenate([last_row, samples])
        last = (times_s[-1], places[-1], rows[-1:])
        breaks = np.flatnonzero(steps > MAX_BRIDGED_SAMPLES + 1) + 1
        for run, values in zip(np.split(places, breaks), np.split(rows, breaks), strict=True):
            grid = np.arange(max(due, np.ceil(run[0])), np.floor(run[-1]) + 1)
            if len(grid):
                even = np.column_stack([np.interp(grid, run, column) for column in values.T])
                yield Block(even.astype(samples.dtype), grid[0] / pace.rate_hz, bool(grid[0] > due))
                due = int(grid[-1]) + 1
