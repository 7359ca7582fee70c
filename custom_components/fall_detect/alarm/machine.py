"""A room's alarm, with the things that people can do to it."""

from .incident import Cause, Gravity, Incident, Outcome, Span, Stage, Status, Transition
from .ledger import RefusedError
from .life import Clue, Sign
from .moves import ASKING, SOUNDED, Move
from .observation import SAME_EVENT_S
from .reasons import Reason, because, verbatim
from .sensing import Sensing
from .suspicion import UNWELL

__all__ = ["LONGEST_LEARNING_S", "LONGEST_SNOOZE_S", "NO_FALL", "RefusedError", "RoomAlarm"]

LONGEST_SNOOZE_S = 12 * 3600.0
LONGEST_LEARNING_S = 14 * 86400.0
SAME_CALL_S = 20.0
"""One press of a button may fire several events."""
NO_FALL = (Outcome.UNCONFIRMED, Outcome.FALSE_ALARM)


class RoomAlarm(Sensing):
    """One room's alarm. Every `now_s` is in seconds, on one steady clock."""

    @property
    def incident(self) -> Incident | None:
        """The open incident, unless it is only being watched for the learning period."""
        incident = self.state.incident
        return None if incident is None or incident.learning else incident

    @property
    def last_fall(self) -> Incident | None:
        """The latest incident that was, or may be, a real fall."""
        for incident in (self.incident, *reversed(self.state.history)):
            if incident and incident.falls and incident.outcome not in NO_FALL:
                return incident
        return None

    def status(self, now_s: float) -> Status:
        """What the room shows. A question or a check is `suspected`."""
        if self.incident:
            return self.incident.status
        return Status.NOT_MONITORING if self.unprotected(now_s) else Status.CLEAR

    def unprotected(self, now_s: float) -> str | None:
        """Why a fall would raise no alarm now."""
        for reason, span in (
            ("calibrating", self.state.calibration),
            ("snoozed", self.state.snooze),
            ("learning", self.state.learning),
        ):
            if span.covers(now_s):
                return reason
        working = any(sensor.working for sensor in self.watch.sensors.values())
        return None if working else "no_working_sensor"

    def find(self, incident_id: str) -> Incident | None:
        """An open, watched or past incident."""
        known = (self.state.incident, self.state.doubt, *reversed(self.state.history))
        return next((found for found in known if found and found.id == incident_id), None)

    def call_for_help(
        self,
        now_s: float,
        reason: str | Reason,
        *,
        cause: Cause = Cause.HELP,
        by: str | None = None,
        anywhere: bool = False,
    ) -> list[Transition]:
        """Sound the alarm at once, whatever would hold a fall back.

        `anywhere` is for a call that says nothing of where the person is.
        """
        self._end_drill(now_s, because("drill_replaced_by_alarm"))
        why = verbatim(reason) if isinstance(reason, str) else reason
        if (incident := self.state.incident) is None:
            incident = self.ledger.new(cause, now_s, f"{cause}/{now_s}")
            incident.anywhere = anywhere
        incident.learning = False
        if incident.stage is not Stage.ALARM:
            self._sound(now_s, incident, Move.CALLED, why, by=by)
        elif incident.reasons != (why,) or now_s - incident.log[-1].at_s >= SAME_CALL_S:
            self.ledger.move(now_s, incident, Move.WORSENED, why, by=by)
        return self.ledger.take()

    def drill(self, now_s: float, *, by: str | None = None) -> list[Transition]:
        """Play an incident that is marked as a drill."""
        if self.state.incident:
            raise RefusedError("incident_open")
        incident = self.ledger.new(Cause.DRILL, now_s, f"drill/{now_s}")
        incident.due_s = now_s + self.settings.confirm_s
        self.ledger.move(now_s, incident, Move.DRILL_BEGUN, because("drill"), by=by)
        return self.ledger.take()

    def hasten_drill(self, now_s: float, *, by: str | None = None) -> list[Transition]:
        """Somebody answered a drill's question with "help". It sounds, and stays a drill."""
        if (incident := self._open(None)).status is Status.SUSPECTED:
            self._sound(now_s, incident, Move.CALLED, by=by)
        return self.ledger.take()

    def acknowledge(
        self, now_s: float, *, incident_id: str | None = None, by: str | None = None
    ) -> list[Transition]:
        """Somebody is on the way. A second acknowledgement changes nothing."""
        incident = self._open(incident_id)
        if incident.stage not in (Stage.CHECK, *SOUNDED):
            raise RefusedError("not_sounding")
        if incident.stage is not Stage.ACKNOWLEDGED:
            incident.acknowledged_by = by
            incident.due_s = now_s + self.settings.resolve_s
            self.ledger.move(now_s, incident, Move.ON_THE_WAY, by=by)
        return self.ledger.take()

    def withdraw(self, now_s: float, incident_id: str, *, by: str) -> list[Transition]:
        """Whoever was on the way cannot come after all."""
        incident = self._open(incident_id)
        if incident.stage is Stage.ACKNOWLEDGED:
            self._sound(now_s, incident, Move.WITHDRAWN, because("withdrawn", name=by), by=by)
        return self.ledger.take()

    def fine(
        self, now_s: float, *, incident_id: str | None = None, by: str | None = None
    ) -> list[Transition]:
        """The person answers the question with "I'm fine". The room goes on watching."""
        incident = self._open(incident_id)
        if incident.stage not in (Stage.SUSPECTED, Stage.QUESTION):
            raise RefusedError("incident_over")
        self._believe(now_s, incident, by)
        return self.ledger.take()

    def unwell(
        self, now_s: float, *, incident_id: str | None = None, by: str | None = None
    ) -> list[Transition]:
        """The person answers that they are not all right. Nothing can lower the alarm now."""
        incident = self._open(incident_id)
        if incident.stage is Stage.WATCHED:
            # The answer took longer than the wait.
            if busy := self._busy(now_s):
                self._absorb(now_s, busy, incident)
                incident = busy
            self._make_way(now_s, incident)
        if incident.stage in (Stage.WATCHED, *ASKING):
            self._sound(now_s, incident, Move.CALLED, *incident.reasons[:1], UNWELL, by=by)
        elif incident.stage is Stage.SUSPECTED and UNWELL not in incident.reasons:
            incident.firm = True
            incident.explain(*incident.reasons, UNWELL)
        return self.ledger.take()

    def cancel(
        self, now_s: float, *, incident_id: str | None = None, by: str | None = None
    ) -> list[Transition]:
        """Somebody taps "I'm OK". That does not say whether they fell, so no sensor learns."""
        if incident_id is None and self.incident is None and (doubt := self.state.doubt):
            self._answered_for(now_s, doubt, by)
            return self.ledger.take()
        incident = self._open(incident_id)
        facts, why = incident.reasons[:1], because("said_ok")
        self.ledger.move(now_s, incident, Move.CANCELLED, why, by=by, outcome=Outcome.FELL_BUT_OK)
        self._answered_for(now_s, incident, by)
        if self._down(incident):
            incident.since_s = now_s
            self._watch_on(now_s, incident, Gravity.SLIGHT, facts)
        return self.ledger.take()

    def resolve(
        self,
        now_s: float,
        outcome: Outcome,
        *,
        incident_id: str | None = None,
        by: str | None = None,
    ) -> list[Transition]:
        """State how the open incident ended, or a named one for which nobody has yet."""
        past = self.find(incident_id) if incident_id else None
        if past and past.stage is Stage.CLOSED and past.falls and not past.answered:
            past.outcome, past.answered = outcome, True
            self.ledger.move(now_s, past, Move.ANSWERED, by=by)
        else:
            incident = self._open(incident_id)
            incident.answered = True
            self.ledger.move(now_s, incident, Move.RESOLVED, by=by, outcome=outcome)
            self._answered_for(now_s, incident, by)
        return self.ledger.take()

    def snooze(self, now_s: float, duration_s: float) -> None:
        """Put off new falls for `duration_s` seconds; zero ends it. An open incident goes on."""
        until_s = now_s + min(duration_s, LONGEST_SNOOZE_S)
        self.state.snooze = self.state.snooze.until(now_s, until_s)
        self._defer()

    def shorten_holds(self, by_s: float) -> None:
        """The restart took `by_s` seconds more than the clock says, so older modes end sooner."""
        state = self.state
        state.snooze, state.learning = (
            Span(span.from_s, span.until_s - by_s) if span.from_s < self._restarted_s else span
            for span in (state.snooze, state.learning)
        )
        self._defer()

    def learn(self, now_s: float, duration_s: float) -> None:
        """Only record alarms for `duration_s` seconds; zero ends it. No period passes the limit."""
        learning = self.state.learning
        began_s = learning.from_s if learning.covers(now_s) else now_s
        until_s = min(now_s + duration_s, began_s + LONGEST_LEARNING_S)
        self.state.learning = learning.until(now_s, until_s)

    def _defer(self) -> None:
        """A snooze that is cut short frees its doubt. One that is prolonged does not hold it."""
        if (doubt := self.state.doubt) and doubt.deferred:
            doubt.due_s = min(doubt.due_s, self._due_s(doubt))

    def _answered_for(self, now_s: float, incident: Incident, by: str | None) -> None:
        """For other rooms, they speak only of what had happened when this incident did."""
        if incident.cause is not Cause.DRILL:
            self._share(Sign(Clue.PERSON, min(now_s, incident.since_s + SAME_EVENT_S), by or ""))
            self._take_sign(now_s, Sign(Clue.PERSON, now_s, by or ""))

    def _open(self, incident_id: str | None) -> Incident:
        if (doubt := self.state.doubt) and doubt.id == incident_id:
            return doubt
        if self.incident and incident_id in (None, self.incident.id):
            return self.incident
        raise RefusedError("no_incident" if incident_id is None else "incident_over")
