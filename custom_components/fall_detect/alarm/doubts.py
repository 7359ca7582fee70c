"""Follows up what may have been a fall: watched, question, check, alarm.

Doubt buys time, never silence. Only a sign of life or a person ends one.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from .aftermath import stirred
from .incident import Cause, Change, Gravity, Incident, Outcome, Stage, State, Transition
from .ledger import Ledger
from .life import Clue, Sign, Surroundings, judge
from .moves import ASKING, SOUNDED, Move
from .proof import keep, moved_since, proof, sign_reason
from .reasons import Reason, because
from .settings import Settings
from .walk import NEAR_M
from .watch import Watch

BELIEVED_MOST = 2
"""So often "I'm fine" buys time. After that somebody should look in."""
LONGEST_QUIET_S = 12 * 3600.0
"""A sleeper who is never seen to get up cannot put a doubt off for longer."""
UNTAKEN_LIMIT = 20


class Doubting:
    """The part of `RoomAlarm` that holds its state, and follows its doubts.

    Every `now_s` is in seconds, on one steady clock. Each call returns its transitions.
    """

    def __init__(
        self, settings: Settings | None = None, state: State | None = None, *, room_id: str = ""
    ) -> None:
        self.settings = settings or Settings()
        self.state = state or State()
        self.watch = Watch()
        self.ledger = Ledger(self.state, room_id)
        self.surroundings: Callable[[float], Surroundings] = lambda age_s: Surroundings()
        """The home as it was so many seconds ago."""
        self._own_signs: list[Sign] = []

    def sign_of_life(self, now_s: float, sign: Sign) -> list[Transition]:
        """Take a sign from elsewhere in the home, or from a door or switch."""
        self._take_sign(now_s, sign)
        return self.ledger.take()

    def take_signs(self) -> list[Sign]:
        """The signs that arose in this room since the last call, for the rest of the home."""
        signs, self._own_signs = self._own_signs, []
        return signs

    def worry(self, now_s: float, *reasons: Reason, believed: int = 0) -> list[Transition]:
        """Ask after the resident, though no fall was sensed. An open incident does so already.

        `believed` is how often they have said that they are fine since the last sign of life.
        """
        if self._busy(now_s) is None:
            incident = self.ledger.new(Cause.INACTIVITY, now_s, f"worry/{now_s}")
            incident.believed = believed
            self._ask(now_s, incident, *reasons)
        return self.ledger.take()

    def check_delivered(self, now_s: float, incident_id: str) -> None:
        """A carer has been sent the check, so they get time to react before the alarm sounds."""
        incident = self.state.incident
        if incident and incident.id == incident_id and incident.stage is Stage.CHECK:
            began_s = next(e.at_s for e in reversed(incident.log) if e.change is Change.CHECK)
            incident.due_s = max(incident.due_s, began_s + self.settings.waits.check_s)

    def set_lying(self, now_s: float, sensor_name: str | None) -> list[Transition]:
        """Name a sensor, such as a radar, for as long as it says that somebody is down."""
        self.state.lying = sensor_name
        self._weigh_signs(now_s)
        self._rouse(now_s)
        return self.ledger.take()

    def _busy(self, now_s: float) -> Incident | None:
        """The open incident, if it is real and somebody would hear of it."""
        incident = self.state.incident
        if incident is None or incident.cause is Cause.DRILL:
            return None
        return None if incident.learning and self.state.learning.covers(now_s) else incident

    def _down(self, incident: Incident) -> bool:
        return bool(self.state.lying and incident.falls)

    def _sound(
        self, now_s: float, incident: Incident, move: Move, *reasons: Reason, by: str | None = None
    ) -> None:
        incident.due_s = now_s + self.settings.reminder_s
        self.ledger.move(now_s, incident, move, *reasons, by=by)

    def _end_drill(self, now_s: float, why: Reason) -> None:
        if (incident := self.state.incident) and incident.cause is Cause.DRILL:
            self.ledger.move(now_s, incident, Move.REPLACED, why)

    def _judge(self, now_s: float, clue: Clue, at_s: float, source: str = "") -> Sign:
        around = self.surroundings(now_s - at_s)
        return judge(clue, at_s, source, around, lives_alone=self.settings.lives_alone)

    def _own_sign(self, now_s: float, sign: Sign) -> None:
        self._share(replace(sign, at_s=min(sign.at_s, now_s)))
        self._take_sign(now_s, sign)

    def _share(self, sign: Sign) -> None:
        self._own_signs = [*self._own_signs[-UNTAKEN_LIMIT:], sign]

    def _take_sign(self, now_s: float, sign: Sign) -> None:
        # One that is dated ahead would explain falls that have yet to happen.
        if keep(self.state.signs, replace(sign, at_s=min(sign.at_s, now_s))):
            self._weigh_signs(now_s)

    def _weigh_signs(self, now_s: float) -> None:
        for incident in (self.state.doubt, self.state.incident):
            if incident and incident.stage in (Stage.WATCHED, *ASKING):
                self._explained(now_s, incident)

    def _explained(self, now_s: float, incident: Incident) -> bool:
        """Close it if a sign of life has come. Returns whether one has."""
        visitors = bool(self.surroundings(0.0).visitors)
        sign = proof(incident, self.state.signs, visitors=visitors)
        if sign is None or self._down(incident):
            return False
        self._stand_down(now_s, incident, sign_reason(sign))
        return True

    def _stand_down(
        self, now_s: float, incident: Incident, why: Reason, outcome: Outcome = Outcome.UNCONFIRMED
    ) -> None:
        if incident.surfaced:
            move = Move.SIGN_OF_LIFE
        else:
            move = Move.GOT_UP if incident.believed else Move.EXPLAINED
            outcome = Outcome.UNCONFIRMED
        self.ledger.move(now_s, incident, move, *incident.reasons, why, outcome=outcome)

    def _due_s(self, doubt: Incident) -> float:
        """When to ask about it for the first time."""
        waits = self.settings.waits
        if doubt.quiet:
            wait_s = waits.empty_s
        elif doubt.gravity > Gravity.SLIGHT:
            wait_s = waits.watch_s
        else:
            wait_s = waits.slight_s if self.surroundings(0.0).can_ask else waits.slight_unasked_s
        return max(doubt.at_s + wait_s, self.state.snooze.until_s if doubt.deferred else -math.inf)

    def _watch(self, now_s: float, incident: Incident, move: Move, due_s: float) -> None:
        """Keep it as the room's one doubt. An earlier one lends it its deadline."""
        incident.due_s = due_s
        if self._explained(now_s, incident):
            return
        if earlier := self.state.doubt:
            incident.due_s = min(due_s, earlier.due_s)
            incident.quiet &= earlier.quiet
            incident.deferred |= earlier.deferred
            if earlier.gravity >= incident.gravity and earlier.at_s < incident.at_s:
                incident.at_s, incident.epoch_s = earlier.at_s, earlier.epoch_s
            self._absorb(now_s, incident, earlier)
        self.ledger.move(now_s, incident, move)

    def _absorb(self, now_s: float, incident: Incident, doubt: Incident) -> None:
        """From now on it takes as much to end `incident` as it would have taken to end either."""
        if doubt.gravity > incident.gravity and incident.stage in (Stage.NEW, *ASKING):
            incident.falls, incident.evidence = doubt.falls, doubt.evidence
            incident.sensor_names = incident.sensor_names | doubt.sensor_names
            incident.someone_else = doubt.someone_else
            incident.explain(doubt.reasons[0], *incident.reasons)
        elif doubt.gravity > Gravity.SLIGHT and not self._judge(now_s, Clue.GAIT, now_s).sure:
            # Falls in two places may be two people, and only one of them need walk away.
            here_m, there_m = incident.position_m, doubt.position_m
            same_spot = here_m and there_m and math.dist(here_m, there_m) <= NEAR_M
            incident.someone_else |= doubt.someone_else or not same_spot
        incident.believed, incident.learning = _believed(incident, doubt), False
        incident.gravity = max(incident.gravity, doubt.gravity)
        incident.since_s = max(incident.since_s, doubt.since_s)
        move = Move.SUPERSEDED if doubt.surfaced else Move.MERGED
        why = (*doubt.reasons, because("merged"))
        self.ledger.move(now_s, doubt, move, *why, outcome=Outcome.UNCONFIRMED)

    def _rouse(self, now_s: float) -> None:
        """A room that seemed empty is not, if somebody stirs in it after a fall."""
        doubt = self.state.doubt
        if not (doubt and doubt.quiet and doubt.gravity > Gravity.SLIGHT):
            return
        fall = doubt.falls[-1]
        if self.state.lying or (
            self._judge(now_s, Clue.WALK, fall.at_s).human and stirred(fall, self.watch)
        ):
            doubt.quiet = False
            doubt.due_s = min(doubt.due_s, self._due_s(doubt))

    def _ripen(self, now_s: float) -> None:
        """Ask about the watched doubt once its time is up."""
        self._rouse(now_s)
        doubt = self.state.doubt
        if doubt is None or now_s < doubt.due_s:
            return
        if incident := self._busy(now_s):
            incident.firm |= incident.stage is Stage.SUSPECTED and not doubt.quiet
            facts = doubt.reasons[0]
            self._absorb(now_s, incident, doubt)
            if incident.stage in SOUNDED and _came_after_alarm(doubt, incident):
                move = Move.WORSENED if incident.stage is Stage.ALARM else Move.FELL_AGAIN
                self._sound(now_s, incident, move, facts, because("no_sign_since"))
        elif now_s < (until_s := self._quiet_until_s(doubt)):
            doubt.due_s = min(now_s + self.settings.waits.empty_s, until_s)
        elif self.state.lying and doubt.believed:
            down = because("still_down", sensor=self.state.lying)
            self._ask(now_s, doubt, doubt.reasons[0], down)
        elif doubt.believed and doubt.gravity is Gravity.SLIGHT:
            self._stand_down(now_s, doubt, because("no_longer_down"))
        else:
            why = because("not_up_since_fine" if doubt.believed else "no_sign_since")
            self._ask(now_s, doubt, doubt.reasons[0], why)

    def _quiet_until_s(self, doubt: Incident) -> float:
        """How long it may wait yet. In a home that is thought empty, only an unsure blow waits."""
        around = self.surroundings(0.0)
        if doubt.quiet and around.away:
            return math.inf if doubt.gravity is Gravity.SLIGHT else -math.inf
        return doubt.at_s + LONGEST_QUIET_S if doubt.quiet and around.asleep else -math.inf

    def _make_way(self, now_s: float, incident: Incident) -> None:
        """Close a drill, or a fall that is only being recorded, so that `incident` can open."""
        self._end_drill(now_s, because("drill_replaced_by_alarm"))
        if (learning := self.state.incident) and learning is not incident:
            self.ledger.move(now_s, learning, Move.LEARNING)

    def _ask(self, now_s: float, incident: Incident, *reasons: Reason) -> None:
        self._make_way(now_s, incident)
        around = self.surroundings(0.0)
        if around.can_ask and not around.away:
            incident.due_s = now_s + self.settings.waits.question_s
            self.ledger.move(now_s, incident, Move.ASKED, *reasons)
        else:
            self._check(now_s, incident, Move.UNASKED, *reasons)

    def _check(self, now_s: float, incident: Incident, move: Move, *reasons: Reason) -> None:
        incident.due_s = now_s + self.settings.waits.undelivered_s
        self.ledger.move(now_s, incident, move, *reasons)

    def _asked_in_vain(self, now_s: float, incident: Incident) -> None:
        reasons = incident.reasons
        if incident.stage is Stage.QUESTION:
            self._check(now_s, incident, Move.NO_ANSWER, *reasons, because("no_answer"))
        else:
            self._sound(now_s, incident, Move.NO_REACTION, *reasons, because("unchecked_on"))

    def _believe(self, now_s: float, incident: Incident, by: str | None) -> None:
        """They say that they are fine. People say that from the floor."""
        facts, said, waits = incident.reasons[:1], because("said_ok"), self.settings.waits
        if incident.believed >= BELIEVED_MOST:
            self._check(now_s, incident, Move.NOT_UP, *facts, because("fine_but_not_up"))
        elif incident.stage is Stage.SUSPECTED:
            outcome = Outcome.FELL_BUT_OK
            self.ledger.move(now_s, incident, Move.CANCELLED, said, by=by, outcome=outcome)
            if incident.falls:
                self._watch_on(now_s, incident, Gravity.GRAVE, facts, incident.believed + 1)
        elif incident.believed >= incident.gravity and not self._down(incident):
            outcome = Outcome.UNCONFIRMED
            self.ledger.move(
                now_s, incident, Move.GOOD_ANSWER, *facts, said, by=by, outcome=outcome
            )
            self._own_sign(now_s, Sign(Clue.PERSON, now_s, by or "", sure=False))
        else:
            incident.believed += 1
            incident.quiet = incident.deferred = False
            incident.explain(*facts, said)
            about = moved_since(incident, self.state.signs) and not self._down(incident)
            wait_s = waits.stirring_belief_s if about else waits.belief_s
            self._watch(now_s, incident, Move.BELIEVED, now_s + incident.believed * wait_s)

    def _watch_on(
        self,
        now_s: float,
        ended: Incident,
        gravity: Gravity,
        facts: tuple[Reason, ...],
        believed: int = 1,
    ) -> None:
        """Go on watching after an incident has ended, unheard of unless it comes to a question."""
        doubt = replace(
            self.ledger.new(Cause.FALL, ended.at_s, f"{ended.id}/watched"),
            falls=ended.falls,
            evidence=ended.evidence,
            sensor_names=ended.sensor_names,
            someone_else=ended.someone_else,
            since_s=ended.since_s,
            gravity=gravity,
            believed=believed,
        )
        doubt.explain(*facts)
        self._watch(now_s, doubt, Move.WATCHED_ON, now_s + self.settings.waits.belief_s)


def _came_after_alarm(doubt: Incident, incident: Incident) -> bool:
    """Whether it is a sensed fall of which the carers, who were rung before it, know nothing."""
    rung_s = (e.at_s for e in incident.log if e.change in (Change.CHECK, Change.ALARM))
    sensed = doubt.gravity > Gravity.SLIGHT and not doubt.quiet
    return sensed and doubt.falls[-1].at_s > min(rung_s, default=math.inf)


def _believed(one: Incident, other: Incident) -> int:
    """How often "I'm fine" has been said of both: merging brings a check nearer, never an end."""
    gravity = max(one.gravity, other.gravity)
    counts = [incident.believed for incident in (one, other) if incident.gravity is gravity]
    return max(counts) if gravity is Gravity.GRAVE else min(counts)
