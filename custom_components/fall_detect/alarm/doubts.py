"""Follows up what may have been a fall: watched, question, check, alarm.

Doubt buys time, never silence. Only a sign of life or a person ends one.
"""

from collections.abc import Callable
from dataclasses import replace

from .incident import Cause, Change, Gravity, Incident, Outcome, Stage, State, Transition
from .ledger import Ledger
from .life import Clue, Sign, Surroundings, judge
from .moves import Move
from .reasons import Reason, because
from .settings import Settings

WALK_LAG_S = 2.0
"""A walk that began sooner after a fall may be the one that led to it."""
HAND_LAG_S = 5.0
"""A falling body can push a door, and a contact reports late."""
BELIEVED_MOST = 2
"""So often "I'm fine" buys time. After that somebody should look in."""
ASKING = (Stage.QUESTION, Stage.CHECK)


class Doubting:
    """The part of `RoomAlarm` that holds its state, and follows its doubts."""

    def __init__(
        self, settings: Settings | None = None, state: State | None = None, *, room_id: str = ""
    ) -> None:
        self.settings = settings or Settings()
        self.state = state or State()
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

    def worry(self, now_s: float, *reasons: Reason) -> list[Transition]:
        """Ask after the resident, though no fall was sensed. An open incident does so already."""
        if self._busy() is None:
            incident = self.ledger.new(Cause.INACTIVITY, now_s, f"worry/{now_s}")
            incident.since_s = now_s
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
        return self.ledger.take()

    def _busy(self) -> Incident | None:
        """The open incident, if it is real and somebody would hear of it."""
        incident = self.state.incident
        real = incident and incident.cause is not Cause.DRILL and not incident.learning
        return incident if real else None

    def _sound(
        self, now_s: float, incident: Incident, move: Move, *reasons: Reason, by: str | None = None
    ) -> None:
        incident.due_s = now_s + self.settings.reminder_s
        self.ledger.move(now_s, incident, move, *reasons, by=by)

    def _end_drill(self, now_s: float, why: Reason) -> None:
        if (incident := self.state.incident) and incident.cause is Cause.DRILL:
            self.ledger.move(now_s, incident, Move.REPLACED, why)

    def _judge(self, now_s: float, clue: Clue, at_s: float, source: str) -> Sign:
        around = self.surroundings(now_s - at_s)
        return judge(clue, at_s, source, around, lives_alone=self.settings.lives_alone)

    def _own_sign(self, now_s: float, sign: Sign) -> None:
        self._own_signs = [*self._own_signs[-20:], sign]
        self._take_sign(now_s, sign)

    def _take_sign(self, now_s: float, sign: Sign) -> None:
        """Only the latest of each sort is kept."""
        signs = self.state.signs
        same = [s for s in signs if (s.clue, s.sure, s.here) == (sign.clue, sign.sure, sign.here)]
        if all(old.at_s < sign.at_s for old in same):
            signs[:] = [*(old for old in signs if old not in same), sign]
            self._weigh_signs(now_s)

    def _signs_since(self, since_s: float) -> list[Sign]:
        def counts(sign: Sign) -> bool:
            lags_s = {Clue.WALK: WALK_LAG_S, Clue.GAIT: WALK_LAG_S, Clue.PERSON: 0.0}
            # One who lies in this room sets its motion sensor off too.
            stirring = sign.clue is Clue.ARRIVAL and sign.here
            return not stirring and sign.at_s > since_s + lags_s.get(sign.clue, HAND_LAG_S)

        return [sign for sign in self.state.signs if counts(sign)]

    def _proof(self, incident: Incident) -> Sign | None:
        """A sign of life that ends this doubt."""
        if self.state.lying and incident.falls:
            return None
        for sign in self._signs_since(incident.since_s):
            # Whoever ended another room's incident has not been asked about this one.
            if sign.clue is Clue.PERSON and not sign.here and incident.stage in ASKING:
                continue
            slight = incident.gravity is Gravity.SLIGHT and not self.surroundings(0.0).visitors
            if sign.sure or (sign.human and slight):
                return sign
        return None

    def _weigh_signs(self, now_s: float) -> None:
        for incident in (self.state.doubt, self.state.incident):
            followed = incident and incident.stage in (Stage.WATCHED, *ASKING)
            if incident and followed and (sign := self._proof(incident)):
                self._stand_down(now_s, incident, sign_reason(sign))

    def _stand_down(
        self, now_s: float, incident: Incident, why: Reason, outcome: Outcome = Outcome.UNCONFIRMED
    ) -> None:
        if incident.surfaced:
            move = Move.SIGN_OF_LIFE
        else:
            move = Move.GOT_UP if incident.believed else Move.EXPLAINED
            outcome = Outcome.UNCONFIRMED
        self.ledger.move(now_s, incident, move, *incident.reasons, why, outcome=outcome)

    def _watch(self, now_s: float, incident: Incident, move: Move, due_s: float) -> None:
        """Keep it as the room's one doubt. An earlier one lends it its deadline."""
        incident.due_s = due_s
        if sign := self._proof(incident):
            self._stand_down(now_s, incident, sign_reason(sign))
            return
        if earlier := self.state.doubt:
            incident.due_s = min(due_s, earlier.due_s)
            incident.quiet &= earlier.quiet
            incident.deferred &= earlier.deferred
            if earlier.gravity > incident.gravity:
                incident.explain(*earlier.reasons)
            self._absorb(now_s, incident, earlier)
        self.ledger.move(now_s, incident, move)

    def _absorb(self, now_s: float, incident: Incident, doubt: Incident) -> None:
        incident.gravity = max(incident.gravity, doubt.gravity)
        incident.since_s = max(incident.since_s, doubt.since_s)
        move = Move.SUPERSEDED if doubt.surfaced else Move.MERGED
        why = (*doubt.reasons, because("merged"))
        self.ledger.move(now_s, doubt, move, *why, outcome=Outcome.UNCONFIRMED)

    def _ripen(self, now_s: float) -> None:
        """Ask about the watched doubt once its time is up."""
        doubt, waits = self.state.doubt, self.settings.waits
        if doubt is None or now_s < doubt.due_s:
            return
        around = self.surroundings(0.0)
        if incident := self._busy():
            incident.firm |= incident.stage is Stage.SUSPECTED and not doubt.quiet
            self._absorb(now_s, incident, doubt)
        elif doubt.quiet and (around.asleep or around.away):
            doubt.due_s = now_s + waits.empty_s
        elif self.state.lying and doubt.believed:
            self._ask(now_s, doubt, because("still_down", sensor=self.state.lying))
        elif doubt.believed and doubt.gravity is Gravity.SLIGHT:
            self._stand_down(now_s, doubt, because("no_longer_down"))
        else:
            why = because("not_up_since_fine" if doubt.believed else "no_sign_since")
            self._ask(now_s, doubt, *_facts(doubt), why)

    def _ask(self, now_s: float, incident: Incident, *reasons: Reason) -> None:
        self._end_drill(now_s, because("drill_replaced_by_alarm"))
        if (learning := self.state.incident) and learning is not incident:
            self.ledger.move(now_s, learning, Move.LEARNING)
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
        if incident.stage is Stage.QUESTION:
            self._check(now_s, incident, Move.NO_ANSWER, *incident.reasons, because("no_answer"))
        else:
            self._sound(
                now_s, incident, Move.NO_REACTION, *incident.reasons, because("unchecked_on")
            )

    def _believe(self, now_s: float, incident: Incident, by: str | None) -> None:
        """They say that they are fine. People say that from the floor."""
        facts, waits = _facts(incident), self.settings.waits
        said = (*facts, because("said_ok"))
        down = bool(self.state.lying and incident.falls)
        if incident.stage is Stage.SUSPECTED:
            outcome = Outcome.FELL_BUT_OK
            self.ledger.move(now_s, incident, Move.CANCELLED, said[-1], by=by, outcome=outcome)
            if incident.falls:
                self._watch_on(now_s, incident, Gravity.GRAVE, facts)
        elif incident.believed >= BELIEVED_MOST:
            self._check(now_s, incident, Move.NOT_UP, *facts, because("fine_but_not_up"))
        elif incident.believed >= incident.gravity and not down:
            outcome = Outcome.UNCONFIRMED
            self.ledger.move(now_s, incident, Move.GOOD_ANSWER, *said, by=by, outcome=outcome)
            self._own_sign(now_s, Sign(Clue.PERSON, now_s, by or ""))
        else:
            incident.believed += 1
            incident.quiet = incident.deferred = False
            incident.explain(*said)
            about = not down and self._signs_since(incident.since_s)
            wait_s = waits.stirring_belief_s if about else waits.belief_s
            self._watch(now_s, incident, Move.BELIEVED, now_s + incident.believed * wait_s)

    def _watch_on(
        self, now_s: float, ended: Incident, gravity: Gravity, facts: tuple[Reason, ...]
    ) -> None:
        """Go on watching after an incident has ended, unheard of unless it comes to a question."""
        fresh = self.ledger.new(Cause.FALL, ended.at_s, f"{ended.id}/watched")
        doubt = replace(
            fresh,
            falls=ended.falls,
            evidence=ended.evidence,
            sensor_names=ended.sensor_names,
            since_s=ended.since_s,
            gravity=gravity,
            believed=1,
        )
        doubt.explain(*facts)
        self._watch(now_s, doubt, Move.WATCHED_ON, now_s + self.settings.waits.belief_s)


def sign_reason(sign: Sign) -> Reason:
    """What to tell people of a sign of life."""
    return because("answered_for" if sign.clue is Clue.PERSON else "life", source=sign.source)


def _facts(incident: Incident) -> tuple[Reason, ...]:
    """What was sensed, without the steps that followed it."""
    return incident.reasons[:1]
