"""Real: the MPU-6050 takes of daeschlein-falls, leaving out whole series."""

import numpy as np

from benchmarks import DATA_DIR
from benchmarks.accelerometer.few_labels import Study, draw_share
from sensor_nodes.training.evaluation import grouped_folds
from sensor_nodes.training.floor.corpus import real_falls
from sensor_nodes.training.metrics import proportion

SHARE = 0.2


def report() -> None:
    clips = real_falls(DATA_DIR, "accelerometer")
    activities = np.array([clip.columns["activity"] for clip in clips])
    folds = grouped_folds(clips, "series")
    print("| Recipe | Labels | Recall | Specificity | Balanced accuracy |")
    for recipe in ("envelope", "paper"):
        study = Study(recipe, clips)
        ways = ("all", f"{SHARE:.0%}, with the rest unlabelled", f"{SHARE:.0%} alone")
        called = np.zeros((len(ways), len(clips)), bool)
        for seed, tested in enumerate(folds):
            training = np.setdiff1d(np.arange(len(clips)), tested)
            labelled, unlabelled = draw_share(training, SHARE, seed=seed)
            models = study.fit(training), study.fit(labelled, unlabelled), study.fit(labelled)
            called[:, tested] = [study.called(model, tested) for model in models]
        for way, answers in zip(ways, called, strict=True):
            falls, others = answers[study.is_fall], ~answers[~study.is_fall]
            recall, specificity = (proportion(int(r.sum()), len(r)) for r in (falls, others))
            balanced = (falls.mean() + others.mean()) / 2
            print(f"| {recipe} | {way} | {recall} | {specificity} | {balanced:.1%} |", flush=True)
        wrong = called[0] != study.is_fall
        counts = (
            f"{name} {wrong[activities == name].sum()} of {(activities == name).sum()}"
            for name in np.unique(activities[wrong])
        )
        print(f"Wrong with all labels: {', '.join(counts)}")
