"""Runs the default recipe over a recording, and tabulates what it called."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Recording
from sensor_nodes.training.metrics import proportion


class Result(NamedTuple):
    is_fall: bool
    groups: Mapping[str, str]
    called: bool


def sensed(recording: Recording, model: Model | None = None) -> set[Kind]:
    return {seen.kind for seen in observe(PLUGIN.start(recording.info, model=model), recording)}


def share(hits: int, count: int) -> str:
    return f"{proportion(hits, count) or '-'}"


def table(results: Sequence[Result], column: str) -> None:
    """In Markdown: how many falls, and how many others, were called a fall."""
    names = sorted({result.groups[column] for result in results} - {""})
    print(f"\n| {column} | Falls found | Others called falls |\n|---|---|---|")
    for name in names:
        group = [result for result in results if result.groups[column] == name]
        calls = [[r.called for r in group if r.is_fall == is_fall] for is_fall in (True, False)]
        cells = [f"{sum(each) / len(each):.0%} of {len(each)}" if each else "" for each in calls]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
