"""The geophone's models: from real falls, real walks and simulated rooms together."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.model import Model
from sensor_nodes.simulation.story import Activity
from sensor_nodes.training.fitting import train
from sensor_nodes.training.floor import corpus
from sensor_nodes.training.floor_takes import paper_rooms

_WALK_SETS = ("yang-footsteps", "footprintid-subset")
_HARD = (Activity.JUMP, Activity.HEEL_DROP, Activity.STAMP, Activity.PET_JUMP, Activity.DROP_BAG)


def build(data_dir: Path) -> Iterator[Model]:
    yield corpus.shipped_models(data_dir)[PLUGIN.name]
    real = [*corpus.real_falls(data_dir, PLUGIN.name), *corpus.real_walks(data_dir, _WALK_SETS)]
    model = train(PLUGIN, [*real, *paper_rooms(corpus.geophone_rig, _HARD)], recipe="paper")
    walks = (corpus.WALK_CREDITS[name] for name in _WALK_SETS)
    yield replace(model, trained_on=(corpus.FALLS_CREDIT, *walks, corpus.SIMULATOR_CREDIT))
