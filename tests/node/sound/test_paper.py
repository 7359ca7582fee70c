import numpy as np
import pytest
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

from sensor_nodes.detectors.acoustics.paper import (
    RATE_HZ,
    Bayes,
    log_likelihood_ratio,
    most_prominent,
)
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.vibration_sound import PAPER
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.sound.paper import fit_bayes, floating_selection


def segmented(samples):
    return list(events_in(PAPER, Recording(StreamInfo(RATE_HZ, 2), samples)))


def test_the_histogram_finds_the_noise_among_loud_frames():
    rng = np.random.default_rng(0)
    energies = np.r_[rng.normal(0.0056, 0.0003, 600), rng.uniform(0.1, 50, 400)]
    assert most_prominent(energies) == pytest.approx(0.0056, rel=0.1)


def test_each_channel_gets_its_own_bounds():
    samples = np.random.default_rng(0).normal(size=(6 * RATE_HZ, 2))
    samples[3 * RATE_HZ : round(3.2 * RATE_HZ), 0] *= 20
    samples[round(3.04 * RATE_HZ) : round(3.64 * RATE_HZ), 1] *= 20
    (event,) = segmented(samples)
    assert 3 <= event.time_s <= 3.2
    assert [len(s) / RATE_HZ for s in event.cut[:2]] == pytest.approx([0.2, 0.6], abs=0.045)


def test_sound_without_vibration_is_no_event():
    samples = np.random.default_rng(0).normal(size=(6 * RATE_HZ, 2))
    samples[3 * RATE_HZ : 4 * RATE_HZ, 1] *= 50
    assert segmented(samples) == []


def test_floating_selection_drops_the_feature_that_looked_best_alone():
    """Feature 0 is a noisy sum of 1 and 2, so beside them it adds nothing."""
    is_fall = np.arange(4000) % 2 == 0
    features = np.random.default_rng(0).normal(size=(4000, 4)) + np.outer(is_fall, (0, 2, 2, 0.4))
    features[:, 0] += features[:, 1] + features[:, 2]
    assert floating_selection(features, is_fall, count=1) == [0]
    assert floating_selection(features, is_fall, count=3) == [1, 2, 3]


def test_the_quadratic_classifier_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    is_fall = np.arange(3000) % 3 == 0
    features = rng.normal(size=(3000, 4)) * np.where(is_fall, 2, 1)[:, None] + is_fall[:, None]
    arrays = fit_bayes(features, is_fall, candidates=np.arange(4))
    theirs = QuadraticDiscriminantAnalysis(priors=(0.5, 0.5)).fit(features, is_fall)
    ratios = log_likelihood_ratio(arrays, features)
    assert ratios == pytest.approx(theirs.decision_function(features), rel=0.01, abs=0.02)
    assert [Bayes(arrays)(row) > 0.5 for row in features[:50]] == list(ratios[:50] > 0)
