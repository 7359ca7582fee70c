"""The same take as another installation would have recorded it, to train on."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from sensor_nodes.dsp.filters import SosFilter, butterworth_sections
from sensor_nodes.dsp.quiet import quietest
from sensor_nodes.dsp.resample import resample
from sensor_nodes.stream import Recording, Samples

COARSE_RATE_HZ = 83.4
"""That of the real falls."""
_BACKGROUND_S = 2.5

_RANGE_DB = (-8.0, 10.0)
_CLICK_S = 0.036
_STRETCH_S = 0.5

_INTERFACE_HZ = 600
_COUPLINGS_HZ = (6.0, 15.0)
_MOST_LOSS_DB = 16.0
_LEAST_PEAK_DB = 17.0
"""Above the background's standard deviation. Any fainter, and a fall would teach noise."""
_KNOTS_HZ = np.linspace(0, 42, 8)


def varied(take: Recording, rng: np.random.Generator, *, at_s: float) -> tuple[Recording, float]:
    """Another pace, coupling, noise and hum, and sometimes clipped or coarsely sampled.

    Also returns where the moment `at_s` of the take has gone.
    """
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0)).astype(np.float64)
    rate_hz = take.info.rate_hz * np.exp(rng.uniform(-0.15, 0.15))
    at_s *= take.info.rate_hz / rate_hz
    if samples.shape[1] > 1 and rng.random() < 0.7:
        samples = samples[:, [rng.integers(samples.shape[1])]]
    if rate_hz > 4 * COARSE_RATE_HZ and rng.random() < 0.25:
        step = round(rate_hz / COARSE_RATE_HZ)
        samples, rate_hz = samples[::step], rate_hz / step
    quiet = samples[quietest(samples, length=round(rate_hz))]
    if rng.random() < 0.5:
        samples = with_background(samples, quiet, round(_BACKGROUND_S * rate_hz), rng)
        at_s += _BACKGROUND_S
    noise = float(quiet.std(axis=0).mean())
    if rng.random() < 0.5:
        peak = float(np.abs(samples).max())
        level = min(noise * 10 ** rng.uniform(-0.3, 0.6), peak / 30)
        samples = samples + rng.normal(0, level, samples.shape)
    if rng.random() < 0.3:
        cycles = rng.choice((50, 60)) * np.arange(len(samples))[:, None] / rate_hz
        level = noise * 10 ** rng.uniform(0, 1.3)
        samples = samples + level * np.sin(2 * np.pi * (cycles + rng.random()))
    if rng.random() < 0.6:
        edge_hz = min(np.exp(rng.uniform(np.log(2), np.log(20))), rate_hz / 4)
        samples = ac_coupled(samples, edge_hz=edge_hz, rate_hz=rate_hz)
    if rng.random() < 0.15:
        rail = np.abs(samples).max() * rng.uniform(0.25, 0.8)
        samples = np.clip(samples, -rail, rail)
    info = replace(take.info, rate_hz=max(rate_hz, 50), channels=samples.shape[1], sensor_xy_m=None)
    return Recording(info, samples), at_s


def ac_coupled(samples: Samples, *, edge_hz: float, rate_hz: float) -> Samples:
    """Through the series capacitor of an audio interface."""
    sos = butterworth_sections("highpass", edge_hz, rate_hz=rate_hz, order=1)
    return SosFilter(sos, settled=False)(samples - np.median(samples, axis=0))


def with_background(
    samples: Samples, quiet: Samples, count: int, rng: np.random.Generator
) -> Samples:
    """Between two stretches of `count` samples of noise with the spectrum of `quiet`."""
    taper = np.hanning(len(quiet))[:, None]
    size = max(2 * count, len(quiet))
    shape = np.abs(fft.rfft((quiet - quiet.mean(axis=0)) * taper, size, axis=0))
    noise = fft.irfft(shape * np.exp(2j * np.pi * rng.random(shape.shape)), size, axis=0)
    noise = noise * quiet.std(axis=0) / (noise.std(axis=0) + 1e-300) + quiet.mean(axis=0)
    return np.concatenate([noise[:count], samples, noise[count : 2 * count]])


def rescaled(take: Recording, rng: np.random.Generator) -> Recording:
    """Nearer or farther: what stands out grows louder or fainter, and the background stays."""
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0)).astype(np.float64)
    power, background = (
        uniform_filter1d(samples**2, round(span_s * take.info.rate_hz), axis=0)
        for span_s in (_CLICK_S, _STRETCH_S)
    )
    noise = np.maximum(np.quantile(background, 0.15, axis=0), 0)
    gain = 10 ** (rng.uniform(*_RANGE_DB) / 20)
    if gain < 1:
        made_up = rng.normal(size=samples.shape) * np.sqrt(noise * (1 - gain**2))
        return replace(take, samples=gain * samples + made_up)
    stands_out = power**2 / (power**2 + (5 * noise) ** 2 + 1e-300)
    return replace(take, samples=samples * (1 + (gain - 1) * stands_out))


def through_an_interface(take: Recording, rng: np.random.Generator) -> Recording:
    """At a higher rate and AC-coupled, as most geophones will be heard."""
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0))
    rate_hz = max(take.info.rate_hz, _INTERFACE_HZ)
    samples = resample(samples, from_hz=take.info.rate_hz, to_hz=rate_hz)
    samples = ac_coupled(samples, edge_hz=rng.uniform(*_COUPLINGS_HZ), rate_hz=rate_hz)
    return Recording(replace(take.info, rate_hz=rate_hz), samples)


def farther(take: Recording, rng: np.random.Generator) -> Recording:
    """After more floor: fainter, duller, spread in time, and over as much background as before."""
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0)).astype(np.float64)
    count, rate_hz = len(samples), take.info.rate_hz
    quiet = samples[quietest(samples, length=round(rate_hz))]
    background = with_background(samples[:0], quiet, count, rng)[:count]
    peak_db = 20 * np.log10(np.abs(samples).max() / (quiet.std() + 1e-300) + 1e-9)
    loss_db = rng.random() * np.clip(peak_db - _LEAST_PEAK_DB, 0, _MOST_LOSS_DB)
    freqs_hz = fft.rfftfreq(2 * count, 1 / rate_hz)[:, None]
    colour_db = rng.normal(0, 2.5, len(_KNOTS_HZ)) - rng.uniform(0, 5) * (_KNOTS_HZ - 15) / 27
    gains = np.minimum(1, 10 ** ((np.interp(freqs_hz, _KNOTS_HZ, colour_db) - loss_db) / 20))
    # A bending wave's phase lags with the root of its frequency.
    lags = np.exp(-2j * np.pi * rng.uniform(0, 0.06) * np.sqrt(40 * freqs_hz))
    spectrum = fft.rfft(samples, 2 * count, axis=0) * gains * lags
    spectrum += fft.rfft(background, 2 * count, axis=0) * np.sqrt(1 - gains**2)
    info = replace(take.info, rate_hz=max(50, rate_hz * np.exp(rng.uniform(-0.15, 0.15))))
    return Recording(info, fft.irfft(spectrum, axis=0)[:count])
