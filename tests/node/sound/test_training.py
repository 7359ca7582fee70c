from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors import sound, vibration_sound
from sensor_nodes.detectors.model import load_model
from sensor_nodes.detectors.recipe import Event
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.story import Activity
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.sound.labels import labelled
from sensor_nodes.training.vibration_sound.shipped import on_channel, simulated_clips
from tests.needs import real_data

PLAN = [(Activity.SLIP, False), (Activity.DROP_PAN, False)] * 8


@pytest.fixture(scope="module")
def clips():
    return list(simulated_clips([0, 3, 6], PLAN))


@pytest.mark.parametrize("recipe", ["envelope", "paper"])
def test_a_trained_model_works_on_another_floor_after_saving(recipe, clips, tmp_path):
    train(vibration_sound.PLUGIN, clips[:32], recipe=recipe).save(tmp_path / "model.npz")
    model = load_model(tmp_path / "model.npz")
    assert all(model.part(head) for head in ("both", "vibration", "sound"))
    outcomes = evaluate(vibration_sound.PLUGIN, clips[32:], model=model)
    assert sum(outcome.correct for outcome in outcomes) >= 13


def test_clips_of_vibration_alone_teach_that_channel_alone(clips):
    model = train(vibration_sound.PLUGIN, on_channel(clips[:12], 0), recipe="paper")
    assert {name.split(".")[0] for name in model.arrays if "." in name} == {"vibration"}


def test_silent_clips_cannot_be_trained_on(clips):
    silent = replace(clips[0].load(), samples=np.zeros((16_000, 1)))
    with pytest.raises(InputError, match="Only 0 clips labelled fall hold an event"):
        train(sound.PLUGIN, [replace(clip, load=lambda: silent) for clip in clips[:8]])


def test_a_falls_event_is_the_strongest_near_its_time(clips):
    fall = replace(clips[0], columns={"fall_s": "4"})
    events = [Event(1, "door", 9), Event(3.8, "knee", 1), Event(4.2, "trunk", 2)]
    assert labelled(fall, events) == ["trunk"]
    assert labelled(replace(fall, columns={}), events) == ["door"]
    with pytest.raises(InputError, match="fall_s"):
        labelled(replace(fall, columns={"fall_s": "soon"}), events)


def test_the_shipped_model_still_knows_the_real_clips_that_it_learnt():
    """It fails if the features change and the model is not rebuilt."""
    outcomes = evaluate(sound.PLUGIN, read_dataset(real_data("sound/safe"))[::8])
    assert np.mean([outcome.correct for outcome in outcomes]) >= 0.95
