"""Turns labelled clips into labelled events, through the node's own front end."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sensor_nodes.detectors.floor.events import FloorFinder
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip, Setup
from sensor_nodes.detectors.recipe import Finder, Recipe
from sensor_nodes.stream import Recording, Vector
from sensor_nodes.training.examples import Example, Table, marked_s
from sensor_nodes.training.floor.variations import varied

VALUES = {"threshold": 0.5}
_SAME_FALL_S = 3.0
_NEAR_IMPACT_S = 1.0


def labelled_events(
    recipe: Recipe, take: Recording, *, is_fall: bool, at_s: float | None
) -> list[tuple[Vector, bool]]:
    """A fall's take has its fall in its loudest event: near `at_s`, where that is known."""
    unplaced = replace(take, info=replace(take.info, sensor_xy_m=None))
    found = events_in(replace(recipe, events=partial(_without_steps, recipe)), unplaced)
    events = [replace(event, cut=recipe.features(event.cut)) for event in found]
    if not is_fall:
        return [(event.cut, False) for event in events]
    near = [e for e in events if at_s is None or abs(e.time_s - at_s) <= _NEAR_IMPACT_S]
    if not near:
        return []
    fall = max(near, key=lambda event: event.strength)
    apart = [e for e in events if abs(e.time_s - fall.time_s) > _SAME_FALL_S]
    return [(fall.cut, True), *((event.cut, False) for event in apart)]


def _without_steps(recipe: Recipe, setup: Setup) -> Finder[Any]:
    finder = recipe.events(setup)
    assert isinstance(finder, FloorFinder)
    finder.finds_steps = False
    return finder


def extract(
    clip: Clip,
    recipe: Recipe,
    *,
    seed: int,
    variations: int = 0,
    copies: Sequence[Callable[[Recording], Recording]] = (),
) -> Example:
    """The take as it is, `variations` that are `varied`, and `copies` that only change its pace."""
    take, example, impact_s = clip.load(), Example.of(clip), marked_s(clip, "impact_s")
    rng = np.random.default_rng([seed, zlib.crc32(clip.name.encode())])
    takes = [(take, impact_s or 0.0)]
    takes += [varied(take, rng, at_s=impact_s or 0.0) for _ in range(variations)]
    for heard in (copy(take) for copy in copies):
        takes.append((heard, (impact_s or 0.0) * heard.duration_s / (take.duration_s or 1)))
    for version, (heard, at_s) in enumerate(takes):
        marked = None if impact_s is None else at_s
        example.add(
            labelled_events(recipe, heard, is_fall=clip.is_fall, at_s=marked), version=version
        )
    return example


def operating_score(table: Table, scores: Vector, *, specificity: float) -> float:
    """The score that this share of the other clips stay under, by real clips where there are any.

    Where the labels lie well apart, it moves up into the gap between them.
    """
    of_falls, of_others = table.clip_scores(scores)
    others = float(np.quantile(of_others, specificity))
    return max(others, (others + float(np.quantile(of_falls, 1 - specificity))) / 2)
