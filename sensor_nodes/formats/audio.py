"""WAV, FLAC and the other containers that libsndfile knows."""

import io
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from sensor_nodes.errors import InputError
from sensor_nodes.formats.facts import BLOCK_VALUES, facts_in, info_from
from sensor_nodes.formats.text import open_bytes
from sensor_nodes.stream import Block, StreamInfo

MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b"ID3", b".snd")
_MAX_CHUNKS = 100
_FEWEST_FRAMES = 2048
_UNKNOWN_FRAMES = 2**62
_RAW_SUBTYPES = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")


def open_audio(path: Path) -> tuple[StreamInfo, Iterator[Block]]:
    """Integer samples are scaled so that full scale is 1."""
    with open_bytes(path) as file:
        try:
            with soundfile.SoundFile(file) as sound:
                facts = {"rate_hz": sound.samplerate} | facts_in(sound.comment)
                if sound.subtype not in ("FLOAT", "DOUBLE"):
                    facts.setdefault("full_scale", 1.0)
                info = info_from(facts, sound.channels, path)
                subtype = sound.subtype
        except soundfile.LibsndfileError as error:
            raise _damaged(path, error) from error
        raw_from = _unfinished_data(file) if subtype in _RAW_SUBTYPES else None
    return info, _blocks(path, info, subtype, raw_from, float(facts.get("scale", 1.0)))


def _unfinished_data(file: BinaryIO) -> int | None:
    """Where the samples begin, in a WAV file that holds more of them than its header says.

    A recorder writes the sizes last, or now and then, so a killed one leaves them 0 or stale.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if file.read(12)[:4] != b"RIFF":
        return None
    for _ in range(_MAX_CHUNKS):
        if len(head := file.read(8)) < 8:
            return None
        name, length = struct.unpack("<4sI", head)
        start = file.tell()
        file.seek(start + length + length % 2)
        if name == b"data":
            after = file.read(8)
            if len(after) < 8 or after.startswith((b"ID3", b"TAG")):
                return start if start + length > size else None
            name, length = struct.unpack("<4sI", after)
            is_chunk = all(32 <= byte < 127 for byte in name) and file.tell() + length <= size + 1
            return None if is_chunk else start
    return None


class _Tail(io.RawIOBase):
    """A file from `start` on."""

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == io.SEEK_SET), whence) - self._start


def _blocks(
    path: Path, info: StreamInfo, subtype: str, raw_from: int | None, scale: float
) -> Iterator[Block]:
    frames = max(1, min(max(_FEWEST_FRAMES, round(info.rate_hz)), BLOCK_VALUES // info.channels))
    done, unfinished = 0, False
    with ExitStack() as stack:
        file = stack.enter_context(open_bytes(path))
        try:
            if raw_from is None:
                sound = soundfile.SoundFile(file)
            else:
                tail = _Tail(file, raw_from)
                sound = soundfile.SoundFile(tail, "r", 1, info.channels, subtype, "LITTLE", "RAW")
            unfinished = stack.enter_context(sound).frames > _UNKNOWN_FRAMES
            while len(samples := sound.read(frames, dtype="float32", always_2d=True)):
                yield Block(samples * np.float32(scale), done / info.rate_hz)
                done += len(samples)
        except soundfile.LibsndfileError as error:
            if unfinished and file.tell() == path.stat().st_size:
                return  # a killed FLAC recorder leaves no length, and half a frame
            raise _damaged(path, error, f" after {done / info.rate_hz:.0f} s") from error


def _damaged(path: Path, error: Any, where: str = "") -> InputError:
    cause = error.error_string.removeprefix("Error :").strip(". ")
    return InputError(f"{path} is damaged{where} ({cause}). Copy it again, or export it as WAV.")
