"""The half of the alarm that sensors and time drive. It never ends an alarm that has sounded."""

import math
from collections.abc import Iterable

from .aftermath import walk_away
from .fusion import Event, Verdict, probability
from .incident import Cause, Incident, Outcome, Stage, State, Status, Transition
from .ledger import Ledger
from .moves import Move
from .observation import SAME_EVENT_S, Health, Kind, Observation, Sensor
from .reasons import Reason, Reasons, because, duration
from .settings import Settings
from .walk import HOLD_S
from .watch import Watch

PROMPT_S = 8.0
"""A fall that is reported later than this is late."""
PENDING_S = 45.0
"""Longer than it takes to notice that a sensor which kept silent was dead."""
LONGEST_CALIBRATION_S = 1800.0
SEEN_LIMIT = 500
FALLS_LIMIT = 10
EVIDENCE_LIMIT = 60


class Sensing:
    def __init__(
        self, settings: Settings | None = None, state: State | None = None, *, room_id: str = ""
    ) -> None:
        self.settings = settings or Settings()
        self.state = state or State()
        self.watch = Watch()
        self.ledger = Ledger(self.state, room_id)
        self._calibrating = False
        self._walk_due_s = math.inf

    @property
    def due_s(self) -> float | None:
        """When `advance` next has something to do."""
        times_s = [said.at_s + PENDING_S for said in self.state.pending]
        if self.state.incident:
            times_s += [self._deadline_s(self.state.incident), self._walk_due_s]
        return min(times_s, default=None)

    def set_sensors(self, now_s: float, sensors: Iterable[Sensor]) -> None:
        """State all of the room's sensors and their health, whenever any of it changes."""
        self.watch.set_sensors(now_s, sensors)
        calibrating = any(s.health is Health.CALIBRATING for s in self.watch.sensors.values())
        if not (calibrating and self._calibrating):
            until_s = now_s + LONGEST_CALIBRATION_S * calibrating
            self.state.calibration = self.state.calibration.until(now_s, until_s)
        self._calibrating = calibrating

    def observe(self, now_s: float, observations: Iterable[Observation]) -> list[Transition]:
        """Take what has just arrived, in any order. Pass a replay in one call."""
        state = self.state
        examined_s = math.inf
        for said in sorted(observations, key=lambda said: said.at_s):
            self.watch.hear(said)
            if said.kind is not Kind.FALL:
                self.watch.add_movement(said)
            if not said.examined:
                continue
            if said.key in state.seen or any(said.key == old.key for old in state.pending):
                continue
            matters = probability(said) >= self.settings.weights.agrees
            if said.at_s - examined_s > SAME_EVENT_S:
                self._weigh_pending(now_s)
                # Each fall of a replay gets its own chance to have ended in a recovery.
                if matters:
                    self._follow(now_s)
                self._expire(now_s, min(now_s, said.at_s))
            examined_s = said.at_s
            state.pending.append(said)
            if matters:
                state.seen.append(said.key)
        del state.seen[:-SEEN_LIMIT]
        return self.advance(now_s)

    def advance(self, now_s: float) -> list[Transition]:
        """Let time pass."""
        self._weigh_pending(now_s)
        self._follow(now_s)
        self._expire(now_s, now_s)
        if (incident := self.state.incident) and now_s >= self._deadline_s(incident):
            self._time_out(now_s, incident)
        return self.ledger.take()

    def _deadline_s(self, incident: Incident) -> float:
        """A walk that came just in time gets its hold."""
        held = incident.status is Status.SUSPECTED and self._walk_due_s < math.inf
        return incident.due_s + HOLD_S * held

    def _sound(
        self, now_s: float, incident: Incident, move: Move, *reasons: Reason, by: str | None = None
    ) -> None:
        incident.due_s = now_s + self.settings.reminder_s
        self.ledger.move(now_s, incident, move, *reasons, by=by)

    def _end_drill(self, now_s: float, why: Reason) -> None:
        if (incident := self.state.incident) and incident.cause is Cause.DRILL:
            self.ledger.move(now_s, incident, Move.REPLACED, why)

    def _event(self, lead: Observation, evidence: Iterable[Observation]) -> Event:
        return Event(lead, evidence, self.watch, self.settings)

    def _leads(self) -> list[Observation]:
        """Pending observations that could start something, the surest of each event."""
        leads: list[Observation] = []
        for said in sorted(self.state.pending, key=probability, reverse=True):
            if probability(said) >= self.settings.weights.agrees and not any(
                said.coincides(lead) for lead in leads
            ):
                leads.append(said)
        return sorted(leads, key=lambda lead: lead.at_s)

    def _around(self, lead: Observation) -> list[Observation]:
        return [said for said in self.state.pending if said.coincides(lead)]

    def _claim(self, incident: Incident, lead: Observation) -> bool:
        """Move what was said of this fall from the pending list into the incident."""
        if not (claimed := self._around(lead)):
            return False
        self.state.pending = [said for said in self.state.pending if said not in claimed]
        known = {said.key for said in incident.evidence}
        evidence = (*incident.evidence, *(said for said in claimed if said.key not in known))
        if len(evidence) > EVIDENCE_LIMIT:
            evidence = evidence[: EVIDENCE_LIMIT // 2] + evidence[-EVIDENCE_LIMIT // 2 :]
        incident.evidence = evidence
        names = {said.sensor: self.watch.sensor(said.sensor).name for said in claimed}
        incident.sensor_names = incident.sensor_names | names
        return True

    def _held_back(self, lead: Observation) -> Reason | None:
        if lead.exact and self.state.snooze.covers(lead.at_s):
            return because("snoozed")
        if lead.exact and self.state.calibration.covers(lead.at_s):
            return because("calibrating")
        return None

    def _verdict(self, lead: Observation) -> Verdict:
        verdict = self._event(lead, self._around(lead)).at_first()
        if verdict.stands and (why := self._held_back(lead)):
            return Verdict.of(False, *verdict.reasons, why)
        return verdict

    def _weigh_pending(self, now_s: float) -> None:
        state = self.state
        if not state.pending:
            return
        for known in (*state.history, state.incident):
            # A second sensor's word on a known fall is no new fall, unless that one was dropped.
            if known is None or known.outcome is Outcome.UNCONFIRMED:
                continue
            for fall in known.falls:
                if self._claim(known, fall) and known.status is Status.SUSPECTED:
                    verdict = self._event(fall, known.evidence_of(fall)).at_first()
                    self._set_wait(now_s, known, fall, verdict)
        for lead in self._leads():
            if self._around(lead) and (verdict := self._verdict(lead)).stands:
                self._fall(now_s, lead, verdict)

    def _fall(self, now_s: float, lead: Observation, verdict: Verdict) -> None:
        state = self.state
        learning = state.learning.covers(lead.at_s) and state.learning.covers(now_s)
        self._end_drill(now_s, because("drill_replaced_by_fall"))
        if (incident := state.incident) is None:
            incident = self.ledger.new(Cause.FALL, lead.at_s, lead.key)
            incident.due_s = incident.walk_by_s = math.inf
            incident.learning = learning
            if not lead.exact or now_s - lead.at_s > PROMPT_S:
                incident.late_s = now_s - lead.at_s
        falls = sorted((*incident.falls, lead), key=lambda fall: fall.at_s)
        incident.falls = (falls[0], *falls[1:][1 - FALLS_LIMIT :])
        incident.walked_away = False
        incident.learning &= learning
        self._claim(incident, lead)
        if incident.status is Status.ACKNOWLEDGED:
            self._sound(now_s, incident, Move.FELL_AGAIN, *verdict.reasons, because("further_fall"))
        elif incident.status is Status.SUSPECTED:
            self._set_wait(now_s, incident, lead, verdict)
            if incident.stage is Stage.NEW:
                self.ledger.move(now_s, incident, Move.FALL_SENSED)

    def _set_wait(
        self, now_s: float, incident: Incident, fall: Observation, verdict: Verdict
    ) -> None:
        """The wait only ever gets shorter."""
        late = not fall.exact or now_s - fall.at_s > PROMPT_S
        wait_s = self.settings.confirm_s
        if verdict.agreed and not late:
            wait_s *= self.settings.weights.agreed_wait
        incident.walk_by_s = min(incident.walk_by_s, (fall.at_s if late else now_s) + wait_s)
        incident.due_s = min(incident.due_s, incident.walk_by_s if fall.exact else now_s)
        if verdict.stands:
            incident.explain(*verdict.reasons, *_lateness(incident))

    def _follow(self, now_s: float) -> None:
        """Apply the walk-away rule."""
        held_s, self._walk_due_s = self._walk_due_s, math.inf
        incident = self.state.incident
        if not incident or not incident.falls or incident.someone_else or incident.walked_away:
            return
        walk = walk_away(incident, self.watch, lives_alone=self.settings.lives_alone)
        suspected = incident.status is Status.SUSPECTED
        # While suspected, a step that is still on its way may explain the others.
        if walk.someone_else and not suspected:
            incident.someone_else = True
        if walk.away_s is None or (suspected and walk.away_s > incident.walk_by_s):
            return
        # Steps are reported seconds late, so the hold counts from their arrival.
        if now_s < (held_s := min(held_s, now_s + HOLD_S, walk.away_s + PROMPT_S)):
            self._walk_due_s = held_s
            return
        incident.walked_away = True
        if suspected:
            why = (*incident.reasons, because("walked_away"))
            self.ledger.move(now_s, incident, Move.RECOVERED, *why, outcome=Outcome.RECOVERED)
        else:
            self.ledger.move(now_s, incident, Move.WALKED_AWAY, because("walked_in_alarm"))

    def _expire(self, now_s: float, horizon_s: float) -> None:
        """Give up on old observations, and record the falls among them."""
        for lead in self._leads():
            if horizon_s >= lead.at_s + PENDING_S and lead.kind is Kind.FALL:
                incident = self.ledger.new(Cause.FALL, lead.at_s, lead.key)
                incident.falls = (lead,)
                incident.explain(*self._verdict(lead).reasons)
                self._claim(incident, lead)
                self.ledger.move(now_s, incident, Move.HELD_BACK, outcome=Outcome.UNCONFIRMED)
        self.state.pending = [s for s in self.state.pending if horizon_s < s.at_s + PENDING_S]
        following = self.state.incident
        since_s = min(horizon_s - 2 * PENDING_S, following.at_s if following else math.inf)
        if self.watch.forget_movement(since_s) and following:
            following.someone_else = True

    def _time_out(self, now_s: float, incident: Incident) -> None:
        if incident.status is Status.ALARM:
            incident.reminder += 1
            incident.due_s = now_s + self.settings.reminder_s
            self.ledger.move(now_s, incident, Move.UNANSWERED)
        elif incident.status is Status.ACKNOWLEDGED:
            self._sound(now_s, incident, Move.UNRESOLVED, because("unresolved"))
        elif incident.cause is Cause.DRILL:
            self._sound(now_s, incident, Move.NOT_RECOVERED)
        else:
            self._decide(now_s, incident)

    def _decide(self, now_s: float, incident: Incident) -> None:
        verdicts = [
            self._event(fall, incident.evidence_of(fall) or [fall]).at_last(now_s)
            for fall in incident.falls
        ]
        verdict = next((verdict for verdict in verdicts if verdict.stands), verdicts[0])
        if now_s - incident.due_s > PROMPT_S:
            incident.late_s = now_s - incident.at_s
        incident.explain(*verdict.reasons, *_lateness(incident))
        if not verdict.stands:
            self.ledger.move(now_s, incident, Move.DISPUTED, outcome=Outcome.UNCONFIRMED)
        elif incident.learning and self.state.learning.covers(now_s):
            self.ledger.move(now_s, incident, Move.LEARNING)
        else:
            incident.learning = False
            self._sound(now_s, incident, Move.NOT_RECOVERED)


def _lateness(incident: Incident) -> Reasons:
    exact = incident.falls[0].exact
    if exact and not incident.late_s:
        return ()
    return (because("late" if exact else "late_at_least", duration(incident.late_s)),)
