"""The features of the events that a sensor examined, and people's answers. Never the signal."""

from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import numpy as np

from sensor_nodes.detectors.model import Model, load_model
from sensor_nodes.errors import InputError
from sensor_nodes.node.report import ReportId
from sensor_nodes.node.state import DAMAGE, PRIVATE, Problems
from sensor_nodes.stream import Vector

# Kept apart, so that a day of bumps cannot push out an event that awaits its answer, nor a run of
# false alarms a fall.
MOST_EVENTS = {"fall": 100, "false alarm": 200, "suspected": 200, "faint": 300}


class Answer(IntEnum):
    NONE = 0
    FALL = 1
    OTHER = 2


@dataclass(frozen=True, slots=True)
class Event:
    features: Vector
    called_fall: bool
    """By the detector, whatever the home model made of it."""
    suspected: bool
    """A room may count it as a fall, or as backing for one."""
    answer: Answer = Answer.NONE

    @property
    def false_alarm(self) -> bool:
        """An answer also covers its incident's faint bumps, which raised no alarm."""
        return self.suspected and self.answer is Answer.OTHER

    @property
    def everyday(self) -> bool:
        return not (self.called_fall or self.false_alarm or self.answer is Answer.FALL)

    @property
    def shelf(self) -> str:
        if self.answer is Answer.FALL:
            return "fall"
        return "false alarm" if self.false_alarm else "suspected" if self.suspected else "faint"


class Memory:
    """Oldest first. The file is in the format of a model, and has its version."""

    def __init__(self, path: Path, width: int, problems: Problems) -> None:
        self._path = path
        self.events: dict[ReportId, Event] = {}
        if not path.exists():
            return
        try:
            stored = load_model(path)
            columns = (stored.arrays[name] for name in ("called_fall", "suspected", "answer"))
            for (boot_id, seq), features, called_fall, suspected, answer in zip(
                stored.values["ids"], stored.arrays["features"], *columns, strict=True
            ):
                if features.shape != (width,) or not np.isfinite(features).all():
                    raise ValueError("These are not the model's features")
                event = Event(features, bool(called_fall), bool(suspected), Answer(answer))
                self.events[boot_id, seq] = event
        except (InputError, *DAMAGE):
            self.events = {}
            problems.set_aside(path, reason="state_damaged", consequence="Learning starts anew.")

    def add(self, report_id: ReportId, event: Event) -> None:
        self.events[report_id] = event
        self._trim()

    def answer(self, report_id: ReportId, answer: Answer) -> None:
        self.add(report_id, replace(self.events[report_id], answer=answer))

    def forget_false_alarms(self) -> None:
        self.events = {i: e for i, e in self.events.items() if not e.false_alarm}

    def forget_all_but_falls(self) -> None:
        self.events = {i: e for i, e in self.events.items() if e.answer is Answer.FALL}

    def _trim(self) -> None:
        room = dict(MOST_EVENTS)
        for report_id, event in reversed(list(self.events.items())):
            room[event.shelf] -= 1
            if room[event.shelf] < 0:
                del self.events[report_id]

    def save(self, events: dict[ReportId, Event]) -> None:
        """Takes a copy of `events`, so that it can run on another thread."""
        arrays = {
            "features": np.array([event.features for event in events.values()], np.float32),
            "called_fall": np.array([event.called_fall for event in events.values()], bool),
            "suspected": np.array([event.suspected for event in events.values()], bool),
            "answer": np.array([event.answer for event in events.values()], np.int8),
        }
        Model("events", "events", arrays, {"ids": list(events)}).save(self._path, mode=PRIVATE)
