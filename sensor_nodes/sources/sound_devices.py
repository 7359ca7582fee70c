"""Microphones and speakers as a source sees them: which there are, and which ones are its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.capture.process import Capture
from sensor_nodes.sources.plugin import Memory

DRIVER = "sound_card"


@dataclass(frozen=True, slots=True)
class SoundDevice:
    selector: str
    """A name for the settings, which lasts when it is plugged in again."""
    label: str
    shared: bool
    channels: int
    card: int | None

    @property
    def title(self) -> str:
        return f"{self.label} (shared with other programs)" if self.shared else self.label

    def is_part_of(self, other: "SoundDevice") -> bool:
        on_one_card = self.card is not None and (self.card, self.shared) == (
            other.card,
            other.shared,
        )
        return on_one_card or self.selector == other.selector


def microphones_and_speakers() -> tuple[list[SoundDevice], list[SoundDevice]]:
    listing = Capture(DRIVER, {}, "the list of audio devices")
    listing.close()
    microphones, speakers = (
        [SoundDevice(**entry) for entry in listing.greeting[kind]] for kind in ("input", "output")
    )
    return microphones, speakers


def called(device: str) -> str:
    return f"the audio input '{device}'" if device else "the default audio input"


@dataclass(frozen=True, slots=True)
class EndFacts:
    """What the capture process last said of a microphone or a speaker."""

    health: Health = HEALTHY
    rates_hz: Mapping[str, int] = field(default_factory=dict)


class OwnDevices:
    """The devices that a source first opened stay its own, until its settings name others."""

    def __init__(self, *, microphone: str, speaker: str) -> None:
        self.memory = Memory()
        self._asked = {"microphone": microphone, "speaker": speaker}
        self.forget_facts()

    def forget_facts(self) -> None:
        self.microphone = self.speaker = EndFacts()

    def bound(self) -> dict[str, dict[str, Any]]:
        """For the capture process's request."""
        return {
            role: kept["binding"]
            for role, kept in self.memory.recall().items()
            if role in self._asked and kept["asked"] == self._asked[role]
        }

    def hear(self, facts: Mapping[str, Any]) -> None:
        """Takes what comes with a block."""
        for role, asked in self._asked.items():
            if not (end := facts.get(role)):
                continue
            state, reason, detail = end["health"]
            setattr(self, role, EndFacts(Health(State(state), reason, detail), end["rates_hz"]))
            if end["binding"]:
                self.memory.keep(role, {"asked": asked, "binding": end["binding"]})
