"""The cheap stage: lives a diary through the real rooms' alarms and household, with its people."""

import heapq
import math
import pickle
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from benchmarks.household import habits
from benchmarks.household.diary import ASLEEP, OUT, START_S, Diary, Event, choose
from benchmarks.household.habits import DAY_S, HOUR_S, MINUTE_S, Setup
from benchmarks.household.hearing import HARDWARE, Take
from benchmarks.household.scenes import Flat
from benchmarks.stories import alarm
from sensor_nodes.detectors.plugin import DETECTORS

if TYPE_CHECKING:
    from collections.abc import Callable

    from custom_components.fall_detect import alarm as a
else:
    a = alarm()

TICK_S = 60.0
QUESTION, CHECK, ALARM, FINE = "question", "check", "alarm", "fine"

Library = Mapping[str, Sequence[Take]]


@dataclass(frozen=True, slots=True)
class Call:
    """A question, check or alarm, or a `FINE` that was said from the floor."""

    what: str
    at_s: float
    by_net: bool
    asleep: bool
    reason: str


@cache
def _sensors(hardware: str, *, working: bool) -> list[a.Sensor]:
    health = a.Health.OK if working else a.Health.UNREACHABLE
    plugins = map(DETECTORS.load, HARDWARE[hardware])
    return [a.Sensor(p.name, p.name, health, p.needs_agreement, p.weak) for p in plugins]


