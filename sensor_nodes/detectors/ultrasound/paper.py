"""Lian, Yuan, Li and Tzeng, "Fall Detection via Inaudible Acoustic Sensing", section 4: the clean
spectrogram, the feature curves, and a sliding window of them, reduced by SVD and scored by an HMM.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import xlogy

from sensor_nodes.detectors.classifiers import GaussianHmm, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Event, Judge
from sensor_nodes.detectors.ultrasound.events import EchoFinder
from sensor_nodes.detectors.ultrasound.front_end import Echo, EchoFrontEnd
from sensor_nodes.detectors.ultrasound.front_end.receiver import SOUND_M_S, Chunk, Framer
from sensor_nodes.detectors.ultrasound.front_end.speeds import Background
from sensor_nodes.dsp.baseband import hann
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Floats, StreamInfo, Vector

SIZE, HOP = 800, 40
"""0.4 s with 95% overlap, in baseband samples: bins of 2.5 Hz, and 50 frames a second."""
SHARES = (0.30, 0.75, 0.95)
"""Of the torso, the legs and the arms."""
CURVES = 8
MOVING, TIME = CURVES, CURVES + 1
"""The columns of a row after its curves."""

_CARRIER_BINS, _ECHO_BINS, _ALL_BINS = 5, 241, 313
"""Up to 10 Hz is the direct path, up to 600 Hz the echo, and above that noise alone."""
_QUANTILE_BIAS = 1.2
_BURST_SHARE = 0.1
"""Of equation 5's sum. The whole sum is more than the echo of a fall some metres away."""

WINDOW, STEP, UNITS = 40, 5, 10
"""0.8 s, moved by 0.1 s, and averaged into ten observations."""
_SAME_EVENT_S = 1.0


def percentile_curves(power: Floats, freqs_hz: Vector) -> Floats:
    """Equation 6: the shift below which each of `SHARES` lies, on a new last axis. 0 if empty."""
    total = np.cumsum(power, axis=-1)
    bins = [(total < share * total[..., -1:]).sum(axis=-1) for share in SHARES]
    return np.asarray(freqs_hz[np.stack(bins, axis=-1)] * (total[..., -1:] > 0))


def speed_m_s(shift_hz: Floats, carrier_hz: float) -> Floats:
    """Equation 1, solved for the speed along the beam."""
    return SOUND_M_S * shift_hz / (2 * carrier_hz + shift_hz)


def extreme_ratio(highest_hz: Floats, *, least_hz: float) -> Vector:
    """Equation 7, of [frames, side]. An empty side counts as the edge of the carrier."""
    highest_hz = np.maximum(highest_hz, least_hz)
    return np.asarray(highest_hz.max(axis=1) / highest_hz.min(axis=1))


def spectral_entropy(power: Floats) -> Vector:
    """Of each row."""
    shares = power / (power.sum(axis=1, keepdims=True) + 1e-300)
    return np.asarray(-xlogy(shares, shares).sum(axis=1))


class Curves:
    """The window is Hann's: Hamming's lets a carrier that is off a bin bury the echo."""

    def __init__(self, rate_hz: float) -> None:
        self._framer = Framer(size=SIZE, hop=HOP, rate_hz=rate_hz)
        bins = np.arange(_CARRIER_BINS, _ALL_BINS)
        self._sides = np.stack([bins, -bins])
        self._freqs_hz = np.arange(_CARRIER_BINS, _ECHO_BINS) * rate_hz / SIZE
        self.background = Background(self._sides.size)

    def __call__(self, chunk: Chunk) -> Floats:
        frames, times_s = self._framer(chunk)
        if not len(frames):
            return np.empty((0, TIME + 1))
        magnitude = np.abs(fft.fft(frames * hann(SIZE))[:, self._sides])
        self.background.add(uniform_filter1d(magnitude.mean(axis=0), 9).ravel())
        bins = len(self._freqs_hz)
        noise = magnitude[:, :, bins:]
        threshold = noise.mean(axis=(1, 2)) + noise.std(axis=(1, 2))  # equation 2
        still = _QUANTILE_BIAS * self.background.level.reshape(2, -1)
        clean = magnitude[:, :, :bins] - still[:, :bins]
        clean *= clean >= threshold[:, None, None]  # equation 3
        power = clean**2
        burst = power.sum(axis=2).max(axis=1)  # equation 4
        moving = burst > _BURST_SHARE * bins * threshold**2  # equation 5

        shifts_hz = percentile_curves(power, self._freqs_hz)
        speeds = np.abs(speed_m_s(shifts_hz * np.array([[1], [-1]]), chunk.carrier_hz))
        ratio = extreme_ratio(shifts_hz[:, :, -1], least_hz=self._freqs_hz[0])
        entropy = spectral_entropy(power.reshape(len(power), -1))
        curves = np.column_stack([speeds.reshape(len(power), -1), ratio, entropy])
        return np.column_stack([curves * moving[:, None], moving, times_s])


