"""Falls, steps and positions from 1 to 8 geophones on the floor."""

from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.detector import FloorDetector
from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.geophone.ensemble import (
    CONDITIONING,
    EnsembleTrainer,
    ensemble_judge,
    envelope_method,
)
from sensor_nodes.detectors.geophone.paper import PaperMethod, markov_judge
from sensor_nodes.detectors.geophone.paper_training import PaperTrainer
from sensor_nodes.detectors.plugin import Detector, DetectorPlugin, Setup, Trainer
from sensor_nodes.stream import Signal

_SCHEMA = vol.Schema(
    {
        vol.Optional(
            "positions",
            default="recipe",
            description="How to find positions: waves, energy, delay, or as the recipe does",
        ): vol.In(["recipe", *(way.value for way in Way)]),
    }
)


def _create(setup: Setup) -> Detector:
    chosen = setup.options["positions"]
    if setup.model.recipe == "paper":
        way = Way.ENERGY if chosen == "recipe" else Way(chosen)
        return FloorDetector(setup, PaperMethod(), markov_judge(setup.model), way=way)
    way = Way.WAVES if chosen == "recipe" else Way(chosen)
    return FloorDetector(setup, envelope_method(), ensemble_judge(setup.model), way=way)


def _trainer(recipe: str, seed: int) -> Trainer:
    return PaperTrainer(seed) if recipe == "paper" else EnsembleTrainer(seed)


PLUGIN = DetectorPlugin(
    name="geophone",
    summary="1 to 8 geophones on the floor; 3 or more give positions",
    signal=Signal.FLOOR_VELOCITY,
    schema=_SCHEMA,
    create=_create,
    models=Path(__file__).parent / "models",
    recipes=("envelope", "paper"),
    trainer=_trainer,
    calibrate=partial(calibrate, conditioning=CONDITIONING),
    locates=True,
)
