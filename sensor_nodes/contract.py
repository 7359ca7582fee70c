"""The checks that every detector passes, the built-in ones too. Each raises `AssertionError`.

A check takes the plugin, a recording that holds one fall after at least five seconds of
background, a recording of background alone, and optionally a model.
"""

import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Detector, DetectorPlugin
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Recording, Samples, Signal

LATEST_DECISION_S = 4.0
MOST_GROWTH_BYTES = 1_000_000


@dataclass(frozen=True)
class Subject:
    plugin: DetectorPlugin
    fall: Recording
    background: Recording
    model: Model | None = None

    def start(self) -> Detector:
        return self.plugin.start(self.fall.info, model=self.model)

    def run(self, blocks: Iterable[Block]) -> list[Observation]:
        """Unprimed, as on a node."""
        detector = self.start()
        return [*(seen for block in blocks for seen in detector.feed(block)), *detector.flush()]

    def falls(self, blocks: Iterable[Block]) -> int:
        return sum(seen.kind is Kind.FALL for seen in self.run(blocks))

    def falls_in_background(self, samples: Samples) -> int:
        return self.falls(replace(self.background, samples=samples).blocks())


def one_fall_gives_one_prompt_fall(subject: Subject) -> None:
    detector = subject.start()
    delays_s = [
        block.end_s(subject.fall.info.rate_hz) - seen.time_s
        for block in subject.fall.blocks(0.1)
        for seen in detector.feed(block)
        if seen.kind is Kind.FALL
    ]
    assert len(delays_s) == 1, f"One fall gave {len(delays_s)} falls."
    assert 0 <= delays_s[0] <= LATEST_DECISION_S, f"The decision took {delays_s[0]:.1f} s."


def block_size_changes_nothing(subject: Subject) -> None:
    whole = sorted(subject.run(subject.fall.blocks(subject.fall.duration_s)), key=_order)
    for block_s in (0.037, 1.0):
        pieces = sorted(subject.run(subject.fall.blocks(block_s)), key=_order)
        assert [seen.kind for seen in pieces] == [seen.kind for seen in whole], block_s
        for seen, expected in zip(pieces, whole, strict=True):
            assert 0 <= seen.confidence <= 1, seen
            assert abs(seen.time_s - expected.time_s) < 1e-3, (seen, expected)
            assert abs(seen.confidence - expected.confidence) < 0.01, (seen, expected)


def _order(seen: Observation) -> tuple[str, float]:
    return seen.kind, seen.time_s


def gain_offset_and_hum_cause_no_fall(subject: Subject) -> None:
    samples = subject.background.samples
    level = float(samples.std(axis=0).mean())
    times_s = np.arange(len(samples))[:, None] / subject.background.info.rate_hz
    changed = {"Gain": samples * 30, "Attenuation": samples / 30, "An offset": samples + 99 * level}
    if subject.plugin.signal is not Signal.CSI:
        for mains_hz in (50, 60):
            hum = 10 * level * np.sin(2 * np.pi * mains_hz * times_s)
            changed[f"{mains_hz} Hz hum"] = samples + hum
    for name, other in changed.items():
        assert not subject.falls_in_background(other), f"{name} caused a fall."


def silence_and_missing_values_cause_no_fall(subject: Subject) -> None:
    samples = subject.background.samples
    assert not subject.falls_in_background(np.zeros_like(samples)), "Silence caused a fall."
    holed = samples.copy()
    holed[len(holed) // 2] = np.nan
    assert not subject.falls_in_background(holed), "A missing value caused a fall."


def a_gap_causes_no_fall(subject: Subject) -> None:
    """The stream comes back two seconds later, at another offset."""
    blocks = list(subject.background.blocks(0.5))
    offset = 50 * subject.background.samples.std(axis=0)
    middle = len(blocks) // 2
    later = [_later(replace(block, samples=block.samples + offset), 2) for block in blocks[middle:]]
    later[0] = replace(later[0], gap=True)
    assert not subject.falls([*blocks[:middle], *later]), "A gap caused a fall."


def a_gap_loses_no_fall_before_it(subject: Subject) -> None:
    blocks = list(subject.fall.blocks(0.1))
    fell_s = next(seen.time_s for seen in subject.run(blocks) if seen.kind is Kind.FALL)
    cut = next(i for i, block in enumerate(blocks) if block.start_s > fell_s + 1.5)
    falls = subject.falls([*blocks[:cut], replace(blocks[cut + 2], gap=True), *blocks[cut + 3 :]])
    assert falls == 1, f"A fall with a gap 1.5 s after it gave {falls} falls."


def memory_is_bounded(subject: Subject) -> None:
    detector = subject.start()
    held = []
    tracemalloc.start()
    try:
        for turn in range(8):
            for index, block in enumerate(subject.fall.blocks()):
                block = _later(replace(block, gap=index == 0), turn * subject.fall.duration_s)
                list(detector.feed(block))
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    growth = min(held[-2:]) - max(held[1:3])
    assert growth < MOST_GROWTH_BYTES, f"Memory grew by {growth} bytes."


def _later(block: Block, by_s: float) -> Block:
    times_s = None if block.times_s is None else block.times_s + by_s
    return replace(block, start_s=block.start_s + by_s, times_s=times_s)


CHECKS: tuple[Callable[[Subject], None], ...] = (
    one_fall_gives_one_prompt_fall,
    block_size_changes_nothing,
    gain_offset_and_hum_cause_no_fall,
    silence_and_missing_values_cause_no_fall,
    a_gap_causes_no_fall,
    a_gap_loses_no_fall_before_it,
    memory_is_bounded,
)
