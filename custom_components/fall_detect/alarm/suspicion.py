"""A fall that stands: the wait for a recovery, and what follows when there is none."""

import math

from .aftermath import walk_away, walked_on
from .doubts import Doubting
from .fusion import Event, Verdict
from .incident import Incident, Outcome, Stage, State
from .life import Clue
from .moves import SOUNDED, Move
from .observation import Observation
from .proof import WALKS, moved_since, proof, sign_reason
from .reasons import Reasons, because, duration
from .settings import Settings
from .walk import HOLD_S

PROMPT_S = 8.0
"""A fall that is reported later than this is late."""
UNWELL = because("said_unwell")


class Suspecting(Doubting):
    """The part of `RoomAlarm` that takes a suspected fall to a recovery, a doubt or an alarm."""

    def __init__(
        self, settings: Settings | None = None, state: State | None = None, *, room_id: str = ""
    ) -> None:
        super().__init__(settings, state, room_id=room_id)
        self._walk_due_s = math.inf

    def _deadline_s(self, incident: Incident) -> float:
        """A walk that came just in time gets its hold."""
        held = incident.stage is Stage.SUSPECTED and self._walk_due_s < math.inf
        return incident.due_s + HOLD_S * held

    def _event(self, incident: Incident, fall: Observation) -> Event:
        return Event(fall, incident.evidence_of(fall) or [fall], self.watch, self.settings)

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
        if verdict.stands and not incident.firm:
            incident.explain(*verdict.reasons, *_lateness(incident))

    def _follow(self, now_s: float) -> None:
        """Apply the walk-away rule."""
        held_s, self._walk_due_s = self._walk_due_s, math.inf
        incident = self.state.incident
        if not (incident and incident.falls):
            incident = self.state.doubt
        if not incident or (away_s := self._away_s(now_s, incident)) is None:
            return
        # Steps are reported seconds late, so the hold counts from their arrival.
        if now_s < (held_s := min(held_s, now_s + HOLD_S, away_s + PROMPT_S)):
            self._walk_due_s = held_s
            return
        incident.walked_away = True
        if incident.stage in SOUNDED:
            self.ledger.move(now_s, incident, Move.WALKED_AWAY, because("walked_in_alarm"))
            return
        if incident.stage is Stage.SUSPECTED:
            why = (*incident.reasons, because("walked_away"))
            self.ledger.move(now_s, incident, Move.RECOVERED, *why, outcome=Outcome.RECOVERED)
        else:
            self._stand_down(now_s, incident, because("walked_away"), Outcome.RECOVERED)
        # Whoever got up here may be a visitor, so other rooms get no more than a walk.
        if (fall := incident.falls[-1]).exact:
            name = self.watch.sensor(fall.sensor).name
            self._own_sign(now_s, self._judge(now_s, Clue.GAIT, away_s, name))

    def _away_s(self, now_s: float, incident: Incident) -> float | None:
        """When the person walked away, if that still counts."""
        if not incident.falls or incident.someone_else or incident.walked_away:
            return None
        suspected = incident.stage is Stage.SUSPECTED
        # For a doubt, `walking` is a sign of life, and is judged once: a vacuum may have stopped.
        alone = (suspected or incident.stage in SOUNDED) and all(
            self._judge(now_s, Clue.WALK, at_s).sure for at_s in (incident.falls[-1].at_s, now_s)
        )
        walk = walk_away(incident, self.watch, lives_alone=alone)
        # While suspected, a step that is still on its way may explain the others.
        incident.someone_else = walk.someone_else and not suspected
        if walk.away_s is None or walk.away_s <= incident.since_s:
            return None
        if suspected and (walk.away_s > incident.walk_by_s or UNWELL in incident.reasons):
            return None
        return None if self.state.lying and incident.stage not in SOUNDED else walk.away_s

    def _decide(self, now_s: float, incident: Incident) -> None:
        """The confirm time is over, and nobody has walked away from the spot."""
        verdicts = [self._event(incident, fall).at_last(now_s) for fall in incident.falls]
        verdict = next((verdict for verdict in verdicts if verdict.stands), verdicts[0])
        if now_s - incident.due_s > PROMPT_S:
            incident.late_s = now_s - incident.at_s
        unwell = [UNWELL] * (UNWELL in incident.reasons)
        incident.explain(*verdict.reasons, *unwell, *_lateness(incident))
        if incident.learning and self.state.learning.covers(now_s):
            move = Move.LEARNING if verdict.stands else Move.HELD_BACK
            outcome = None if verdict.stands else Outcome.UNCONFIRMED
            self.ledger.move(now_s, incident, move, outcome=outcome)
            return
        incident.learning = False
        if incident.firm or not self._lower(now_s, incident, verdict):
            self._sound(now_s, incident, Move.NOT_RECOVERED)

    def _lower(self, now_s: float, incident: Incident, verdict: Verdict) -> bool:
        """Let what speaks against a suspected fall buy it time. Returns whether anything did."""
        around, signs = self.surroundings(0.0), self.state.signs
        incident.someone_else |= walk_away(incident, self.watch, lives_alone=False).someone_else
        if not verdict.stands:
            self._watch(now_s, incident, Move.DISPUTED, self._due_s(incident))
        elif around.away:
            self._ask(now_s, incident, *incident.reasons, because("thought_away"))
        elif self.state.lying:
            return False
        elif sign := proof(incident, signs, visitors=bool(around.visitors)):
            incident.explain(incident.reasons[0], *_lateness(incident))
            self._stand_down(now_s, incident, sign_reason(sign), Outcome.RECOVERED)
        elif self._may_be_up(incident):
            incident.since_s = now_s
            self._ask(now_s, incident, incident.reasons[0], because("maybe_another"))
        else:
            return False
        return True

    def _may_be_up(self, incident: Incident) -> bool:
        """Whether enough has moved to ask first, though it proves nothing."""
        around, moved = self.surroundings(0.0), moved_since(incident, self.state.signs)
        if any(sign.sure and sign.clue is Clue.ARRIVAL for sign in moved):
            return True
        here = any(sign.here and sign.clue in WALKS for sign in moved)
        walked = here or walked_on(incident.falls[-1], self.watch)
        return walked and not incident.someone_else and bool(around.can_ask or around.pets)


def _lateness(incident: Incident) -> Reasons:
    exact = incident.falls[0].exact
    if exact and not incident.late_s:
        return ()
    return (because("late" if exact else "late_at_least", duration(incident.late_s)),)
