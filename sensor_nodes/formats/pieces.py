"""Cuts and joins streams of blocks."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from sensor_nodes.stream import Block, Recording, StreamInfo

HEAD_S = 60.0
MAX_HEAD_VALUES = 2**22


def join(info: StreamInfo, blocks: Sequence[Block]) -> Recording:
    """Blocks end to end."""
    samples = np.concatenate([block.samples for block in blocks])
    times = [block.times_s for block in blocks if block.times_s is not None]
    return Recording(info, samples, np.concatenate(times) if times else None)


def cut(blocks: Iterable[Block], rate_hz: float, *, block_s: float) -> Iterator[Block]:
    """The same samples in blocks of at most `block_s`."""
    size = max(1, round(block_s * rate_hz))
    for block in blocks:
        for start in range(0, len(block.samples), size):
            times_s = None if block.times_s is None else block.times_s[start : start + size]
            start_s = block.start_s + start / rate_hz if times_s is None else float(times_s[0])
            gap = block.gap and start == 0
            yield Block(block.samples[start : start + size], start_s, gap, times_s)


def peek(
    info: StreamInfo, blocks: Iterator[Block], *, most_values: int = MAX_HEAD_VALUES
) -> tuple[Recording, Iterator[Block]]:
    """The first minute or so, and the stream from its start."""
    wanted = min(HEAD_S * info.rate_hz, most_values / info.channels)
    head, count = [], 0
    for block in blocks:
        head.append(block)
        if (count := count + len(block.samples)) >= wanted:
            break
    return join(info, head), chain(head, blocks)
