import numpy as np

from sensor_nodes.node.merge import RATE_HZ, Merger
from sensor_nodes.node.reader import Delivery
from sensor_nodes.stream import Block, StreamInfo


def deliveries(lane, rate_hz, *, from_s, to_s, fast_by, click_s):
    """A device whose clock runs fast, with its origin tracked as a reader does."""
    size = round(rate_hz / 10)
    for number in range(round((to_s - from_s) * 10)):
        own_s = (number * size + np.arange(size)) / rate_hz
        true_s = from_s + own_s / (1 + fast_by)
        samples = np.exp(-(((true_s - click_s) / 0.002) ** 2))[:, None]
        block, origin_s = Block(samples, own_s[0]), true_s[-1] - own_s[-1]
        yield lane, Delivery(StreamInfo(rate_hz, 1), block, number == 0, True, true_s[-1], origin_s)


def merge(*lanes):
    merger = Merger(2)
    arrivals = sorted((item for lane in lanes for item in lane), key=lambda item: item[1].arrived_s)
    return [merged for item in arrivals if (merged := merger.feed(*item))]


def click_times_s(merged):
    samples = np.concatenate([delivery.block.samples for delivery in merged])
    times_s = np.concatenate(
        [d.origin_s + d.block.start_s + np.arange(len(d.block.samples)) / RATE_HZ for d in merged]
    )
    return times_s[samples.argmax(axis=0)]


def test_two_drifting_clocks_stay_aligned_without_gaps():
    merged = merge(
        deliveries(0, 2000, from_s=100, to_s=220, fast_by=4e-4, click_s=215),
        deliveries(1, 16000, from_s=102.33, to_s=220, fast_by=-1e-4, click_s=215),
    )
    np.testing.assert_allclose(click_times_s(merged), 215, atol=0.01)
    assert sum(delivery.block.gap for delivery in merged) == 1


def test_one_lane_goes_on_when_the_other_dies():
    merged = merge(
        deliveries(0, 2000, from_s=0, to_s=20, fast_by=0, click_s=15),
        deliveries(1, 48000, from_s=0, to_s=5, fast_by=0, click_s=15),
    )
    assert abs(click_times_s(merged)[0] - 15) < 0.01
    assert np.ptp(merged[-1].block.samples[:, 1]) == 0
