"""The rooms' alarms as one home: signs of life, who may be about, away, and the net.

home = Household(HomeSettings(pets=False, visitors=False), HomeState(), clock)
home.join(Member("hall", "Hall", RoomKind.HALL, alarm, clock, act, walks=True))
home.sensed("hall", observations)  # before `alarm.observe`
home.spread("hall")  # after anything that `alarm` did
home.advance(day_s)  # every few seconds, or at least every minute
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from .incident import Cause, Outcome, Span, Transition
from .life import Clue, Sign, Surroundings, judge
from .machine import RoomAlarm
from .net import Net, NetSettings, NetState, RoomKind, Sight
from .observation import Kind, Observation
from .routine import HOUR_S

LONGEST_AWAY_S = 90 * 24 * HOUR_S
PACKING_S = 2 * HOUR_S
"""After away is set, life in the home is not yet a return, unless the home fell still between."""
GONE_S = HOUR_S
VISIT_S = 4 * HOUR_S
"""After an outside door opened, a visitor may be in for so long."""
VACUUM_S = 120.0
"""A robot vacuum says late that it has started, and early that it has stopped."""
BLINK_S = 600.0
EMPTY_S = 600.0
"""Nobody walked in a room for so long before a thud, and nowhere for `SETTLED_S`."""
SETTLED_S = 180.0

type Act = Callable[[Callable[[float], list[Transition] | None]], None]


@dataclass(frozen=True, slots=True)
class HomeSettings:
    """What the user says of the home. None is "not said", which counts as "there may be"."""

    pets: bool | None = None
    visitors: bool | None = None
    net: NetSettings = field(default_factory=NetSettings)
    has_door: bool = False
    """An outside door reports."""
    has_hands: bool = False
    """Doors, switches or satellites report."""
    motion_sensors: int = 0
    """Beside those of the rooms."""


@dataclass(slots=True)
class Member:
    """A room, as the home knows it. The caller keeps the fields up to date."""

    id: str
    name: str
    kind: RoomKind
    alarm: RoomAlarm
    clock: Callable[[], float]
    """The time on the room's own clock."""
    act: Act
    """Runs a method of `alarm` with that time, and deals with its transitions."""
    walks: bool = False
    """It has a sensor that reports steps or walking."""
    motion: bool = False
    """It has a motion sensor."""
    working: bool = True
    """One of those works."""
    can_ask: bool = False
    hosts_net: bool = False
    """The net's incidents open here, wherever the resident was."""

    @property
    def seen(self) -> bool:
        """Whether somebody who walks in is noticed."""
        return (self.walks or self.motion) and self.working


@dataclass(slots=True)
class HomeState:
    """All of a household that is stored. Times are seconds on its clock."""

    net: NetState = field(default_factory=NetState)
    away: Span = field(default_factory=Span)
    last_up_s: float | None = None
    """The last sign of a person up and about."""
    last_walk_s: float | None = None
    """The last of anything that walked."""
    last_room: str | None = None
    """Where a person last was, or else anything that walked."""
    room_is_sure: bool = False
    door_s: float | None = None
    worried_in: str | None = None


