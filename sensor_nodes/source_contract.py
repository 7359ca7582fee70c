"""The checks that every source passes, the built-in ones too. Each raises `AssertionError`.

A check takes the plugin, and settings under which its device, or a fake of it, gives samples.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.health import State
from sensor_nodes.sources.plugin import Source, SourcePlugin
from sensor_nodes.stream import Block

PATIENCE_S = 60.0
_BLOCKS = 4


@dataclass(frozen=True)
class Subject:
    """What a check is run on."""

    plugin: SourcePlugin
    options: Mapping[str, Any]

    def create(self) -> Source:
        """A fresh source, not yet opened."""
        return self.plugin.create(self.plugin.schema(dict(self.options)))


def read_blocks(source: Source, count: int) -> list[Block]:
    """The next `count` blocks of an open source, within `PATIENCE_S`."""
    blocks: list[Block] = []
    deadline = time.monotonic() + PATIENCE_S
    while len(blocks) < count:
        assert time.monotonic() < deadline, f"Only {len(blocks)} of {count} blocks came."
        if block := source.read(0.2):
            blocks.append(block)
    return blocks


def settings_explain_themselves(subject: Subject) -> None:
    """It has a summary and a signal, and each setting has a description."""
    assert subject.plugin.summary, "The plugin has no summary."
    assert subject.plugin.signals, "The plugin delivers no signal."
    for marker in subject.plugin.schema.schema:
        assert getattr(marker, "description", None), f"The setting {marker} has no description."


def a_closed_source_answers(subject: Subject) -> None:
    """The node asks for health and controls before it opens a source, and after it fails."""
    source = subject.create()
    for _ in range(2):
        for health in (source.health(), *map(source.health_for, subject.plugin.signals)):
            assert health.state is State.OK or (health.reason and health.detail), health
        ids = [control.id for control in source.controls()]
        assert len(set(ids)) == len(ids), f"Two controls share an id: {ids}"
        source.stirred()
        source.close()


def an_unknown_control_is_refused(subject: Subject) -> None:
    """With an `InputError`."""
    with suppress(InputError):
        subject.create().control("no such control", True)
        raise AssertionError("An unknown control was accepted.")


def each_opening_gives_an_orderly_stream(subject: Subject) -> None:
    """Twice over: floats, [samples, channels], from time 0, with no overlap or unmarked gap."""
    with closing(subject.create()) as source:
        for _ in range(2):
            info = source.open()
            assert info.rate_hz > 0, info
            blocks = read_blocks(source, _BLOCKS)
            assert blocks[0].gap or blocks[0].start_s < 1, "The stream does not begin at time 0."
            for block in blocks:
                assert block.samples.dtype.kind == "f", "The samples are not floats."
                assert block.samples.shape[1:] == (info.channels,), block.samples.shape
                assert len(block.samples), "A block is empty. Return None in its place."
            for before, block in pairwise(blocks):
                assert block.start_s >= before.start_s, "Time runs backwards."
                if block.times_s is None:
                    late_s = block.start_s - before.end_s(info.rate_hz)
                    assert late_s > -0.5 / info.rate_hz, "Two blocks overlap."
                    assert block.gap or late_s < 0.5 / info.rate_hz, "A gap is not marked."
            source.close()


def blocks_are_not_overwritten(subject: Subject) -> None:
    """Detectors keep blocks, so a source must not fill the same array again."""
    with closing(subject.create()) as source:
        source.open()
        (block,) = read_blocks(source, 1)
        kept = block.samples.tobytes()
        read_blocks(source, _BLOCKS)
        assert block.samples.tobytes() == kept, "A block changed after it was delivered."


def finding_devices_gives_valid_settings(subject: Subject) -> None:
    """Each device that it lists has a name, and settings that pass the plugin's schema."""
    with suppress(SourceError):
        for device in subject.plugin.find_devices():
            assert device.name, device
            subject.plugin.schema({**subject.options, **device.options})


CHECKS: tuple[Callable[[Subject], None], ...] = (
    settings_explain_themselves,
    a_closed_source_answers,
    an_unknown_control_is_refused,
    each_opening_gives_an_orderly_stream,
    blocks_are_not_overwritten,
    finding_devices_gives_valid_settings,
)
