"""Trains `accelerometer`."""

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.training.accelerometer.envelope import CommitteeTrainer
from sensor_nodes.training.accelerometer.paper import PaperTrainer

TRAINERS = {
    "envelope": lambda seed: CommitteeTrainer(seed, PLUGIN.model().part("primer")),
    "paper": PaperTrainer,
}
