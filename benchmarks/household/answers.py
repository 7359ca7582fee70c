"""The cheap stage: passes what the detectors said through the real alarm."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from benchmarks.household.hearing import Heard
from benchmarks.stories import alarm
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.health import State
from sensor_nodes.observation import Observation


@dataclass(frozen=True, slots=True)
class Incident:
    """One time that the room was `suspected`."""

    falls_s: tuple[float, ...]
    """When each fall that it took in happened."""
    alarm_s: float | None
    reason: str


@cache
def _traits(detector: str) -> tuple[bool, bool]:
    plugin = DETECTORS.load(detector)
    return plugin.needs_agreement, plugin.weak


def incidents(heard: Mapping[str, Heard], settings: Any = None) -> list[Incident]:
    """Nobody says "I'm OK", and each alarm is resolved at once, so that none hides the next."""
    a = alarm()
    room = a.RoomAlarm(settings)
    health = {State.OK: a.Health.OK, State.DEGRADED: a.Health.DEGRADED}
    news: list[tuple[float, str, State | Observation]] = []
    for name, said in heard.items():
        news += [(now_s, name, state) for now_s, state in said.health]
        news += [(now_s, name, seen) for now_s, seen in said.observations]
    sensors: dict[str, Any] = {}
    found: dict[str, Incident] = {}

    def note(changes: list[Any]) -> None:
        for change in changes:
            incident, sounds = change.incident, change.change is a.Change.ALARM
            if change.change is not a.Change.IGNORED:
                falls_s = tuple(fall.at_s for fall in incident.falls)
                alarm_s = change.at_s if sounds else None
                found[incident.id] = Incident(falls_s, alarm_s, incident.reason)
            if sounds:
                room.resolve(change.at_s, a.Outcome.HELPED)

    def wait(until_s: float) -> None:
        while (due_s := room.due_s) is not None and due_s <= until_s:
            note(room.advance(due_s))

    for now_s, name, item in sorted(news, key=lambda new: new[0]):
        wait(now_s)
        if isinstance(item, State):
            sensors[name] = a.Sensor(name, name, health.get(item, a.Health.FAILED), *_traits(name))
            room.set_sensors(now_s, sensors.values())
            note(room.advance(now_s))
        else:
            facts = (item.time_s, item.confidence, item.position_m, item.uncertain)
            note(room.observe(now_s, [a.Observation(name, a.Kind(item.kind), *facts)]))
    wait(float("inf"))
    return list(found.values())
