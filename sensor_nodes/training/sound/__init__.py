"""Trains `sound`. `vibration_sound` builds on it."""

from sensor_nodes.training.sound.envelope import EnvelopeTrainer
from sensor_nodes.training.sound.paper import PaperTrainer

TRAINERS = {"envelope": EnvelopeTrainer, "paper": PaperTrainer}
