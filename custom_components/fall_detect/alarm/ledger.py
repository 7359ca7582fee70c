"""Makes the moves of the table, each logged and reported as a transition."""

import copy
import hashlib

from .incident import Cause, Change, Incident, LogEntry, Outcome, Stage, State, Transition
from .moves import TABLE, Move
from .reasons import Reason

HISTORY_LIMIT = 50
DROPPED_LIMIT = 15
"""Of the history, so that a noisy television cannot push out the real falls."""
LOG_LIMIT = 30


class RefusedError(Exception):
    """An action that does not apply now. Nothing has changed."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Ledger:
    """The only writer of an incident's stage.

    Times are seconds on the alarm's clock, and `epoch_s` is the Unix time at that clock's zero.
    """

    def __init__(self, state: State, room_id: str) -> None:
        self.epoch_s = 0.0
        self._state = state
        self._room_id = room_id
        self._transitions: list[Transition] = []

    def new(self, cause: Cause, at_s: float, key: str) -> Incident:
        """The id follows from `key`, so a fall that is replayed after a crash keeps its id."""
        previous = self._state.history[-1].id if self._state.history else ""
        seed = f"{self._room_id}/{key}/{'' if cause is Cause.FALL else previous}"
        incident_id = hashlib.sha256(seed.encode()).hexdigest()[:16]
        return Incident(incident_id, cause, at_s, self.epoch_s, since_s=at_s)

    def move(
        self,
        now_s: float,
        incident: Incident,
        move: Move,
        *reasons: Reason,
        by: str | None = None,
        outcome: Outcome | None = None,
    ) -> None:
        """Make one transition of the table. Without `reasons`, the incident keeps its own."""
        row = TABLE[move]
        if incident.stage not in row.starts:
            raise RefusedError("not_sounding" if move is Move.ON_THE_WAY else "incident_over")
        if reasons:
            incident.explain(*reasons)
        before = list(self._transitions)
        if row.to is Stage.CLOSED:
            self.close(now_s, incident, outcome, row.change, by, move)
        else:
            if row.to:
                self._place(incident, row.to)
            self.report(now_s, incident, row.change, by, move)
        if not row.told:
            self._transitions = before

    def report(
        self,
        now_s: float,
        incident: Incident,
        change: Change,
        by: str | None = None,
        code: str = "",
    ) -> None:
        """Log a change, and keep its transition for `take`."""
        if change is not Change.REMINDER:
            log = (*incident.log, LogEntry(change, now_s, by, incident.reason, code))
            incident.log = log if len(log) <= LOG_LIMIT else log[:2] + log[3:]
        if incident.learning and change not in (Change.WOULD_ALARM, Change.ANSWERED):
            return
        # A fall that is judged as it arrives was never waiting for anyone's answer.
        self._transitions = [
            earlier
            for earlier in self._transitions
            if not (earlier.change is Change.SUSPECTED and earlier.incident.id == incident.id)
        ]
        self._transitions.append(Transition(change, now_s, copy.copy(incident), by, code))

    def close(
        self,
        now_s: float,
        incident: Incident,
        outcome: Outcome | None,
        change: Change = Change.CLEARED,
        by: str | None = None,
        code: str = "",
    ) -> None:
        """Put an incident into the history, and report that."""
        self._place(incident, Stage.CLOSED)
        incident.outcome = Outcome.DRILL if incident.cause is Cause.DRILL else outcome
        history = self._state.history
        history.append(incident)
        dropped = [old for old in history if old.outcome is Outcome.UNCONFIRMED]
        if len(dropped) > DROPPED_LIMIT:
            history.remove(dropped[0])
        del history[:-HISTORY_LIMIT]
        self.report(now_s, incident, change, by, code)

    def take(self) -> list[Transition]:
        """The transitions since the last call, oldest first."""
        transitions, self._transitions = self._transitions, []
        return transitions

    def _place(self, incident: Incident, stage: Stage) -> None:
        state = self._state
        incident.stage, incident.status = stage, stage.status
        if state.incident is incident:
            state.incident = None
        if state.doubt is incident:
            state.doubt = None
        if stage is Stage.WATCHED:
            state.doubt = incident
        elif stage is not Stage.CLOSED:
            state.incident = incident
