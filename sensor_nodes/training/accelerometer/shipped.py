"""The accelerometer's models: from real falls, real walks and simulated rooms together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.simulation.story import Activity
from sensor_nodes.training.accelerometer.paper import PaperTrainer, partly_labelled
from sensor_nodes.training.fitting import extract, fit
from sensor_nodes.training.floor import corpus
from sensor_nodes.training.floor_takes import paper_rooms

_HARD = (Activity.JUMP, Activity.HEEL_DROP, Activity.DROP_BAG, Activity.DROP_BAG, Activity.WALK)


def paper_clips(real: Sequence[Clip]) -> list[Clip]:
    """These and then the simulated rooms, some of them without their labels."""
    return partly_labelled([*real, *paper_rooms(corpus.accelerometer_rig, _HARD)])


def build(data_dir: Path) -> Iterator[Model]:
    yield corpus.shipped_models(data_dir)[PLUGIN.name]
    paper = PaperTrainer(seed=0, even=True)
    model = fit(paper, extract(paper, paper_clips(corpus.real_falls(data_dir, PLUGIN.name))))
    yield replace(model, trained_on=(corpus.FALLS_CREDIT, corpus.SIMULATOR_CREDIT))
