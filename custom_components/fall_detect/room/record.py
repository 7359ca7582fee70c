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
class InputRecord:
    input_states: dict[str, str] = field(default_factory=dict)
    on_since_s: dict[str, float] = field(default_factory=dict)


@dataclass(slots=True)
class Proof:
    """When a sensor last showed that it senses, and what it has missed since."""

    at_s: float | None = None
    by_speaker: bool = False
    silent_s: float = 0.0
    """The time since then in which it called itself well, and somebody may have been at home."""
    missed: int = 0
    hour: int = 0
    missed_this_hour: int = 0


@dataclass(slots=True)
class Record(Timed):
    alarm: State = field(default_factory=State)
    hellos: dict[str, Hello] = field(default_factory=dict)
    """So that a node's entities exist while it is away."""
    copies: dict[str, str] = field(default_factory=dict)
    """Where copies of its nodes have been met: `host:port`, and the copy's last boot."""
    labels: list[Label] = field(default_factory=list)
    input_states: dict[str, str] = field(default_factory=dict)
    last_activity_wall_s: float | None = None
    on_since_s: dict[str, float] = field(default_factory=dict)
    """For each input that is on."""
    proofs: dict[str, Proof] = field(default_factory=dict)
    """For each of the nodes' sensors."""
    walkers: list[str] = field(default_factory=list)
    """The sensors that have ever reported steps or walking."""
    announced: str | None = None
    """The last monitoring problem that was announced, until its end has been."""
