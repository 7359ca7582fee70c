"""Falls, steps and positions from 1 to 8 geophones on the floor."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.floor.calibration import calibrate
from sensor_nodes.detectors.floor.events import SAME_FALL, EnvelopeFinder, FloorFinder
from sensor_nodes.detectors.floor.features import GEOPHONE_1, floor_features
from sensor_nodes.detectors.floor.front_end import LONGEST_BRIDGE_S, FloorFrontEnd
from sensor_nodes.detectors.floor.judge import ensemble_judge, on_columns
from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.floor.track import Conditioning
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
    events=lambda setup: EnvelopeFinder(setup, way=_way(setup, Way.WAVES)),
    features=floor_features,
    judge=ensemble_judge,
    same_fall=SAME_FALL,
    bridge_s=LONGEST_BRIDGE_S,
    revision=2,
    remembered=lambda _model, _cut, features: features[GEOPHONE_1],
)
_ENVELOPE_1 = replace(
    ENVELOPE,
    events=lambda setup: FloorFinder(setup, way=_way(setup, Way.WAVES)),
    judge=lambda model: on_columns(ensemble_judge(model), GEOPHONE_1),
    revision=1,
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
RECIPES = Recipes(ENVELOPE, _ENVELOPE_1, PAPER)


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
