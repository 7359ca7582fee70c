"""Falls from an accelerometer on the floor and a microphone beside it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.plugin import Detector, DetectorPlugin, Setup, Trainer
from sensor_nodes.detectors.sound import THRESHOLD
from sensor_nodes.detectors.sound.detector import Listener
from sensor_nodes.detectors.sound.judge import Judge
from sensor_nodes.detectors.sound.paper import PaperListener
from sensor_nodes.detectors.vibration_sound.calibration import calibrate, floor_of
from sensor_nodes.detectors.vibration_sound.channels import (
    MICROPHONE,
    VIBRATION,
    Head,
    TwoChannelDetector,
)
from sensor_nodes.detectors.vibration_sound.envelope import EnvelopeListener
from sensor_nodes.detectors.vibration_sound.envelope_training import EnvelopeTrainer
from sensor_nodes.detectors.vibration_sound.numbness import Numbness
from sensor_nodes.detectors.vibration_sound.paper import Examiner, PaperTrainer
from sensor_nodes.detectors.vibration_sound.training import need_two_channels
from sensor_nodes.stream import Signal


def _create(setup: Setup) -> Detector:
    need_two_channels(setup.info)
    model, rate_hz, floor = setup.model, setup.info.rate_hz, floor_of(setup.calibration)
    heads = [head for head in Head if model.part(head)]
    numbness = Numbness()
    listen: Callable[[], Listener]
    if model.recipe == "paper":
        examine = Examiner(model, heads, floor)
        listen = partial(PaperListener, rate_hz, examine, channels=[VIBRATION, MICROPHONE])
    else:
        judges = {head: Judge(model.part(head)) for head in heads}
        listen = partial(EnvelopeListener, rate_hz, judges, floor, numbness)
    return TwoChannelDetector(
        listen, heads, numbness, rate_hz=rate_hz, threshold=setup.options["threshold"]
    )


def _trainer(recipe: str, seed: int) -> Trainer:
    return PaperTrainer() if recipe == "paper" else EnvelopeTrainer(seed)


PLUGIN = DetectorPlugin(
    name="vibration-sound",
    summary="The shock and the sound of a fall, from an accelerometer and a microphone",
    signal=Signal.VIBRATION_AND_SOUND,
    schema=vol.Schema(THRESHOLD),
    create=_create,
    models=Path(__file__).parent / "models",
    recipes=("envelope", "paper"),
    trainer=_trainer,
    calibrate=calibrate,
)
