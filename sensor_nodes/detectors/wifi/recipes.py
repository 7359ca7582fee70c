"""Which method each recipe runs."""

from sensor_nodes.detectors.plugin import Trainer
from sensor_nodes.detectors.wifi.endings import Endings
from sensor_nodes.detectors.wifi.sensing import MakeFinder
from sensor_nodes.stream import StreamInfo

ENVELOPE, PAPER, PAPER_ROBUST = RECIPES = ("envelope", "paper", "paper-robust")


def finder_of(recipe: str, info: StreamInfo) -> MakeFinder:
    if recipe == ENVELOPE:
        return Endings
    from sensor_nodes.detectors.wifi.paper.bursts import Bursts, NoiseThreshold

    threshold = NoiseThreshold()
    return lambda movement: Bursts(info.rate_hz, threshold, movement)


def trainer_of(recipe: str, seed: int) -> Trainer:
    from sensor_nodes.detectors.wifi.paper.training import PaperTrainer
    from sensor_nodes.detectors.wifi.training import EnvelopeTrainer

    return EnvelopeTrainer(seed) if recipe == ENVELOPE else PaperTrainer(recipe, seed)
