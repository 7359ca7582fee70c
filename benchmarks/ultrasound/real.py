"""The shipped model on real echoes of walks and gestures, and on real sound over a made tone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from benchmarks.ultrasound.tables import sensed
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Recording, StreamInfo, Vector
from sensor_nodes.training.dataset import read_dataset

RATE_HZ = 48_000
SOUND_SETS = ("esc50_home", "safe", "sisfall_audio")
_KINDS = (Kind.FALL, Kind.MOTION, Kind.WALKING)


def over_tone(sound: Vector, rng: np.random.Generator) -> Recording:
    """After a second of an off-bin tone at the real recordings' level and noise. It may clip."""
    sound = np.pad(sound.astype(np.float32), (RATE_HZ, 0))
    cycles = rng.uniform(18_000, 21_000) / RATE_HZ * np.arange(len(sound))
    tone = 0.1 * np.sin((2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32))
    hiss = 0.005 * (rng.random(len(sound), np.float32) - 0.5)
    return Recording(StreamInfo(RATE_HZ, 1, 1.0), np.clip(sound + tone + hiss, -1, 1)[:, None])


def claps(rng: np.random.Generator) -> Vector:
    """Four seconds with up to twelve full-band bursts, from a single sample to a ringing room."""
    sound = np.zeros(4 * RATE_HZ)
    decay, level = RATE_HZ * 10 ** rng.uniform(-5, -1), 10 ** rng.uniform(-2, 0)
    for first in rng.integers(0, 3 * RATE_HZ, rng.integers(1, 13)):
        fading = np.exp(-np.arange(1 + round(8 * decay)) / decay)
        sound[first : first + len(fading)] += level * fading * rng.normal(size=len(fading))
    return sound


def _sounds(folder: Path, rng: np.random.Generator) -> Iterator[Recording]:
    """Every third, at 0.3 to 1.2 of full scale: only clipping brings 16 kHz up to the tone."""
    for clip in read_dataset(folder)[::3]:
        recording = clip.load()
        sound = resample_poly(recording.samples[:, 0], RATE_HZ, round(recording.info.rate_hz))
        yield over_tone(sound * rng.uniform(0.3, 1.2) / (np.abs(sound).max() + 1e-9), rng)


def _count(name: str, recordings: Iterator[Recording]) -> None:
    found = [sensed(recording) for recording in recordings]
    counts = (sum(kind in kinds for kinds in found) for kind in _KINDS)
    print(f"| {name} | {len(found)} | {' | '.join(map(str, counts))} |", flush=True)


def report(data_dir: Path) -> None:
    rng = np.random.default_rng(3)
    print("\n| Recordings | Clips | fall | motion | walking |\n|---|---|---|---|---|")
    clips = read_dataset(data_dir / "ultrasound" / "ultrasense")
    for name, walks in (("walks", True), ("gestures", False)):
        chosen = (clip for clip in clips if clip.columns["activity"].startswith("walk") == walks)
        _count(f"Real: ultrasense {name}", (clip.load() for clip in chosen))
    _count("Made: clicks and claps", (over_tone(claps(rng), rng) for _ in range(100)))
    for name in SOUND_SETS:
        sounds = _sounds(data_dir / "sound" / name, rng)
        _count(f"Real sound over a made tone: {name}", sounds)
