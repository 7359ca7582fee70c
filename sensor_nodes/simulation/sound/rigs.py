"""A microphone in one room, alone or on an accelerometer. Samples are shares of full scale."""

import math

import numpy as np
from scipy.signal import lfilter

from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.simulation.floor.loads import loads
from sensor_nodes.simulation.floor.rigs import AccelerometerRig
from sensor_nodes.simulation.sound.acoustics import Acoustics
from sensor_nodes.simulation.sound.impacts import sounds_of
from sensor_nodes.simulation.sound.noises import RATE_HZ, pascals
from sensor_nodes.simulation.sound.voices import voices_of
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Point, Samples, StreamInfo, Vector

CORNER_M = (0.1, 0.1)
_FLOOR_RATE_HZ = 2000.0
_RUMBLE_HZ = 150.0


class MicrophoneRig:
    """On a shelf in a corner. Each seed draws its gain, its bass cut and the room's hush."""

    def __init__(
        self,
        room: Room,
        *,
        seed: int,
        rate_hz: float | None = None,
        at_m: Point = CORNER_M,
        height_m: float = 1.0,
    ) -> None:
        self._surface = room.surface
        self._rate_hz = rate_hz or float(RATE_HZ)
        rng = np.random.default_rng([seed, room.seed, 21])
        self.acoustics = Acoustics(room, at_m, height_m=height_m, low_cut_hz=rng.uniform(40, 150))
        self.full_scale_pa = math.sqrt(2) * pascals(rng.uniform(104, 120))
        self._rumble_pa = pascals(rng.uniform(34, 50))
        self._hiss_pa = pascals(rng.uniform(24, 34)) * math.sqrt(self._rate_hz / RATE_HZ)
        self._hum_pa = pascals(rng.uniform(20, 38))
        self._hum_hz = rng.choice((100.0, 120.0))
        self._rng = rng
        self._rumble_state = np.zeros(1)
        self._ringing_on: Vector = np.zeros(0, np.float32)
        self._played_s = 0.0
        self._played = 0

    @property
    def info(self) -> StreamInfo:
        return StreamInfo(self._rate_hz, 1, full_scale=1.0)

    def play(self, story: Story) -> Samples:
        """What rings on past the story's end is heard in the next call."""
        self._played_s += story.duration_s
        count = round(self._played_s * self._rate_hz) - self._played
        heard = [(0, self._ringing_on)]
        for action in story.actions:
            rng = np.random.default_rng([action.seed, 22])
            sounds = [
                *sounds_of(loads(action, self._surface), self._surface, rng),
                *voices_of(action, rng),
            ]
            if sounds:
                start_s, wave = self.acoustics.hear(sounds, self._rate_hz, rng)
                first = round(start_s * self._rate_hz)
                heard.append((max(0, first), wave[max(0, -first) :]))
        pressure = np.zeros(max(count, *(first + len(wave) for first, wave in heard)), np.float32)
        for first, wave in heard:
            pressure[first : first + len(wave)] += wave
        self._ringing_on = pressure[count:].copy()
        sensed = pressure[:count] + self._background(count)
        self._played += count
        return np.clip(sensed / np.float32(self.full_scale_pa), -1, 1)[:, None]

    def _background(self, count: int) -> Vector:
        """The rumble of traffic and pipes, the microphone's own hiss, and a refrigerator's hum."""
        white = self._rng.standard_normal(count, np.float32)
        if not count:
            return white
        pole = math.exp(-2 * math.pi * _RUMBLE_HZ / self._rate_hz)
        gain = self._rumble_pa * math.sqrt(1 - pole**2)
        noise, self._rumble_state = lfilter(
            (gain + self._hiss_pa, -pole * self._hiss_pa), (1, -pole), white, zi=self._rumble_state
        )
        turns = np.arange(self._played, self._played + count) * (self._hum_hz / self._rate_hz)
        hum = np.sin((2 * np.pi * (turns - np.floor(turns))).astype(np.float32))
        return np.asarray(noise + self._hum_pa * hum, np.float32)


class VibrationSoundRig:
    """Both on the floor in a corner, as in Zigel et al., 2009. Channel 0 is 2 g at full scale."""

    def __init__(self, room: Room, *, seed: int, rate_hz: float | None = None) -> None:
        self._microphone = MicrophoneRig(room, seed=seed, rate_hz=rate_hz, height_m=0.02)
        self._floor = AccelerometerRig(
            room, seed=seed, rate_hz=_FLOOR_RATE_HZ, sensor_xy_m=[CORNER_M], bandwidth_hz=800
        )
        self._resample = Resampler(
            from_hz=_FLOOR_RATE_HZ, to_hz=self.info.rate_hz, zero_crossings=6
        )
        # The resampler needs a few samples in hand, so the floor runs 5 ms behind.
        self._ahead = self._vibration(Story(0.005))

    @property
    def info(self) -> StreamInfo:
        return StreamInfo(self._microphone.info.rate_hz, 2, 1.0, (CORNER_M, CORNER_M))

    def play(self, story: Story) -> Samples:
        sound = self._microphone.play(story)
        vibration = np.concatenate([self._ahead, self._vibration(story)])
        self._ahead = vibration[len(sound) :].copy()
        return np.hstack([np.clip(vibration[: len(sound)], -1, 1), sound])

    def _vibration(self, story: Story) -> Samples:
        shares = self._floor.play(story) / (self._floor.info.full_scale or 1)
        return self._resample(shares.astype(np.float32))
