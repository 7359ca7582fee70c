"""Trains `ultrasound`."""

from sensor_nodes.training.ultrasound.kinematic import KinematicTrainer
from sensor_nodes.training.ultrasound.paper import PaperTrainer

TRAINERS = {"kinematic": KinematicTrainer, "paper": PaperTrainer}
