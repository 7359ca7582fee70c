"""Falls, steps and positions from 1 to 8 accelerometers on the floor."""

from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.accelerometer.features import texture_features
from sensor_nodes.detectors.accelerometer.front_end import CONDITIONING
from sensor_nodes.detectors.accelerometer.judge import committee_judge
from sensor_nodes.detectors.accelerometer.paper import paper_features, vote_judge
from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.events import SAME_FALL, FloorFinder
from sensor_nodes.detectors.floor.front_end import LONGEST_BRIDGE_S, FloorFrontEnd
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.stream import Signal

ENVELOPE = Recipe(
    name="envelope",
    front_end=lambda setup: FloorFrontEnd(setup.info, CONDITIONING),
    events=FloorFinder,
    features=texture_features,
    judge=committee_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
)
PAPER = Recipe(
    name="paper",
    front_end=lambda setup: FloorFrontEnd(setup.info, CONDITIONING),
    events=FloorFinder,
    features=paper_features,
    judge=vote_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
)
RECIPES = Recipes(ENVELOPE, PAPER)

PLUGIN = DetectorPlugin(
    name="accelerometer",
    summary="1 to 8 accelerometers on the floor; 3 or more give positions",
    signal=Signal.FLOOR_ACCELERATION,
    schema=vol.Schema({}),
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
    calibrate=partial(calibrate, conditioning=CONDITIONING),
    locates=True,
)
