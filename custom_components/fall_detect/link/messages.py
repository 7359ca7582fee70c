"""The messages that a node sends."""

import json
from dataclasses import dataclass, field
from typing import Any

from ..decode import decode
from .errors import MessageError, ProtocolError

PROTOCOL = 1
KINDS = ("fall", "impact", "step", "walking", "motion")


@dataclass(frozen=True, slots=True)
class Control:
    """A setting of a sensor that can be changed from Home Assistant."""

    id: str
    name: str
    kind: str


@dataclass(frozen=True, slots=True)
class SensorInfo:
    """What does not change about a sensor while its node runs."""

    id: str
    name: str
    detector: str
    needs_agreement: bool = False
    weak: bool = False
    calibrates: bool = False
    learns: bool = False
    controls: tuple[Control, ...] = ()


@dataclass(frozen=True, slots=True)
class Hello:
    """A connection's first message. `boot_id` is new each time that the node starts."""

    node_id: str
    name: str
    version: str
    boot_id: str
    sensors: tuple[SensorInfo, ...]


@dataclass(frozen=True, slots=True)
class NodeProblem:
    """A fault of the node as a whole: a word for automations, and a sentence for people."""

    reason: str
    detail: str = ""


@dataclass(frozen=True, slots=True)
class SensorStatus:
    """How a sensor is working now. Positions are (x, y) in metres, and times are seconds."""

    id: str
    health: str
    reason: str = ""
    detail: str = ""
    positions: bool = False
    sensor_xy_m: tuple[tuple[float, float], ...] | None = None
    controls: dict[str, bool] = field(default_factory=dict)
    model: str | None = None
    quiet_s: float | None = None
    """How long it has sensed nothing, in whole minutes. None from a node that does not say."""
    proved_age_s: float | None = None
    """How long ago it last heard its own speaker, in whole minutes. None if it never has."""


@dataclass(frozen=True, slots=True)
class NodeStatus:
    """A `status` message."""

    sensors: tuple[SensorStatus, ...]
    problems: tuple[NodeProblem, ...] = ()


@dataclass(frozen=True, slots=True)
class Report:
    """An `observation` message."""

    boot_id: str
    seq: int
    sensor: str
    kind: str
    confidence: float
    uptime_s: float
    age_s: float
    age_exact: bool = True
    x_m: float | None = None
    y_m: float | None = None
    uncertain: bool = False
    durable: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.confidence <= 1:
            raise ValueError("confidence is not a probability")
        if not 0 <= self.seq < 2**63 or max(self.age_s, abs(self.uptime_s)) > 5e8:
            raise ValueError("seq, age_s or uptime_s is out of range")


@dataclass(frozen=True, slots=True)
class Live:
    """The replay is over."""


@dataclass(frozen=True, slots=True)
class Result:
    """The answer to the command with this `id`."""

    id: int
    ok: bool
    data: dict[str, Any] | None = None
    error: str | None = None


type Message = Hello | NodeStatus | Report | Live | Result

TYPES: dict[str, type[Message]] = {
    "hello": Hello,
    "status": NodeStatus,
    "observation": Report,
    "live": Live,
    "result": Result,
}


def parse(text: str) -> Message | None:
    """None for a type or kind that a later version may add."""
    try:
        raw = json.loads(text)
        if not isinstance(raw, dict) or not isinstance(raw.get("type"), str):
            raise ValueError("it has no type")
        if raw["type"] == "hello" and raw.get("protocol") != PROTOCOL:
            theirs = str(raw.get("protocol"))[:20]
            version = f" (version {str(raw['version'])[:40]})" if "version" in raw else ""
            raise ProtocolError(
                f"The node{version} speaks protocol {theirs}, the integration {PROTOCOL}"
            )
        kind = TYPES.get(raw["type"])
        if kind is None or (kind is Report and raw.get("kind") not in KINDS):
            return None
        return decode(kind, raw)
    except (ValueError, RecursionError) as error:
        raise MessageError(f"The node sent a message that is not valid: {error}") from error
