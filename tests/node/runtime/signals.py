"""Signals for the tests of signal health, and what the watch makes of them."""

import numpy as np
from scipy import signal

from sensor_nodes.node.watch import SignalWatch
from sensor_nodes.stream import Block, StreamInfo

AUDIO_HZ = 8000


def noise(seconds, rate_hz=AUDIO_HZ, *, level=3e-4, seed=0):
    return level * np.random.default_rng(seed).standard_normal(round(seconds * rate_hz), np.float32)


def flicker(seconds):
    spectrum = np.fft.rfft(white := noise(seconds))
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 10 * seconds))
    return pink * white.std() / pink.std()


def room(seconds, rate_hz=AUDIO_HZ):
    """Rumble, above a microphone's own hiss."""
    rumble = signal.lfilter([1], [1, -0.9], noise(seconds, rate_hz, seed=1))
    return rumble + noise(seconds, rate_hz, seed=2)


def knocked(samples, at_s, rate_hz=AUDIO_HZ):
    knock = noise(0.5, rate_hz, level=0.1, seed=3) * np.exp(-np.linspace(0, 4, rate_hz // 2))
    for start in np.round(np.array(at_s) * rate_hz).astype(int):
        samples[start : start + len(knock)] += knock
    return samples


def watch_for(rate_hz=AUDIO_HZ, channels=1, *, carrier_hz=None, **options):
    info = StreamInfo(rate_hz, channels, 1.0, carrier_hz=carrier_hz)
    return SignalWatch(info, live=False, packets=False, **options)


def play(watch, *channels):
    """The state and the reason after each second."""
    samples, size, found = np.column_stack(channels), round(watch.info.rate_hz), []
    for start in range(0, len(samples), size):
        watch.feed(Block(samples[start : start + size], 0.0), 0.0)
        found.append(f"{watch.health.state} {watch.health.reason}".strip())
    return found
