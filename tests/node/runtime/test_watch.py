import numpy as np
import pytest

from sensor_nodes.node.watch import SignalWatch
from sensor_nodes.stream import Block, StreamInfo

RATE = 1000
NOISE = np.random.default_rng(0).normal(size=(25 * RATE, 2))


def verdict(samples, *, pace=1.0, full_scale=None, gap_every=0, packets=False):
    """After 25 s of signal, which leaves 5 s to tell Home Assistant within 30."""
    watch = SignalWatch(StreamInfo(RATE, 2, full_scale), live=True, packets=packets)
    for number, start in enumerate(range(0, round(len(samples) * min(pace, 1)), 100), 1):
        gap = bool(gap_every) and number % gap_every == 0
        watch.feed(Block(samples[start : start + 100], start / RATE, gap), start / RATE / pace)
    return watch.health.state, watch.health.reason


@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        (NOISE, {}, ("ok", "")),
        (np.round(NOISE / 2) + 2048, {}, ("ok", "")),
        (NOISE * 0 + 7, {}, ("failed", "flat")),
        (NOISE * np.nan, {}, ("failed", "flat")),
        (NOISE * [1, 0], {}, ("degraded", "flat")),
        (NOISE * [1, 0], {"packets": True}, ("ok", "")),
        (NOISE * 0, {"packets": True}, ("failed", "flat")),
        (np.clip(NOISE, -1, 1), {}, ("failed", "clipped")),
        (np.sign(NOISE), {"full_scale": 1}, ("failed", "clipped")),
        (np.clip(NOISE * [1, 0.1], -1, 1), {}, ("degraded", "clipped")),
        (NOISE, {"pace": 0.5}, ("failed", "wrong_rate")),
        (NOISE, {"pace": 44.1 / 48}, ("degraded", "wrong_rate")),
        (NOISE, {"pace": 1.01}, ("ok", "")),
        (NOISE, {"gap_every": 100}, ("ok", "")),
        (NOISE, {"gap_every": 5}, ("failed", "gaps")),
    ],
)
def test_verdict(samples, options, expected):
    assert verdict(samples, **options) == expected


def test_an_impact_that_clips_is_no_fault():
    samples = NOISE / 100
    samples[-2 * RATE :] = np.sign(samples[-2 * RATE :])
    assert verdict(samples, full_scale=1) == ("ok", "")
