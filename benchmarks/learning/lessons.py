"""Gives a trial's answers to the node's own `teach`, and counts what still alarms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.learning.trials import ANSWERS, Take, Trial, alarms
from sensor_nodes.detectors.home import HomeModel, teach
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Floats, Vector


@dataclass(frozen=True)
class Count:
    """Of takes."""

    total: int = 0
    alarms_before: int = 0
    alarms_after: int = 0

    def __add__(self, other: "Count") -> "Count":
        return Count(
            self.total + other.total,
            self.alarms_before + other.alarms_before,
            self.alarms_after + other.alarms_after,
        )

    @property
    def held_back(self) -> int:
        return self.alarms_before - self.alarms_after


def honest(trial: Trial, *, seed: int | None = None) -> tuple[Count, Count]:
    """The kind's later takes, and the home's falls, once its first false alarms are answered.

    A seed shuffles the order in which the kind's takes happen.
    """
    takes = list(trial.strangers)
    if seed is not None:
        takes = [takes[i] for i in np.random.default_rng(seed).permutation(len(takes))]
    end = [i for i, take in enumerate(takes) if alarms(take)][ANSWERS - 1] + 1
    home = _taught(trial, takes[:end])
    return _count(home, takes[end:]), _count(home, trial.falls)


def careless(trial: Trial) -> tuple[Count, Count]:
    """Every second fall is called a false alarm. Counts the other falls, then those same ones."""
    answered, later = trial.falls[::2], trial.falls[1::2]
    home = _taught(trial, answered)
    return _count(home, later), _count(home, answered)


def with_references(trial: Trial, references: Mapping[str, Floats]) -> Trial:
    """The detector's verdicts stay as they were."""
    arrays = {**trial.model.arrays, **references}
    return replace(trial, model=replace(trial.model, arrays=arrays))


def _taught(trial: Trial, answered: Sequence[Take]) -> HomeModel | None:
    return teach(
        trial.model,
        false_alarms=list(_features(answered, Kind.FALL)),
        everyday=list(_features([*trial.everyday, *answered], Kind.IMPACT)),
    )


def _features(takes: Sequence[Take], kind: Kind) -> Iterator[Vector]:
    for take in takes:
        yield from (s.features for s in take if s.kind is kind and s.features is not None)


def _count(home: HomeModel | None, takes: Sequence[Take]) -> Count:
    judged = [[home.judge(seen) for seen in take] for take in takes] if home else takes
    return Count(len(takes), sum(map(alarms, takes)), sum(map(alarms, judged)))
