from dataclasses import astuple, replace

import numpy as np
import pytest

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.detectors.accelerometer.front_end import CONDITIONING, acceleration
from sensor_nodes.detectors.accelerometer.paper import VIEWS, describe, vote
from sensor_nodes.detectors.floor.track import Track
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.floor.laboratory import trials
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.accelerometer.paper import Learner, lesson_size, tri_train
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.floor.unlabelled import without_label
from sensor_nodes.training.floor.variations import farther, rescaled

TIME_S = np.arange(1200) / 600
TONE = np.sin(2 * np.pi * 15 * TIME_S)


def test_the_features_are_the_papers_three_equations():
    quadrature = np.cos(2 * np.pi * 15 * TIME_S)
    features = describe(np.column_stack([TONE, -2 * TONE, 3 * quadrature, 4 * TONE]), 600)
    sizes = np.array([1, 2, 3, 4])
    assert np.exp(features[VIEWS["peak"]]) == pytest.approx(sizes, rel=0.01)
    assert np.exp(features[VIEWS["energy"]]) == pytest.approx(sizes * 4 / np.pi, rel=0.01)
    assert features[VIEWS["correlation"]] == pytest.approx([-1, 0, 1, 0, -1, 0], abs=1e-6)


def test_one_sensor_is_correlated_with_its_own_past():
    lags = np.array([7, 14, 22, 29, 43, 58])
    expected = np.cos(2 * np.pi * 15 * lags / 600) * (1 - lags / 1200)
    assert describe(TONE[:, None], 600)[VIEWS["correlation"]] == pytest.approx(expected, abs=0.01)


def test_the_papers_features_see_acceleration_although_the_track_holds_velocity():
    noise = np.random.default_rng(0).normal(size=(2400, 1))
    track = Track(StreamInfo(600, 1), CONDITIONING)
    track.extend(noise, last=True)
    power = np.abs(np.fft.rfft(acceleration(track, 50, 150)[:, 0], 1200)) ** 2
    before = np.abs(np.fft.rfft(noise[600:1800, 0])) ** 2
    for band in (slice(16, 60), slice(130, 190)):
        assert power[band].sum() / before[band].sum() == pytest.approx(1, abs=0.25)


def test_two_svms_outvote_the_third():
    class Says:
        def __init__(self, *margins):
            self.margin = lambda _features: np.array(margins)

    margins = vote([Says(0.1, -0.1), Says(0.2, 9), Says(-9, -0.2)], np.zeros((2, 14)))
    assert (margins > 0).tolist() == [True, False]


@pytest.mark.parametrize(
    ("error", "offered", "size"),
    [(0.05, 150, 150), (0.05, 900, 199), (0.05, 80, 0), (0.1, 900, 0), (0.0999, 900, 0)],
)
def test_a_lesson_has_more_events_and_fewer_wrong_ones_than_the_last(error, offered, size):
    assert lesson_size(error, offered, last_error=0.1, last_count=100) == size


def test_two_good_views_teach_a_third_what_its_few_labels_cannot():
    rng = np.random.default_rng(0)
    labels = np.arange(630) % 2 == 0
    easy = [rng.normal(size=(630, 2)) + 3 * labels[:, None] for _ in range(2)]
    angle = rng.uniform(0, 2 * np.pi, 630)
    radius = (rng.integers(0, 2, 630) * 2 + labels + 1) + rng.normal(0, 0.05, 630)
    rings = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    learners = [Learner(view[:30], labels[:30], view[30:]) for view in (*easy, rings)]
    before = np.mean((learners[2].margins > 0) == labels[30:])
    assert tri_train(learners, labels[:30]) >= 1
    assert np.mean((learners[2].margins > 0) == labels[30:]) > before + 0.1


def test_the_shipped_paper_model_was_taught_by_unlabelled_events():
    assert PLUGIN.model(recipe="paper").values["rounds"] >= 1


@pytest.mark.parametrize("seed", range(4))
def test_a_farther_take_has_a_fainter_event_over_the_same_background(seed):
    samples = np.random.default_rng(9).normal(size=(3600, 1))
    samples[2400:2500, 0] += 200 * TONE[:100]
    moved = farther(Recording(StreamInfo(600, 1), samples), np.random.default_rng(seed)).samples
    assert moved[:1800].std() == pytest.approx(1, rel=0.2)
    assert 0.08 < moved[2300:2700].std() / samples[2300:2700].std() < 0.99


@pytest.mark.parametrize("seed", range(4))
def test_rescaling_moves_the_event_and_leaves_the_background(seed):
    samples = np.random.default_rng(9).normal(size=(1200, 1))
    samples[600:700, 0] += 200 * TONE[:100]
    moved = rescaled(Recording(StreamInfo(600, 1), samples), np.random.default_rng(seed)).samples
    assert moved[:500].std() == pytest.approx(1, rel=0.15)
    assert 0.39 < moved.max() / samples.max() < 3.2
    assert moved.max() != pytest.approx(samples.max(), rel=0.02)


@pytest.fixture(scope="module")
def clips():
    return [
        Clip(str(index), trial.is_fall, lambda t=trial: t.recording, {"origin": "simulated"})
        for index, trial in enumerate(trials(1000, repeats=3))
    ]


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_training_learns_falls_and_never_reads_an_unlabelled_clips_label(recipe, clips):
    order = np.random.default_rng(0).permutation(len(clips))
    labelled, unlabelled, tested = ([clips[i] for i in part] for part in np.split(order, (48, 58)))
    trainer = PLUGIN.trainer(recipe, 0)
    examples = [trainer.extract(without_label(clip)) for clip in unlabelled]
    for clip, told in zip(unlabelled, examples, strict=True):
        lied = trainer.extract(without_label(replace(clip, is_fall=not clip.is_fall)))
        np.testing.assert_equal(astuple(lied), astuple(told))
    model = trainer.fit([*map(trainer.extract, labelled), *examples])
    assert np.mean([o.correct for o in evaluate(PLUGIN, tested, model=model)]) >= 0.8


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_too_few_labels_are_refused_with_the_fix(recipe, clips):
    with pytest.raises(InputError, match="Add more clips"):
        train(PLUGIN, [without_label(clips[0]), clips[-1]], recipe=recipe)
