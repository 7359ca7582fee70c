"""From sounds in a room to the pressure that a microphone passes on."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import fft

from sensor_nodes.simulation.sound.noises import RATE_HZ, Sound, clock
from sensor_nodes.simulation.story import Room, Surface
from sensor_nodes.stream import Point, Vector

_SOUND_M_S = 343.0
_CEILING_M = 2.5
_NEAREST_M = 0.3
_REVERBERATION_S = {
    Surface.TIMBER: (0.35, 0.65),
    Surface.CONCRETE: (0.4, 0.85),
    Surface.CARPET: (0.25, 0.45),
}
_TAILS = 6


class Acoustics:
    """The direct sound, then a diffuse tail whose level follows from Sabine's formula."""

    def __init__(self, room: Room, at_m: Point, *, height_m: float, low_cut_hz: float) -> None:
        rng = np.random.default_rng([room.seed, 20])
        self._at_m = (*at_m, height_m)
        self._low_cut_hz = low_cut_hz
        self.reverberation_s = rng.uniform(*_REVERBERATION_S[room.surface])
        absorption_m2 = 0.161 * math.prod(room.size_m) * _CEILING_M / self.reverberation_s
        energy = 8 * math.pi / absorption_m2
        self._tails = [_tail(self.reverberation_s, energy, rng) for _ in range(_TAILS)]

    def hear(self, sounds: Sequence[Sound], rate_hz: float, rng: Generator) -> tuple[float, Vector]:
        """One action's sounds together, in pascals at `rate_hz`, and when they begin."""
        paths_m = [max(_NEAREST_M, math.dist((*s.at_m, 0), self._at_m)) for s in sounds]
        times_s = [
            s.start_s + path_m / _SOUND_M_S for s, path_m in zip(sounds, paths_m, strict=True)
        ]
        start_s = min(times_s)
        firsts = [round((time_s - start_s) * RATE_HZ) for time_s in times_s]
        tail = self._tails[rng.integers(_TAILS)]
        length = max(first + len(s.pascals) for first, s in zip(firsts, sounds, strict=True))
        # Whole tenths of a second are whole samples at every usual rate.
        size = (
            RATE_HZ // 10 * fft.next_fast_len(1 + (length + len(tail)) * 10 // RATE_HZ, real=True)
        )
        direct, sent = np.zeros((2, size), np.float32)
        for first, path_m, sound in zip(firsts, paths_m, sounds, strict=True):
            sent[first : first + len(sound.pascals)] += sound.pascals
            direct[first : first + len(sound.pascals)] += sound.pascals / path_m
        spectrum = fft.rfft(direct) + fft.rfft(sent) * fft.rfft(tail, size)
        s = (1j * fft.rfftfreq(size, self._low_cut_hz / RATE_HZ)).astype(np.complex64)
        spectrum *= s * s / (s * s + math.sqrt(2) * s + 1)
        count = round(size * rate_hz / RATE_HZ)
        return start_s, fft.irfft(spectrum, count) * (count / size)


def _tail(reverberation_s: float, energy: float, rng: Generator) -> Vector:
    """Furnishings soak up the treble sooner than the bass."""
    time_s = clock(reverberation_s)
    white = rng.standard_normal(len(time_s), np.float32)
    bass = fft.irfft(fft.rfft(white) * (fft.rfftfreq(len(white), 1 / RATE_HZ) < 1500), len(white))
    decay = 10 ** (-3 * time_s / reverberation_s)
    tail = (bass * decay + (white - bass) * decay**1.4) * (time_s > 0.004)
    return np.asarray(tail * math.sqrt(energy / (tail @ tail)), np.float32)
