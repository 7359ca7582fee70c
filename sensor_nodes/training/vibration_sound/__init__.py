"""Trains `vibration-sound`."""

from sensor_nodes.training.vibration_sound.envelope import EnvelopeTrainer
from sensor_nodes.training.vibration_sound.paper import PaperTrainer

TRAINERS = {"envelope": EnvelopeTrainer, "paper": PaperTrainer}
