"""A microphone or a speaker on a sound card that the node holds alone.

Recording and playing are two streams. PortAudio 19.6's own duplex stream, through ALSA's
PulseAudio plugin, breaks the tone and delivers uninitialised samples without raising a flag.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.capture.binding import Binding, among, find_again
from sensor_nodes.sources.capture.driver import BLOCK_S
from sensor_nodes.sources.capture.ends import LATENCY_S, SERVER_NAMES, Play, Record, Wanted
from sensor_nodes.stream import Samples

SYSFS_CARDS = Path("/sys/class/sound")
VOICE_RATE_HZ = 16_000
ALIASES = ("default", *SERVER_NAMES)
_CARD_NUMBER = re.compile(r" \(hw:(\d+),(\d+)\)$")
_UNBOUND = Health(
    State.DEGRADED,
    "unbound",
    "The sound server may change to another device unnoticed. Install pipewire-pulse and "
    "libpulse0, and restart the node.",
)

Card = Mapping[str, Any]
"""PortAudio's facts about a device."""


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise SourceError(
            "PortAudio is not installed. Run: sudo apt install libportaudio2"
        ) from error
    return sounddevice


def cards(kind: str) -> list[Card]:
    """Without ALSA's converters, such as `upmix`, and its other names for the same cards."""
    return [card for card in _all(kind) if card["name"] in ALIASES or " " in card["name"]]


def _all(kind: str) -> list[Card]:
    return [card for card in _sounddevice().query_devices() if card[f"max_{kind}_channels"]]


def number_of(card: Card) -> int | None:
    found = _CARD_NUMBER.search(card["name"])
    return int(found[1]) if found else None


def binding_of(card: Card) -> Binding:
    # A card's number changes when it is plugged in again, so use it only to tell twins apart.
    name, number = card["name"], number_of(card)
    short = _CARD_NUMBER.sub("", name)
    twins = sum(short in other["name"] for other in _sounddevice().query_devices())
    link = SYSFS_CARDS / f"card{number}" / "device"
    socket = str(link.resolve()) if link.exists() else str(number)
    model = _CARD_NUMBER.sub(r" \2", name)
    return Binding(short if twins == 1 else name, short, model, socket, shared=False)


def leads_to_server(card: Card) -> bool:
    """ALSA's `default` does not say where it leads, but it has the channels of what is there."""
    twins = [other for other in _sounddevice().query_devices() if other["name"] in SERVER_NAMES]
    return card["name"] in ALIASES and any(
        all(other[key] == card[key] for key in ("max_input_channels", "max_output_channels"))
        for other in twins
    )


def choose(kind: str, wanted: Wanted) -> tuple[Card, Binding]:
    everything = _all(kind)
    present = [binding_of(card) for card in everything]
    if wanted.bound:
        offered = [
            binding
            for card, binding in zip(everything, present, strict=True)
            if " " in card["name"] or binding.model == wanted.bound.model
        ]
        binding = find_again(wanted.bound, offered, kind)
        return everything[[one.selector for one in present].index(binding.selector)], binding
    card = _own_output(wanted) or _named(kind, wanted.name)
    return card, among(binding_of(card), present)


def _own_output(wanted: Wanted) -> Card | None:
    microphone = wanted.beside
    if not microphone or not microphone.binding or microphone.binding.shared:
        return None
    outputs = _all("output")
    same = [card for card in outputs if binding_of(card).selector == microphone.binding.selector]
    same += [c for c in outputs if microphone.card is not None and number_of(c) == microphone.card]
    if not same and wanted.name:
        raise SourceError(
            f"'{microphone.binding.label}' has no output, or another program holds it. "
            "Set `speaker` to a name from `fall-node devices`."
        )
    return same[0] if same else None


