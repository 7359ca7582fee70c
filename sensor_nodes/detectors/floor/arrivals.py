"""What each sensor felt of one blow: its energy, its onset and the phase of its waves."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sensor_nodes.detectors.floor.track import FRAME_HZ, Track
from sensor_nodes.stream import Floats, Samples, Vector

FREQS_HZ = np.arange(30, 260, 10)
"""Where phases are measured. Lower down, the floor's standing waves hide the travelling ones."""
_HALF_FRAMES = 16
_SPECTRUM_S = 0.1
_BLOW_S = (-0.035, 0.025)
_SEARCH_S = (-0.08, 0.03)
_HEARD = 2.5
_PHASE_SPREAD = 0.2
"""In radians at 100 Hz, from reflections, however loud the blow."""
_PEAK_SPREAD = 0.11


@dataclass(frozen=True, slots=True)
class Arrival:
    """Each array has one column for each channel."""

    log_energy: Vector
    """G-Fall's measure: all the energy above 20 Hz."""
    onset_s: Vector
    log_peak: Vector
    """The highest power above 50 Hz, which the direct wave sets before any echo is back."""
    peak_variance: Vector
    phasors: NDArray[np.complex128]
    """Of length one, [FREQS_HZ, channels]."""
    phase_variance: Floats
    heard: NDArray[np.bool_]
    clipped: NDArray[np.bool_]
    dead: NDArray[np.bool_]


