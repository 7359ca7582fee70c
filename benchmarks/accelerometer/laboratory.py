"""Simulated: the protocol of Liu et al., 2019, on its 1,690 events with a random 7 to 3 split."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.accelerometer.few_labels import Study, draw_share
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.simulation.floor.laboratory import trials

PAPER = {0.2: (83.53, 90.53), 0.4: (84.91, 92.61), 0.6: (88.40, 95.54), 0.8: (91.42, 98.74)}
"""Table 5: the accuracy without unlabelled events, and with them."""
SLAB = 1000
REPEATS = {"paper": 3, "envelope": 1}


def clips() -> list[Clip]:
    found = []
    for index, trial in enumerate(trials(SLAB)):
        take = replace(trial.recording, samples=trial.recording.samples.astype(np.float32))
        columns = {"origin": SIMULATED, "activity": trial.kind}
        found.append(Clip(str(index), trial.is_fall, partial(replace, take), columns))
    return found


def report() -> None:
    takes = clips()
    for recipe, repeats in REPEATS.items():
        started_s = time.process_time()
        study = Study(recipe, takes)
        print(f"\n{recipe}: {len(takes)} takes read in {time.process_time() - started_s:.0f} s")
        table(study, repeats)


def table(study: Study, repeats: int) -> None:
    print("| Labelled | Paper | Labels alone | With unlabelled | Missed | False | Longest fit |")
    for share, (initial, final) in PAPER.items():
        runs = np.array([_run(study, share, seed) for seed in range(repeats)])
        alone, taught, missed, false, _ = runs.mean(axis=0)
        print(
            f"| {share:.0%} | {initial:.1f}% to {final:.1f}% | {alone:.1%} | {taught:.1%} "
            f"| {missed:.1%} | {false:.1%} | {runs[:, -1].max():.1f} s |"
        )


def _run(study: Study, share: float, seed: int) -> tuple[float, ...]:
    training, tested = draw_share(np.arange(len(study.is_fall)), 0.7, seed=seed)
    labelled, unlabelled = draw_share(training, share, seed=seed)
    truth = study.is_fall[tested]
    alone = study.called(study.fit(labelled), tested)
    started_s = time.process_time()
    model = study.fit(labelled, unlabelled)
    fit_s = time.process_time() - started_s
    taught = study.called(model, tested)
    missed, false = (~taught[truth]).mean(), taught[~truth].mean()
    return (alone == truth).mean(), (taught == truth).mean(), missed, false, fit_s
