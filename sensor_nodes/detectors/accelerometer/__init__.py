"""Falls, steps and positions from 1 to 8 accelerometers on the floor."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.accelerometer.front_end import CONDITIONING
from sensor_nodes.detectors.accelerometer.judge import committee_judge
from sensor_nodes.detectors.accelerometer.paper import paper_features, vote_judge
from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.events import SAME_FALL, EnvelopeFinder, FloorFinder
from sensor_nodes.detectors.floor.features import ACCELEROMETER_1, floor_features
from sensor_nodes.detectors.floor.front_end import LONGEST_BRIDGE_S, FloorFrontEnd
from sensor_nodes.detectors.floor.judge import ensemble_judge, on_columns
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.stream import Signal

ENVELOPE = Recipe(
    name="envelope",
    front_end=lambda setup: FloorFrontEnd(setup.info, CONDITIONING),
    events=EnvelopeFinder,
    features=floor_features,
    judge=ensemble_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
    revision=2,
    remembered=lambda _model, _cut, features: features[ACCELEROMETER_1],
)
_ENVELOPE_1 = replace(
    ENVELOPE,
    events=FloorFinder,
    judge=lambda model: on_columns(committee_judge(model), ACCELEROMETER_1),
    revision=1,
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
RECIPES = Recipes(ENVELOPE, _ENVELOPE_1, PAPER)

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
