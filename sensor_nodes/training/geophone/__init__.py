"""Trains `geophone`."""

from functools import partial

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.training.floor.sensors import primed
from sensor_nodes.training.geophone.paper import PaperTrainer

TRAINERS = {"envelope": partial(primed, PLUGIN), "paper": PaperTrainer}
