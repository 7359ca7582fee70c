"""A simulated CSI receiver."""

import math

import numpy as np
from scipy.signal import lfilter

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.csi.channel import NODES, Channel, Response
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Samples, StreamInfo

USUAL_RATE_HZ = 100.0
CHANNEL_6_HZ = 2.437e9
SUBCARRIERS = 52
POINTS = 16
SETTLE_S = 120.0
"""What a movement has changed fades this slowly, so that the changes of days do not pile up."""
CHUNK_PACKETS = 2000
COUNTS = 50.0
"""The mean amplitude that the receiver's gain aims at."""


class CsiRig:
    """An ESP32 by default. For an Intel 5300: `rate_hz=1000, streams=90, carrier_hz=5.2e9`."""

    def __init__(
        self,
        room: Room,
        *,
        seed: int,
        rate_hz: float | None = None,
        streams: int = SUBCARRIERS,
        carrier_hz: float = CHANNEL_6_HZ,
    ) -> None:
        self.info = StreamInfo(rate_hz or USUAL_RATE_HZ, streams)
        if not (10 <= self.info.rate_hz <= 2000 and streams >= 1):
            raise InputError("Simulated WiFi needs a rate from 10 to 2000 packets a second.")
        antennas = 1 if streams <= SUBCARRIERS else math.ceil(streams / 30)
        self._channel = Channel(room, carrier_hz=carrier_hz, antennas=antennas)
        self._spread = self._channel.interpolation(math.ceil(streams / antennas))
        self._changed = np.zeros((1, antennas, NODES), np.complex128)
        self._rng = np.random.default_rng([room.seed, seed, 32])
        self._played_s = 0.0
        self._packets = 0

        # The ranges span the quiet stretches of real ESP32 and nexmon recordings.
        hardware = np.random.default_rng([room.seed, 33])
        self._noise = math.exp(hardware.uniform(math.log(0.006), math.log(0.035)))
        self._jitter = hardware.uniform(0.003, 0.025)
        self._gain_step = hardware.choice([0.0, 1.0, 2.0, 3.0]) * math.log(10) / 20

    def play(self, story: Story) -> Samples:
        rate_hz = self.info.rate_hz
        self._played_s += story.duration_s
        count = round(self._played_s * rate_hz) - self._packets
        self._packets += count
        steps = np.zeros((count, *self._changed.shape[1:]), np.complex64)
        for track in tracks(story, points=POINTS):
            first = max(0, math.ceil(track.start_s * rate_hz))
            last = min(count - 1, math.floor(track.times_s[-1] * rate_hz))
            # Summing changes, not echoes, keeps a body in the channel when its track has ended.
            for start in range(first, last, CHUNK_PACKETS):
                times_s = np.arange(start, min(start + CHUNK_PACKETS, last) + 1) / rate_hz
                presence = np.interp(times_s[1:], track.times_s, track.presence)
                change = np.diff(self._channel.scattered(track, times_s), axis=0)
                steps[start + 1 : start + len(times_s)] += change * presence[:, None, None]
        amplitudes = np.empty((count, self.info.channels), np.float32)
        for start in range(0, count, CHUNK_PACKETS):
            chunk = slice(start, start + CHUNK_PACKETS)
            amplitudes[chunk] = self._measure(steps[chunk])
        return amplitudes

    def _measure(self, steps: Response) -> Samples:
        kept = math.exp(-1 / (SETTLE_S * self.info.rate_hz))
        changed, self._changed = lfilter([1], [1, -kept], steps, axis=0, zi=self._changed)
        nodes = (self._channel.static + changed).astype(np.complex64).reshape(-1, NODES)
        response = (nodes @ self._spread).reshape(len(steps), -1)[:, : self.info.channels]
        noise = self._rng.standard_normal((*response.shape, 2), np.float32).view(np.complex64)
        amplitudes = np.abs(response + self._noise * noise[..., 0])
        gains = self._jitter * self._rng.standard_normal(len(steps))
        if self._gain_step:
            # Automatic gain moves in whole steps, and wavers near the border between two.
            heard = np.log(amplitudes.mean(axis=1)) + 0.03 * self._rng.standard_normal(len(steps))
            gains -= self._gain_step * np.round(heard / self._gain_step)
        return np.asarray(amplitudes * (COUNTS * np.exp(gains))[:, None].astype(np.float32))
