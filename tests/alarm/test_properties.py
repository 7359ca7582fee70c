"""No order of observations, restarts, timers and stale actions loses an alarm."""

from contextlib import suppress
from dataclasses import replace

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from custom_components.fall_detect.alarm import (
    Cause,
    Health,
    Kind,
    Outcome,
    RefusedError,
    Sensitivity,
    Waits,
)
from custom_components.fall_detect.alarm.walk import HOLD_S
from tests.alarm.stage import AWAY, FLOOR, MIC, SPEAKER, SPOT, Room

SENSORS = (FLOOR, SPEAKER, MIC)
SOUNDING = ("alarm", "acknowledged")
CONFIRM_S = 30
ages = st.sampled_from([0, 1, 3, 7, 20, 60, 4000])


class Household(RuleBasedStateMachine):
    @initialize(alone=st.booleans(), sensitivity=st.sampled_from(Sensitivity))
    def move_in(self, alone, sensitivity):
        self.room = Room(*SENSORS, lives_alone=alone, sensitivity=sensitivity)
        self.sent = []
        self.sounding = None
        self.ended_by_people = set()
        self.first_seen_s = {}

    @rule(
        kind=st.sampled_from(Kind),
        sensor=st.sampled_from([sensor.id for sensor in SENSORS]),
        age_s=ages,
        at=st.sampled_from([None, SPOT, *AWAY]),
        confidence=st.sampled_from([0.0, 0.3, 0.6, 1.0]),
        exact=st.booleans(),
    )
    def observe(self, kind, sensor, age_s, at, confidence, exact):
        said = self.room.said(kind, age_s, at, confidence, sensor, exact=exact)
        self.sent.append(said)
        self.room.observe(said)

    @rule(pause_s=st.sampled_from([4, 12, 40]), late=st.booleans())
    def confident_fall_in_a_protected_room(self, pause_s, late):
        """It must be held by an open incident, which the invariants then see through."""
        room = self.room
        room.do("snooze", 0)
        room.do("learn", 0)
        self.health([Health.OK] * 3)
        self.wait(pause_s + 6)
        fall = room.fall(age_s=5 if late else 3)
        self.sent.append(fall)
        assert room.alarm.state.incident.cause is not Cause.DRILL
        assert fall in room.alarm.state.incident.evidence
        if not late:
            self.wait(CONFIRM_S + 1)
            assert room.status == "alarm"

    @rule()
    def walk(self):
        self.room.walks_away()
        self.room.walking(3)

    @precondition(lambda self: self.sent)
    @rule(data=st.data())
    def replay(self, data):
        self.room.wait(0)
        self.room.observe()
        before = (len(self.room.transitions), self.room.status)
        self.room.observe(*data.draw(st.permutations(self.sent)))
        assert (len(self.room.transitions), self.room.status) == before

    @rule(seconds=st.sampled_from([0.5, 5, 29, 61, 1000]))
    def wait(self, seconds):
        self.room.wait(seconds)

    @rule(down_s=ages)
    def restart(self, down_s):
        self.room.restart(down_s)
        self.sent = [said for said in self.sent if said.examined]
        self.room.wait(0)

    @rule(healths=st.lists(st.sampled_from(Health), min_size=3, max_size=3))
    def health(self, healths):
        self.room.sensors(*(replace(s, health=h) for s, h in zip(SENSORS, healths, strict=True)))

    @rule(action=st.sampled_from(["cancel", "acknowledge", "resolve"]), data=st.data())
    def answer(self, action, data):
        room = self.room
        named = data.draw(st.sampled_from([None, "unknown", *self.first_seen_s]))
        args = (Outcome.FALSE_ALARM,) if action == "resolve" else ()
        before = room.alarm.incident and replace(room.alarm.incident)
        with suppress(RefusedError):
            room.do(action, *args, incident_id=named)
        if before and named not in (None, before.id):
            assert room.alarm.incident == before
        elif before and action != "acknowledge":
            self.ended_by_people.add(before.id)

    @rule(mode=st.sampled_from(["snooze", "learn"]), duration_s=st.sampled_from([0, 20, 5000]))
    def hold_back(self, mode, duration_s):
        self.room.do(mode, duration_s)

    @rule()
    def drill(self):
        with suppress(RefusedError):
            self.room.do("drill")

    @rule()
    def call_for_help(self):
        self.room.do("call_for_help", "Help.")
        assert self.room.status == "alarm"
        assert self.room.alarm.incident.cause is not Cause.DRILL

    @invariant()
    def only_a_person_ends_an_alarm(self):
        incident = self.room.alarm.incident
        if self.sounding and self.sounding not in self.ended_by_people:
            assert (incident.id, incident.status in SOUNDING) == (self.sounding, True)
        real = incident and incident.status in SOUNDING and incident.cause is not Cause.DRILL
        self.sounding = incident.id if real else None

    @invariant()
    def every_open_incident_has_a_near_deadline(self):
        room = self.room
        if incident := room.alarm.state.incident:
            since_s = self.first_seen_s.setdefault(incident.id, room.now_s)
            latest_s = {
                "suspected": since_s + CONFIRM_S + HOLD_S,
                "check": incident.log[-1].at_s + Waits().undelivered_s,
                "alarm": room.now_s + 60,
                "acknowledged": room.now_s + 900,
            }[incident.stage]
            assert room.now_s < room.alarm.due_s <= latest_s + 1e-6

    @invariant()
    def every_alarm_was_announced_and_ids_are_unique(self):
        state = self.room.alarm.state
        ids = [incident.id for incident in (*state.history, state.incident) if incident]
        assert len(ids) == len(set(ids))
        if self.sounding:
            assert any(
                (t.change, t.incident.id) == ("alarm", self.sounding) for t in self.room.transitions
            )

    @invariant()
    def a_room_without_a_working_sensor_is_not_clear(self):
        if not any(sensor.working for sensor in self.room.alarm.watch.sensors.values()):
            assert self.room.status != "clear"


TestHousehold = Household.TestCase
TestHousehold.settings = settings(
    max_examples=200,
    stateful_step_count=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
