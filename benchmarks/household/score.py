"""Holds a room's incidents against what really happened in it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from benchmarks.household.answers import incidents
from benchmarks.household.hearing import Heard
from benchmarks.household.life import RECOVERS, Life
from benchmarks.household.timeline import Timeline

_EARLY_S = 1.0
"""A detector may time a fall by the first stumble."""


@dataclass(frozen=True, slots=True)
class Fall:
    activity: str
    aftermath: str
    suspected: bool
    alarm_after_s: float | None
    """From the impact."""


@dataclass(slots=True)
class Score:
    """One home with one set of sensors. Errors are counted by the activity that caused them."""

    activities: Counter[str]
    falls: list[Fall] = field(default_factory=list)
    recoveries: list[Fall] = field(default_factory=list)
    false_suspected: Counter[str] = field(default_factory=Counter)
    false_alarms: Counter[str] = field(default_factory=Counter)


def score(life: Life, heard: Mapping[str, Heard], settings: Any = None) -> Score:
    """An incident is true if it took in a report from the fall or from the rest of its scene."""
    timeline = Timeline(life)
    raised = incidents({name: timeline.stretched(said) for name, said in heard.items()}, settings)
    result = Score(Counter(a.activity.value for scene in life.scenes for a in scene.everyday))
    true_s: set[float] = set()
    for scene, start_s in zip(life.scenes, timeline.starts_s, strict=True):
        if scene.aftermath is None:
            continue
        (fall,) = scene.story.falls
        first_s, last_s = start_s + fall.start_s - _EARLY_S, start_s + scene.story.duration_s
        own_s = {s for incident in raised for s in incident.falls_s if first_s <= s <= last_s}
        own = [incident for incident in raised if own_s.intersection(incident.falls_s)]
        alarms_s = [one.alarm_s - start_s - fall.end_s for one in own if one.alarm_s is not None]
        (result.recoveries if scene.aftermath == RECOVERS else result.falls).append(
            Fall(fall.activity.value, scene.aftermath, bool(own), min(alarms_s, default=None))
        )
        true_s |= own_s
    for incident in raised:
        if incident.falls_s[0] not in true_s:
            cause = timeline.cause(incident.falls_s[0])
            result.false_suspected[cause] += 1
            if incident.alarm_s is not None and true_s.isdisjoint(incident.falls_s):
                result.false_alarms[cause] += 1
    return result
