"""Falls from the Doppler echo of an inaudible tone."""

import math
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.detectors.ultrasound.events import Bursts
from sensor_nodes.detectors.ultrasound.front_end import EchoFrontEnd
from sensor_nodes.detectors.ultrasound.judge import burst_features, kinematic_judge, short_list
from sensor_nodes.detectors.ultrasound.paper import (
    BestWindows,
    CurveFrontEnd,
    markov_judge,
    observations,
)
from sensor_nodes.stream import Signal

KINEMATIC = Recipe(
    name="kinematic",
    front_end=lambda setup: EchoFrontEnd(setup.info),
    events=lambda setup: Bursts(),
    features=burst_features,
    judge=kinematic_judge,
    bridge_s=math.inf,
    remembered=lambda model, cut, features: short_list(model, *features)[0],
)
PAPER = Recipe(
    name="paper",
    front_end=lambda setup: CurveFrontEnd(setup.info),
    events=lambda setup: BestWindows(setup.model),
    features=observations,
    judge=markov_judge,
    bridge_s=math.inf,
)
RECIPES = Recipes(KINEMATIC, PAPER)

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
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
)
