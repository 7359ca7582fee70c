"""What a room stores."""

from dataclasses import dataclass, field

from ..alarm import State
from ..link import Hello
from .storage import Timed


@dataclass(frozen=True, slots=True)
class Label:
    """An outcome on its way to a sensor."""

    node_id: str
    sensor: str
    boot_id: str
    seq: int
    label: str


@dataclass(slots=True)
class Record(Timed):
    alarm: State = field(default_factory=State)
    hellos: dict[str, Hello] = field(default_factory=dict)
    """So that a node's entities exist while it is away."""
    labels: list[Label] = field(default_factory=list)
    input_states: dict[str, str] = field(default_factory=dict)
    last_activity_wall_s: float | None = None
    idle_s: float = 0.0
    announced: str | None = None
    """The last monitoring problem that was announced, until its end has been."""
