from dataclasses import replace

import numpy as np
import pytest
import voluptuous as vol
from scipy import stats

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, Detector, DetectorPlugin
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Recording, Signal, StreamInfo
from sensor_nodes.training.evaluation import Outcome, cross_validate, fold_models, grouped_folds
from sensor_nodes.training.metrics import measure, measure_by, per_hour, proportion


class Loudness(Detector):
    def __init__(self, setup):
        self.threshold, self.peak = setup.model.values["threshold"], 0

    def feed(self, block):
        self.peak = max(self.peak, block.samples.max())
        yield from ()

    def flush(self):
        yield Observation(Kind.FALL if self.peak > self.threshold else Kind.IMPACT, 0, self.peak)


class Midpoint:
    def __init__(self):
        self.extracted = []

    def extract(self, clip):
        self.extracted.append(clip.name)
        return clip.name, clip.load().samples.max()

    def fit(self, examples):
        names, peaks = zip(*examples, strict=True)
        return Model("loudness", "default", {}, {"threshold": np.mean(peaks), "saw": names})


def plugin(trainer):
    schema = vol.Schema({})
    return DetectorPlugin(
        "loudness", "", Signal.SOUND, schema, Loudness, trainer=lambda *_: trainer
    )


def clip(subject, is_fall, number=0):
    recording = Recording(StreamInfo(10, 1), np.full((10, 1), 0.9 if is_fall else 0.1))
    return Clip(f"{subject}-{is_fall}-{number}", is_fall, lambda: recording, {"subject": subject})


CLIPS = [clip(s, is_fall, n) for s in "abcdef" for is_fall in (True, False) for n in range(2)]


def test_no_model_sees_its_own_group_and_each_clip_is_extracted_once():
    trainer, extra = Midpoint(), [clip("x", False)]
    folds = list(fold_models(plugin(trainer), CLIPS, leave_out="subject", folds=3, extra=extra))
    assert sorted(trainer.extracted) == sorted(clip.name for clip in CLIPS + extra)
    assert sorted(index for _, tested in folds for index in tested) == list(range(len(CLIPS)))
    assert len(folds) == 3
    for model, tested in folds:
        held_out = {CLIPS[index].name[0] for index in tested}
        assert {name[0] for name in model.values["saw"]} == set("abcdefx") - held_out


def test_a_transform_changes_only_the_tested_clips():
    def run(**options):
        return cross_validate(plugin(Midpoint()), CLIPS, leave_out="subject", **options)

    assert [outcome.clip for outcome in run()] == CLIPS
    assert all(outcome.correct for outcome in run())
    faint = measure(run(transform=lambda r: replace(r, samples=r.samples / 10)))
    assert (faint.recall.value, faint.specificity.value, faint.auc) == (0, 1, 1)


def test_folds_share_out_the_falls_and_ignore_case():
    clips = [clip(f"s{n}", n < 5) for n in range(20)] + [clip("S19", False)]
    folds = grouped_folds(clips, "Subject", folds=5)
    assert [sum(clips[index].is_fall for index in fold) for fold in folds] == [1] * 5
    assert any({19, 20} <= set(fold) for fold in folds)


@pytest.mark.parametrize(
    ("clips", "cause"),
    [
        (CLIPS[:4], "same subject"),
        ([clip("a", False), clip("b", False)], "no clip labelled fall"),
        ([clip("a", True), clip("b", False), clip("c", False)], "Without subject 'a'"),
    ],
)
def test_a_split_that_cannot_work_is_refused(clips, cause):
    with pytest.raises(InputError, match=cause):
        cross_validate(plugin(Midpoint()), clips, leave_out="subject")


def outcome(subject, is_fall, *scores):
    found = (Observation(Kind.FALL if s > 0.5 else Kind.IMPACT, 0, s) for s in scores)
    return Outcome(clip(subject, is_fall), 1800, (*found, Observation(Kind.STEP, 0, 1)))


def test_figures():
    falls = [outcome("a", True, 0.9), outcome("a", True, 0.2, 0.6), outcome("b", True)]
    others = [outcome("b", False, 0.7, 0.8), *[outcome("b", False, 0.1)] * 2, outcome("b", False)]
    m = measure(falls + others)
    assert (m.recall.value, m.specificity.value, m.precision.value) == (2 / 3, 3 / 4, 2 / 3)
    assert m.balanced_accuracy.value == pytest.approx(17 / 24)
    assert m.recall.low < m.balanced_accuracy.low < m.balanced_accuracy.high < 1
    assert m.false_alarms_per_hour.value == 1
    assert m.auc == pytest.approx((4 + 3 + 0.5) / 12)
    only_falls = measure_by(falls + others, "subject")["a"]
    assert only_falls.recall.value == 1
    assert only_falls.specificity is only_falls.precision is only_falls.auc is None


@pytest.mark.parametrize(("hits", "count"), [(0, 10), (81, 263), (20, 20)])
def test_intervals_are_wilsons(hits, count):
    estimate = proportion(hits, count)
    expected = stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected), abs=1e-6)


def test_no_false_alarm_in_a_short_time_proves_little():
    assert f"{per_hour(0, 0.5):.2f}" == "0.00 (0.00 to 7.38)"
    assert f"{per_hour(10, 1):.2f}" == "10.00 (4.80 to 18.39)"