def _named(kind: str, name: str) -> Card:
    sounddevice = _sounddevice()
    called = f"'{name}'" if name else "by default"
    try:
        card: Card = sounddevice.query_devices(name or None, kind)
    except (ValueError, sounddevice.PortAudioError) as error:
        if "Multiple" in str(error):
            raise SourceError(
                f"Several audio {kind}s match {called}. Use a whole name from `fall-node devices`."
            ) from error
        raise SourceError(
            f"There is no audio {kind} {called}: it is unplugged, another program holds it, or "
            "the sound server is not running. `fall-node devices` lists what is there."
        ) from error
    return card


class _CardEnd:
    def __init__(self, kind: str, card: Card, binding: Binding, wanted: Wanted) -> None:
        self.binding: Binding | None = binding
        self.card = number_of(card)
        self.rates_hz: dict[str, int] = {}
        self._kind, self._facts, self._rate_hz = kind, card, wanted.rate_hz
        self._health = _UNBOUND if leads_to_server(card) else HEALTHY
        self._started = False
        channels, most = max(wanted.inputs) + 1, card[f"max_{kind}_channels"]
        if channels > most:
            raise SourceError(
                f"'{card['name']}' has {most} {kind}s, so there is no {kind} {channels}. "
                "Correct the settings."
            )
        try:
            self._stream = self._open(channels)
        except SourceError:
            if not wanted.any_rate:
                raise
            self._rate_hz = round(card["default_samplerate"])
            self._stream = self._open(channels)
        self.latency_s: float = max(LATENCY_S, self._stream.latency)

    def start(self) -> None:
        self._stream.start()
        self._started = True

    def check(self) -> Health:
        if self._started and not self._stream.active:
            raise SourceError(
                f"The audio {self._kind} '{self._facts['name']}' has stopped. Check its cable."
            )
        return self._health

    def _callback(self, samples: Samples, frames: int, _times: Any, status: Any) -> None:
        raise NotImplementedError

    def _open(self, channels: int) -> Any:
        sounddevice = _sounddevice()
        stream = sounddevice.InputStream if self._kind == "input" else sounddevice.OutputStream
        try:
            return stream(
                device=self._facts["index"],
                channels=channels,
                samplerate=self._rate_hz,
                dtype="float32",
                blocksize=round(BLOCK_S * self._rate_hz),
                latency=LATENCY_S,
                callback=self._callback,
            )
        except sounddevice.PortAudioError as error:
            raise SourceError(self._refusal(error)) from error

    def _refusal(self, error: Exception) -> str:
        name, own_hz = self._facts["name"], self._facts["default_samplerate"]
        if leads_to_server(self._facts):
            return f"The sound server cannot be opened ({error.args[0]}). Check that it is running."
        if "sample rate" not in str(error).lower():
            return (
                f"'{name}' cannot be opened ({error.args[0]}). Stop the program that holds it, "
                "or share it through the sound server: `fall-node devices` lists its name there."
            )
        if own_hz <= VOICE_RATE_HZ:
            return (
                f"'{name}' is a {own_hz / 1000:g} kHz device, made for speech. For ultrasound use "
                f"another one; for anything else set device_rate_hz = {own_hz:g}."
            )
        return f"'{name}' does not run at {self._rate_hz} Hz. Set device_rate_hz = {own_hz:g}."


class CardMicrophone(_CardEnd):
    def __init__(self, card: Card, binding: Binding, wanted: Wanted, record: Record) -> None:
        self._record = record
        super().__init__("input", card, binding, wanted)

    def _callback(self, samples: Samples, frames: int, _times: Any, status: Any) -> None:
        self._record(samples, status.input_overflow, status.input_underflow)


class CardSpeaker(_CardEnd):
    def __init__(self, card: Card, binding: Binding, wanted: Wanted, play: Play) -> None:
        self._play = play
        super().__init__("output", card, binding, wanted)

    def _callback(self, samples: Samples, frames: int, _times: Any, status: Any) -> None:
        samples[:, 0] = self._play(self._rate_hz, frames, status.output_underflow)
