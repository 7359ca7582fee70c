"""Writes a recording with all that a detector needs to know about it."""

import io
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.formats.facts import facts_of
from sensor_nodes.stream import Recording

_MAX_AUDIO_CHANNELS = {"WAV": 1024, "FLAC": 8}


def write_recording(path: Path, recording: Recording) -> None:
    """The suffix chooses the format: npz, WAV (32-bit float), FLAC (24-bit) or CSV."""
    check_suffix(path)
    save(path, _WRITERS[path.suffix.lower()](recording))


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path} names no format. End the name with {', '.join(_WRITERS)}.")


def save(path: Path, data: bytes) -> None:
    """Write a file that the user asked for, or say why not."""
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Check the path.") from error


def check_writable(path: Path) -> None:
    """Fail before long work, not after it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {path.parent}. Make it.")


def _npz(recording: Recording) -> bytes:
    arrays = facts_of(recording.info)
    if recording.times_s is None:
        arrays["samples"] = np.ascontiguousarray(recording.samples)
    else:
        arrays |= {"amplitude": np.ascontiguousarray(recording.samples), "t": recording.times_s}
    packed = io.BytesIO()
    np.savez_compressed(packed, **arrays)
    return packed.getvalue()


def _audio(recording: Recording, kind: str) -> bytes:
    info, samples = recording.info, recording.samples
    if recording.times_s is not None or info.channels > _MAX_AUDIO_CHANNELS[kind]:
        raise InputError(f"{kind} cannot hold this many channels or uneven times. Use .npz.")
    facts = facts_of(info)
    if kind == "FLAC":
        if not np.isfinite(samples).all():
            raise InputError("FLAC cannot hold missing samples. Use .npz or .wav.")
        facts["scale"] = max(info.full_scale or 0, float(np.abs(samples).max(initial=0))) or 1.0
        samples = np.minimum(samples / facts["scale"], 1 - 2**-23)
        facts.setdefault("full_scale", None)
    packed = io.BytesIO()
    subtype = "PCM_24" if kind == "FLAC" else "FLOAT"
    rate_hz = max(1, round(info.rate_hz))
    with soundfile.SoundFile(packed, "w", rate_hz, info.channels, subtype, format=kind) as sound:
        sound.comment = json.dumps(facts)
        sound.write(samples)
    return packed.getvalue()


def _csv(recording: Recording) -> bytes:
    info, times_s = recording.info, recording.times_s
    if times_s is None:
        times_s = np.arange(len(recording.samples)) / info.rate_hz
    names = ",".join(f"channel_{number + 1}" for number in range(info.channels))
    packed = io.BytesIO()
    np.savetxt(
        packed,
        np.column_stack([times_s, recording.samples]),
        fmt=",".join(["%.7f", *["%.9g"] * info.channels]),
        header=f"# {json.dumps(facts_of(info))}\ntime_s,{names}",
        comments="",
    )
    return packed.getvalue()


_WRITERS: dict[str, Callable[[Recording], bytes]] = {
    ".npz": _npz,
    ".wav": lambda recording: _audio(recording, "WAV"),
    ".flac": lambda recording: _audio(recording, "FLAC"),
    ".csv": _csv,
}
