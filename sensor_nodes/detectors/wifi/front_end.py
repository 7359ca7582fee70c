"""From packets to batches, to Doppler power, to how much moves in the room ten times a second."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.recipe import FrontEnd, Stop
from sensor_nodes.dsp.grid import Grid, Mask, noise_colours
from sensor_nodes.dsp.history import History
from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.stream import Block, Floats, Samples, Vector

BATCH_S = 0.7
"""Longer batches cost less, and this is the longest that still decides a fall within 4 s."""
LONGEST_LOSS_S = 0.5
"""A longer silence is a gap, whether or not the source says so."""

RATE_HZ = 100
HOP = 10
FRAME_S = HOP / RATE_HZ
FEWEST_TO_COMPARE = 4
"""With fewer streams, dividing by their mean would remove the movement with the gain."""
GAIN_JUMP = 0.35
"""Of log amplitude, or 3 dB. No body changes the whole channel so much between two packets."""
NOISE_SHARE = 0.7
"""Above this share of the highest frequency there is mostly noise."""

ENOUGH_HZ, LEAST_HZ = 45.0, 25.0
MOST_HZ = 5000.0
MOST_STREAMS = 1024

WINDOW = 50
BODY_BINS = slice(2, 13)
"""4 to 24 Hz: a trunk at 0.25 to 1.5 m/s on the 2.4 GHz band."""
MOVING = 0.5
"""The strength of a frame with movement in it."""
KEPT_FRAMES = 80
FEWEST_MEASURED = 0.2
"""Below 20 packets a second, movement cannot be told from noise."""
NOISE_MEMORY = 0.9
FAINTEST = 1e-5
"""Of the squared mean amplitude. On a very clean link, less than this is not a person."""

_BODY_HZ = (np.arange(WINDOW)[BODY_BINS] * RATE_HZ / WINDOW).astype(np.float32)


@dataclass(frozen=True, slots=True)
class Batch:
    times_s: Vector
    amplitudes: Samples


class Batcher:
    """Cuts at fixed times of the stream, so all later steps see the same for any block size."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._times_s: list[Vector] = []
        self._samples: list[Samples] = []
        self._due_s = 0.0
        self._last_s: float | None = None

    def feed(self, block: Block) -> Iterator[Batch | Stop]:
        if not len(block.samples):
            return
        times_s = block.times_s
        if times_s is None:
            times_s = block.start_s + np.arange(len(block.samples)) / self._rate_hz
        self._times_s.append(times_s)
        self._samples.append(block.samples)
        if times_s[-1] >= self._due_s:
            yield from self._release(final=False)

    def flush(self) -> Iterator[Batch | Stop]:
        if self._samples:
            yield from self._release(final=True)
        self._last_s = None

    def _release(self, *, final: bool) -> Iterator[Batch | Stop]:
        times_s = np.maximum.accumulate(np.concatenate(self._times_s))
        samples = np.concatenate(self._samples, dtype=np.float32)
        self._times_s, self._samples = [], []
        start = 0
        while start < len(times_s):
            # The border lies just off the even times at which packets tend to fall.
            self._due_s = (math.floor(times_s[start] / BATCH_S + 2e-6) + 1 - 1e-6) * BATCH_S
            stop = max(start + 1, int(times_s.searchsorted(self._due_s)))
            if stop == len(times_s) and not final:
                self._times_s, self._samples = [times_s[start:]], [samples[start:]]
                return
            yield from self._runs(*_usable(times_s[start:stop], samples[start:stop]))
            start = stop

    def _runs(self, times_s: Vector, amplitudes: Samples) -> Iterator[Batch | Stop]:
        if not len(times_s):
            return
        if self._last_s is not None and times_s[0] - self._last_s > LONGEST_LOSS_S:
            yield Stop.GAP
        self._last_s = float(times_s[-1])
        yield Batch(times_s, amplitudes)


def _usable(times_s: Vector, samples: Samples) -> tuple[Vector, Samples]:
    """An empty packet, or one with a missing value, counts as lost. A dead stream counts as 0."""
    if samples.min() > 0 and samples.max() < np.inf:
        return times_s, samples
    amplitudes = np.abs(samples)
    amplitudes[:, ~np.isfinite(amplitudes).any(axis=0)] = 0
    sums = amplitudes.sum(axis=1)
    good = (sums > 0) & (sums < np.inf)
    return times_s[good], amplitudes[good]


@dataclass(frozen=True, slots=True)
class Spectra:
    power: Floats
    """[frames, bins], as if no packet were lost, and 0 above half the packet rate."""
    noise: Vector
    """[frames]: the mean power in the highest bins that the packet rate allows."""


def split_gain(amplitudes: Samples) -> tuple[Samples, Vector]:
    """Each packet's shape, which no gain can change, and the log of its mean."""
    streams = amplitudes.shape[1]
    means = amplitudes @ np.full(streams, 1 / streams, np.float32) + np.float32(1e-30)
    if streams < FEWEST_TO_COMPARE:
        return np.log(amplitudes + 0.01 * means[:, None]), np.log(means)
    return amplitudes / means[:, None], np.log(means)


def without_jumps(levels: Vector) -> Vector:
    """Log levels from 0, with the large steps of the receiver's gain taken out."""
    steps = np.diff(levels, prepend=levels[:1])
    return np.cumsum(np.where(np.abs(steps) > GAIN_JUMP, 0, steps))