def measure(track: Track, frame: int) -> Arrival:
    """Of the blow whose envelope peaks in `frame`."""
    rate_hz, source_hz = track.rate_hz, track.info.rate_hz
    wave = track.wave(frame - _HALF_FRAMES, frame + _HALF_FRAMES)
    noise = np.where(np.isfinite(track.noise), track.noise, 1.0)
    filters = _filters(len(wave), rate_hz, min(1.0, source_hz / 400))
    thud, whole, high = fft.ifft(fft.rfft(wave.T * filters[0]) * filters[1], len(wave))
    # The geometric mean, so that the nearest sensor alone does not choose the moment.
    swell = np.exp(np.log(np.abs(thud) ** 2 + 1e-3 * noise[:, None]).mean(axis=0))
    first, last = (len(wave) // 2 + round(s * rate_hz) for s in _SEARCH_S)
    peak = first + int(np.argmax(swell[first:last]))

    def around(start_s: float, stop_s: float) -> slice:
        return slice(peak + round(start_s * rate_hz), peak + round(stop_s * rate_hz))

    energy = (whole.real[:, around(-0.07, 0.13)] ** 2).mean(axis=1)
    high_peak = (np.abs(high[:, around(-0.025, 0.025)]) ** 2).max(axis=1) + 1e-6 * noise
    raw = track.raw(frame - 6, frame + 6)
    dead = (raw == raw[0]).all(axis=0) if len(raw) else np.ones(len(noise), bool)
    clipped = clipped_channels(raw)
    spectrum, background = _spectra(high.real, around(*_BLOW_S), rate_hz, noise)
    phase_variance = (background / (np.abs(spectrum) ** 2 + 1e-9 * background)) / 2
    phase_variance += _PHASE_SPREAD**2 * 50 / FREQS_HZ[:, None]
    phase_variance[0.45 * source_hz < FREQS_HZ] = np.inf
    return Arrival(
        log_energy=np.log(energy + 1e-6 * noise),
        onset_s=_onsets(np.abs(whole[:, around(-0.05, 0.025)])) / rate_hz,
        log_peak=np.log(high_peak),
        peak_variance=_PEAK_SPREAD**2 + 2 * noise / high_peak + clipped,
        phasors=np.exp(1j * np.angle(spectrum)),
        phase_variance=phase_variance,
        heard=~dead & (track.energy(frame - 2, frame + 3).mean(axis=0) > _HEARD * track.noise),
        clipped=clipped,
        dead=dead,
    )


def clipped_channels(raw: Samples) -> NDArray[np.bool_]:
    """A wave that clips dwells at its extreme, and a smooth one spends longer just below it.

    This needs no full scale, which files do not state and an amplifier may not reach.
    """
    if len(raw) < 3:
        return np.zeros(raw.shape[1], bool)
    ordered = np.sort(raw.T)
    lowest, highest = ordered[:, :1], ordered[:, -1:]
    depths = np.stack([highest - ordered, ordered - lowest])
    at_rail = (depths <= 0.005 * (highest - lowest)).sum(axis=2)
    below = (depths <= 0.05 * (highest - lowest)).sum(axis=2) - at_rail
    flat_top = ((at_rail >= 3) & (at_rail > 1.5 * below)).any(axis=0)
    if not flat_top.any():
        return np.asarray(flat_top)
    # A faint signal from a coarse converter dwells on every one of its few values.
    return np.asarray(flat_top & ((np.diff(ordered) > 0).sum(axis=1) >= 12))


def thud_db(track: Track, frame: int) -> Vector:
    """Each channel's level from 8 to 40 Hz, which grows with the momentum of what landed."""
    wave = track.wave(frame - FRAME_HZ // 2, frame + FRAME_HZ // 2)
    spectrum = fft.rfft(wave.T * _taper(len(wave), 0.3))[:, 8:41] / len(wave)
    return np.asarray(10 * np.log10((np.abs(spectrum) ** 2).sum(axis=1) + 1e-300))


def treble_db(track: Track, frame: int) -> float:
    """The energy above 60 Hz over that from 5 to 40 Hz, which grows as a blow gets shorter."""
    wave = track.wave(frame - FRAME_HZ // 2, frame + FRAME_HZ // 2)
    power = np.abs(fft.rfft(wave.T)).T ** 2 @ track.weights() + 1e-300
    return float(10 * np.log10(power[60:].sum() / power[5:41].sum()))


@cache
def _taper(length: int, share: float) -> Vector:
    """Tukey's window."""
    from_edge = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    return np.asarray(np.sin(np.pi * np.minimum(from_edge / share, 0.5)) ** 2)


@cache
def _filters(length: int, rate_hz: int, scale: float) -> tuple[Vector, Floats]:
    """A taper, and three gains that also make the signal analytic. `scale` suits a slow source."""
    freqs_hz = fft.rfftfreq(length, 1 / rate_hz)
    low_hz, high_hz = scale * np.array([(15, 20, 50), (60, 250, 250)])[..., None]
    share = np.clip((freqs_hz / low_hz - 0.7) / 0.6, 0, 1)
    share *= np.clip((1.3 - freqs_hz / high_hz) / 0.6, 0, 1)
    return _taper(length, 0.3), 2 * np.sin(share * np.pi / 2)[:, None] ** 2


def _onsets(envelopes: Floats) -> Vector:
    """Where each envelope first reaches half of its peak, between samples."""
    highest = np.maximum.accumulate(envelopes, axis=1)
    return np.array([np.interp(row[-1] / 2, row, np.arange(len(row))) for row in highest])


def _spectra(
    wave: Floats, blow: slice, rate_hz: int, noise: Vector
) -> tuple[NDArray[np.complex128], Floats]:
    """The blow's spectrum, and the power of what was there just before it: [FREQS_HZ, channels]."""
    length = blow.stop - blow.start
    taper = _taper(length, 0.6)
    starts = [blow.start, *(len(wave.T) * np.arange(2, 11, 2) // 40)]
    windows = np.array([wave[:, start : start + length] for start in starts]) * taper
    spectra = fft.rfft(windows, round(_SPECTRUM_S * rate_hz))[..., FREQS_HZ // 10]
    white = noise * (taper @ taper)
    before = np.sort(np.abs(spectra[1:]) ** 2, axis=0)[2].T
    return spectra[0].T, np.minimum(before, 3 * white) + 0.3 * white
