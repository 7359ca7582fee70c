"""From packets to how much moves in the room, ten times a second."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.recipe import FrontEnd, Stop
from sensor_nodes.detectors.wifi.front_end.doppler import FRAME_S, HOP, RATE_HZ, spectra, split_gain
from sensor_nodes.detectors.wifi.front_end.packets import Batch, Batcher
from sensor_nodes.dsp.grid import Grid
from sensor_nodes.dsp.history import History
from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.stream import Block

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
