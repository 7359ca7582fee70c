"""Which signs of life are enough to end which incident."""

from collections.abc import Iterable

from .incident import Gravity, Incident, Stage
from .life import Clue, Sign
from .moves import ASKING
from .reasons import Reason, because

WALK_LAG_S = 2.0
"""A walk that began sooner after a fall may be the one that led to it."""
HAND_LAG_S = 5.0
"""A falling body can push a door, and a contact reports late."""
WALKS = (Clue.WALK, Clue.GAIT)
HANDS = (Clue.HAND, Clue.DOOR)
_LAGS_S = {Clue.PERSON: 0.0, **dict.fromkeys(WALKS, WALK_LAG_S)}


def keep(signs: list[Sign], sign: Sign) -> bool:
    """Put `sign` in place of an earlier one of its sort. Returns whether it was news."""
    same = [old for old in signs if _sort(old) == _sort(sign)]
    if any(old.at_s >= sign.at_s for old in same):
        return False
    signs[:] = [*(old for old in signs if old not in same), sign]
    return True


def moved_since(incident: Incident, signs: Iterable[Sign]) -> list[Sign]:
    """The signs that something has got about since it happened. A voice is none."""
    return [sign for sign in _since(incident, signs) if sign.clue in (*WALKS, *HANDS, Clue.ARRIVAL)]


def proof(incident: Incident, signs: Iterable[Sign], *, visitors: bool) -> Sign | None:
    """A sign that ends it. `visitors` says that one may be in the home now."""
    return next((s for s in _since(incident, signs) if _ends(s, incident, visitors)), None)


def sign_reason(sign: Sign) -> Reason:
    """What to tell people of a sign of life."""
    return because("answered_for" if sign.clue is Clue.PERSON else "life", source=sign.source)


def _sort(sign: Sign) -> tuple[Clue, bool, bool, bool]:
    return sign.clue, sign.human, sign.sure, sign.here


def _since(incident: Incident, signs: Iterable[Sign]) -> list[Sign]:
    return [
        sign
        for sign in signs
        if sign.at_s > incident.since_s + _LAGS_S.get(sign.clue, HAND_LAG_S)
        # One who lies in this room sets its motion sensor off too.
        and not (sign.clue is Clue.ARRIVAL and sign.here)
    ]


def _ends(sign: Sign, incident: Incident, visitors: bool) -> bool:
    slight, suspected = incident.gravity is Gravity.SLIGHT, incident.stage is Stage.SUSPECTED
    if sign.clue is Clue.PERSON:
        # Whoever ended another incident has not been asked about this one.
        unasked = suspected or (incident.stage in ASKING and not sign.here)
        return not unasked and (sign.sure or slight)
    if sign.clue is Clue.ARRIVAL and incident.gravity is Gravity.GRAVE and not incident.believed:
        # The next room's motion sensor may see somebody who lies in the doorway.
        return False
    if sign.clue in WALKS and sign.here and suspected:
        # These steps have had their say under the walk-away rule.
        return False
    return sign.sure or (sign.human and slight and not visitors)