class Home:
    """It does what the integration does, and holds nothing that cannot be copied."""

    def __init__(self, flat: Flat, hardware: str, setup: Setup) -> None:
        self.now_s = self._tick_s = START_S
        self.calls: list[Call] = []
        self.fallen = False
        self.rng = random.Random(flat.seed)
        self._hardware, self._setup, self._count = hardware, setup, 0
        self._agenda: list[tuple[float, int, str, str, Any]] = []
        """What is on its way: when, a count, a method of this class, a room and an argument."""
        self._due_s = dict.fromkeys(flat.rooms, math.inf)
        self._changes: list[tuple[str, a.Transition]] = []
        settings = a.HomeSettings()
        if setup.declared:
            settings = a.HomeSettings(bool(flat.pet), flat.visitors, has_door=True, has_hands=True)
        self.household = a.Household(settings, a.HomeState(), self._clock)
        for name in flat.rooms:
            kind = name if name in a.RoomKind else a.RoomKind.OTHER
            room, act = a.RoomAlarm(room_id=name), partial(self._act, name)
            room.set_sensors(0.0, _sensors(hardware, working=True))
            member = a.Member(name, name, a.RoomKind(kind), room, self._clock, act, walks=True)
            member.can_ask = setup.declared
            self.household.join(member)
        self.household.set_in_bed(False if setup.bed else None)

    def copy(self) -> "Home":
        calls, self.calls = self.calls, []
        twin: Home = pickle.loads(pickle.dumps(self))
        self.calls = calls
        return twin

    @property
    def reached_s(self) -> float | None:
        """When a phone first chimed or rang."""
        return next((call.at_s for call in self.calls if call.what in (CHECK, ALARM)), None)

    def live(self, events: Iterable[Event], until_s: float, diary: Diary, library: Library) -> None:
        """After a fall, it stops once that has reached a phone."""
        for event in events:
            if not self._wait(event.at_s, diary):
                return
            if event.what == "scene":
                self.play(event.room, library[event.room][event.value])
            else:
                self._switch(event)
        self._wait(until_s, diary)

    def play(self, room: str, take: Take) -> None:
        for after_s, batch in take:
            self._plan(after_s, "_observe", room, (self.now_s, batch))

    def _clock(self) -> float:
        return self.now_s

    def _plan(self, after_s: float, method: str, room: str, argument: Any) -> None:
        self._count += 1
        entry = (self.now_s + max(0.0, after_s), self._count, method, room, argument)
        heapq.heappush(self._agenda, entry)

    def _wait(self, until_s: float, diary: Diary) -> bool:
        while True:
            while self._changes:
                self._changed(*self._changes.pop(0), diary)
            if self.fallen and self.reached_s is not None:
                return False
            planned_s = self._agenda[0][0] if self._agenda else math.inf
            due_s = min(self._due_s.values())
            self.now_s = max(self.now_s, min(planned_s, due_s, self._tick_s, until_s))
            if planned_s <= self.now_s:
                _, _, method, room, argument = heapq.heappop(self._agenda)
                getattr(self, method)(room, argument)
            elif due_s <= self.now_s:
                room = min(self._due_s, key=self._due_s.__getitem__)
                self._act(room, self.household.members[room].alarm.advance)
            elif self._tick_s <= self.now_s:
                self._tick_s += TICK_S
                self.household.advance(self.now_s % DAY_S)
            else:
                return True

    def _act(self, room: str, action: Callable[[float], list[a.Transition] | None]) -> None:
        self._changes += [(room, change) for change in action(self.now_s) or ()]
        due_s = self.household.members[room].alarm.due_s
        self._due_s[room] = math.inf if due_s is None else due_s
        self.household.spread(room)

    def _observe(self, room: str, heard: Any) -> None:
        member, (zero_s, batch) = self.household.members[room], heard
        if member.working:
            observations = [
                a.Observation(name, a.Kind(kind), zero_s + at_s, *more)
                for name, kind, at_s, *more in batch
            ]
            self.household.sensed(room, observations)
            self._act(room, partial(member.alarm.observe, observations=observations))

    def _switch(self, event: Event) -> None:
        household, member = self.household, self.household.members[event.room]
        if event.what == "node":
            member.working = bool(event.value)
            member.alarm.set_sensors(self.now_s, _sensors(self._hardware, working=member.working))
            self._act(event.room, member.alarm.advance)
        elif event.what == "bed":
            household.set_in_bed(bool(event.value) if self._setup.bed else None)
        elif self._setup.declared and event.what == "vacuum":
            household.set_vacuum(bool(event.value))
        elif self._setup.declared:
            household.handled(a.Clue(event.what), event.what, event.room)

    def _changed(self, room: str, change: a.Transition, diary: Diary) -> None:
        incident, rng, place = change.incident, self.rng, diary.place(self.now_s)
        asked = change.change in (a.Change.QUESTION, a.Change.SUSPECTED) and self._setup.declared
        what = QUESTION if asked else change.change.value
        if what in (QUESTION, CHECK, ALARM):
            by_net = incident.cause is a.Cause.INACTIVITY
            self.calls.append(Call(what, self.now_s, by_net, place == ASLEEP, incident.reason))
        if asked and self.fallen:
            answer = choose(rng, habits.FROM_THE_FLOOR)
            self._plan(rng.uniform(*habits.ANSWER_S), "_answer", room, (incident.id, answer))
        elif asked and place != OUT:
            near = "awake" if place == room and room in habits.SATELLITES else "in another room"
            if rng.random() < habits.ANSWERS[ASLEEP if place == ASLEEP else near]:
                self._plan(rng.uniform(*habits.ANSWER_S), "_answer", room, (incident.id, FINE))
        elif what == CHECK:
            delivered = self.household.members[room].alarm.check_delivered
            self._act(room, partial(delivered, incident_id=incident.id))
            from_h, until_h = habits.CARER_SLEEPS_H
            sleeps = not until_h <= self.now_s % DAY_S / HOUR_S < from_h
            if not (sleeps and rng.random() < habits.SLEEPS_THROUGH):
                after_min = habits.REACTS_MIN * rng.lognormvariate(0, habits.REACTS_SIGMA)
                self._plan(after_min * MINUTE_S, "_react", room, incident.id)
        elif what == ALARM:
            self._plan(rng.uniform(*habits.ALARM_MIN) * MINUTE_S, "_react", room, incident.id)

    def _answer(self, room: str, said: tuple[str, str]) -> None:
        room_alarm, (incident_id, answer) = self.household.members[room].alarm, said
        incident = room_alarm.incident
        if not (incident and incident.id == incident_id and incident.status is a.Status.SUSPECTED):
            return
        if answer == "help":
            self._act(room, partial(room_alarm.call_for_help, reason=a.because("asked_for_help")))
        elif answer == FINE and incident.stage is not a.Stage.CHECK:
            self.calls += [Call(FINE, self.now_s, False, False, "")] * self.fallen
            self._act(room, partial(room_alarm.fine, incident_id=incident_id))

    def _react(self, room: str, incident_id: str) -> None:
        room_alarm = self.household.members[room].alarm
        incident = room_alarm.incident
        if incident and incident.id == incident_id and incident.acknowledged_by is None:
            self._act(room, partial(room_alarm.acknowledge, by="carer"))
            after_s = self.rng.uniform(*habits.SETTLES_MIN) * MINUTE_S
            self._plan(after_s, "_settle", room, incident_id)

    def _settle(self, room: str, incident_id: str) -> None:
        """A carer who looks into an older call finds whoever has fallen since."""
        room_alarm = self.household.members[room].alarm
        if room_alarm.incident and room_alarm.incident.id == incident_id:
            self.calls += [Call(CHECK, self.now_s, False, False, "found")] * self.fallen
            self._act(room, partial(room_alarm.resolve, outcome=a.Outcome.FALSE_ALARM))
