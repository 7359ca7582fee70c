"""Falls in the channel state of a WiFi link, after Palipana et al., "FallDeFi" (2017)."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import voluptuous as vol

from sensor_nodes.detectors.classifiers import Svm
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.detectors.recipe import Recipe, SameFall
from sensor_nodes.detectors.wifi.events import CsiFinder, MovementEnds
from sensor_nodes.detectors.wifi.front_end import FRAME_S, CsiFrontEnd
from sensor_nodes.detectors.wifi.judge import (
    SENSITIVITY,
    ViewSvm,
    svm_judge,
    threshold_of_model,
)
from sensor_nodes.detectors.wifi.paper import Bursts, NoiseThreshold, describe
from sensor_nodes.detectors.wifi.routine import learn_routine
from sensor_nodes.stream import Signal

ENVELOPE = Recipe(
    name="envelope",
    front_end=CsiFrontEnd,
    events=lambda setup: CsiFinder(MovementEnds),
    features=np.asarray,
    judge=partial(svm_judge, svm=ViewSvm),
    threshold=lambda setup: threshold_of_model(setup.model, setup.options),
    same_fall=SameFall(window_s=0, struggle_s=6.0),
)
PAPER = replace(
    ENVELOPE,
    name="paper",
    events=lambda setup: CsiFinder(partial(Bursts, setup.info.rate_hz, NoiseThreshold())),
    features=lambda cut: describe(*cut, frame_s=FRAME_S),
    judge=partial(svm_judge, svm=Svm),
)
PAPER_ROBUST = replace(PAPER, name="paper-robust")
RECIPES = Recipes(ENVELOPE, PAPER, PAPER_ROBUST)

PLUGIN = DetectorPlugin(
    name="wifi",
    summary="A WiFi link across the room, measured by an ESP32 or a Raspberry Pi",
    signal=Signal.CSI,
    schema=vol.Schema(
        {
            vol.Optional(
                "sensitivity",
                default="normal",
                description="low, normal or high. Higher finds more falls, and errs more often.",
            ): vol.In(list(SENSITIVITY)),
        }
    ),
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
    needs_agreement=True,
    weak=True,
    learn_routine=learn_routine,
)
