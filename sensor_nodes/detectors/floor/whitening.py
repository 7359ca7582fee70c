"""The signal as a ratio to the background at each frequency.

A floor hums at its own resonance, and a sensor's noise has a colour. Dividing by both brings out
what is faint, and undoes whatever filter the signal and its background have passed together.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from sensor_nodes.detectors.floor.track import FRAME_HZ, Track
from sensor_nodes.stream import Floats, Vector

Spectrum = NDArray[np.complex128]

_BIN_HZ = 2
_QUIET_SHARE = 0.3
_QUIET_POWER = 0.52
"""In noise, the power that `_QUIET_SHARE` of the windows stay under, as a share of the mean."""
_DEEPEST = 0.02
"""No frequency is taken to be quieter than this share of the noise floor."""
_USABLE = 0.485
"""Of the source's rate."""


def frequencies_hz(count: int) -> Vector:
    """Those of `whitened`, for so many frames."""
    return np.arange(count) * FRAME_HZ / count


def heard(track: Track, start: int, stop: int) -> slice:
    """Which of these frames lie within the stream."""
    return slice(max(0, -start), min(stop, track.end) - start)


def whitened(track: Track, start: int, stop: int, *, with_hum: bool = False) -> Spectrum:
    """These frames below 50 Hz, [channels, frequencies], against their own quieter part."""
    wave, count = track.wave(start, stop, with_hum=with_hum).T, stop - start
    inside, per_frame = heard(track, start, stop), track.rate_hz // FRAME_HZ
    length = track.rate_hz // _BIN_HZ
    real = wave[:, inside.start * per_frame : inside.stop * per_frame]
    windows = sliding_window_view(real if len(real.T) >= length else wave, length, axis=1)
    spectra = fft.rfft(windows[:, :: length // 2] * _taper(length))[..., : FRAME_HZ // _BIN_HZ + 2]
    power = spectra.real**2 + spectra.imag**2
    below = np.concatenate([power[..., 1:2], power[..., :-2]], axis=-1)
    power = (below + 2 * power[..., :-1] + power[..., 1:]) / 4
    background = np.sort(power, axis=1)[:, int(_QUIET_SHARE * power.shape[1])] / _QUIET_POWER
    background += _DEEPEST * track.noise[:, None]
    freqs_hz, bins_hz = frequencies_hz(count), _BIN_HZ * np.arange(background.shape[1])
    gains = np.array([np.interp(freqs_hz, bins_hz, row**-0.5) for row in background])
    gains *= freqs_hz < _USABLE * track.info.rate_hz
    alive = max(1, np.isfinite(track.noise).sum())
    return np.asarray(fft.rfft(wave)[:, :count] * gains / np.sqrt(wave.shape[1] * alive))


def band_power(spectrum: Spectrum, gains: Floats, points: int) -> Floats:
    """Over time, [bands, points], for `gains` of [bands, frequencies]. The background is near 1."""
    analytic = fft.ifft(spectrum[:, None] * gains, points, norm="forward")
    power = (analytic.real**2 + analytic.imag**2).sum(axis=0)
    return np.asarray(power / (gains**2).sum(axis=1, keepdims=True))


@cache
def _taper(length: int) -> Vector:
    window = np.hanning(length)
    return np.asarray(window / np.sqrt(window @ window))
