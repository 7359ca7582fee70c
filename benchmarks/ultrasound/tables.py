"""Runs both recipes over a recording, and tabulates what they called."""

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
    called: Mapping[str, bool]
    """By recipe."""


def shipped() -> dict[str, Model]:
    return {recipe: PLUGIN.model(recipe=recipe) for recipe in PLUGIN.recipes}


def sensed(recording: Recording, model: Model | None = None) -> set[Kind]:
    return {seen.kind for seen in observe(PLUGIN.start(recording.info, model=model), recording)}


def called(recording: Recording, models: Mapping[str, Model]) -> dict[str, bool]:
    return {recipe: Kind.FALL in sensed(recording, model) for recipe, model in models.items()}


def share(hits: int, count: int) -> str:
    return f"{proportion(hits, count) or '-'}"


def table(results: Sequence[Result], column: str) -> None:
    """In Markdown: how many falls, and how many others, each recipe called a fall."""
    names = sorted({result.groups[column] for result in results} - {""})
    heads = [f"{recipe}: {label}" for recipe in PLUGIN.recipes for label in ("falls", "others")]
    print(f"\n| {column} | {' | '.join(heads)} |\n|{'---|' * (1 + len(heads))}")
    for name in names:
        group = [result for result in results if result.groups[column] == name]
        calls = [
            [result.called[recipe] for result in group if result.is_fall == is_fall]
            for recipe in PLUGIN.recipes
            for is_fall in (True, False)
        ]
        cells = [f"{sum(each) / len(each):.0%} of {len(each)}" if each else "" for each in calls]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
