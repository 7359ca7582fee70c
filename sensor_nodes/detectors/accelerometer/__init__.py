"""Falls, steps and positions from 1 to 8 accelerometers on the floor."""

from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.accelerometer.committee import CommitteeTrainer, committee_judge
from sensor_nodes.detectors.accelerometer.conditioning import CONDITIONING
from sensor_nodes.detectors.accelerometer.paper import PaperMethod, vote_judge
from sensor_nodes.detectors.accelerometer.paper_training import PaperTrainer
from sensor_nodes.detectors.accelerometer.texture import TextureMethod
from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.detector import FloorDetector
from sensor_nodes.detectors.plugin import Detector, DetectorPlugin, Setup, Trainer
from sensor_nodes.stream import Signal


def _create(setup: Setup) -> Detector:
    if setup.model.recipe == "paper":
        return FloorDetector(setup, PaperMethod(), vote_judge(setup.model))
    return FloorDetector(setup, TextureMethod(), committee_judge(setup.model))


def _trainer(recipe: str, seed: int) -> Trainer:
    if recipe == "paper":
        return PaperTrainer(seed)
    return CommitteeTrainer(seed, PLUGIN.model().part("primer"))


PLUGIN: DetectorPlugin = DetectorPlugin(
    name="accelerometer",
    summary="1 to 8 accelerometers on the floor; 3 or more give positions",
    signal=Signal.FLOOR_ACCELERATION,
    schema=vol.Schema({}),
    create=_create,
    models=Path(__file__).parent / "models",
    recipes=("envelope", "paper"),
    trainer=_trainer,
    calibrate=partial(calibrate, conditioning=CONDITIONING),
    locates=True,
)
