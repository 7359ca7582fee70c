"""Real falls and daily events, each judged by a model that saw nothing of its series."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks import DATA_DIR
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Recording
from sensor_nodes.training.evaluation import Outcome, evaluate, fold_models
from sensor_nodes.training.floor.variations import ac_coupled
from sensor_nodes.training.geophone.shipped import real_falls, real_walks, simulated
from sensor_nodes.training.metrics import measure, measure_by

LOOSE_WIRE = ("FCF_1_1_AW", "FCF_1_2_AW", "LAF_1_1_AD", "LAF_1_2", "SLB_1_1_AD", "SLB_1_2_AD")
"""Series of falls that show hum or single spikes in place of a ringing floor (model-labelled)."""


def as_installed(take: Recording) -> Recording:
    """At 1190 Hz, through an audio interface's 10 Hz coupling, in shares of full scale."""
    samples = take.samples - np.median(take.samples, axis=0)
    samples = signal.resample_poly(samples, 11900, round(10 * take.info.rate_hz), axis=0)
    samples = ac_coupled(samples, edge_hz=10, rate_hz=1190) / 2**16
    return Recording(replace(take.info, rate_hz=1190.0, full_scale=None), samples)


def takes_alone() -> None:
    """As `fall-node evaluate --leave-out series` trains."""
    for recipe in PLUGIN.recipes:
        _leave_out(recipe, extra=(), folds=10)


def as_shipped() -> None:
    """With the simulated rooms that the shipped model has, and without the real walks."""
    _leave_out(PLUGIN.recipes[0], extra=simulated(PLUGIN.recipes[0]), folds=5)


def _leave_out(recipe: str, *, extra: Sequence[Clip], folds: int) -> None:
    clips, walks = real_falls(DATA_DIR), real_walks(DATA_DIR)
    found: dict[str, list[Outcome]] = defaultdict(list)
    for fold, (model, tested) in enumerate(
        fold_models(PLUGIN, clips, leave_out="series", folds=folds, recipe=recipe, extra=extra)
    ):
        takes = [clips[index] for index in tested]
        found["83 Hz"] += evaluate(PLUGIN, takes, model=model)
        found["1190 Hz"] += evaluate(PLUGIN, takes, model=model, transform=as_installed)
        found["walks"] += evaluate(PLUGIN, walks[fold::folds], model=model)
    for name in ("83 Hz", "1190 Hz"):
        m = measure(found[name])
        print(f"{recipe}, {name}: recall {m.recall}, specificity {m.specificity}, AUC {m.auc:.3f}")
        for loose in (False, True):
            part = [
                o for o in found[name] if o.clip.columns["series"].startswith(LOOSE_WIRE) == loose
            ]
            print(f"  recall {'with' if loose else 'without'} a loose wire: {measure(part).recall}")
    print(f"  falls in {len(walks)} walks of other sets: {sum(o.falls for o in found['walks'])}")
    print_mistakes(found["83 Hz"])
    print_reliability(found["83 Hz"])


def print_mistakes(outcomes: Sequence[Outcome]) -> None:
    wrong = [
        f"{activity} {count}/{m.falls + m.others}"
        for activity, m in measure_by(outcomes, "activity").items()
        if (count := m.falls - m.detected + m.mistaken)
    ]
    print(f"  wrong: {', '.join(wrong) or 'none'}")


def print_reliability(outcomes: Sequence[Outcome]) -> None:
    bins = np.digitize([outcome.score for outcome in outcomes], (0.1, 0.5, 0.9))
    is_fall = np.array([outcome.clip.is_fall for outcome in outcomes])
    shares = [f"{is_fall[bins == index].sum()}/{(bins == index).sum()}" for index in range(4)]
    print(f"  falls among takes at confidence <0.1, <0.5, <0.9, >=0.9: {', '.join(shares)}")
