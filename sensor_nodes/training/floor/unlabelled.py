"""Clips whose label is not to be used: those with `no` in the optional column `labelled`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.training.examples import Example


@dataclass(frozen=True, slots=True)
class Unlabelled:
    example: Example
    """Every event of the clip, as if it held no fall."""


def examine(clip: Clip, extract: Callable[[Clip], Example]) -> Example | Unlabelled:
    if clip.columns.get("labelled") == "no":
        return Unlabelled(extract(replace(clip, is_fall=False)))
    return extract(clip)


def without_label(clip: Clip) -> Clip:
    return replace(clip, columns={**clip.columns, "labelled": "no"})


def split(examples: Sequence[Example | Unlabelled]) -> tuple[list[Example], list[Example]]:
    """The labelled ones, and the unlabelled ones that hold any event."""
    return (
        [example for example in examples if isinstance(example, Example)],
        [e.example for e in examples if isinstance(e, Unlabelled) and e.example.features],
    )
