"""Whose turn it is. No Home Assistant, and no clock."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

from .carer import Carer
from .record import Told

LAPSES_FOR_ALL = 2
"""After "on my way" has come to nothing so often, everybody is called."""


def roster(carers: Sequence[Carer], guests: Sequence[Carer], next_after: float) -> list[Carer]:
    """Everybody once, each with the reminder from which they are called."""
    places = sorted({carer.place for carer in carers})
    found: dict[str, Carer] = {}
    for carer in (
        *(replace(c, from_reminder=int(places.index(c.place) * next_after)) for c in carers),
        *guests,
    ):
        first = found.setdefault(carer.key, carer)
        found[carer.key] = replace(first, from_reminder=min(_turn(first), _turn(carer)))
    return sorted(found.values(), key=_turn)


def called(
    everybody: Sequence[Carer], told: Mapping[str, Told], reminder: int, lapses: int, today: date
) -> list[Carer]:
    """Those whose turn has come. Each who is refused, or cannot come, brings the next forward."""
    out = {key for key, one in told.items() if one.failed or one.declined}
    on_duty = [carer for carer in everybody if carer.on_duty(today)]
    if all(carer.key in out for carer in on_duty):
        return list(everybody)
    if lapses >= LAPSES_FOR_ALL:
        return [carer for carer in everybody if carer in on_duty or carer.key in told]
    turns = sorted({_turn(carer) for carer in on_duty})
    # Where the first is off duty, the second is first.
    due = sum(turn - turns[0] <= reminder for turn in turns)
    opened = turns[: due + sum(carer.key in out for carer in on_duty)]
    chosen = [carer for carer in on_duty if _turn(carer) in opened]
    if _all_failed([carer for carer in on_duty if _turn(carer) in turns[:due]], told):
        chosen += [carer for carer in on_duty if not carer.name]
    return [carer for carer in everybody if carer in chosen or carer.key in told]


def _all_failed(carers: Collection[Carer], told: Mapping[str, Told]) -> bool:
    """An automation then rings all its other phones."""
    return all(carer.key in told and told[carer.key].failed for carer in carers)


def _turn(carer: Carer) -> int:
    return carer.from_reminder or 0
