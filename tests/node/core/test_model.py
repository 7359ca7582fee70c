import json
import zipfile

import numpy as np
import pytest

from sensor_nodes.detectors.model import Credit, Model, load_model
from sensor_nodes.errors import InputError

MODEL = Model("geophone", "paper", {"a.b": np.arange(3.0)}, {"level": 2}, (Credit("set", "MIT"),))


def test_a_model_comes_back_whole(tmp_path):
    MODEL.save(tmp_path / "model.npz")
    loaded = load_model(tmp_path / "model.npz")
    assert list(loaded.part("a")["b"]) == [0, 1, 2]
    assert (loaded.values, loaded.trained_on) == (MODEL.values, MODEL.trained_on)


def test_a_pickle_is_refused(tmp_path):
    path = tmp_path / "model.npz"
    MODEL.save(path)
    with zipfile.ZipFile(path, "a") as archive, archive.open("object.npy", "w") as member:
        np.save(member, np.array([{}], dtype=object))
    with pytest.raises(InputError, match="not a Fall Detect model"):
        load_model(path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.npz", "w") as archive:
        archive.writestr("card.json", json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        load_model(tmp_path / "model.npz")
