"""The trials of both floor detectors. Each model is trained as the shipped one is, less a part."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import NOTHING, Row, row
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, DetectorPlugin
from sensor_nodes.stream import Recording
from sensor_nodes.training.evaluation import (
    Outcome,
    Transform,
    cross_validate,
    evaluate,
    grouped_folds,
)
from sensor_nodes.training.floor.corpus import (
    WALK_CREDITS,
    corpus,
    fit_models,
    real_falls,
    real_walks,
)
from sensor_nodes.training.floor.variations import ac_coupled

FOLDS = 4
FALLS = "`daeschlein-falls`"
_FARTHEST_M = "2"
_GROUP_COLUMNS = ("series", "mixed_with", "walker")


def as_installed(take: Recording) -> Recording:
    """At 1190 Hz, through an audio interface's 10 Hz coupling, in shares of full scale."""
    samples = take.samples - np.median(take.samples, axis=0)
    samples = signal.resample_poly(samples, 11900, round(10 * take.info.rate_hz), axis=0)
    samples = ac_coupled(samples, edge_hz=10, rate_hz=1190) / 2**16
    return Recording(replace(take.info, rate_hz=1190.0, full_scale=None), samples)


@cache
def _models_without(groups: frozenset[str]) -> dict[str, Model]:
    """Both sensors saw the same events, so a series is left out for both."""
    entries = corpus(DATA_DIR)
    return fit_models([e for e in entries if groups.isdisjoint(map(e.columns.get, _GROUP_COLUMNS))])


def _both_sensors() -> list[Clip]:
    return [*real_falls(DATA_DIR, "geophone"), *real_falls(DATA_DIR, "accelerometer")]


@cache
def _folds() -> list[frozenset[str]]:
    """The series and the walkers of each fold. A set's walkers go to different ones."""
    clips = _both_sensors()
    walkers = sorted({clip.columns["walker"] for clip in real_walks(DATA_DIR)})
    return [
        frozenset({*(clips[index].columns["series"] for index in part), *walkers[fold::FOLDS]})
        for fold, part in enumerate(grouped_folds(clips, "series", folds=FOLDS))
    ]


def unseen(
    plugin: DetectorPlugin,
    clips: Sequence[Clip],
    folds: Sequence[frozenset[str]] | None = None,
    transform: Transform | None = None,
) -> list[Outcome]:
    """The clips of each fold, by the model that has met nothing of that fold."""
    outcomes = []
    for groups in folds or _folds():
        tested = [c for c in clips if not groups.isdisjoint(map(c.columns.get, _GROUP_COLUMNS))]
        model = _models_without(groups)[plugin.name]
        outcomes += evaluate(plugin, tested, model=model, transform=transform)
    return outcomes


def far_row(plugin: DetectorPlugin) -> Row:
    far = (clip for clip in _both_sensors() if clip.columns["distance_m"] == _FARTHEST_M)
    series = frozenset(clip.columns["series"] for clip in far)
    outcomes = unseen(plugin, real_falls(DATA_DIR, plugin.name), [series])
    return row(f"{FALLS} at {_FARTHEST_M} m, the farthest", "distance", outcomes)


def walk_rows(plugin: DetectorPlugin) -> Iterator[Row]:
    for name in WALK_CREDITS:
        outcomes = unseen(plugin, real_walks(DATA_DIR, [name]))
        yield row(f"`{name}`", "subject", outcomes, unbroken=True)
    yield row(
        "All four sets of walks", NOTHING, evaluate(plugin, real_walks(DATA_DIR)), unbroken=True
    )


def paper_row(plugin: DetectorPlugin) -> Row:
    clips = real_falls(DATA_DIR, plugin.name)
    outcomes = cross_validate(plugin, clips, leave_out="series", folds=FOLDS, recipe="paper")
    return row(f"{FALLS}, recipe `paper`, trained on it alone", "series", outcomes)
