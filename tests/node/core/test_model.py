import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors.model import Credit, Model, load_model
from sensor_nodes.detectors.plugin import DETECTORS, observe
from sensor_nodes.errors import InputError
from sensor_nodes.node.model_trial import try_model
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from tests.damage import damaged, reshaped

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


def refusal(path):
    """The message, without the path. None if the model came back whole."""
    try:
        model = load_model(path)
    except InputError as error:
        return str(error).replace(str(path), "")
    assert (list(model.arrays["a.b"]), model.arrays.keys()) == ([0, 1, 2], MODEL.arrays.keys())
    return None


def test_any_damage_is_harmless_or_refused_in_a_few_words(tmp_path):
    MODEL.save(path := tmp_path / "model.npz")
    said = set()
    for data in damaged(path.read_bytes(), flips=4000):
        path.write_bytes(data)
        said.add(refusal(path))
    assert len(said) > 1
    assert all(len(words) < 120 for words in said if words)


def test_a_card_of_any_shape_is_taken_or_refused_in_a_few_words(tmp_path):
    MODEL.save(path := tmp_path / "model.npz")
    with zipfile.ZipFile(path) as archive:
        card, array = json.loads(archive.read("card.json")), archive.read("a.b.npy")
    for text in ("[" * 100_000, *map(json.dumps, reshaped(card | {"revision": 1}))):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("card.json", text)
            archive.writestr("a.b.npy", array)
        if (words := refusal(path)) is None:
            model = load_model(path)
            words = model.detector + model.recipe + "".join(model.values)
        assert len(words) < 120


def test_a_huge_shape_is_refused_before_room_is_made_for_it(tmp_path):
    MODEL.save(path := tmp_path / "model.npz")
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(path, "a") as archive, archive.open("huge.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match="damaged") as refused:
        load_model(path)
    assert "larger than its file" in str(refused.value.__cause__)


@pytest.mark.parametrize("name", DETECTORS.names())
def test_a_model_that_lacks_a_part_is_refused_before_the_first_fall(tmp_path, name):
    plugin, path = DETECTORS.load(name), tmp_path / "model.npz"
    whole = plugin.model()
    try_model(plugin, whole, path, path)
    # The last of each part's arrays: the part is still there, but not whole.
    lost = {key.rpartition(".")[0]: key for key in whole.arrays if "reference" not in key}
    arrays = {key: array for key, array in whole.arrays.items() if key not in lost.values()}
    with pytest.raises(InputError, match=f"The {name} model lacks"):
        try_model(plugin, replace(whole, arrays=arrays), path, path)


def test_a_model_whose_arrays_do_not_fit_each_other_is_named():
    plugin, room = DETECTORS.load("geophone"), draw_room(0)
    whole = plugin.model()
    cut = replace(whole, arrays={k: np.zeros((2, 3)) for k in whole.arrays})
    fall = record(make_rig(plugin.signal, room, seed=0), tell("fall", room, seed=0))
    with pytest.raises(InputError, match="does not fit its recipe"):
        observe(plugin.start(fall.info, model=cut), fall)
