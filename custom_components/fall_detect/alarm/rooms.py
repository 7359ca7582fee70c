"""One fall that is felt in several rooms."""

from collections.abc import Iterable
from dataclasses import dataclass

from .fusion import probability
from .incident import Incident
from .observation import SAME_EVENT_S


@dataclass(frozen=True, slots=True)
class Felt:
    """How strongly a room felt its fall: about the number of sensors that are sure."""

    room: str
    age_s: float
    """An age, because each room may have a clock of its own."""
    strength: float


def felt(room: str, incident: Incident | None, now_s: float) -> Felt | None:
    """None where the room has no fall whose time is known."""
    if incident is None or not incident.falls or not incident.falls[0].exact:
        return None
    fall = incident.falls[0]
    evidence = sorted(incident.evidence_of(fall), key=probability)
    chances = {said.sensor: probability(said) for said in evidence}
    # A floor sensor trusts a position only when the fall lies among its channels.
    placing = incident.placing(fall)
    placed = placing is not None and not placing.uncertain
    return Felt(room, now_s - fall.at_s, sum(chances.values()) + 0.5 * placed)


def search_order(own: Felt, others: Iterable[Felt | None]) -> list[str]:
    """The rooms that felt this fall, the likeliest first. Each keeps its own alarm."""
    same = [other for other in others if other and abs(other.age_s - own.age_s) <= SAME_EVENT_S]
    return [one.room for one in sorted((own, *same), key=lambda one: (-one.strength, one.room))]
