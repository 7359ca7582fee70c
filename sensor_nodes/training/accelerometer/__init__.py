"""Trains `accelerometer`."""

from functools import partial

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.training.accelerometer.paper import PaperTrainer
from sensor_nodes.training.floor.sensors import primed

TRAINERS = {"envelope": partial(primed, PLUGIN), "paper": PaperTrainer}