class Household:
    """`clock` gives seconds on any steady clock. Each room may have another."""

    def __init__(
        self, settings: HomeSettings, state: HomeState, clock: Callable[[], float]
    ) -> None:
        self.settings, self.state, self._clock = settings, state, clock
        self.members: dict[str, Member] = {}
        self.net = Net(settings.net, state.net)
        self._began_s = self._advanced_s = clock()
        self._vacuum = Span()
        self._in_bed: bool | None = None
        self._tracked_away_s: float | None = None
        self._tracker_wrong = False
        self._motion_place: str | None = None
        self._moves: deque[tuple[float, str | None, bool]] = deque(maxlen=500)
        """When and where something moved, and whether it walked."""

    @property
    def away(self) -> bool:
        """Whether the home is thought to be empty."""
        return self.state.away.covers(self._clock())

    def join(self, member: Member) -> None:
        """From now on its alarm knows of the home."""
        self.members[member.id] = member
        member.alarm.surroundings = lambda age_s: self.surroundings(member.id, age_s)

    def leave(self, room_id: str) -> None:
        """For a room that has stopped."""
        self.members.pop(room_id, None)

    def host(self) -> Member | None:
        """The room where the resident last was, or else any."""
        first = next(iter(self.members.values()), None)
        return self.members.get(self.state.last_room or "", first)

    def surroundings(self, room_id: str | None, age_s: float = 0.0) -> Surroundings:
        """The home as that room should see it, for something that happened `age_s` ago."""
        at_s, settings, door_s = self._clock() - age_s, self.settings, self.state.door_s
        visitors = settings.visitors
        if visitors and settings.has_door:
            visitors = door_s is None or at_s - door_s <= VISIT_S
        member = self.members.get(room_id or "")
        return Surroundings(
            pets=settings.pets,
            visitors=visitors,
            vacuum=self._vacuum.covers(at_s),
            can_ask=bool(member and member.can_ask),
            empty=member is not None and self._empty(member, at_s),
            asleep=self.net.resting,
            away=self.state.away.covers(at_s),
        )

    def sensed(self, room_id: str, observations: Iterable[Observation]) -> None:
        """A room's observations, with times on that room's clock."""
        offset_s = self._clock() - self.members[room_id].clock()
        for said in observations:
            if not said.examined and said.exact:
                self._moved(said.at_s + offset_s, room_id, walked=said.kind is not Kind.MOTION)
                self.net.stirred()

    def spread(self, room_id: str) -> None:
        """Pass the signs that arose in a room on to the rest of the home."""
        member, now_s = self.members[room_id], self._clock()
        offset_s = now_s - member.clock()
        for sign in member.alarm.take_signs():
            self._sign(replace(sign, at_s=sign.at_s + offset_s), member, told=member)

    def handled(self, clue: Clue, name: str, room_id: str | None = None) -> None:
        """A door, switch or satellite called `name` was used just now: `HAND` or `DOOR`."""
        now_s, member = self._clock(), self.members.get(room_id or "")
        if clue is Clue.DOOR:
            self.state.door_s = now_s
        self._sign(self._judge(clue, name, member), member)

    def motion(self, name: str, place: str, room_id: str | None = None) -> None:
        """A motion sensor fired. Only a change of `place`, its room or area, is a sign."""
        member = self.members.get(room_id or "")
        before, self._motion_place = self._motion_place, place
        self.net.stirred()
        if before not in (None, place):
            self._sign(self._judge(Clue.ARRIVAL, name, member), member)
        else:
            self._moved(self._clock(), room_id, walked=False)

    def set_vacuum(self, running: bool) -> None:
        """Whether any robot vacuum may be under way."""
        now_s, span = self._clock(), self._vacuum
        if running and span.until_s < math.inf:
            self._vacuum = Span(now_s - VACUUM_S, math.inf)
        elif not running and span.until_s == math.inf:
            self._vacuum = Span(span.from_s, now_s + VACUUM_S)

    def set_in_bed(self, in_bed: bool | None) -> None:
        """What a bed sensor says, or None without a working one."""
        self._in_bed = in_bed

    def set_tracked_away(self, away: bool) -> None:
        """Whether every location tracker says that the resident is out. It is only a hint."""
        now_s, since_s = self._clock(), self._tracked_away_s
        if away and since_s is None:
            self._tracked_away_s, self._tracker_wrong = now_s, False
        elif not away and since_s is not None:
            self._tracked_away_s = None
            if now_s - since_s >= GONE_S and not self._tracker_wrong:
                self.net.hold()
                self._returned(now_s, still_s=now_s - since_s)

    def set_away(self, duration_s: float, *, after_s: float = 0.0) -> None:
        """The home is empty for `duration_s`, beginning `after_s` from now. Zero ends it."""
        now_s, duration_s = self._clock(), min(duration_s, LONGEST_AWAY_S)
        if after_s > 0 and duration_s > 0:
            self.state.away = Span(now_s + after_s, now_s + after_s + duration_s)
        elif self.away or duration_s > 0:
            self.state.away = self.state.away.until(now_s, now_s + duration_s)
        else:
            self.state.away = Span()

    def advance(self, day_s: float) -> None:
        """Let time pass, up to `day_s` seconds after local midnight."""
        now_s, state, members = self._clock(), self.state, self.members.values()
        elapsed_s, self._advanced_s = now_s - self._advanced_s, now_s
        self.net.settings, self.net.sight = self.settings.net, self._sight(now_s)
        open_ = [m.alarm.incident for m in members if m.alarm.incident]
        busy = any(incident.cause is not Cause.DRILL for incident in open_)
        if not busy and (worried := self.members.get(state.worried_in or "")):
            ended = (
                i for i in reversed(worried.alarm.state.history) if i.cause is Cause.INACTIVITY
            )
            outcome = next((incident.outcome for incident in ended), None)
            self.net.settled(harmless=outcome in (Outcome.UNCONFIRMED, Outcome.FALSE_ALARM))
            state.worried_in = None
        if self.away:
            self.net.hold()
            state.net.risen = True
        host = next((member for member in members if member.hosts_net), None) or self.host()
        snoozed = host is None or host.alarm.state.snooze.covers(host.clock())
        reasons = self.net.advance(elapsed_s, day_s, paused=busy or snoozed or self.away)
        if reasons and host:
            state.worried_in = host.id
            host.act(lambda room_s: host.alarm.worry(room_s, *reasons))

    def _sight(self, now_s: float) -> Sight:
        settings, members = self.settings, self.members.values()
        motion = settings.motion_sensors + sum(member.motion for member in members)
        walks = settings.has_hands or motion > 1 or any(member.walks for member in members)
        since_s = self._tracked_away_s
        return Sight(
            watches=walks or motion > 0,
            walks=walks,
            rooms=sum(member.seen for member in members),
            bedroom=any(member.seen and member.kind is RoomKind.BEDROOM for member in members),
            blind=tuple(member.name for member in members if not member.seen),
            lost=any(not member.working for member in members if member.walks or member.motion),
            can_ask=any(member.can_ask for member in members),
            pets=bool(settings.pets),
            in_bed=self._in_bed,
            hinted_away=since_s is not None and not self._tracker_wrong,
        )

    def _judge(self, clue: Clue, name: str, member: Member | None) -> Sign:
        alone = member is not None and member.alarm.settings.lives_alone
        return judge(clue, self._clock(), name, self.surroundings(None), lives_alone=alone)

    def _sign(self, sign: Sign, origin: Member | None, told: Member | None = None) -> None:
        """`told` knows of it already."""
        age_s = self._clock() - sign.at_s
        if sign.clue is Clue.PERSON:
            self.net.hold()
        else:
            self._walked(sign, origin)
        for member in list(self.members.values()):
            if member is not told:
                member.act(
                    partial(_tell, member.alarm, replace(sign, here=member is origin), age_s)
                )

    def _walked(self, sign: Sign, origin: Member | None) -> None:
        state, since_s = self.state, self._tracked_away_s
        if state.last_walk_s is not None and sign.at_s < state.last_walk_s - BLINK_S:
            return
        if sign.human or self.settings.pets is None:
            before_s = state.last_up_s if sign.human else state.last_walk_s
            self._returned(sign.at_s, still_s=sign.at_s - (before_s or sign.at_s))
        if sign.human:
            state.last_up_s = max(sign.at_s, state.last_up_s or sign.at_s)
            self._tracker_wrong |= since_s is not None and sign.at_s - since_s >= BLINK_S
        if sign.human or not state.room_is_sure or not self.settings.pets:
            state.last_room = origin.id if origin else state.last_room
            state.room_is_sure = sign.human and origin is not None and sign.clue is not Clue.DOOR
        state.last_walk_s = max(sign.at_s, state.last_walk_s or sign.at_s)
        if origin:
            self._motion_place = origin.id
        self._moved(sign.at_s, origin.id if origin else None, walked=True)
        self.net.sign(sign, origin.name if origin else "", origin.kind if origin else None)

    def _returned(self, at_s: float, *, still_s: float) -> None:
        away = self.state.away
        if away.covers(at_s):
            since_s = at_s - away.from_s
            if since_s >= PACKING_S or min(still_s, since_s) >= GONE_S:
                self.state.away = Span(away.from_s, at_s)

    def _moved(self, at_s: float, room_id: str | None, *, walked: bool) -> None:
        last = self._moves[-1] if self._moves else None
        if last is None or last[1:] != (room_id, walked) or abs(at_s - last[0]) >= 5:
            self._moves.append((at_s, room_id, walked))

    def _empty(self, member: Member, at_s: float) -> bool:
        """Whether the resident had settled in another room, which is known for sure."""
        state = self.state
        elsewhere = self.members.get(state.last_room or "")
        if not (elsewhere and elsewhere is not member and elsewhere.seen and state.room_is_sure):
            return False
        if self.away or state.net.out or at_s - self._began_s < EMPTY_S:
            return False
        if state.last_up_s is None or at_s - state.last_up_s < SETTLED_S:
            return False
        # The walk that brought them here may have been too short or too weak for a sign.
        for moved_s, room_id, walked in reversed(self._moves):
            before_s = at_s - moved_s
            if walked and 0 <= before_s <= (EMPTY_S if room_id == member.id else SETTLED_S):
                return False
        return member.seen or self.net.resting


def _tell(alarm: RoomAlarm, sign: Sign, age_s: float, now_s: float) -> list[Transition]:
    return alarm.sign_of_life(now_s, replace(sign, at_s=now_s - age_s))
