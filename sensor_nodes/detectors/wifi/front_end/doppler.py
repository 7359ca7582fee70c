"""Pure steps from amplitudes to Doppler power."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sensor_nodes.dsp.grid import Mask, noise_colours
from sensor_nodes.stream import Floats, Samples, Vector

RATE_HZ = 100
HOP = 10
FRAME_S = HOP / RATE_HZ
FEWEST_TO_COMPARE = 4
"""With fewer streams, dividing by their mean would remove the movement with the gain."""
GAIN_JUMP = 0.35
"""Of log amplitude, or 3 dB. No body changes the whole channel so much between two packets."""
NOISE_SHARE = 0.7
"""Above this share of the highest frequency there is mostly noise."""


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
