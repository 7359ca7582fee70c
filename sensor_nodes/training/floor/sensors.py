"""How the `envelope` trainer differs between the two floor detectors."""

from dataclasses import replace

from sensor_nodes.detectors import accelerometer, geophone
from sensor_nodes.detectors.floor.features import ACCELEROMETER_1, GEOPHONE_1
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.training.floor.envelope import EnvelopeTrainer
from sensor_nodes.training.floor.variations import rescaled, through_an_interface

TRAINERS = {
    "geophone": EnvelopeTrainer("geophone", geophone.ENVELOPE, GEOPHONE_1, through_an_interface),
    "accelerometer": EnvelopeTrainer(
        "accelerometer", accelerometer.ENVELOPE, ACCELEROMETER_1, rescaled
    ),
}


def primed(plugin: DetectorPlugin, seed: int) -> EnvelopeTrainer:
    """With the simulated events of the shipped model."""
    return replace(TRAINERS[plugin.name], seed=seed, primer=plugin.model().part("primer"))
