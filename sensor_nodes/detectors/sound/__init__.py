"""Falls from one microphone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import voluptuous as vol

from sensor_nodes.detectors.plugin import Detector, DetectorPlugin, Setup, Trainer
from sensor_nodes.detectors.sound.bayes import Bayes
from sensor_nodes.detectors.sound.detector import BurstDetector, Listener
from sensor_nodes.detectors.sound.envelope import EnvelopeListener
from sensor_nodes.detectors.sound.envelope_training import EnvelopeTrainer
from sensor_nodes.detectors.sound.judge import Judge
from sensor_nodes.detectors.sound.paper import PaperListener, PaperTrainer, examine_sound
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Signal

LEAST_RATE_HZ = 8000
THRESHOLD = {
    vol.Optional(
        "threshold", default=0.5, description="The probability from which an event is a fall."
    ): vol.All(vol.Coerce(float), vol.Range(min=0.05, max=0.95))
}
_CHANNEL = vol.Optional("channel", default=0, description="The microphone's channel, from 0.")


def need_audio_rate(rate_hz: float) -> None:
    if rate_hz < LEAST_RATE_HZ:
        raise InputError(
            f"{rate_hz:g} samples a second are too few for sound, which needs {LEAST_RATE_HZ}. "
            "Record at 16000 or more."
        )


def _create(setup: Setup) -> Detector:
    rate_hz, channel = setup.info.rate_hz, setup.options["channel"]
    need_audio_rate(rate_hz)
    if channel >= setup.info.channels:
        raise InputError(
            f"There is no channel {channel} in this stream. "
            f"Set channel to at most {setup.info.channels - 1}."
        )
    arrays = setup.model.part("sound")
    listen: Callable[[], Listener]
    if setup.model.recipe == "paper":
        examine = partial(examine_sound, Bayes(arrays))
        listen = partial(PaperListener, rate_hz, examine, channels=[channel])
    else:
        listen = partial(EnvelopeListener, rate_hz, Judge(arrays), channel=channel)
    return BurstDetector(listen, rate_hz=rate_hz, threshold=setup.options["threshold"])


def _trainer(recipe: str, seed: int) -> Trainer:
    return PaperTrainer() if recipe == "paper" else EnvelopeTrainer(seed)


PLUGIN = DetectorPlugin(
    name="sound",
    summary="The thud of a fall, from one microphone",
    signal=Signal.SOUND,
    schema=vol.Schema({**THRESHOLD, _CHANNEL: vol.All(int, vol.Range(min=0))}),
    create=_create,
    models=Path(__file__).parent / "models",
    recipes=("envelope", "paper"),
    trainer=_trainer,
    needs_agreement=True,
)
