"""Falls, steps and positions from 1 to 8 geophones on the floor."""

from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.events import SAME_FALL, FloorFinder
from sensor_nodes.detectors.floor.features import envelope_features
from sensor_nodes.detectors.floor.front_end import LONGEST_BRIDGE_S, FloorFrontEnd
from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.floor.track import Conditioning
from sensor_nodes.detectors.geophone.judge import ensemble_judge
from sensor_nodes.detectors.geophone.paper import (
    PAPER_CONDITIONING,
    DualThreshold,
    markov_judge,
    wavelet_energies,
)
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin, Setup
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.stream import Signal

CONDITIONING = Conditioning(rate_hz=600, highpass_hz=3)

_SCHEMA = vol.Schema(
    {
        vol.Optional(
            "positions",
            default="recipe",
            description="How to find positions: waves, energy, delay, or as the recipe does",
        ): vol.In(["recipe", *(way.value for way in Way)]),
    }
)


def _way(setup: Setup, own: Way) -> Way:
    chosen = setup.options.get("positions", "recipe")
    return own if chosen == "recipe" else Way(chosen)


ENVELOPE = Recipe(
    name="envelope",
    front_end=lambda setup: FloorFrontEnd(setup.info, CONDITIONING),
    events=lambda setup: FloorFinder(setup, way=_way(setup, Way.WAVES)),
    features=partial(envelope_features, rumble=True),
    judge=ensemble_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
)
PAPER = Recipe(
    name="paper",
    front_end=lambda setup: FloorFrontEnd(setup.info, PAPER_CONDITIONING),
    events=lambda setup: FloorFinder(setup, DualThreshold(), way=_way(setup, Way.ENERGY)),
    features=lambda segment: wavelet_energies(segment).ravel(),
    judge=markov_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
)
RECIPES = Recipes(ENVELOPE, PAPER)


PLUGIN = DetectorPlugin(
    name="geophone",
    summary="1 to 8 geophones on the floor; 3 or more give positions",
    signal=Signal.FLOOR_VELOCITY,
    schema=_SCHEMA,
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
    calibrate=partial(calibrate, conditioning=CONDITIONING),
    locates=True,
)
