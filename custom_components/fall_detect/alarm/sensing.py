"""The half of the alarm that sensors and time drive. It never ends an alarm that has sounded."""

import math
from collections.abc import Iterable, Iterator

from .aftermath import ends_a_walk
from .fusion import Event, Verdict, probability
from .incident import Cause, Gravity, Incident, Outcome, Span, Stage, State, Transition
from .life import Walks
from .moves import ASKING, Move
from .observation import SAME_EVENT_S, Health, Kind, Observation, Sensor
from .reasons import because
from .settings import Settings
from .suspicion import PROMPT_S, Suspecting

PENDING_S = 45.0
"""Longer than it takes to notice that a sensor which kept silent was dead."""
LONGEST_CALIBRATION_S = 1800.0
SEEN_LIMIT = 500
FALLS_LIMIT = 10
EVIDENCE_LIMIT = 60


class Sensing(Suspecting):
    """The part of `RoomAlarm` that turns observations into falls and doubts."""

    def __init__(
        self, settings: Settings | None = None, state: State | None = None, *, room_id: str = ""
    ) -> None:
        super().__init__(settings, state, room_id=room_id)
        self._walks = Walks()
        self._calibrating = False
        self._restarted_s = -math.inf

    @property
    def due_s(self) -> float | None:
        """When `advance` next has something to do, in seconds on the alarm's clock."""
        state = self.state
        times_s = [said.at_s + PENDING_S for said in state.pending]
        if state.incident:
            times_s.append(self._deadline_s(state.incident))
        if state.doubt:
            times_s.append(state.doubt.due_s)
        if state.incident or state.doubt:
            times_s.append(self._walk_due_s)
        return min(times_s, default=None)

    def restarted(self, now_s: float) -> None:
        """The clock's reading is a guess, so no mode holds back a fall from before now."""
        self._restarted_s = now_s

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
        for _ in self.observing(now_s, observations):
            pass
        return self.advance(now_s)

    def observing(self, now_s: float, observations: Iterable[Observation]) -> Iterator[None]:
        """`observe`, with a pause before each observation. Call nothing else until `advance`."""
        state = self.state
        known = {*state.seen, *state.seen_falls, *(said.key for said in state.pending)}
        examined_s = weighed_s = math.inf
        for said in sorted(observations, key=lambda said: said.at_s):
            yield
            self.watch.hear(said)
            if said.kind is not Kind.FALL:
                self.watch.add_movement(said)
            if walk := self._walks.feed(said):
                name = self.watch.sensor(said.sensor).name
                self._own_sign(now_s, self._judge(now_s, *walk, name))
            if not said.examined or said.key in known:
                continue
            known.add(said.key)
            matters = probability(said) >= self.settings.weights.agrees
            weighed_s = min(weighed_s, said.at_s)
            # A machine's impacts never pause, and weighing them all at once takes quadratic time.
            if said.at_s - examined_s > SAME_EVENT_S or said.at_s - weighed_s > PENDING_S:
                weighed_s = said.at_s
                self._weigh_pending(now_s)
                # Each fall of a replay gets its own chance to have ended in a recovery.
                if matters:
                    self._follow(now_s)
                self._expire(now_s, min(now_s, said.at_s))
            examined_s = said.at_s
            state.pending.append(said)
            if matters:
                (state.seen_falls if said.kind is Kind.FALL else state.seen).append(said.key)
        del state.seen[:-SEEN_LIMIT], state.seen_falls[:-SEEN_LIMIT]

    def advance(self, now_s: float) -> list[Transition]:
        """Let time pass."""
        self._weigh_pending(now_s)
        self._follow(now_s)
        self._expire(now_s, now_s)
        if (incident := self.state.incident) and now_s >= self._deadline_s(incident):
            self._time_out(now_s, incident)
        self._ripen(now_s)
        return self.ledger.take()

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

    def _within(self, span: Span, lead: Observation) -> bool:
        return lead.exact and lead.at_s >= self._restarted_s and span.covers(lead.at_s)

    def _learning(self, now_s: float, lead: Observation) -> bool:
        return self.state.learning.covers(lead.at_s) and self.state.learning.covers(now_s)

    def _pending_event(self, lead: Observation) -> Event:
        return Event(lead, self._around(lead), self.watch, self.settings)

    def _verdict(self, lead: Observation) -> Verdict:
        verdict = self._pending_event(lead).at_first()
        for span, code in ((self.state.snooze, "snoozed"), (self.state.calibration, "calibrating")):
            if verdict.stands and self._within(span, lead):
                return Verdict.of(False, *verdict.reasons, because(code))
        return verdict

    def _weigh_pending(self, now_s: float) -> None:
        state = self.state
        if not state.pending:
            return
        for known in (*state.history, state.incident):
            # A second sensor's word on a known fall is no new fall, unless that one was in doubt.
            if known is None or known.outcome is Outcome.UNCONFIRMED or known.stage in ASKING:
                continue
            for fall in known.falls:
                if self._claim(known, fall) and known.stage is Stage.SUSPECTED:
                    self._set_wait(now_s, known, fall, self._event(known, fall).at_first())
        for lead in self._leads():
            stands = self._around(lead) and (verdict := self._verdict(lead)).stands
            if stands and (verdict.agreed or not self._in_empty_room(now_s, lead)):
                self._fall(now_s, lead, verdict)

    def _in_empty_room(self, now_s: float, lead: Observation) -> bool:
        """Never for another maker's sensor, or a degraded one: nothing is known of those."""
        healthy = self.watch.sensor(lead.sensor).health is Health.OK
        return healthy and lead.exact and self.surroundings(now_s - lead.at_s).empty

    def _fall(self, now_s: float, lead: Observation, verdict: Verdict) -> None:
        state = self.state
        learning = self._learning(now_s, lead)
        self._end_drill(now_s, because("drill_replaced_by_fall"))
        if (incident := state.incident) is None:
            incident = self._open_fall(now_s, lead, PROMPT_S)
            incident.due_s = incident.walk_by_s = math.inf
            incident.learning = learning
        falls = sorted((*incident.falls, lead), key=lambda fall: fall.at_s)
        incident.falls = (falls[0], *falls[1:][1 - FALLS_LIMIT :])
        incident.since_s, incident.gravity = max(incident.since_s, lead.at_s), Gravity.GRAVE
        incident.walked_away = False
        incident.learning &= learning
        self._claim(incident, lead)
        further = (*verdict.reasons, because("further_fall"))
        if incident.stage is Stage.ALARM:
            self.ledger.move(now_s, incident, Move.WORSENED, *further)
        elif incident.stage is Stage.ACKNOWLEDGED:
            self._sound(now_s, incident, Move.FELL_AGAIN, *further)
        elif incident.stage in ASKING:
            self._sound(now_s, incident, Move.FELL_AGAIN, *verdict.reasons)
        else:
            self._set_wait(now_s, incident, lead, verdict)
            if incident.stage is Stage.NEW:
                self.ledger.move(now_s, incident, Move.FALL_SENSED)

    def _open_fall(self, now_s: float, lead: Observation, prompt_s: float) -> Incident:
        if lead.key not in self.state.seen_falls:
            self.state.seen_falls.append(lead.key)
        incident = self.ledger.new(Cause.FALL, lead.at_s, lead.key)
        if not lead.exact or now_s - lead.at_s > prompt_s:
            incident.late_s = now_s - lead.at_s
        return incident

    def _expire(self, now_s: float, horizon_s: float) -> None:
        """Give up waiting for agreement, and keep as doubts what may have been falls."""
        state = self.state
        for lead in self._leads():
            if horizon_s >= lead.at_s + PENDING_S and self._around(lead):
                self._doubt(now_s, lead)
        state.pending = [said for said in state.pending if horizon_s < said.at_s + PENDING_S]
        followed = [one for one in (state.incident, state.doubt) if one and not one.someone_else]
        since_s = min([horizon_s - 2 * PENDING_S, *(incident.at_s for incident in followed)])
        if self.watch.forget_movement(since_s):
            for incident in followed:
                incident.someone_else = True

    def _doubt(self, now_s: float, lead: Observation) -> None:
        verdict, sensed = self._verdict(lead), lead.kind is Kind.FALL
        # Whoever calibrates is there to see, and the learning period asks in its own way.
        held = self._within(self.state.calibration, lead) or self._learning(now_s, lead)
        if not sensed and (held or not (verdict.stands or self._stumbled(lead))):
            return
        incident = self._open_fall(now_s, lead, PENDING_S + PROMPT_S)
        incident.falls = (lead,)
        incident.gravity = Gravity.SENSED if sensed else Gravity.SLIGHT
        incident.explain(*verdict.reasons, *[because("ends_a_walk")] * (not sensed))
        self._claim(incident, lead)
        if held:
            self.ledger.move(now_s, incident, Move.HELD_BACK, outcome=Outcome.UNCONFIRMED)
            return
        away = self.surroundings(now_s - lead.at_s).away
        if self._in_empty_room(now_s, lead) or (away and not sensed):
            incident.quiet = True
            incident.explain(incident.reasons[0], because("room_empty"))
        incident.deferred = self._within(self.state.snooze, lead)
        move = Move.DEFERRED if incident.deferred else Move.DOUBTED
        self._watch(now_s, incident, move, self._due_s(incident))

    def _stumbled(self, blow: Observation) -> bool:
        """To a microphone, the last footstep before sitting down is an unsure blow too."""
        return ends_a_walk(blow, self.watch) and not self._pending_event(blow).only_heard

    def _time_out(self, now_s: float, incident: Incident) -> None:
        if incident.stage is Stage.ALARM:
            incident.reminder += 1
            incident.due_s = now_s + self.settings.reminder_s
            self.ledger.move(now_s, incident, Move.UNANSWERED)
        elif incident.stage is Stage.ACKNOWLEDGED:
            incident.lapses += 1
            self._sound(now_s, incident, Move.UNRESOLVED, because("unresolved"))
        elif incident.stage in ASKING:
            self._asked_in_vain(now_s, incident)
        elif incident.cause is Cause.DRILL:
            self._sound(now_s, incident, Move.NOT_RECOVERED)
        else:
            self._decide(now_s, incident)
