"""How well a source, a detector or a whole sensor is working."""

from dataclasses import dataclass
from enum import StrEnum


class State(StrEnum):
    """From best to worst."""

    OK = "ok"
    DEGRADED = "degraded"
    """Still detects falls, less well."""
    PAUSED = "paused"
    """Detects no falls, because someone chose so."""
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Health:
    """A state, with its cause where it is not `OK`."""

    state: State = State.OK
    reason: str = ""
    """A snake_case word for automations, such as `tone_muted`."""
    detail: str = ""
    """The cause and the fix, for people."""


HEALTHY = Health()


def worst(*healths: Health) -> Health:
    """The first of the worst."""
    return max(healths, key=lambda health: list(State).index(health.state), default=HEALTHY)
