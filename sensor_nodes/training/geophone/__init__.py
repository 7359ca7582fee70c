"""Trains `geophone`."""

from sensor_nodes.training.geophone.envelope import EnsembleTrainer
from sensor_nodes.training.geophone.paper import PaperTrainer

TRAINERS = {"envelope": EnsembleTrainer, "paper": PaperTrainer}
