"""A room with a clock, for telling stories to the alarm."""

import json
from dataclasses import asdict

from custom_components.fall_detect.alarm import (
    Kind,
    Observation,
    RoomAlarm,
    Sensor,
    Settings,
    State,
)
from custom_components.fall_detect.decode import decode

FLOOR = Sensor("floor", "Floor")
SPEAKER = Sensor("speaker", "Speaker")
MIC = Sensor("mic", "Mic", needs_agreement=True)
SPOT = (1.0, 1.0)
AWAY = [(1.0, 1.6), (1.0, 2.2), (1.0, 2.8), (1.0, 3.4)]


class Room:
    def __init__(self, *sensors, **settings):
        self.alarm = RoomAlarm(Settings(**settings))
        self.alarm.set_sensors(0.0, sensors or [FLOOR])
        self.now_s = 10_000.0
        self.transitions = []
        self.boot = "first"
        self._seq = 0

    @property
    def status(self):
        return self.alarm.status(self.now_s)

    @property
    def changes(self):
        return [transition.change for transition in self.transitions]

    @property
    def last(self):
        return self.transitions[-1].incident

    def said(self, kind, age_s=0.0, at=None, confidence=0.97, sensor="floor", **more):
        self._seq += 1
        more = {"boot": self.boot, "seq": self._seq, **more}
        return Observation(sensor, Kind(kind), self.now_s - age_s, confidence, at, **more)

    def observe(self, *observations):
        self.transitions += self.alarm.observe(self.now_s, observations)

    def fall(self, at=SPOT, age_s=3.0, kind="fall", **more):
        self.observe(said := self.said(kind, age_s, at, **more))
        return said

    def steps(self, *spots, every_s=0.6, **more):
        for spot in spots:
            self.wait(every_s)
            self.observe(self.said("step", at=spot, **more))

    def gets_up(self, **more):
        for age_s in (1.9, 1.0):
            self.observe(self.said("impact", age_s, confidence=0.01, **more))

    def walks_away(self):
        self.gets_up()
        self.steps(*AWAY)

    def walking(self, reports, sensor="speaker"):
        for _ in range(reports):
            self.wait(2)
            self.observe(self.said("walking", sensor=sensor))

    def wait(self, seconds):
        """Wakes the alarm only when it asks to be woken."""
        end_s = self.now_s + seconds
        while (due_s := self.alarm.due_s) is not None and due_s <= end_s:
            self.now_s = max(self.now_s, due_s)
            self.transitions += self.alarm.advance(self.now_s)
        self.now_s = end_s

    def sensors(self, *sensors):
        self.alarm.set_sensors(self.now_s, sensors)
        self.transitions += self.alarm.advance(self.now_s)

    def do(self, action, *args, **named):
        self.transitions += getattr(self.alarm, action)(self.now_s, *args, **named) or []

    def restart(self, down_s=0.0):
        stored = json.dumps(asdict(self.alarm.state), allow_nan=False)
        sensors = self.alarm.watch.sensors.values()
        self.alarm = RoomAlarm(self.alarm.settings, decode(State, json.loads(stored)))
        self.now_s += down_s
        self.alarm.set_sensors(self.now_s, sensors)
