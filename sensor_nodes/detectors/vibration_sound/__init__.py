"""Falls from an accelerometer on the floor and a microphone beside it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.acoustics import BATCH_S, SAME_FALL, THRESHOLD
from sensor_nodes.detectors.acoustics.features.shape import SHAPE, shape_features
from sensor_nodes.detectors.acoustics.judge import Committee
from sensor_nodes.detectors.acoustics.paper import Bayes, EnergyFrames
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin, Setup
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS, calibrate, floor_of
from sensor_nodes.detectors.vibration_sound.events import PairFinder
from sensor_nodes.detectors.vibration_sound.features import FELT, REMEMBERED, pair_features
from sensor_nodes.detectors.vibration_sound.front_end import (
    MICROPHONE,
    VIBRATION,
    TwoChannels,
    paired_band_powers,
)
from sensor_nodes.detectors.vibration_sound.judge import judge_by_head
from sensor_nodes.detectors.vibration_sound.paper import (
    VIBRATION_FEATURES,
    ShockFinder,
    paper_features,
)
from sensor_nodes.stream import Signal

_SHAPE_ALONE = Recipe(
    name="envelope",
    front_end=partial(TwoChannels, transform=paired_band_powers),
    events=PairFinder,
    features=partial(pair_features, describe=shape_features, width=SHAPE),
    judge=partial(judge_by_head, classifier=Committee, felt=SHAPE + LEVELS),
    same_fall=SAME_FALL,
    batch_s=BATCH_S,
)
ENVELOPE = replace(
    _SHAPE_ALONE,
    revision=2,
    features=pair_features,
    judge=partial(judge_by_head, classifier=Committee, felt=FELT),
    remembered=lambda model, pair, features: features[REMEMBERED],
)


def _shock_finder(setup: Setup) -> ShockFinder:
    floor = floor_of(setup.calibration)
    return ShockFinder(setup.model, floor.shock if floor else None)


PAPER = Recipe(
    name="paper",
    front_end=partial(
        TwoChannels, transform=partial(EnergyFrames, channels=[VIBRATION, MICROPHONE])
    ),
    events=_shock_finder,
    features=paper_features,
    judge=partial(judge_by_head, classifier=Bayes, felt=len(VIBRATION_FEATURES)),
    same_fall=SAME_FALL,
    batch_s=BATCH_S,
)
RECIPES = Recipes(ENVELOPE, _SHAPE_ALONE, PAPER)


PLUGIN = DetectorPlugin(
    name="vibration-sound",
    summary="The shock and the sound of a fall, from an accelerometer and a microphone",
    signal=Signal.VIBRATION_AND_SOUND,
    schema=vol.Schema(THRESHOLD),
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
    calibrate=calibrate,
)
