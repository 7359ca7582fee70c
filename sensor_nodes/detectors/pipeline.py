"""Runs a recipe on a stream: batching, gaps, flushing, the threshold, one `fall` for one fall."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from sensor_nodes.detectors.model import Model, UnfitModelError
from sensor_nodes.detectors.plugin import Detector, Setup
from sensor_nodes.detectors.recipe import Event, FrontEnd, Recipe, Stop
from sensor_nodes.errors import InputError
from sensor_nodes.health import Health, worst
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Recording, Vector


class Recipes:
    """A detector's recipes, the default first. As a plugin's `create`, it runs the model's own."""

    def __init__(self, *recipes: Recipe) -> None:
        self._recipes = {(recipe.name, recipe.revision): recipe for recipe in recipes}
        self.names = tuple(dict.fromkeys(recipe.name for recipe in recipes))

    def __call__(self, setup: Setup) -> Detector:
        model = setup.model
        if (recipe := self._recipes.get((model.recipe, model.revision))) is None:
            raise InputError(
                f"This {model.detector} model needs revision {model.revision} of the recipe "
                f"{model.recipe}, which is not installed. Upgrade, or train the model again."
            )
        return Pipeline(recipe, setup)


@contextmanager
def _blaming(
    model: Model, errors: tuple[type[Exception], ...] = (LookupError, TypeError, ValueError)
) -> Iterator[None]:
    try:
        yield
    except errors as error:
        cause = f"lacks {error}" if isinstance(error, KeyError) else "does not fit its recipe"
        raise UnfitModelError(f"The {model.detector} model {cause}. Train it again.") from error


class _Verdict(NamedTuple):
    event: Event[Any]
    probability: float
    remembered: Vector


class Pipeline(Detector):
    """One recipe at work on one stream."""

    def __init__(self, recipe: Recipe, setup: Setup) -> None:
        self._recipe, self._model, self._rate_hz = recipe, setup.model, setup.info.rate_hz
        self._front_end = recipe.front_end(setup)
        with _blaming(setup.model, (KeyError,)):
            self._finder = recipe.events(setup)
        with _blaming(setup.model):
            self._judge = recipe.judge(setup.model)
            self._threshold = recipe.threshold(setup)
        self._batch: list[Block] = []
        self._due_s: float | None = None
        self._best: _Verdict | None = None
        self._burst_ends_s = math.inf
        self._fell_s, self._fall_strength = -math.inf, 0.0

    def prime(self, clip: Recording) -> None:
        self._front_end.prime(clip)

    def feed(self, block: Block) -> Iterator[Observation]:
        found = list(self._stop(Stop.GAP)) if self._breaks(block) else []
        self._due_s = block.end_s(self._rate_hz)
        # A gap that is bridged must reach the front end at the start of a block.
        found += self._catch_up() if block.gap else ()
        self._batch.append(block)
        if sum(len(held.samples) for held in self._batch) >= self._recipe.batch_s * self._rate_hz:
            found += self._catch_up()
        else:
            self._batch[-1] = replace(block, samples=block.samples.copy())
        return iter(found)

    def flush(self) -> Iterator[Observation]:
        return iter(list(self._stop(Stop.END)))

    def health(self) -> Health:
        return worst(self._front_end.health(), self._finder.health())

    def self_calibration(self) -> Mapping[str, Any] | None:
        return self._finder.self_calibration()

    def _breaks(self, block: Block) -> bool:
        if self._due_s is None or not self._recipe.bridge_s:
            return block.gap
        return block.start_s - self._due_s > self._recipe.bridge_s

    def _stop(self, why: Stop) -> Iterator[Observation]:
        if self._due_s is not None:
            self._due_s = None
            yield from self._catch_up()
            yield from self._examine(self._front_end.flush())
            yield from self._examine([why])

    def _catch_up(self) -> Iterator[Observation]:
        batch, self._batch = self._batch, []
        if batch:
            yield from self._examine(self._front_end.feed(_joined(batch)))

    def _examine(self, pieces: Iterable[Any]) -> Iterator[Observation]:
        for piece in pieces:
            over = isinstance(piece, Stop)
            for found in self._finder.stop(piece) if over else self._finder.feed(piece):
                if isinstance(found, Observation):
                    yield found
                    continue
                yield from self._report(found.time_s)
                self._weigh(found)
                yield from self._report(found.time_s)
            yield from self._report(math.inf if over else self._finder.decided_s)

    def _weigh(self, event: Event[Any]) -> None:
        """Judge an event, and keep it if it is the likeliest of its burst."""
        same, after_s = self._recipe.same_fall, event.time_s - self._fell_s
        if after_s < same.window_s:
            return
        features = self._recipe.features(event.cut)
        with _blaming(self._model):
            chance = float(self._judge(features))
        if event.odds != 1:
            chance = chance * event.odds / (chance * event.odds + 1 - chance)
        weak = event.strength < same.struggle_share * self._fall_strength
        struggle = weak and after_s < same.struggle_s and chance >= self._threshold
        if struggle or chance < event.least_probability:
            return
        if self._best is None:
            self._burst_ends_s = event.time_s + same.burst_s
        if self._best is None or chance > self._best.probability:
            with _blaming(self._model):
                remembered = self._recipe.remembered(self._model, event.cut, features)
            self._best = _Verdict(event, chance, np.array(remembered, np.float32))

    def _report(self, now_s: float) -> Iterator[Observation]:
        """The burst's verdict, if it is over."""
        if self._best is None or now_s < self._burst_ends_s:
            return
        (event, chance, remembered), self._best = self._best, None
        kind = Kind.FALL if chance >= self._threshold else Kind.IMPACT
        if kind is Kind.FALL:
            self._fell_s, self._fall_strength = event.time_s, event.strength
            self._finder.fell(event.time_s)
        fix = event.locate()
        yield Observation(kind, event.time_s, chance, fix.position_m, fix.uncertain, remembered)


def _joined(blocks: list[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    times_s = [block.times_s for block in blocks if block.times_s is not None]
    samples = np.concatenate([block.samples for block in blocks])
    return replace(blocks[0], samples=samples, times_s=np.concatenate(times_s) if times_s else None)


def frames_in(front_end: FrontEnd[Any], clip: Recording) -> Iterator[Any]:
    """All that a front end makes of a recording."""
    for block in clip.blocks(10):
        yield from front_end.feed(block)
    yield from front_end.flush()


def events_in(
    recipe: Recipe, clip: Recording, *, calibration: Mapping[str, Any] | None = None
) -> Iterator[Event[Any]]:
    """What a node would judge in a recording, for training: with no model and no settings."""
    setup = Setup(clip.info, Model("", recipe.name, {}), {}, calibration or {})
    front_end, finder = recipe.front_end(setup), recipe.events(setup)
    front_end.prime(clip)
    for piece in chain(frames_in(front_end, clip), [Stop.END]):
        found = finder.stop(piece) if isinstance(piece, Stop) else finder.feed(piece)
        yield from (event for event in found if isinstance(event, Event))
