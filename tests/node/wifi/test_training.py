import pytest

from sensor_nodes.detectors.model import load_model
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.metrics import measure
from sensor_nodes.training.wifi.shipped import simulated_clips
from tests.needs import real_data


@pytest.mark.parametrize(("recipe", "least"), [("envelope", 0.9), ("paper-robust", 0.6)])
def test_a_model_of_two_real_people_knows_a_third(tmp_path, recipe, least):
    folder = real_data("csi/espfi")
    known, other = (read_dataset(folder, where={"subject": who}) for who in (["p1", "p4"], "p6"))
    train(PLUGIN, known[::2], recipe=recipe).save(tmp_path / "model.npz")
    assert measure(evaluate(PLUGIN, other, model=load_model(tmp_path / "model.npz"))).auc > least


def test_the_paper_recipe_records_the_features_that_it_chose():
    model = train(PLUGIN, simulated_clips(40, first_room=0), recipe="paper")
    assert len(model.values["features"]) == model.arrays["svm.vectors"].shape[1] >= 1


def test_too_few_clips_are_refused_with_the_counts():
    clips = simulated_clips(20, first_room=0)
    with pytest.raises(InputError, match="needs 5 of each"):
        train(PLUGIN, clips[-7:])
