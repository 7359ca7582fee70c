"""Reads a recording of any kind. Its content says which kind it is, not its name."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sensor_nodes.errors import InputError
from sensor_nodes.formats import audio, csi, npz
from sensor_nodes.formats.facts import checked_places
from sensor_nodes.formats.pieces import join
from sensor_nodes.formats.table import open_table
from sensor_nodes.formats.text import open_bytes
from sensor_nodes.stream import Block, Point, Recording, StreamInfo

MAX_WHOLE_VALUES = 2**26
"""The most that `read_recording` holds: 70 minutes of sound at 16 kHz."""
MAX_FILLED_GAP_S = 10.0
_HEAD_BYTES = 2**16


def open_recording(
    path: Path, *, rate_hz: float | None = None, sensor_xy_m: Sequence[Point] | None = None
) -> tuple[StreamInfo, Iterator[Block]]:
    """Stream a recording in bounded memory. Damage further on raises `InputError` when reached.

    `rate_hz` counts only where the file gives no rate. `sensor_xy_m` replaces the file's places.
    """
    with open_bytes(path) as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError(f"{path} is empty. Record or copy it again.")
    if head.startswith(audio.MAGIC):
        info, blocks = audio.open_audio(path)
    elif head.startswith(npz.MAGIC):
        info, blocks = npz.open_npz(path, rate_hz=rate_hz)
    elif csi.is_capture(head):
        info, blocks = csi.open_capture(path, rate_hz=rate_hz)
    else:
        info, blocks = open_table(path, rate_hz=rate_hz)
    if sensor_xy_m is not None:
        info = replace(info, sensor_xy_m=checked_places(sensor_xy_m, info.channels, path))
    return info, _not_empty(blocks, path)


def read_recording(
    path: Path, *, rate_hz: float | None = None, sensor_xy_m: Sequence[Point] | None = None
) -> Recording:
    """A whole recording, as floats."""
    info, blocks = open_recording(path, rate_hz=rate_hz, sensor_xy_m=sensor_xy_m)
    kept, values = [], 0
    for block in _filled(info, blocks):
        kept.append(block)
        if (values := values + block.samples.size) > MAX_WHOLE_VALUES:
            raise InputError(
                f"{path} holds more than {MAX_WHOLE_VALUES:,} values, the limit for one clip. "
                "Split it, or use `fall-node detect`, which takes any length."
            )
    return join(info, kept)


def _filled(info: StreamInfo, blocks: Iterable[Block]) -> Iterator[Block]:
    """A `Recording` marks no gaps, so NaN stands for the lost samples of an even stream."""
    due_s = 0.0
    for block in blocks:
        if block.gap and block.times_s is None:
            lost = max(1, round(min(block.start_s - due_s, MAX_FILLED_GAP_S) * info.rate_hz))
            yield Block(np.full((lost, info.channels), np.nan, block.samples.dtype), due_s)
        due_s = block.end_s(info.rate_hz)
        yield block


def _not_empty(blocks: Iterator[Block], path: Path) -> Iterator[Block]:
    if (first := next(blocks, None)) is None:
        raise InputError(f"{path} holds no samples. Record it again.")
    yield first
    yield from blocks
