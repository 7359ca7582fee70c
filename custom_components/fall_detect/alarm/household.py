"""The rooms' alarms as one home: signs of life, who may be about, away, and the net.

home = Household(HomeSettings(pets=False, visitors=False), HomeState(), clock)
home.join(Member("hall", "Hall", RoomKind.HALL, alarm, clock, act, walks=True))
home.sensed("hall", observations)  # before `alarm.observe`
home.spread("hall")  # after anything that `alarm` did
home.advance(day_s)  # every few seconds, or at least every minute
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from .incident import Cause, Span, Transition
from .life import UPRIGHT, Clue, Sign, Surroundings, judge
from .machine import RoomAlarm
from .net import Net, NetSettings, NetState, Sight
from .observation import Kind, Observation
from .routine import HOUR_S
from .tracker import GONE_S, Hint
from .trail import Trail
from .whereabouts import Place, RoomKind

LONGEST_AWAY_S = 90 * 24 * HOUR_S
PACKING_S = 2 * HOUR_S
"""After away is set, life in the home is not yet a return, unless the home fell still between."""
VISIT_S = 4 * HOUR_S
"""After an outside door opened, a visitor may be in for so long."""
VACUUM_S = 120.0
"""A robot vacuum says late that it has started, and early that it has stopped."""
STALE_S = 600.0
"""A walk that is replayed so long after a newer one says nothing of where the resident is."""
EMPTY_S = 600.0
"""Nothing moved in a room for so long before a thud, and nothing walked for `SETTLED_S`."""
SETTLED_S = 180.0
UNSEEN_EMPTY_S = 2700.0
"""The same for a room in which nobody would have been seen to arrive."""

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
    """Doors or switches report."""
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

    @property
    def place(self) -> Place:
        """As the net knows it."""
        return Place(self.id, self.name, self.kind)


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
    """Where the resident most likely is."""
    room_is_sure: bool = False
    hint: Hint = field(default_factory=Hint)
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
        self._motion_place: tuple[str | None, bool] = (None, True)
        self._trail = Trail()
        self._placed_s = -math.inf

    @property
    def away(self) -> bool:
        """Whether the home is thought to be empty."""
        return self.state.away.covers(self._clock())

    def join(self, member: Member) -> None:
        """From now on its alarm knows of the home."""
        self.members[member.id] = member
        member.alarm.surroundings = partial(self.surroundings, member.id)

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
        self._follow()
        for said in observations:
            if not said.examined and said.exact:
                walked = said.kind is Kind.WALKING and said.confidence >= UPRIGHT
                self._moved(min(said.at_s + offset_s, self._clock()), room_id, walked=walked)
                self.net.stirred()

    def spread(self, room_id: str) -> None:
        """Pass the signs that arose in a room on to the rest of the home."""
        member, now_s = self.members[room_id], self._clock()
        offset_s = now_s - member.clock()
        for sign in member.alarm.take_signs():
            self._sign(replace(sign, at_s=sign.at_s + offset_s), member, told=member)

    def handled(self, clue: Clue, name: str, room_id: str | None = None) -> None:
        """Something called `name` was used just now: `HAND`, `DOOR` or `VOICE`."""
        member = self.members.get(room_id or "")
        self._sign(self._judge(clue, self._clock(), name, member), member)

    def motion(
        self, name: str, place: str, room_id: str | None = None, *, placed: bool = True
    ) -> None:
        """A motion sensor fired. Only a change of `place`, its room or area, is a sign.

        One that is not `placed` may share a room with any other, and see the same stirring.
        """
        member = self.members.get(room_id or "")
        (before, was_placed), self._motion_place = self._motion_place, (place, placed)
        self.net.stirred()
        if before not in (None, place):
            sign = self._judge(Clue.ARRIVAL, self._clock(), name, member)
            apart = placed and was_placed
            self._sign(sign if apart else replace(sign, human=False, sure=False), member)
        elif member:
            self._moved(self._clock(), member.id, walked=False)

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
        now_s = self._clock()
        moved_s = max(self.state.last_walk_s or self._began_s, self._began_s)
        self.state.hint.says(now_s, away=away, still_s=now_s - moved_s)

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
        if (gone_s := state.hint.returned(now_s)) is not None:
            self._returned(now_s, still_s=gone_s)
            if now_s - (state.last_walk_s or -math.inf) >= GONE_S:
                self.net.forget()
        self.net.settings, self.net.sight = self.settings.net, self._sight()
        self._follow()
        open_ = [m.alarm.incident for m in members if m.alarm.incident]
        busy = any(incident.cause is not Cause.DRILL for incident in open_)
        if not busy and (worried := self.members.get(state.worried_in or "")):
            ended = (
                i for i in reversed(worried.alarm.state.history) if i.cause is Cause.INACTIVITY
            )
            self.net.settled(next((incident.outcome for incident in ended), None))
            state.worried_in = None
        if away := self.away:
            self.net.forget()
        host = next((member for member in members if member.hosts_net), None) or self.host()
        snoozed = host is None or host.alarm.state.snooze.covers(host.clock())
        reasons = self.net.advance(elapsed_s, day_s, paused=busy or snoozed or away)
        if reasons and host:
            state.worried_in = host.id
            believed = state.net.questions - 1
            host.act(lambda room_s: host.alarm.worry(room_s, *reasons, believed=believed))

    def _sight(self) -> Sight:
        settings, members = self.settings, self.members.values()
        motion = settings.motion_sensors + sum(member.motion for member in members)
        walks = settings.has_hands or motion > 1 or any(member.walks for member in members)
        return Sight(
            watches=walks or motion > 0,
            walks=walks,
            rooms=sum(member.seen for member in members),
            bedroom=any(member.seen and member.kind is RoomKind.BEDROOM for member in members),
            blind=tuple(member.name for member in members if not member.seen),
            lost=any(not member.working for member in members if member.walks or member.motion),
            can_ask=any(member.can_ask for member in members),
            door=settings.has_door,
            pets=bool(settings.pets),
            in_bed=self._in_bed,
            hinted_away=self.state.hint.believed,
        )

    def _judge(self, clue: Clue, at_s: float, name: str, member: Member | None) -> Sign:
        alone = member is not None and member.alarm.settings.lives_alone
        around = self.surroundings(None, self._clock() - at_s)
        return judge(clue, at_s, name, around, lives_alone=alone)

    def _sign(self, sign: Sign, origin: Member | None, told: Member | None = None) -> None:
        """`told` knows of it already."""
        age_s = self._clock() - sign.at_s
        if sign.clue is Clue.PERSON:
            self.net.hold()
        elif sign.clue is not Clue.VOICE:
            self._walked(sign, origin)
        for member in list(self.members.values()):
            if member is not told:
                member.act(
                    partial(_tell, member.alarm, replace(sign, here=member is origin), age_s)
                )

    def _trusted(self, sign: Sign) -> bool:
        """Whether the net takes it for the resident's doing."""
        return sign.human or not (self.net.wary or self._vacuum.covers(sign.at_s))

    def _walked(self, sign: Sign, origin: Member | None) -> None:
        state, at_s, trusted = self.state, sign.at_s, self._trusted(sign)
        if state.last_walk_s is not None and at_s < state.last_walk_s - STALE_S:
            return
        if sign.human or (trusted and not self.settings.pets):
            before_s = state.last_up_s if sign.human else state.last_walk_s
            self._returned(at_s, still_s=at_s - (at_s if before_s is None else before_s))
            state.hint.contradict(at_s)
        if sign.human:
            state.last_up_s = max(at_s, state.last_up_s or at_s)
        state.last_walk_s = max(at_s, state.last_walk_s or at_s)
        # Steps are reported late, so the last room's may come after the next room's switch.
        outdated = origin is not None and origin.id != state.last_room and at_s < self._placed_s
        if trusted and not outdated:
            self._placed_s = max(at_s, self._placed_s)
            state.last_room = origin.id if origin else state.last_room
            state.room_is_sure = sign.sure and origin is not None and sign.clue is not Clue.DOOR
        if origin and not outdated:
            self._motion_place = (origin.id, True)
            self._moved(at_s, origin.id, walked=True)
        since_door_s = math.inf if state.door_s is None else at_s - state.door_s
        place = origin.place if origin else Place()
        self.net.sign(sign, place, since_door_s, trusted=trusted and not outdated)
        if sign.clue is Clue.DOOR:
            state.door_s = at_s

    def _moved(self, at_s: float, room_id: str, *, walked: bool) -> None:
        self._trail.moved(at_s, room_id, self.state.last_room, walked=walked)

    def _follow(self) -> None:
        """Movement that has passed into another room is a sign if something walked."""
        state = self.state
        arrival = self._trail.arrival(self._clock(), state.last_room)
        if arrival is None or (member := self.members.get(arrival.room_id)) is None:
            return
        sign = self._judge(Clue.ARRIVAL, arrival.at_s, member.name, member)
        # A walk in the old room may have ended in a fall, so only one in the new room ends a doubt.
        if (walked_s := self._trail.walked_s(member.id)) >= arrival.at_s:
            self._sign(replace(sign, at_s=walked_s), member)
        elif arrival.walked:
            self._walked(sign, member)
        theirs = arrival.walked and self._trusted(sign)
        if not theirs and (arrival.follows or not self.net.holds_place):
            state.last_room, state.room_is_sure = member.id, False
            self._placed_s = max(arrival.at_s, self._placed_s)
            self.net.lost(member.place, follows=arrival.follows)

    def _returned(self, at_s: float, *, still_s: float) -> None:
        away = self.state.away
        if away.covers(at_s):
            since_s = at_s - away.from_s
            if since_s >= PACKING_S or min(still_s, since_s) >= GONE_S:
                self.state.away = Span(away.from_s, at_s)

    def _empty(self, member: Member, at_s: float) -> bool:
        """Whether the resident had settled in another room, which is known for sure."""
        state, trail = self.state, self._trail
        elsewhere = self.members.get(state.last_room or "")
        if not (elsewhere and elsewhere is not member and elsewhere.seen and state.room_is_sure):
            return False
        if self.away or state.net.where.out or at_s - self._began_s < EMPTY_S or trail.undecided:
            return False
        # Nobody settles in a hall, so the trail has been lost there.
        if elsewhere.kind is RoomKind.HALL or at_s - trail.moved_s(elsewhere.id) < SETTLED_S:
            return False
        if not member.seen:
            settled = self._in_bed or at_s - trail.walked_s() >= UNSEEN_EMPTY_S
            return self.net.resting and settled
        # A pet walks about by itself. The resident would have had to leave the other room first.
        pet = self.settings.pets and not self.net.sight.blind
        if pet and at_s - trail.walked_s(elsewhere.id) >= EMPTY_S:
            return True
        # The walk that brought them here may have been too short or too weak for a sign.
        here_s = trail.moved_before_s(member.id, at_s)
        return at_s - trail.walked_s() >= SETTLED_S and at_s - here_s >= EMPTY_S


def _tell(alarm: RoomAlarm, sign: Sign, age_s: float, now_s: float) -> list[Transition]:
    return alarm.sign_of_life(now_s, replace(sign, at_s=now_s - age_s))
