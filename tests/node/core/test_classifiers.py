"""The node's own inference against the libraries that did the fitting."""

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sensor_nodes.detectors.classifiers import GaussianHmm, Svm, Trees, probability
from sensor_nodes.errors import InputError
from sensor_nodes.training.classifiers import export_boosting, export_hmm, export_svm, fit_platt

RNG = np.random.default_rng(0)
X, NEW = RNG.normal(size=(2, 200, 4)).astype(np.float32)
Y = X[:, 0] * X[:, 1] + X[:, 2] > 0


def test_boosting():
    boosting = HistGradientBoostingClassifier(max_iter=10).fit(X, Y)
    expected = boosting.decision_function(NEW)
    np.testing.assert_allclose(Trees(export_boosting(boosting)).log_odds(NEW), expected, atol=1e-4)


def test_trees_that_are_stored_in_another_way_are_refused():
    boosting = HistGradientBoostingClassifier(max_iter=10).fit(X, Y)
    boosting.decision_function = lambda rows, own=boosting.decision_function: -own(rows)
    with pytest.raises(InputError, match="cannot be read"):
        export_boosting(boosting)


def test_svm():
    scaler = StandardScaler().fit(X)
    svc = SVC(gamma=0.3).fit(scaler.transform(X), Y)
    expected = svc.decision_function(scaler.transform(NEW))
    np.testing.assert_allclose(Svm(export_svm(scaler, svc)).margin(NEW), expected, atol=1e-4)


@pytest.mark.parametrize("covariance", ["diag", "full"])
def test_hmm(covariance):
    hmm = GaussianHMM(3, covariance, random_state=0).fit(X)
    assert GaussianHmm(export_hmm(hmm)).log_likelihood(NEW) == pytest.approx(hmm.score(NEW))


def test_platt_recovers_the_true_probability():
    rng = np.random.default_rng(1)
    scores = rng.normal(0, 20, 5000)
    platt = fit_platt(scores, rng.random(5000) < 1 / (1 + np.exp(1 - scores / 10)))
    assert probability(10, platt) == pytest.approx(0.5, abs=0.03)
    assert probability(-10, platt) == pytest.approx(0.12, abs=0.03)
