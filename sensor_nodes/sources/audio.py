"""A sound card's inputs: a microphone, or geophones on a USB audio interface."""

import re
from collections.abc import Mapping
from typing import Any

import voluptuous as vol

from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.errors import SourceError
from sensor_nodes.sources.capture.process import Capture
from sensor_nodes.sources.plugin import Device, Source, SourcePlugin
from sensor_nodes.sources.rules import distinct, whole
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

_SHARED = ("default", "pulse", "pipewire")
_CARD_NUMBER = re.compile(r" \(hw:\d+,\d+\)$")


class AudioSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._device_hz: int = options["device_rate_hz"]
        self._rate_hz = min(options.get("rate_hz", self._device_hz), self._device_hz)
        self._capture: Capture | None = None

    def open(self) -> StreamInfo:
        self.close()
        device, inputs = self._options["device"], self._options["inputs"]
        request = {"device": device, "inputs": inputs, "rate_hz": self._device_hz}
        self._resampler = Resampler(from_hz=self._device_hz, to_hz=self._rate_hz)
        self._owed = 0.0
        self._timeline = Timeline(self._rate_hz)
        self._capture = Capture("portaudio", request, called(device))
        return StreamInfo(self._rate_hz, len(inputs), full_scale=1.0)

    def read(self, timeout_s: float) -> Block | None:
        if not self._capture:
            raise SourceError("The audio input is closed. Open it first.")
        if not (came := self._capture.read(timeout_s, len(self._options["inputs"]))):
            return None
        samples, facts = came
        ratio = self._rate_hz / self._device_hz
        if facts["lost"] is not None:
            # What the resampler holds would smear the join, so it counts as lost too.
            self._resampler.reset()
            self._timeline.skip(max(0, round(self._owed + facts["lost"] * ratio)))
            self._owed = 0.0
        resampled = self._resampler(samples)
        self._owed += len(samples) * ratio - len(resampled)
        return self._timeline.block(resampled) if len(resampled) else None

    def close(self) -> None:
        capture, self._capture = self._capture, None
        if capture:
            capture.close()


def called(device: str) -> str:
    return f"the audio input '{device}'" if device else "the default audio input"


def sound_cards() -> list[dict[str, Any]]:
    """PortAudio's facts about the cards and the sound server, each with a lasting `selector`."""
    listing = Capture("portaudio", {}, "the list of audio devices")
    listing.close()
    # The rest are ALSA's converters, such as `upmix`, and other names for the same cards.
    cards = [
        card
        for card in listing.greeting["devices"]
        if card["name"] in _SHARED or " " in card["name"]
    ]
    for card in cards:
        # A card's number changes when it is plugged in again, so use it only to tell twins apart.
        short = _CARD_NUMBER.sub("", card["name"])
        twins = sum(short in other["name"] for other in cards)
        card["selector"] = short if twins == 1 else card["name"]
    return cards


def describe(card: Mapping[str, Any]) -> str:
    if card["name"] in _SHARED:
        return f"{card['name']} (shared with other programs)"
    return f"{card['name']}, inputs: {card['max_input_channels']}"


def find_devices() -> list[Device]:
    return [
        Device(describe(card), {"device": card["selector"]})
        for card in sound_cards()
        if card["max_input_channels"]
    ]


DEVICE_SETTING = vol.Optional(
    "device", default="", description="A name from `fall-node devices`. Empty: the default input."
)

PLUGIN = SourcePlugin(
    summary="A microphone, or floor sensors on a USB audio interface",
    schema=vol.Schema(
        {
            DEVICE_SETTING: str,
            vol.Optional(
                "inputs", default=[1], description="The inputs to record, counted from 1."
            ): distinct(whole(1, 64)),
            vol.Optional(
                "device_rate_hz", default=48_000, description="The rate that the device runs at."
            ): whole(8_000, 192_000),
            vol.Optional(
                "rate_hz", description="Decimate to this rate. 1200 suits floor sensors."
            ): whole(200, 192_000),
        }
    ),
    create=AudioSource,
    signals=(
        Signal.FLOOR_VELOCITY,
        Signal.FLOOR_ACCELERATION,
        Signal.SOUND,
        Signal.VIBRATION_AND_SOUND,
    ),
    find_devices=find_devices,
)
