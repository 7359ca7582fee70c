"""A simulated speaker that plays a tone, and the microphone beside it."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ, Acoustics, draw_acoustics
from sensor_nodes.simulation.echo.disturbances import knocks
from sensor_nodes.simulation.echo.paths import echo
from sensor_nodes.simulation.echo.upmix import GROUP, GROUPS_HZ, Upmixer
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Samples, StreamInfo

RATE_HZ = 48_000.0
_DRIFT_PERIOD_S = 170.0
_DRAUGHT_POLE = math.exp(-2 * math.pi * 1.5 / BASEBAND_HZ)


class EchoRig:
    """With `carrier=False` it gives the echo alone, to be added to a tone that is really played.

    That echo belongs to a tone of amplitude `acoustics.tone_level`. `noise=False` leaves out the
    microphone's hiss.
    """

    def __init__(
        self,
        room: Room,
        *,
        seed: int,
        rate_hz: float | None = None,
        acoustics: Acoustics | None = None,
        carrier: bool = True,
        noise: bool = True,
        points: int = 26,
    ) -> None:
        self.acoustics = acoustics or draw_acoustics(room)
        rate_hz, carrier_hz = rate_hz or RATE_HZ, self.acoustics.carrier_hz
        if rate_hz % GROUPS_HZ or rate_hz < 2 * carrier_hz + BASEBAND_HZ:
            raise InputError(
                f"A tone of {carrier_hz:.0f} Hz cannot be simulated at {rate_hz:g} Hz. "
                "Choose 44100, 48000 or 96000 Hz."
            )
        self.info = StreamInfo(rate_hz, 1, full_scale=1.0, carrier_hz=carrier_hz)
        self._carrier, self._noise, self._points = carrier, noise, points
        self._rng = np.random.default_rng([room.seed, seed, 21])
        self._hiss_rng = np.random.default_rng([room.seed, seed, 22])
        self._drift_phase = self._rng.uniform(0, 2 * np.pi)
        self._draught = np.zeros(2, complex)
        self._made = 0
        self._overhang = np.zeros(0, np.complex64)
        self._spare = np.zeros(0, np.float32)

    @cached_property
    def _upmix(self) -> Upmixer:
        return Upmixer(rate_hz=self.info.rate_hz, carrier_hz=self.acoustics.carrier_hz)

    def play(self, story: Story) -> Samples:
        sound = knocks(story) if self._carrier else None
        return self.render(tracks(story, points=self._points), story.duration_s, sound=sound)

    def render(
        self,
        moving: Iterable[Track],
        duration_s: float,
        *,
        tone: NDArray[Any] | None = None,
        sound: NDArray[Any] | None = None,
    ) -> Samples:
        """The next `duration_s` seconds, with any tracks, such as those of recorded motion.

        `tone` scales what the speaker sends, and `sound` is other sound near the carrier. Both are
        at `BASEBAND_HZ`, and may be shorter than the stretch.
        """
        wanted = round(duration_s * self.info.rate_hz)
        groups = math.ceil((wanted - len(self._spare)) * GROUPS_HZ / self.info.rate_hz)
        count = max(1, groups) * GROUP
        samples = self._upmix(self.baseband(moving, count, tone, sound) * self._tuning(count))
        if self._noise:
            samples += self.hiss(len(samples))
        samples = np.concatenate([self._spare, samples])
        self._spare = samples[wanted:].copy()
        return np.clip(samples[:wanted, None], -1, 1)

    def baseband(
        self,
        moving: Iterable[Track],
        count: int,
        tone: NDArray[Any] | None = None,
        sound: NDArray[Any] | None = None,
    ) -> NDArray[np.complex64]:
        """The next samples at `BASEBAND_HZ`, relative to the carrier and without the hiss."""
        baseband = self._echoes(moving, count)
        if self._carrier:
            baseband += 1 + self._skirt(count)
        if tone is not None:
            baseband[: len(tone)] *= tone[:count]
        if sound is not None:
            baseband[: len(sound)] += sound[:count]
        return baseband

    def hiss(self, count: int) -> NDArray[np.float32]:
        """The microphone's own noise: uniform, which is quick, and Gaussian in any narrow band."""
        acoustics = self.acoustics
        level = acoustics.tone_level * math.sqrt(acoustics.noise_per_hz * self.info.rate_hz / 4)
        return np.float32(level * math.sqrt(12)) * (self._hiss_rng.random(count, np.float32) - 0.5)

    def _echoes(self, moving: Iterable[Track], count: int) -> NDArray[np.complex64]:
        """What outlasts this stretch is kept for the next."""
        total = np.pad(self._overhang, (0, max(0, count - len(self._overhang))))
        for track in moving:
            first = round(track.start_s * BASEBAND_HZ)
            samples = echo(track, self.acoustics, self._rng)
            if first < 0:
                samples, first = samples[-first:], 0
                fade = samples[: BASEBAND_HZ // 10]
                fade *= np.sin(np.linspace(0, np.pi / 2, len(fade))) ** 2
            if (short := first + len(samples) - len(total)) > 0:
                total = np.pad(total, (0, short))
            total[first : first + len(samples)] += samples
        self._overhang = total[count:].copy()
        return total[:count]

    def _skirt(self, count: int) -> NDArray[Any]:
        """Noise through two poles at 1.5 Hz, of unit power before it is scaled."""
        pole = _DRAUGHT_POLE
        white = (self._rng.random(2 * count) - 0.5).view(complex) * math.sqrt(6)
        gain = 2 * (1 - pole) ** 1.5 * 10 ** (self.acoustics.skirt_db / 20)
        skirt: NDArray[Any]
        skirt, self._draught = lfilter([gain], [1, -2 * pole, pole**2], white, zi=self._draught)
        return skirt

    def _tuning(self, count: int) -> NDArray[Any]:
        """The carrier's level, offset and drift."""
        times_s = (self._made + np.arange(count)) / BASEBAND_HZ
        self._made += count
        wander = np.sin(2 * np.pi * times_s / _DRIFT_PERIOD_S + self._drift_phase)
        angle = 2 * np.pi * self.acoustics.offset_hz * times_s
        angle += self.acoustics.drift_hz * _DRIFT_PERIOD_S * wander
        return np.asarray(self.acoustics.tone_level * np.exp(1j * angle))
