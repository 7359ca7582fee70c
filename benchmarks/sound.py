"""The figures of docs/detectors/sound.md: `python -m benchmarks.sound [PART...]`."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.fitting import trainer_of
from sensor_nodes.training.metrics import measure
from sensor_nodes.training.sound import shipped

UNSEEN_ROOMS = range(9010, 9025)


def show(title: str, outcomes: Sequence[Outcome]) -> None:
    m = measure(outcomes)
    found = f"found {m.detected} of {m.falls}, {m.recall}; " if m.falls else ""
    print(
        f"{title}: {found}mistook {m.mistaken} of {m.others}, specificity {m.specificity}",
        flush=True,
    )


def show_errors(outcomes: Sequence[Outcome]) -> None:
    wrong = Counter(o.clip.columns["activity"] for o in outcomes if not o.correct)
    print("  wrong:", ", ".join(f"{name} {count}" for name, count in wrong.most_common()) or "none")


def quieter(recording: Recording) -> Recording:
    """12 dB less gain, ahead of a 16-bit converter."""
    return replace(
        recording, samples=np.round(recording.samples * 10 ** (-12 / 20) * 2**15) / 2**15
    )


@cache
def _examples() -> list[tuple[Any, ...]]:
    trainers = [trainer_of(PLUGIN, recipe, 0) for recipe in PLUGIN.recipes]
    return shipped.extract_each(trainers, shipped.training_clips(DATA_DIR))


def _left_out(recipe: str, fold_of: Callable[[Clip], int]) -> Iterator[tuple[Model, list[Clip]]]:
    """Models made as the shipped one is, each without one fold of the real clips."""
    clips = shipped.real_clips(DATA_DIR)
    folds = [fold_of(clip) for clip in clips]
    examples = _examples()[PLUGIN.recipes.index(recipe)]
    for fold in sorted(set(folds)):
        out = {index for index, other in enumerate(folds) if other == fold}
        model = trainer_of(PLUGIN, recipe, 0).fit(
            [e for i, e in enumerate(examples) if i not in out]
        )
        yield model, [clips[index] for index in sorted(out)]


def _group(clip: Clip) -> int:
    return int(clip.columns["group"][-1])


def _in_safe(clip: Clip) -> bool:
    return clip.columns["group"].startswith("fold")


def _surface(clip: Clip) -> int:
    """Other sounds have no surface, so they are shared out by group."""
    surfaces = ("carpet_on_concrete", "carpet_on_wood", "wood_platform", "concrete_stairs")
    if clip.is_fall:
        return surfaces.index(clip.columns["activity"].split("_", 2)[2])
    return _group(clip) % len(surfaces)


def groups(recipe: str) -> None:
    safe, faint, home = [], [], []
    for model, clips in _left_out(recipe, _group):
        of_safe = [clip for clip in clips if _in_safe(clip)]
        safe += evaluate(PLUGIN, of_safe, model=model)
        faint += evaluate(PLUGIN, of_safe, model=model, transform=quieter)
        home += evaluate(PLUGIN, [clip for clip in clips if not _in_safe(clip)], model=model)
    show(f"Real, {recipe}, safe, group left out", safe)
    for threshold in (0.3, 0.7, 0.8):
        wrong = Counter(o.clip.is_fall for o in safe if (o.score >= threshold) != o.clip.is_fall)
        print(f"  at a threshold of {threshold}: missed {wrong[True]}, mistook {wrong[False]}")
    show(f"Real, {recipe}, safe at 12 dB less gain", faint)
    show(f"Real, {recipe}, esc50_home, group left out", home)
    show_errors(home)


def surfaces(recipe: str) -> None:
    outcomes = []
    for model, clips in _left_out(recipe, _surface):
        outcomes += evaluate(PLUGIN, [clip for clip in clips if _in_safe(clip)], model=model)
    show(f"Real, {recipe}, safe, surface left out", outcomes)
    show_errors(outcomes)


def people(recipe: str) -> None:
    clips = read_dataset(DATA_DIR / "sound" / "sisfall_audio")
    outcomes = evaluate(PLUGIN, clips, model=PLUGIN.model(recipe=recipe))
    show(f"Real, {recipe}, sisfall_audio, never trained on", outcomes)


def simulated(recipe: str) -> None:
    model = PLUGIN.model(recipe=recipe)
    outcomes = evaluate(PLUGIN, list(shipped.simulated_clips(UNSEEN_ROOMS)), model=model)
    show(f"Simulated, {recipe}, rooms left out", outcomes)
    show_errors(outcomes)


def run(parts: Sequence[Callable[[str], None]], recipes: Sequence[str]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(by_name)}")
    parser.add_argument("--recipe", choices=recipes, help="default: each")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(by_name)}.")
    for name in options.parts or by_name:
        for recipe in [options.recipe] if options.recipe else recipes:
            by_name[name](recipe)


if __name__ == "__main__":
    run((groups, surfaces, people, simulated), PLUGIN.recipes)
