"""The checks that every detector passes, the built-in ones too. Each raises `AssertionError`.

A check takes the plugin, a recording that holds one fall after at least five seconds of
background, a recording of background alone, and optionally a model.
"""

import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

import numpy as np

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Detector, DetectorPlugin
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Recording, Samples, Signal

LATEST_DECISION_S = 4.0
MOST_GROWTH_BYTES = 1_000_000


@dataclass(frozen=True)
class Subject:
    """What a check is run on. Both recordings come from the same hardware."""

    plugin: DetectorPlugin
    fall: Recording
    background: Recording
    model: Model | None = None

    def start(self) -> Detector:
        """A fresh detector, with the default settings."""
        return self.plugin.start(self.fall.info, model=self.model)

    def run(self, blocks: Iterable[Block]) -> list[Observation]:
        """Unprimed, as on a node."""
        detector = self.start()
        return [*(seen for block in blocks for seen in detector.feed(block)), *detector.flush()]

    def falls(self, blocks: Iterable[Block]) -> int:
        """How many times `run` gives a `fall`."""
        return sum(seen.kind is Kind.FALL for seen in self.run(blocks))

    def falls_in_background(self, samples: Samples) -> int:
        """`falls`, with these [samples, channels] in place of the background's."""
        return self.falls(replace(self.background, samples=samples).blocks())

    def fell_s(self) -> float:
        """When the detector says that the fall happened."""
        times_s = [seen.time_s for seen in self.run(self.fall.blocks()) if seen.kind is Kind.FALL]
        assert times_s, "The fall was not found."
        return times_s[0]

    def index_at(self, time_s: float) -> int:
        """Of the fall's first sample from `time_s` on."""
        if self.fall.times_s is None:
            return round(time_s * self.fall.info.rate_hz)
        return int(np.searchsorted(self.fall.times_s, time_s))


def one_fall_gives_one_prompt_fall(subject: Subject) -> None:
    """Within `LATEST_DECISION_S`, and without a flush."""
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
    """Short blocks, long ones, and uneven ones down to one sample and none."""
    whole = sorted(subject.run(subject.fall.blocks(subject.fall.duration_s)), key=_order)
    count = len(subject.fall.samples)
    cuts = np.random.default_rng(0).integers(count - 1, size=15).tolist()
    edges = sorted([0, *cuts, *cuts, *(cut + 1 for cut in cuts), count])
    uneven = starmap(subject.fall.block, pairwise(edges))
    for blocks in (subject.fall.blocks(0.037), subject.fall.blocks(1.0), uneven):
        pieces = sorted(subject.run(blocks), key=_order)
        assert [s.kind for s in pieces] == [s.kind for s in whole], "Block size changed the kinds."
        for seen, expected in zip(pieces, whole, strict=True):
            assert 0 <= seen.confidence <= 1, seen
            assert abs(seen.time_s - expected.time_s) < 1e-3, (seen, expected)
            assert abs(seen.confidence - expected.confidence) < 0.01, (seen, expected)


def _order(seen: Observation) -> tuple[str, float]:
    return seen.kind, seen.time_s


def gain_offset_and_hum_cause_no_fall(subject: Subject) -> None:
    """The background 30 times louder and fainter, far from zero, and under mains hum."""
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
    """Zeros throughout, and one NaN in every channel."""
    samples = subject.background.samples
    assert not subject.falls_in_background(np.zeros_like(samples)), "Silence caused a fall."
    holed = samples.copy()
    holed[len(holed) // 2] = np.nan
    assert not subject.falls_in_background(holed), "A missing value caused a fall."


def missing_values_lose_no_fall(subject: Subject) -> None:
    """NaN two seconds before it, and a second and a half after it."""
    fell_s, holed = subject.fell_s(), subject.fall.samples.copy()
    for time_s in (fell_s - 2, fell_s + 1.5):
        holed[subject.index_at(time_s)] = np.nan
    falls = subject.falls(replace(subject.fall, samples=holed).blocks())
    assert falls == 1, f"A fall between missing values gave {falls} falls."


def clipping_causes_no_fall_and_loses_none(subject: Subject) -> None:
    """The converter's range ends at 80% of the highest sample, in either recording."""

    def falls(recording: Recording) -> int:
        rail = 0.8 * float(np.abs(recording.samples).max())
        return subject.falls(
            replace(recording, samples=recording.samples.clip(-rail, rail)).blocks()
        )

    assert not falls(subject.background), "Clipping caused a fall."
    assert (count := falls(subject.fall)) == 1, f"A clipped fall gave {count} falls."


def a_gap_causes_no_fall(subject: Subject) -> None:
    """The stream comes back two seconds later, at another offset."""
    blocks = list(subject.background.blocks(0.5))
    offset = 50 * subject.background.samples.std(axis=0)
    middle = len(blocks) // 2
    later = [_later(replace(block, samples=block.samples + offset), 2) for block in blocks[middle:]]
    later[0] = replace(later[0], gap=True)
    assert not subject.falls([*blocks[:middle], *later]), "A gap caused a fall."


def a_gap_loses_no_fall_before_it(subject: Subject) -> None:
    """A fifth of a second is lost, while the decision may still be pending."""
    blocks, fell_s = list(subject.fall.blocks(0.1)), subject.fell_s()
    cut = next(i for i, block in enumerate(blocks) if block.start_s > fell_s + 1.5)
    falls = subject.falls([*blocks[:cut], replace(blocks[cut + 2], gap=True), *blocks[cut + 3 :]])
    assert falls == 1, f"A fall with a gap 1.5 s after it gave {falls} falls."


def the_end_of_input_loses_no_fall(subject: Subject) -> None:
    """`flush` decides what is pending, once, and is safe before any sample."""
    assert not list(subject.start().flush()), "An empty stream gave an observation."
    detector, end = subject.start(), subject.index_at(subject.fell_s() + 1.5)
    found = [*detector.feed(subject.fall.block(0, end)), *detector.flush()]
    falls = sum(seen.kind is Kind.FALL for seen in found)
    assert falls == 1, f"A fall 1.5 s before the end gave {falls} falls."
    assert not list(detector.flush()), "A second flush gave an observation."


def features_match_the_references(subject: Subject) -> None:
    """A node can learn only if its events look like the model's reference events, if it has any."""
    arrays = (subject.model or subject.plugin.model()).arrays
    examined = [s for s in subject.run(subject.fall.blocks()) if s.kind in (Kind.FALL, Kind.IMPACT)]
    for name in {"reference_falls", "reference_others"} & set(arrays):
        for seen in examined:
            assert seen.features is not None, "An event has no features."
            assert seen.features.shape == arrays[name].shape[1:], f"The features do not fit {name}."
            assert np.isfinite(seen.features).all(), "A feature is not finite."


def memory_is_bounded(subject: Subject) -> None:
    """Eight falls in a row leave less than `MOST_GROWTH_BYTES` more held than the first few."""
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
    missing_values_lose_no_fall,
    clipping_causes_no_fall_and_loses_none,
    a_gap_causes_no_fall,
    a_gap_loses_no_fall_before_it,
    the_end_of_input_loses_no_fall,
    features_match_the_references,
    memory_is_bounded,
)
