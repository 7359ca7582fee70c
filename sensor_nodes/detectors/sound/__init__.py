"""Falls from one microphone."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.acoustics import BATCH_S, SAME_FALL, THRESHOLD
from sensor_nodes.detectors.acoustics.features import scene_features
from sensor_nodes.detectors.acoustics.features.shape import SHAPE, shape_features
from sensor_nodes.detectors.acoustics.front_end import AudioFrontEnd, band_powers
from sensor_nodes.detectors.acoustics.judge import Committee
from sensor_nodes.detectors.acoustics.paper import Bayes, EnergyFrames, Segmenter, sound_features
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin, Setup
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.detectors.sound.events import ThudEvents
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Signal

_CHANNEL = vol.Optional("channel", default=0, description="The microphone's channel, from 0.")


def _channel(setup: Setup) -> int:
    channel: int = setup.options.get("channel", 0)
    if channel >= setup.info.channels:
        raise InputError(
            f"There is no channel {channel} in this stream. "
            f"Set channel to at most {setup.info.channels - 1}."
        )
    return channel


ENVELOPE = Recipe(
    name="envelope",
    front_end=lambda setup: AudioFrontEnd(
        setup.info, partial(band_powers, setup.info.rate_hz, _channel(setup))
    ),
    events=lambda setup: ThudEvents(),
    features=lambda scene: scene_features(scene[None])[0],
    judge=lambda model: Committee(model.part("sound")),
    same_fall=SAME_FALL,
    batch_s=BATCH_S,
    revision=2,
    remembered=lambda model, scene, features: features[:SHAPE],
)
_SHAPE_ALONE = replace(ENVELOPE, revision=1, features=lambda scene: shape_features(scene[None])[0])
PAPER = Recipe(
    name="paper",
    front_end=lambda setup: AudioFrontEnd(
        setup.info, partial(EnergyFrames, setup.info.rate_hz, [_channel(setup)])
    ),
    events=lambda setup: Segmenter(),
    features=lambda segments: sound_features(segments[0]),
    judge=lambda model: Bayes(model.part("sound")),
    same_fall=SAME_FALL,
    batch_s=BATCH_S,
)
RECIPES = Recipes(ENVELOPE, _SHAPE_ALONE, PAPER)


PLUGIN = DetectorPlugin(
    name="sound",
    summary="The thud of a fall, from one microphone",
    signal=Signal.SOUND,
    schema=vol.Schema({**THRESHOLD, _CHANNEL: vol.All(int, vol.Range(min=0))}),
    create=RECIPES,
    models=Path(__file__).parent / "models",
    recipes=RECIPES.names,
    needs_agreement=True,
)