class CurveFrontEnd(EchoFrontEnd):
    def __init__(self, info: StreamInfo) -> None:
        super().__init__(info)
        self._curves = Curves(self.baseband_hz)

    def _prime(self, chunks: list[Chunk]) -> None:
        super()._prime(chunks)
        curves = Curves(self.baseband_hz)
        for chunk in chunks:
            curves(chunk)
        self._curves.background = curves.background

    def _echo(self, chunk: Chunk) -> Echo:
        return super()._echo(chunk)._replace(curves=self._curves(chunk))


def observations(curves: Floats) -> Vector:
    """The strongest singular component of [WINDOW, CURVES] (equation 12), in ten parts."""
    left, values, _ = np.linalg.svd(curves, full_matrices=False)
    # No curve is negative, so neither is this component, whichever sign the SVD gives it.
    return np.asarray(np.abs(left[:, 0] * values[0]).reshape(UNITS, -1).mean(axis=1))


class Windows:
    """The windows that are at least half motion, with the time of each one's middle."""

    def __init__(self) -> None:
        self._rows = History(keep=WINDOW + STEP)
        self._stop = WINDOW

    def feed(self, echo: Echo) -> Iterator[tuple[float, Floats]]:
        if not echo.chunk.follows:
            self._stop = self._rows.end + WINDOW
        self._rows.extend(echo.curves)
        while self._stop <= self._rows.end:
            rows = self._rows.between(self._stop - WINDOW, self._stop)
            self._stop += STEP
            if 2 * rows[:, MOVING].sum() >= WINDOW:
                yield float(rows[WINDOW // 2, TIME]), rows[:, :CURVES]


def likelihood_ratio(model: Model) -> Callable[[Vector], float]:
    """How much likelier a window's observations are under the fall model, as a logarithm."""
    fall, other = GaussianHmm(model.part("fall")), GaussianHmm(model.part("other"))
    return lambda seen: fall.log_likelihood(seen[:, None]) - other.log_likelihood(seen[:, None])


def markov_judge(model: Model) -> Judge:
    ratio, platt = likelihood_ratio(model), model.arrays["platt"]
    return lambda seen: probability(ratio(seen), platt)


class BestWindows(EchoFinder):
    """A movement's event is its likeliest window, as scaled curves: [WINDOW, CURVES]."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._windows, self._scale = Windows(), model.arrays["scale"]
        self._judge = markov_judge(model)
        self._best: Event[Floats] | None = None

    def search(self, echo: Echo) -> Iterator[Event[Floats]]:
        for time_s, curves in self._windows.feed(echo):
            yield from self.skip_to(time_s)
            scaled = curves / self._scale
            chance = self._judge(observations(scaled))
            if self._best is None or chance > self._best.strength:
                self._best = Event(time_s, scaled, chance)

    def skip_to(self, time_s: float) -> Iterator[Event[Floats]]:
        if self._best is not None and time_s > self._best.time_s + _SAME_EVENT_S + 0.05:
            best, self._best = self._best, None
            yield best
