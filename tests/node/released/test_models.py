"""Models that were trained with version 0.1.0, and what its nodes learnt, keep their meaning.

In `stored/`, that release made each model from a few simulated clips. Each recording is a simulated
trip, and holds what that release made of it for each recipe: `fall` is the time and
confidence by the trained model, and `remembered` what a node with the shipped model stored.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import logit

from sensor_nodes.detectors.plugin import DETECTORS, observe
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Recording, StreamInfo

STORED = Path(__file__).with_name("stored")
MODELS = [p.stem.split(".") for p in sorted(STORED.glob("*.npz")) if ".recording" not in p.name]
each_model = pytest.mark.parametrize(("detector", "recipe"), MODELS)


def examined(detector, **model):
    stored, plugin = np.load(STORED / f"{detector}.recording.npz"), DETECTORS.load(detector)
    samples = stored["samples"].astype(np.float32) * stored.get("step", 1)
    recording = Recording(StreamInfo(float(stored["rate_hz"]), samples.shape[1]), samples)
    found = observe(plugin.start(recording.info, model=plugin.model(**model)), recording)
    return [seen for seen in found if seen.kind in (Kind.FALL, Kind.IMPACT)], stored


def test_every_released_recipe_is_covered():
    assert len(MODELS) == 13


@each_model
def test_a_users_model_gives_the_fall_that_it_gave(detector, recipe):
    found, stored = examined(detector, path=STORED / f"{detector}.{recipe}.npz")
    (fall,) = (seen for seen in found if seen.kind is Kind.FALL)
    time_s, confidence = stored[f"{recipe}.fall"]
    assert fall.time_s == pytest.approx(time_s, abs=0.05)
    assert logit(fall.confidence) == pytest.approx(logit(confidence), abs=0.05, rel=0.01)


@each_model
def test_a_node_remembers_an_event_as_it_did(detector, recipe):
    """Or else the answers that a household gave would count for nothing after an upgrade."""
    found, stored = examined(detector, recipe=recipe)
    then = stored[f"{recipe}.remembered"]
    seen = min(found, key=lambda seen: abs(seen.time_s - stored[f"{recipe}.remembered_s"]))
    arrays = DETECTORS.load(detector).model(recipe=recipe).arrays
    references = arrays["reference_falls"]
    assert seen.features.shape == references.shape[1:] == then.shape
    # A node ignores a feature in which the references do not differ.
    counts = np.ptp(np.vstack([references, arrays["reference_others"]]), axis=0) > 0
    assert counts.mean() > 1 / 3
    assert np.all((np.abs(seen.features - then) <= 0.05 * references.std(axis=0) + 1e-3)[counts])
