"""A household over days and weeks, for telling stories to the net."""

import json
from dataclasses import asdict
from functools import partial

from custom_components.fall_detect.alarm import (
    Clue,
    Health,
    HomeSettings,
    HomeState,
    Household,
    Kind,
    Member,
    NetSettings,
    Observation,
    Outcome,
    RoomAlarm,
    RoomKind,
    Sensor,
)
from custom_components.fall_detect.decode import decode

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400
ROOMS = ("lounge", "kitchen", "hall", "bathroom", "bedroom")


class Dwelling:
    """It begins at noon, with the resident in the lounge. Hours may run on past 24."""

    def __init__(self, *, rooms=ROOMS, blind=(), can_ask=True, net=None, **settings):
        settings = {"pets": False, "visitors": False, "has_hands": True} | settings
        self.settings = HomeSettings(net=net or NetSettings(), **settings)
        self.now_s, self.can_ask, self.blind = 12.0 * HOUR_S, can_ask, blind
        self.alarms = {name: RoomAlarm(room_id=name) for name in rooms}
        for alarm in self.alarms.values():
            alarm.set_sensors(0.0, [Sensor("speaker", "Speaker")])
        self.transitions = []
        self._start(HomeState())
        self.home.handled(Clue.HAND, "Lamp", "lounge")

    def _start(self, state):
        self.home = Household(self.settings, state, lambda: self.now_s)
        for name, alarm in self.alarms.items():
            kind = RoomKind(name) if name in RoomKind else RoomKind.OTHER
            member = Member(name, name, kind, alarm, lambda: self.now_s, partial(self.act, name))
            member.walks, member.can_ask = name not in self.blind, self.can_ask
            self.home.join(member)
        self.home.advance(self.now_s % DAY_S)

    def restart(self, down_s=0):
        stored = json.dumps(asdict(self.home.state), allow_nan=False)
        self.now_s += down_s
        self._start(decode(HomeState, json.loads(stored)))

    def act(self, room, action):
        self.transitions += [(room, one) for one in action(self.now_s) or ()]
        self.home.spread(room)

    @property
    def hour(self):
        return self.now_s % DAY_S / HOUR_S

    @property
    def called(self):
        """The room and the incident, while one is open."""
        open_ = ((name, alarm.incident) for name, alarm in self.alarms.items() if alarm.incident)
        return next(open_, None)

    @property
    def reason(self):
        return self.called[1].reason

    def limit_min(self, measure):
        return round(self.home.net.limits_s()[measure] / MINUTE_S)

    def senses(self, room, kind, confidence=0.9):
        said = [Observation("speaker", Kind(kind), self.now_s, confidence)]
        self.home.sensed(room, said)
        self.act(room, lambda now_s: self.alarms[room].observe(now_s, said))

    def walks(self, *rooms, reports=3, kind="walking"):
        """Three reports in a room are a sign by themselves, and one is not."""
        for room in rooms:
            for _ in range(reports):
                self.now_s += 2
                self.senses(room, kind)
        self.tick(6)

    def uses(self, room):
        self.home.handled(Clue.HAND, "Switch", room)

    def door(self):
        self.home.handled(Clue.DOOR, "Front door", "hall")

    def stops(self, room):
        self.home.members[room].working = False
        self.alarms[room].set_sensors(self.now_s, [Sensor("speaker", "Speaker", Health.FAILED)])

    def tick(self, seconds):
        self.now_s += seconds
        for room, alarm in self.alarms.items():
            if alarm.due_s is not None and alarm.due_s <= self.now_s:
                self.act(room, alarm.advance)
        self.home.advance(self.now_s % DAY_S)

    def minutes_to_call(self, most_h=48, each_half_hour=None, step_min=1):
        """How long it takes until an incident opens. None if none does."""
        for minutes in range(step_min, round(most_h * 60) + 1, step_min):
            self.tick(step_min * MINUTE_S)
            if self.called:
                return minutes
            if each_half_hour and minutes % 30 == 0:
                each_half_hour()
        return None

    def until(self, hour):
        """Nothing happens, and nobody is asked."""
        end_s = self.now_s + (hour - self.hour) % 24 * HOUR_S
        while self.now_s < end_s:
            self.tick(min(600, end_s - self.now_s))
            assert not self.called, (self.hour, self.reason)

    def potters_until(self, hour, *, by_hand=False):
        """A walk to the kitchen and back every 40 minutes."""
        while (hour - self.hour) % 24 > 0.7:
            self.until(self.hour + 2 / 3)
            self.walks("lounge", "kitchen", "lounge")
            if by_hand:
                self.uses("lounge")
        self.until(hour)

    def goes_to_bed(self, hour=22.5, **how):
        self.potters_until(hour, **how)
        self.walks("lounge", "hall", "bedroom")

    def lives(self, days, *, nap_h=0.0, night=("hall", "bathroom", "hall", "bedroom")):
        """From noon to noon, with a nap at two, bed at half past ten and a walk at three."""
        for _ in range(days):
            self.potters_until(14)
            self.walks("lounge")
            self.until(self.hour + nap_h)
            self.walks("lounge", "kitchen", "lounge")
            self.goes_to_bed()
            self.until(3)
            self.walks("bedroom")
            for room in night:
                self.walks(room)
            self.until(7.5)
            self.walks("bedroom", "hall", "bathroom", "hall", "lounge")
            self.potters_until(12)

    def says_fine(self):
        room = self.called[0]
        self.act(room, self.alarms[room].fine)

    def false_alarm(self):
        room = self.called[0]
        self.act(room, lambda now_s: self.alarms[room].resolve(now_s, Outcome.FALSE_ALARM))
        self.tick(1)
