"""Falls from the Doppler echo of an inaudible tone. It has never met a real fall."""

from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.plugin import DetectorPlugin, Trainer
from sensor_nodes.detectors.ultrasound.detector import UltrasoundDetector
from sensor_nodes.stream import Signal


def _trainer(recipe: str, seed: int) -> Trainer:
    if recipe == "paper":
        from sensor_nodes.detectors.ultrasound.paper.trainer import PaperTrainer

        return PaperTrainer(seed)
    from sensor_nodes.detectors.ultrasound.trainer import KinematicTrainer

    return KinematicTrainer(seed)


PLUGIN = DetectorPlugin(
    name="ultrasound",
    summary="A speaker and a microphone: the Doppler echo of an inaudible tone",
    signal=Signal.ECHO,
    schema=vol.Schema(
        {
            vol.Optional(
                "threshold",
                default=0.0,
                description="The least probability that counts as a fall; 0 keeps the model's own",
            ): vol.All(vol.Coerce(float), vol.Range(min=0, max=1)),
        }
    ),
    create=UltrasoundDetector,
    models=Path(__file__).parent / "models",
    recipes=("kinematic", "paper"),
    trainer=_trainer,
)
