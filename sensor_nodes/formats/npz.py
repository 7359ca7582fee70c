"""NumPy archives, read a piece at a time. Never a pickle."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import BLOCK_VALUES, MAX_CHANNELS, NAMES, info_from
from sensor_nodes.formats.timing import even_blocks, find_pace
from sensor_nodes.stream import Block, Samples, StreamInfo, Vector

MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
MAX_UNPACKED_BYTES = 2**30
"""A larger array is read only where it is at most `MAX_PACKING` times the size of the file."""
MAX_PACKING = 10
MAX_COLUMN_ORDER_BYTES = 2**28
_SIGNALS = ("samples", "amplitude")
_HEAD_TIMES = 2**16
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError),
    *(EOFError, OSError, ValueError, TypeError, RuntimeError),
)


@dataclass(frozen=True, slots=True)
class _Array:
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype[Any]
    file: IO[bytes]

    def read(self, count: int) -> NDArray[Any]:
        return np.frombuffer(self.file.read(count * self.dtype.itemsize), self.dtype, count)

    def rows(self, size: int) -> Iterator[NDArray[Any]]:
        """[up to `size`, the other dimensions as one]."""
        length, width = self.shape[0], math.prod(self.shape[1:])
        if self.by_column:
            whole = self.read(length * width).reshape(self.shape, order="F").reshape(length, width)
            yield from (whole[start : start + size] for start in range(0, length, size))
        else:
            for start in range(0, length, size):
                yield self.read(min(size, length - start) * width).reshape(-1, width)


def open_npz(path: Path, *, rate_hz: float | None) -> tuple[StreamInfo, Iterator[Block]]:
    """`amplitude` keeps its uneven times `t`; `samples` is put on an even grid."""
    with _archive(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        name = next((name for name in _SIGNALS if name in names), None)
        if name is None:
            raise InputError(
                f"{path} holds no array named samples or amplitude. "
                "Save one with numpy.savez(file, samples=..., rate_hz=...)."
            )
        shape = _array(archive, name, path).shape
        if not shape or not math.prod(shape):
            raise InputError(f"{path} holds no samples. Record it again.")
        channels = math.prod(shape[1:])
        if name == "samples" and channels > max(shape[0], 64):
            raise InputError(
                f"{path} holds samples of shape {shape}, with more channels than samples. "
                "Save them transposed, as [samples, channels]."
            )
        facts: dict[str, Any] = {k: _small(archive, k, path) for k in NAMES if k in names}
        pace = None
        if timed := "t" in names:
            pace = find_pace(next(_times(archive, shape[0], _HEAD_TIMES, path)))
    facts.setdefault("rate_hz", pace.rate_hz if pace else rate_hz)
    if facts["rate_hz"] is None:
        raise InputError(
            f"{path} holds neither rate_hz nor t, so its sample rate is unknown. "
            "Pass --rate, for example --rate 100, or set rate_hz."
        )
    if pace and name == "samples":
        facts["rate_hz"] = pace.rate_hz
    info = info_from(facts, channels, path)
    chunks = _chunks(path, name, info, timed=timed)
    if pace and name == "samples":
        return info, even_blocks(chunks, pace)
    keep = timed and name == "amplitude"
    return info, (Block(x, float(t[0]), times_s=t if keep else None) for t, x in chunks)


def _chunks(
    path: Path, name: str, info: StreamInfo, *, timed: bool
) -> Iterator[tuple[Vector, Samples]]:
    size = max(1, BLOCK_VALUES // info.channels)
    with _archive(path) as archive:
        array = _array(archive, name, path)
        times = _times(archive, array.shape[0], size, path)
        for index, rows in enumerate(array.rows(size)):
            rows = np.abs(rows) if rows.dtype.kind == "c" else rows
            counted_s = (index * size + np.arange(len(rows))) / info.rate_hz
            samples = rows.astype(np.result_type(rows.dtype, np.float32), order="C")
            yield next(times) if timed else counted_s, samples


def _times(archive: zipfile.ZipFile, length: int, size: int, path: Path) -> Iterator[Vector]:
    array = _array(archive, "t", path)
    if array.shape not in ((length,), (length, 1)) or array.dtype.kind == "c":
        raise InputError(f"{path} has {length} samples but t has shape {array.shape}. Correct t.")
    pieces = (rows[:, 0].astype(np.float64) for rows in array.rows(size))
    first = next(pieces)
    last_s = first[0]
    for times_s in chain([first], pieces):
        if not np.isfinite(times_s).all() or (np.diff(times_s, prepend=last_s) < 0).any():
            raise InputError(f"{path} has times in t that run backwards or are missing. Correct t.")
        last_s = times_s[-1]
        yield times_s - first[0]


def _small(archive: zipfile.ZipFile, name: str, path: Path) -> NDArray[Any]:
    array = _array(archive, name, path)
    if (count := math.prod(array.shape)) > 2 * MAX_CHANNELS:
        raise InputError(f"{path} has {count:,} values in {name}, which is too many. Correct it.")
    return array.read(count).reshape(array.shape, order="F" if array.by_column else "C")


def _array(archive: zipfile.ZipFile, name: str, path: Path) -> _Array:
    file = archive.open(f"{name}.npy")
    reader: Any = npy  # annotated only in some releases of numpy
    if reader.read_magic(file) == (1, 0):
        shape, by_column, dtype = reader.read_array_header_1_0(file)
    else:
        shape, by_column, dtype = reader.read_array_header_2_0(file)
    if dtype.kind not in "iufc":
        raise InputError(f"{path} holds {dtype} in {name}, not numbers. Save it as numbers.")
    size = math.prod(shape) * dtype.itemsize
    if size > max(MAX_UNPACKED_BYTES, MAX_PACKING * path.stat().st_size):
        raise InputError(
            f"{path} unpacks to {size / 2**30:.1f} GB; the limit is {MAX_UNPACKED_BYTES >> 30} GB, "
            f"or {MAX_PACKING} times the file's size. Split it, or save it as FLAC."
        )
    if by_column and size > MAX_COLUMN_ORDER_BYTES:
        raise InputError(
            f"{path} stores {name} by column, for which the limit is "
            f"{MAX_COLUMN_ORDER_BYTES >> 20} MB. Save numpy.ascontiguousarray({name})."
        )
    return _Array(shape, by_column, dtype, file)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            if "[Content_Types].xml" in (names := archive.namelist()) or "mimetype" in names:
                raise InputError(f"{path} is a spreadsheet or a document. Save it as CSV.")
            yield archive
    except _DAMAGE as error:
        raise InputError(f"{path} is not a whole npz file. Copy or save it again.") from error
