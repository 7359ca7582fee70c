"""A speaker that plays an ultrasound tone, and a microphone that hears its echoes."""

from typing import Any

import voluptuous as vol

from sensor_nodes.sources.audio import DEVICE_SETTING
from sensor_nodes.sources.duplex.keeper import DEGRADED_DB, LEAST_LEVEL, MARGIN_DB
from sensor_nodes.sources.duplex.source import DuplexSource
from sensor_nodes.sources.plugin import Device, SourcePlugin
from sensor_nodes.sources.rules import number, one_of, whole
from sensor_nodes.sources.sound_devices import microphones_and_speakers
from sensor_nodes.stream import Signal

TONE_WARNING = (
    "This plays a tone near 20 kHz day and night. Dogs, cats and other pets hear it, and so do "
    "some children and young adults. No safe level for pets is known."
)
_OPT_IN = f"{TONE_WARNING} To agree, set allow_tone = true"


def _agreed(value: Any) -> bool:
    if value is not True:
        raise vol.Invalid(_OPT_IN)
    return True


def find_devices() -> list[Device]:
    """Each microphone with each speaker. Its own output comes first, but may be a bare jack."""
    microphones, speakers = microphones_and_speakers()
    found = []
    for microphone in microphones:
        for speaker in sorted(speakers, key=lambda one: not one.is_part_of(microphone)):
            options = {"device": microphone.selector}
            if speaker.selector == microphone.selector:
                found.append(Device(f"{microphone.title}, with its own output", options))
            elif speaker.shared == microphone.shared:
                name = f"{microphone.title}, with the speaker on {speaker.label}"
                found.append(Device(name, options | {"speaker": speaker.selector}))
    return found


PLUGIN = SourcePlugin(
    summary="A speaker that plays an ultrasound tone, and a microphone",
    schema=vol.Schema(
        {
            # The default makes a missing opt-in show the warning too.
            vol.Required("allow_tone", default=False, description=TONE_WARNING): _agreed,
            DEVICE_SETTING: str,
            vol.Optional(
                "speaker", default="", description="The output's name. Empty: the same device."
            ): str,
            vol.Optional("input", default=1, description="The microphone's input, from 1."): whole(
                1, 64
            ),
            vol.Optional(
                "device_rate_hz", default=48_000, description="44100, 48000 or 96000."
            ): one_of(44_100, 48_000, 96_000),
            vol.Optional(
                "carrier_hz",
                default=20_000,
                description="18000 to 21000. Keep neighbouring rooms 1000 apart.",
            ): number(18_000, 21_000),
            vol.Optional(
                "max_level",
                default=0.25,
                description="The tone never exceeds this share of full scale. At most 0.5.",
            ): number(LEAST_LEVEL, 0.5),
            vol.Optional(
                "margin_db",
                default=MARGIN_DB,
                description="How far above the noise the tone is kept. More reaches farther.",
            ): number(DEGRADED_DB + 5, 90),
            vol.Optional(
                "idle",
                default=False,
                description="Play the tone 3 dB lower in a still room. Misses a few more falls.",
            ): bool,
            vol.Optional(
                "idle_after_s", default=120, description="How long the room must be still."
            ): number(10, 3600),
            vol.Optional(
                "off_minutes",
                default=60,
                description="A tone that is switched off comes back after this long.",
            ): number(1, 1440),
        }
    ),
    create=DuplexSource,
    signals=(Signal.ECHO, Signal.SOUND),
    find_devices=find_devices,
)
