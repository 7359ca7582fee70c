"""Trains `wifi`."""

from functools import partial

from sensor_nodes.detectors.wifi import PAPER, PAPER_ROBUST
from sensor_nodes.training.wifi.envelope import EnvelopeTrainer
from sensor_nodes.training.wifi.paper import PaperTrainer

TRAINERS = {
    "envelope": EnvelopeTrainer,
    "paper": partial(PaperTrainer, PAPER),
    "paper-robust": partial(PaperTrainer, PAPER_ROBUST),
}
