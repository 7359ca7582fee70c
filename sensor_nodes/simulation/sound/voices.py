"""Sounds that put no load on the floor: a cry, a groan, the television."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from sensor_nodes.simulation.sound.noises import RATE_HZ, Sound, clock, hiss, swell, with_level
from sensor_nodes.simulation.story import FALLS, Action, Activity
from sensor_nodes.stream import Vector

# People grunt with effort too, so a voice is no sign of a fall.
_GRUNTS = (Activity.SIT_DOWN_HARD, Activity.DROP_ONTO_SOFA, Activity.DROP_PAN, Activity.STAMP)
_FORMANTS_HZ = ((300, 800), (900, 2200), (2300, 3200))


def voices_of(action: Action, rng: Generator) -> Iterator[Sound]:
    pitch_hz = rng.uniform(95, 240)
    if action.activity is Activity.TELEVISION:
        yield from _television(action, rng)
    elif action.activity in (*FALLS, *_GRUNTS) and rng.random() < 0.35:
        cry = _vowel(rng.uniform(0.15, 0.7), 1.3 * pitch_hz, rng)
        time_s = action.end_s + rng.uniform(-0.5, 0.8)
        yield Sound(time_s, action.end_m, with_level(cry, rng.uniform(58, 80)))
    elif action.activity in (Activity.STRUGGLE, Activity.GET_UP):
        for time_s in rng.uniform(action.start_s, action.end_s, rng.poisson(action.duration_s / 5)):
            groan = _vowel(rng.uniform(0.3, 1), pitch_hz, rng)
            yield Sound(time_s, action.end_m, with_level(groan, rng.uniform(50, 68)))


def _vowel(duration_s: float, pitch_hz: float, rng: Generator) -> Vector:
    """A sawtooth that glides in pitch, through three formants."""
    time_s = clock(duration_s)
    turns = pitch_hz * time_s * (1 + rng.normal(0, 0.08) * time_s / duration_s)
    poles = np.ones(1)
    for low_hz, high_hz in _FORMANTS_HZ:
        angle = 2 * np.pi * rng.uniform(low_hz, high_hz) / RATE_HZ
        poles = np.convolve(poles, (1, -2 * 0.975 * np.cos(angle), 0.975**2))
    return np.asarray(lfilter((1, -0.9), poles, turns % 1 - 0.5) * swell(len(time_s)), np.float32)


def _television(action: Action, rng: Generator) -> Iterator[Sound]:
    """Talk, music with a drum, and now and then the thump of a film."""
    level_db = rng.uniform(55, 72)
    time_s = action.start_s
    while time_s < action.end_s:
        scene_s = min(rng.uniform(2, 8), action.end_s - time_s)
        scene = (_talk, _talk, _talk, _music, _thump)[rng.integers(5)]
        for offset_s, wave, above_db in scene(scene_s, rng):
            yield Sound(time_s + offset_s, action.end_m, with_level(wave, level_db + above_db))
        time_s += scene_s + 0.2


def _talk(duration_s: float, rng: Generator) -> Iterator[tuple[float, Vector, float]]:
    pitch_hz, time_s = rng.uniform(95, 240), 0.0
    while time_s < duration_s:
        if rng.random() < 0.4:
            count = len(clock(rng.uniform(0.03, 0.1)))
            yield time_s, hiss(count, rng.uniform(2000, 6000), rng) * swell(count), -12
            time_s += count / RATE_HZ
        syllable_s = rng.uniform(0.08, 0.28)
        yield time_s, _vowel(syllable_s, pitch_hz * rng.lognormal(0, 0.1), rng), rng.normal(0, 4)
        time_s += syllable_s + (rng.uniform(0.2, 0.8) if rng.random() < 0.15 else 0.02)


def _music(duration_s: float, rng: Generator) -> Iterator[tuple[float, Vector, float]]:
    beat_s = rng.uniform(0.4, 0.8)
    time_s = clock(beat_s)
    drum = np.sin(2 * np.pi * rng.uniform(70, 120) * time_s) * np.exp(-time_s / 0.05)
    for beat in range(int(duration_s / beat_s)):
        notes_hz = 220 * 2 ** (rng.integers(-7, 20, 3) / 12)
        chord = np.sin(np.outer(2 * np.pi * notes_hz, time_s).astype("f")).sum(axis=0)
        yield beat * beat_s, chord * np.exp(-time_s / beat_s) * swell(len(time_s)), -2
        yield beat * beat_s, drum, -4


def _thump(duration_s: float, rng: Generator) -> Iterator[tuple[float, Vector, float]]:
    decay_s = rng.uniform(0.04, 0.4)
    time_s = clock(5 * decay_s)
    wave = hiss(len(time_s), rng.uniform(150, 600), rng) * np.exp(-time_s / decay_s)
    yield rng.uniform(0, duration_s), wave, 3
    yield from _talk(duration_s / 2, rng)
