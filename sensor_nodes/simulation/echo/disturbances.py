"""What reaches the band around the carrier and is no echo. At baseband, relative to the tone."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ
from sensor_nodes.simulation.motion.track import wander
from sensor_nodes.simulation.story import FALLS, Activity, Story

# How loud the main impact is across the baseband, in dBc. The noise there is about -44 dBc.
_KNOCKS_DB = {
    **dict.fromkeys(FALLS, -36),
    **dict.fromkeys((Activity.JUMP, Activity.STAMP, Activity.SIT_DOWN_HARD), -36),
    **dict.fromkeys((Activity.DROP_BOOK, Activity.DROP_BAG, Activity.CLOSE_DOOR), -30),
    **dict.fromkeys((Activity.DROP_BOTTLE, Activity.TOPPLE_CHAIR, Activity.SLAM_DOOR), -20),
    Activity.DROP_PAN: -12,
}


def burst(rng: Generator, *, level_db: float, decay_s: float, ring: float = 0) -> NDArray[Any]:
    """Noise that dies away. `ring` is the share of it in one resonance, as of metal or glass."""
    times_s = np.arange(2 + round(7 * decay_s * BASEBAND_HZ)) / BASEBAND_HZ
    noise = rng.standard_normal(2 * len(times_s)).view(complex) * np.sqrt((1 - ring) / 2)
    mode = np.sqrt(ring) * np.exp(2j * np.pi * rng.uniform(-800, 800) * times_s)
    return np.asarray(10 ** (level_db / 20) * np.exp(-times_s / decay_s) * (noise + mode))


def add_at(sound: NDArray[Any], time_s: float, piece: NDArray[Any]) -> None:
    stretch = sound[max(0, round(time_s * BASEBAND_HZ)) :][: len(piece)]
    stretch += piece[: len(stretch)]


def silence(duration_s: float) -> NDArray[Any]:
    return np.zeros(round(duration_s * BASEBAND_HZ), np.complex64)


def knocks(story: Story) -> NDArray[Any]:
    """The top of the sound of each impact. Its level is a guess: no recording shows it."""
    sound = silence(story.duration_s)
    for action in story.actions:
        if action.activity in _KNOCKS_DB:
            rng = np.random.default_rng([action.seed, 23])
            ring = rng.uniform(0, 0.6) * (action.activity is Activity.DROP_PAN)
            level_db = rng.normal(_KNOCKS_DB[action.activity], 6)
            knock = burst(rng, level_db=level_db, decay_s=rng.uniform(0.01, 0.07), ring=ring)
            add_at(sound, action.end_s, knock)
    return sound


def clatter(duration_s: float, rng: Generator) -> NDArray[Any]:
    """Clicks, claps, cutlery or a running tap, and at times another room's tone."""
    sound = silence(duration_s)
    level_db, decay_s = rng.uniform(-40, 0), np.exp(rng.uniform(np.log(3e-4), np.log(0.4)))
    rings = rng.random() < 0.4
    for time_s in rng.uniform(0, duration_s, rng.integers(1, 2 + round(1.5 * duration_s))):
        ring = rings * rng.uniform(0, 0.9)
        piece = burst(rng, level_db=rng.normal(level_db, 4), decay_s=decay_s, ring=ring)
        add_at(sound, time_s, piece[::-1] if rng.random() < 0.1 else piece)
    if rng.random() < 0.15:
        cycles = rng.choice([-1, 1]) * rng.uniform(200, 900) * np.arange(len(sound)) / BASEBAND_HZ
        sound += 10 ** (rng.uniform(-55, -25) / 20) * np.exp(2j * np.pi * cycles)
    return sound


def unsteady_tone(duration_s: float, rng: Generator) -> NDArray[Any]:
    """A tone that fades, steps, drops out, slips in phase, or is shaken by music on its speaker."""
    tone: NDArray[Any] = 1 + silence(duration_s)
    times_s = np.arange(len(tone)) / BASEBAND_HZ
    kind = rng.integers(4)
    if kind == 0:
        depth = 10 ** rng.uniform(-3, -1.3) * np.exp(1j * rng.uniform(0, np.pi))
        for start_s in np.arange(rng.uniform(0, duration_s), duration_s, rng.uniform(0.3, 1.5)):
            since_s = times_s[: BASEBAND_HZ * 2]
            notes = wander(rng, since_s, 1, top_hz=rng.uniform(80, 500))[:, 0]
            add_at(tone, start_s, depth * notes * np.exp(-since_s / rng.uniform(0.05, 0.4)))
        return tone
    for at_s in rng.uniform(0, duration_s, rng.integers(1, 4)):
        if kind == 1:
            done = np.clip((times_s - at_s) / 10 ** rng.uniform(-3.3, 0), 0, 1)
            tone *= 1 + (10 ** rng.uniform(-1, 0.4) - 1) * done
        else:
            back_s = at_s + 10 ** rng.uniform(-3, -0.3)
            tone[(times_s >= at_s) & (times_s < back_s)] = 0
            tone[times_s >= back_s] *= np.exp(2j * np.pi * rng.random() * (kind == 3))
    return tone
