"""Finds the tone, follows it, and hands on the band around it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sensor_nodes.dsp.baseband import Complex, Downmixer, strongest_tone
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Block, Samples, StreamInfo, Vector

BASEBAND_HZ = 2000.0
"""Nominal: it is the nearest whole fraction of the stream's rate."""
CHUNK = 400
"""Baseband samples are made so many at a time, however the blocks come."""
SOUND_M_S = 343.0

_LOWEST_HZ, _HIGHEST_HZ = 17_500.0, 22_500.0
_SIDE_BAND_HZ = 800.0
_HINT_HZ = 100.0
"""A tone farther than this from the source's own is another room's, and proves nothing."""
_PROMINENCE_DB = 20.0
_LEAST_SHARE = 0.05
"""Of the band's power, for the tone to count as still there. Noise alone has 1/400."""
_SEARCH_EVERY = 25
_RETUNE_HZ = 20.0


class Chunk(NamedTuple):
    baseband: Complex
    start_s: float
    carrier_hz: float
    follows: bool
    """It joins the last chunk without a break."""


class Receiver:
    def __init__(self, info: StreamInfo) -> None:
        hint_hz, top_hz = info.carrier_hz, info.rate_hz / 2 - _SIDE_BAND_HZ
        if top_hz < (hint_hz or 18_000) or (hint_hz and hint_hz < 2 * _SIDE_BAND_HZ):
            tone = f"a tone of {hint_hz:.0f} Hz" if hint_hz else "an ultrasound tone"
            raise InputError(
                f"A sample rate of {info.rate_hz:g} Hz cannot carry {tone} and its echo. "
                "Record at 44100, 48000 or 96000 Hz, with a tone of 18 to 21 kHz."
            )
        self._band_hz = (_LOWEST_HZ, min(top_hz, _HIGHEST_HZ))
        if hint_hz:
            self._band_hz = (hint_hz - _HINT_HZ, hint_hz + _HINT_HZ)
        self._rate_hz = info.rate_hz
        self._step = round(info.rate_hz / BASEBAND_HZ)
        self.baseband_hz = info.rate_hz / self._step
        self._waiting = np.empty((CHUNK * self._step, info.channels), np.float32)
        self._filled = 0
        self._start_s = 0.0
        self._mixer: Downmixer | None = None
        self._centre_hz = 0.0
        self._channel = 0
        self._follows = False
        self._until_search = 0

    def feed(self, block: Block) -> Iterator[Chunk]:
        """Chunks in which the tone is heard. Those with no tone, or with NaN, are left out."""
        if block.gap:
            yield from self.flush()
        taken = 0
        while taken < len(block.samples):
            if not self._filled:
                self._start_s = block.start_s + taken / self._rate_hz
            count = min(len(block.samples) - taken, len(self._waiting) - self._filled)
            self._waiting[self._filled : self._filled + count] = block.samples[taken:][:count]
            self._filled += count
            taken += count
            if self._filled == len(self._waiting):
                self._filled = 0
                yield from self._receive(self._waiting)

    def flush(self) -> Iterator[Chunk]:
        """What is left before a break."""
        steps, self._filled = self._filled // self._step, 0
        if self._follows and steps >= CHUNK // 10:
            self._until_search += 1
            yield from self._receive(self._waiting[: steps * self._step])
        self._follows = False

    def _receive(self, samples: Samples) -> Iterator[Chunk]:
        if not np.isfinite(samples).all():
            self._follows = False
            return
        self._until_search -= 1
        if not self._follows or self._until_search <= 0:
            self._search(samples)
        if self._mixer is None:
            return
        follows = self._follows
        if not follows:
            self._mixer.reset()
        baseband = self._mixer(np.ascontiguousarray(samples[:, self._channel]))
        self._follows = self._track(self._mixer, baseband)
        if self._follows:
            late = len(samples) // self._step - len(baseband) - Downmixer.lag
            start_s = self._start_s + late / self.baseband_hz
            yield Chunk(baseband, start_s, self._mixer.tuned_hz, follows)

    def _search(self, samples: Samples) -> None:
        """Also while locked, in case the lock is on a whistle that was there before the tone."""
        self._until_search = _SEARCH_EVERY
        low_hz, high_hz = self._band_hz
        peak = strongest_tone(samples, rate_hz=self._rate_hz, low_hz=low_hz, high_hz=high_hz)
        if peak.prominence_db < _PROMINENCE_DB:
            return
        if self._mixer is not None and self._follows:
            near_hz = self._mixer.tuned_hz
            own = samples[:, self._channel, None]
            held = strongest_tone(own, rate_hz=self._rate_hz, low_hz=near_hz, high_hz=near_hz)
            if peak.power < 4 * held.power and abs(near_hz - self._centre_hz) < _RETUNE_HZ:
                return
        if self._mixer is None or abs(peak.hz - self._centre_hz) > _RETUNE_HZ / 2:
            self._mixer = Downmixer(rate_hz=self._rate_hz, centre_hz=peak.hz, step=self._step)
            self._centre_hz = peak.hz
        self._mixer.tuned_hz, self._channel, self._follows = peak.hz, peak.channel, False

    def _track(self, mixer: Downmixer, baseband: Complex) -> bool:
        """Whether the tone is there. If so, tune toward it, too slowly for an echo to pull."""
        half = len(baseband) // 2
        early, late = (baseband[: 2 * half].reshape(2, half).sum(axis=1) / half).tolist()
        power = np.vdot(baseband, baseband).real / len(baseband)
        if not abs(early + late) ** 2 / 4 > _LEAST_SHARE * power:
            return False
        turn = late * early.conjugate()
        error_hz = math.atan2(turn.imag, turn.real) / (2 * math.pi) * self.baseband_hz / half
        mixer.tuned_hz += 0.4 * min(max(error_hz, -1.0), 1.0)
        return True


class Framer:
    """Cuts chunks of baseband into overlapping frames."""

    def __init__(self, *, size: int, hop: int, rate_hz: float) -> None:
        self._size, self._hop, self._rate_hz = size, hop, rate_hz
        self._held: Complex = np.empty(0, complex)

    def __call__(self, chunk: Chunk) -> tuple[Complex, Vector]:
        """[frames, size], and the time of each frame's middle. No frame spans a break."""
        held = self._held if chunk.follows else self._held[:0]
        joined = np.concatenate([held, chunk.baseband])
        count = max(0, (len(joined) - self._size) // self._hop + 1)
        self._held = joined[count * self._hop :]
        strides = (self._hop * joined.itemsize, joined.itemsize)
        frames: Complex = np.ndarray((count, self._size), joined.dtype, joined, 0, strides)
        middles = np.arange(count) * self._hop + (self._size / 2 - len(held))
        return frames, chunk.start_s + middles / self._rate_hz
