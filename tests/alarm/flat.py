"""Several rooms as one household, for telling stories to the alarm. No two clocks agree."""

import json
from dataclasses import asdict

from custom_components.fall_detect.alarm import (
    Clue,
    HomeSettings,
    HomeState,
    Household,
    Member,
    NetSettings,
    RoomKind,
    Stage,
)
from custom_components.fall_detect.decode import decode
from tests.alarm.stage import AWAY, FLOOR, MIC, SPEAKER, Room

HOUR_S = 3600
ROOMS = {"lounge": RoomKind.OTHER, "kitchen": RoomKind.OTHER, "bedroom": RoomKind.BEDROOM}
ACROSS = [(3.0 + 0.6 * n, 4.0) for n in range(7)]
COMING = [*reversed(AWAY), (1.2, 1.2)]
THUDS = [(1.2, 0.9), (0.8, 1.2), (1.1, 1.3)]


class RoomOfFlat(Room):
    def __init__(self, flat, name, *sensors, **settings):
        super().__init__(*sensors, **settings)
        self.flat, self.name = flat, name
        self.crossed_s = 0.0

    @property
    def stage(self):
        """Of the open incident. A drill tells nobody of a fall, so it is none."""
        incident = self.alarm.incident
        return incident.stage if incident and incident.cause != "drill" else None

    def act(self, action):
        transitions = action(self.now_s) or []
        self.transitions += transitions
        for transition in transitions:
            if transition.change == "check" and self.flat.carers:
                self.alarm.check_delivered(self.now_s, transition.incident.id)
        self.flat.home.spread(self.name)

    def observe(self, *observations):
        self.flat.home.sensed(self.name, observations)
        self.act(lambda now_s: self.alarm.observe(now_s, observations))

    def do(self, action, *args, **named):
        self.act(lambda now_s: getattr(self.alarm, action)(now_s, *args, **named))

    def sensors(self, *sensors):
        self.alarm.set_sensors(self.now_s, sensors)
        self.do("advance")

    def wait(self, seconds):
        self.flat.wait(seconds)

    def thud(self):
        """A fall that only the microphone hears: a doubt."""
        return self.fall(at=None, sensor="mic", confidence=0.9)

    def stumble(self, at=(4.0, 4.0)):
        """An unsure blow that ends a walk: a slight doubt."""
        self.steps(*[None] * 3)
        self.wait(3.5)
        self.fall(at=at, kind="impact", confidence=0.3)

    def crosses(self):
        """A person's steps, well away from `SPOT`."""
        self.steps(*ACROSS)
        self.crossed_s = self.now_s

    def visit(self):
        """Somebody comes to `SPOT`, kneels, gets up and leaves."""
        self.steps(*COMING)
        self.wait(6)
        self.walks_away()


class Flat:
    """With `carers` every check is delivered. Without, there is only the released blueprint."""

    def __init__(
        self,
        *,
        pets=False,
        visitors=False,
        has_door=False,
        can_ask=True,
        carers=True,
        net=False,
        hour=12,
        sensors=(FLOOR, SPEAKER, MIC),
        **settings,
    ):
        self.settings = HomeSettings(pets, visitors, NetSettings(on=net), has_door=has_door)
        self.can_ask, self.carers = can_ask, carers
        self.now_s = hour * HOUR_S
        self.running_s = 0.0
        self.each_moment = lambda: None
        self.rooms = [RoomOfFlat(self, name, *sensors, **settings) for name in ROOMS]
        self.lounge, self.kitchen, self.bedroom = self.rooms
        for number, room in enumerate(self.rooms):
            room.now_s += 77_777 * number
        self._start(HomeState())

    def _start(self, state):
        self.home = Household(self.settings, state, lambda: self.now_s)
        for room in self.rooms:
            member = Member(
                room.name, room.name, ROOMS[room.name], room.alarm, _clock(room), room.act
            )
            member.walks, member.can_ask = True, self.can_ask
            self.home.join(member)
        self.wait(0)

    def _pass(self, seconds):
        for holder in (self, *self.rooms):
            holder.now_s += seconds

    def wait(self, seconds):
        """Wakes each room only when it asks to be woken, and the household every five minutes."""
        end_s = self.now_s + seconds
        for _ in range(10_000):
            dues_s = [(room, room.alarm.due_s) for room in self.rooms]
            left_s = [due_s - room.now_s for room, due_s in dues_s if due_s is not None]
            step_s = max(0.0, min(end_s - self.now_s, 300.0, *left_s))
            self._pass(step_s)
            self.running_s += step_s
            for room, due_s in dues_s:
                if due_s is not None and due_s <= room.now_s + 1e-6:
                    room.now_s = max(room.now_s, due_s)
                    room.do("advance")
            if step_s >= 5 or not seconds:
                self.home.advance(self.now_s % (24 * HOUR_S))
            self.each_moment()
            if self.now_s >= end_s - 1e-6:
                return
        raise AssertionError("A room asks to be woken again and again.")

    def until(self, room, stage, most_s=24 * HOUR_S):
        """The seconds that pass until the room is at `stage`."""
        began_s = self.now_s
        while room.stage is not Stage(stage):
            assert self.now_s - began_s < most_s, room.changes
            due_s = room.alarm.due_s
            assert due_s is not None, room.changes
            self.wait(max(due_s - room.now_s, 0.0))
        return round(self.now_s - began_s)

    def restart(self, down_s=0.0):
        stored = json.dumps(asdict(self.home.state), allow_nan=False)
        self.now_s += down_s
        for room in self.rooms:
            room.restart(down_s)
            room.alarm.restarted(room.now_s)
        self._start(decode(HomeState, json.loads(stored)))

    def switch(self):
        self.home.handled(Clue.HAND, "Kettle", "kitchen")

    def door(self):
        self.home.handled(Clue.DOOR, "Back door", "kitchen")

    def arrives(self, room):
        """Its motion sensor fires, after another place's did."""
        self.home.motion("Landing", "landing")
        self.home.motion("Motion", room.name, room.name)


def _clock(room):
    return lambda: room.now_s