def spectra(signals: Samples, measured: Mask, *, window: int) -> Spectra:
    """Frames of `window` rows, `HOP` apart, with the power of all columns added up."""
    starts = np.arange(0, len(signals) - window + 1, HOP)
    frames = starts[:, None] + np.arange(window)
    parts = _transform(window) @ (signals - signals[0]).take(frames, axis=0)
    power = np.einsum("fbs,fbs->fb", parts, parts).reshape(len(starts), 2, -1).sum(axis=1)
    top = power.shape[1] - 1
    if not measured.all():
        top = max(1, int(top * measured.mean()))
        colours = _taper(window) ** 2 @ noise_colours(measured, window=window)[frames]
        power /= np.maximum(colours / max(colours[:, 0].mean(), 1), 0.02)
        power[:, top + 1 :] = 0
    noisy = power[:, round(NOISE_SHARE * top) : top + 1]
    return Spectra(power, noisy.sum(axis=1) / noisy.shape[1])


@cache
def _taper(window: int) -> Vector:
    taper = np.hanning(window + 2)[1:-1]
    return np.asarray(taper / np.linalg.norm(taper))


@cache
def _transform(window: int) -> Floats:
    """[cosines and sines, window]: a Hann-weighted Fourier transform that ignores the mean."""
    taper = _taper(window)
    waves = np.fft.rfft(np.diag(taper), axis=0)
    waves -= np.outer(waves.sum(axis=1), taper / taper.sum())
    return np.vstack([waves.real, waves.imag]).astype(np.float32)


class Movement:
    """One unbroken run of packets, on an even grid, and its frames.

    Noise is read from each frame's own highest frequencies, so there is no floor to learn, and a
    noisy spell of the receiver is no movement.
    """

    def __init__(self, start_s: float) -> None:
        self._start_s = start_s
        self._grid = Grid(rate_hz=RATE_HZ, start_s=start_s)
        self._noise = np.inf
        self.shapes = History(keep=KEPT_FRAMES * HOP)
        self.levels = History(keep=KEPT_FRAMES * HOP)
        self.measured = History(keep=KEPT_FRAMES * HOP)
        self.strengths = History(keep=KEPT_FRAMES)
        """Per frame: 0 when still, and 1 more for each tenfold of the movement's power."""
        self.speeds_hz = History(keep=KEPT_FRAMES)
        """Per frame: the movement's mean Doppler shift."""

    def time_s(self, frame: float) -> float:
        return self._start_s + frame * FRAME_S + WINDOW / 2 / RATE_HZ

    def feed(self, batch: Batch) -> None:
        rows, measured = self._grid.feed(batch.times_s, batch.amplitudes)
        shapes, levels = split_gain(rows)
        self.shapes.extend(shapes)
        self.levels.extend(levels)
        self.measured.extend(measured)
        span = self.strengths.end * HOP, self.shapes.end
        if span[1] - span[0] < WINDOW:
            return
        streams, measured = rows.shape[1], self.measured.between(*span)
        found = spectra(self.shapes.between(*span), measured, window=WINDOW)
        # The noise falls at once and rises slowly, as a fast movement spills into its bins.
        noise = float(found.noise.min())
        self._noise = min(noise, NOISE_MEMORY * self._noise + (1 - NOISE_MEMORY) * noise)
        # The fewer the streams and packets, the more the power of pure noise scatters.
        share, scatter = np.count_nonzero(measured) / len(measured), streams**-0.5
        margin = 1 + 1.5 * scatter + (1 - share) / 2
        excess = np.maximum(found.power[:, BODY_BINS] - margin * found.noise[:, None], 0)
        if share < FEWEST_MEASURED:
            excess[:] = 0
        total = excess.sum(axis=1)
        least = len(_BODY_HZ) * (max(0.3, 2.2 * scatter) * self._noise + FAINTEST * streams)
        self.strengths.extend(np.log10(1 + total / least))
        self.speeds_hz.extend(excess @ _BODY_HZ / (total + least))


Frames: TypeAlias = tuple[Batch, Movement]
"""A batch, and its run's movement, which has been fed it."""


class CsiFrontEnd(FrontEnd[Frames]):
    """Needs no priming, and starts afresh after a gap: the channel may have become another."""

    def __init__(self, setup: Setup) -> None:
        info = setup.info
        if info.rate_hz > MOST_HZ or info.channels > MOST_STREAMS:
            raise InputError(
                f"{info.channels} channels at {info.rate_hz:g} Hz is not WiFi channel state. "
                "Check the rate, and that each row is one packet, or choose another detector."
            )
        self._rate_hz = info.rate_hz
        self._batcher = Batcher(info.rate_hz)
        self._movement: Movement | None = None

    def feed(self, block: Block) -> Iterator[Frames | Stop]:
        return map(self._take, self._batcher.feed(block))

    def flush(self) -> Iterator[Frames | Stop]:
        yield from map(self._take, self._batcher.flush())
        self._movement = None

    def health(self) -> Health:
        if self._rate_hz >= ENOUGH_HZ:
            return HEALTHY
        return Health(
            State.DEGRADED if self._rate_hz >= LEAST_HZ else State.FAILED,
            "little_traffic",
            f"{self._rate_hz:.0f} packets a second will miss falls. Send 50 or more.",
        )

    def _take(self, batch: Batch | Stop) -> Frames | Stop:
        if isinstance(batch, Stop):
            self._movement = None
            return batch
        self._movement = self._movement or Movement(float(batch.times_s[0]))
        self._movement.feed(batch)
        return batch, self._movement
