"""Where the paper's recipe loses its precision: each step is changed in turn, on the same windows.

A clip's score is its best window's, from a fit without that clip's person. Each figure is the
precision at the paper's recall, with as many falls as other clips, as in its tests. The threshold
for that recall is taken from the tested clips, so these are upper bounds.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

from benchmarks import DATA_DIR
from sensor_nodes.detectors.classifiers import GaussianHmm
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.ultrasound.paper import CURVES, UNITS, likelihood_ratio, observations
from sensor_nodes.simulation.echo.trials import draw_site, hear, recorded_take
from sensor_nodes.simulation.motion.recorded import cleaned
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.folds import assign_folds
from sensor_nodes.training.ultrasound.paper import SCALE, PaperTrainer
from sensor_nodes.training.ultrasound.shipped import motion, paper_clips, radar

RECALL = 0.904
Scorer = Callable[[Sequence[Floats]], Vector]
"""From windows of curves, a score for each."""


def _markov(known: Sequence[Example], *, scale: Vector = SCALE, ratio: bool = True) -> Scorer:
    model = PaperTrainer(0, scale).fit(known)
    fall = GaussianHmm(model.part("fall"))
    score = likelihood_ratio(model) if ratio else lambda seen: fall.log_likelihood(seen[:, None])
    return lambda windows: np.array([score(observations(window / scale)) for window in windows])


def _forest(known: Sequence[Example], *, reduce: Callable[[Floats], Vector]) -> Scorer:
    table = Table(known)
    clear = table.is_fall | ~np.array([each.is_fall for each in known])[table.clip]
    forest = ExtraTreesClassifier(40, min_samples_leaf=3, random_state=0)
    forest.fit([reduce(window) for window in table.features[clear]], table.is_fall[clear])
    return lambda windows: forest.predict_proba([reduce(window) for window in windows])[:, 1]


JUDGES: dict[str, Callable[[Sequence[Example]], Scorer]] = {
    "As printed: unscaled curves, one HMM": partial(_markov, scale=np.ones(CURVES), ratio=False),
    "A second HMM, of other movement": partial(_markov, scale=np.ones(CURVES)),
    "And each curve scaled (`paper`)": _markov,
    "A forest in place of the HMMs": partial(_forest, reduce=lambda w: observations(w / SCALE)),
    "A forest on all eight curves, with no SVD": partial(
        _forest, reduce=lambda w: w.reshape(UNITS, -1, CURVES).mean(axis=1).ravel()
    ),
}


def _recorded_motion() -> list[Clip]:
    rng, trials, clips = np.random.default_rng(8), motion(DATA_DIR), []
    others = [trial for trial in trials if not trial.is_fall]
    for seed, trial in enumerate([*(trial for trial in trials if trial.is_fall), *others[::5]]):
        site = draw_site(rng, rng.uniform(1, 4))
        take = recorded_take(trial, cleaned(trial), site, rng, stays=trial.is_fall, longest_s=6)
        columns = {"subject": trial.subject, "fall_s": str(take.fall_s or "")}
        clips.append(Clip(trial.name, trial.is_fall, partial(hear, take, site, seed=seed), columns))
    return clips


def _precision(examples: Sequence[Example], fit: Callable[[Sequence[Example]], Scorer]) -> float:
    is_fall = np.array([each.is_fall for each in examples])
    folds = assign_folds(is_fall, 3, groups=[each.group for each in examples])
    best = np.full(len(examples), -np.inf)
    for fold in range(3):
        score = fit([each for each, own in zip(examples, folds, strict=True) if own != fold])
        for at in np.flatnonzero(folds == fold):
            if windows := examples[at].features:
                best[at] = score(windows).max()
    called = best >= np.quantile(best[is_fall], 1 - RECALL, method="lower")
    return float(called[is_fall].mean() / (called[is_fall].mean() + called[~is_fall].mean()))


def report() -> None:
    real, extract = paper_clips(radar(DATA_DIR)), PaperTrainer(0).extract
    measured = [extract(clip) for clip in real]
    walks = [clip.columns["activity"] == "walk" for clip in real]
    sets = {
        "Real radar": measured,
        "Real radar, no walks": [e for e, walk in zip(measured, walks, strict=True) if not walk],
        "Simulated, recorded motion": [extract(clip) for clip in _recorded_motion()],
    }
    print(f"\n| Precision at {RECALL:.0%} recall | {' | '.join(sets)} |\n|---|---|---|---|")
    for name, fit in JUDGES.items():
        cells = (f"{_precision(examples, fit):.0%}" for examples in sets.values())
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
