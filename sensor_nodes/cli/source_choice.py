"""The part of `fall-node setup` that picks a source for a detector, and its settings."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import voluptuous as vol

from sensor_nodes.cli.devices import attached
from sensor_nodes.cli.questions import Questions
from sensor_nodes.errors import InputError, NodeError
from sensor_nodes.node.settings import SourceSettings
from sensor_nodes.registry import nearest
from sensor_nodes.sources.plugin import SOURCES, SourcePlugin
from sensor_nodes.sources.sound_devices import microphones_and_speakers
from sensor_nodes.stream import Signal

FLOOR_RATE_HZ = 1200
HAT_SOUND_RATE_HZ = 25_600
_FLOOR = (Signal.FLOOR_VELOCITY, Signal.FLOOR_ACCELERATION)
_WIRING = ("inputs", "devices", "channels")
"""Settings that say how many sensors are wired where."""


@dataclass(frozen=True, slots=True)
class Choice:
    name: str
    """Of a kind of source, or of one that the node has already."""
    options: Mapping[str, Any] = field(default_factory=dict)
    shared: bool = False

    @property
    def channels(self) -> int | None:
        wired = next((self.options[key] for key in _WIRING if key in self.options), None)
        return len(wired) if isinstance(wired, list) else wired


def choose_source(
    questions: Questions, signal: Signal, existing: Mapping[str, SourceSettings], name: str | None
) -> Choice:
    if name is not None:
        return Choice(name, shared=name in existing)
    shared = [
        (f"Share this node's source '{source.id}'", Choice(source.id, shared=True))
        for source in existing.values()
        if signal in source.plugin.signals and signal is Signal.SOUND
    ]
    found, by_hand, notes = [], [], []
    for kind, plugin in _able(signal).items():
        devices, why_none = attached(plugin)
        found += [(f"{kind}: {device.name}", Choice(kind, device.options)) for device in devices]
        by_hand.append((f"{kind}: {plugin.summary}", Choice(kind)))
        if not devices and plugin.find_devices is not tuple:
            notes.append(f"{kind}: {why_none}")
    likely: list[tuple[str, Choice | None]] = [*shared, *found]
    if len(likely) == 1 and not questions.attended:
        print(f"Using {likely[0][0]}")
        return (shared + found)[0][1]
    if not likely:
        print("\n".join(["", "No device for this detector is attached.", *notes]))
    flag = "--source and --set; `fall-node devices` lists them"
    likely.append(("Something else", None))
    chosen = questions.choose("Which device?", likely, flag) if shared or found else None
    return chosen or questions.choose("Which kind of source?", by_hand, flag)


def _able(signal: Signal) -> dict[str, SourcePlugin]:
    able = {}
    for kind in SOURCES.names():
        with suppress(InputError):
            plugin = SOURCES.load(kind)
            needless_tone = signal is not Signal.ECHO and "allow_tone" in plugin.schema.schema
            if signal in plugin.signals and not needless_tone:
                able[kind] = plugin
    return able


def settle_options(
    questions: Questions, choice: Choice, signal: Signal, texts: Mapping[str, str]
) -> Choice:
    """`texts` came from flags. What is required or is wiring, and is not among them, is asked."""
    schema = SOURCES.load(choice.name).schema
    markers = {str(marker): marker for marker in schema.schema}
    options = {**_suited(choice.name, signal, markers), **choice.options}
    for key, text in texts.items():
        if key not in markers:
            raise InputError(f"{choice.name} has no setting '{key}'. {nearest(key, markers)}")
        options[key] = _value(schema, key, text)
    for key, marker in markers.items():
        about = (getattr(marker, "description", None) or key).rstrip(".") + "."
        default = getattr(marker, "default", None)
        usual = options.get(key, default() if callable(default) else None)
        parse = partial(_value, schema, key)
        if key in texts:
            continue
        if key == "allow_tone":
            if not questions.agrees(f"{about} Play it? (yes or no)", "--allow-tone to agree"):
                raise InputError("Nothing was saved. The other detectors make no sound.")
            options[key] = True
        elif isinstance(marker, vol.Required) and usual is None:
            options[key] = questions.ask(f"{key}: {about}", parse, flag=f"--set {key}=VALUE")
        elif key in _WIRING and usual and signal in (*_FLOOR, Signal.VIBRATION_AND_SOUND):
            shown = ", ".join(map(str, usual)) if isinstance(usual, list) else str(usual)
            options[key] = questions.ask(f"{key}: {about}", parse, default=shown)
        elif key == "speaker" and signal is Signal.SOUND and choice.name == "audio":
            options |= _testing_speaker(questions, options.get("device", ""))
    return Choice(choice.name, options)


def _testing_speaker(questions: Questions, microphone: str) -> dict[str, str]:
    if not questions.attended:
        return {}
    choices: list[tuple[str, dict[str, str]]] = []
    with suppress(NodeError):
        microphones, speakers = microphones_and_speakers()
        shared = any(one.shared for one in microphones if one.selector == microphone)
        choices = [
            (one.title, {"speaker": one.selector}) for one in speakers if one.shared == shared
        ]
    question = "A speaker in the room can test the microphone daily, too faintly to hear. Which?"
    return questions.choose(question, [*choices, ("None", {})], "") if choices else {}


def _suited(kind: str, signal: Signal, markers: Mapping[str, Any]) -> dict[str, Any]:
    """Where a source's own defaults do not suit this signal."""
    if "signal" in markers:
        return {"signal": signal.value}
    if kind == "audio" and signal in _FLOOR:
        return {"rate_hz": FLOOR_RATE_HZ}
    if kind == "audio" and signal is Signal.VIBRATION_AND_SOUND:
        return {"inputs": [1, 2]}
    if kind == "daqhats" and signal is Signal.VIBRATION_AND_SOUND:
        return {"inputs": [0, 1], "rate_hz": HAT_SOUND_RATE_HZ}
    return {}


def _value(schema: vol.Schema, key: str, text: str) -> Any:
    """The first reading of `text` that the setting takes: TOML, bare text, or a bare list."""
    check, complaints = vol.Schema(schema.schema[key]), []
    listed = [_literal(word) for word in re.split(r"[,;\s]+", text.strip()) if word]
    for reading in (_literal(text), text, listed):
        try:
            valid = check(reading)
        except vol.Invalid as error:
            complaints.append(error.msg.rstrip("."))
        else:
            # In the settings file, a relative path would start from that file's folder.
            return str(valid.expanduser().absolute()) if isinstance(valid, Path) else reading
    raise InputError(f"{key} cannot be {text!r}: {complaints[-1 if len(listed) > 1 else 0]}.")


def _literal(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
