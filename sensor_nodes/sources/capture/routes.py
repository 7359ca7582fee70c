"""Lists microphones and speakers, and opens each through the sound server or as a card."""

from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from sensor_nodes.errors import SourceError
from sensor_nodes.sources.capture import portaudio, pulse
from sensor_nodes.sources.capture.binding import ROLES, Binding
from sensor_nodes.sources.capture.ends import SERVER_PREFIX, End, Play, Record, Wanted
from sensor_nodes.sources.capture.libpulse import NoServerError, Server


def open_microphone(wanted: Wanted, record: Record) -> End:
    return _open(
        "input",
        wanted,
        lambda: pulse.ServerMicrophone(wanted, record),
        lambda card, binding: portaudio.CardMicrophone(card, binding, wanted, record),
    )


def open_speaker(wanted: Wanted, play: Play) -> End:
    return _open(
        "output",
        wanted,
        lambda: pulse.ServerSpeaker(wanted, play),
        lambda card, binding: portaudio.CardSpeaker(card, binding, wanted, play),
    )


def is_shared(wanted: Wanted) -> bool:
    """It is the sound server's for certain."""
    beside = wanted.beside
    return (
        wanted.name == "pulse"
        or wanted.name.startswith(SERVER_PREFIX)
        or bool(wanted.bound and wanted.bound.shared)
        or isinstance(beside, pulse.ServerMicrophone)
    )


def _open(
    kind: str,
    wanted: Wanted,
    on_server: Callable[[], End],
    on_card: Callable[[portaudio.Card, Binding], End],
) -> End:
    if is_shared(wanted):
        return on_server()
    # PipeWire may run without its PulseAudio service, and then only ALSA's plugin reaches it.
    if wanted.name == "pipewire":
        with suppress(NoServerError):
            return on_server()
    card, binding = portaudio.choose(kind, wanted)
    if portaudio.leads_to_server(card):
        with suppress(NoServerError):
            return on_server()
    return on_card(card, binding)


def listing() -> dict[str, list[dict[str, Any]]]:
    """Every `input` and every `output`, as the fields of `sound_devices.SoundDevice`."""
    shared: dict[str, list[dict[str, Any]]] = {kind: [] for kind in ROLES}
    with suppress(NoServerError), closing(Server()) as server:
        for kind, found in shared.items():
            for device in pulse.real(server.devices(kind)):
                found.append(_entry(pulse.binding_of(device), len(device.positions), device.card))
    try:
        cards = {kind: portaudio.cards(kind) for kind in ROLES}
    except SourceError:
        if not shared["input"]:
            raise
        return shared
    return {
        kind: shared[kind]
        + [
            _entry(
                portaudio.binding_of(card), card[f"max_{kind}_channels"], portaudio.number_of(card)
            )
            | {"label": card["name"], "shared": card["name"] in portaudio.ALIASES}
            for card in cards[kind]
            if not (shared["input"] and portaudio.leads_to_server(card))
        ]
        for kind in ROLES
    }


def _entry(binding: Binding, channels: int, card: int | None) -> dict[str, Any]:
    return {
        "selector": binding.selector,
        "label": binding.label,
        "shared": binding.shared,
        "channels": channels,
        "card": card,
    }
