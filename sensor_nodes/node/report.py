"""An observation as the outbox keeps it and the link carries it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sensor_nodes.node.clock import clock_id, now_s
from sensor_nodes.observation import Kind, Observation

DOUBTFUL_CONFIDENCE = 0.2
"""From here on a room may count an `impact` as a fall, so it must survive an outage."""

_LARGEST = 4e8

ReportId = tuple[str, int]


@dataclass(frozen=True, slots=True)
class Moment:
    """When an observation happened."""

    clock_s: float
    """By `now_s`."""
    uptime_s: float
    """By the same clock, but it runs ahead for a source that plays fast."""


@dataclass(frozen=True, slots=True)
class Report:
    boot_id: str
    seq: int
    sensor: str
    kind: str
    confidence: float
    uptime_s: float
    clock_id: str
    clock_s: float
    x_m: float | None = None
    y_m: float | None = None
    uncertain: bool = False

    @classmethod
    def of(cls, seen: Observation, *, report_id: ReportId, sensor: str, at: Moment) -> "Report":
        x_m, y_m = (
            (round(float(v), 3) for v in seen.position_m) if seen.position_m else (None, None)
        )
        return cls(
            *report_id,
            sensor=sensor,
            kind=seen.kind.value,
            confidence=round(float(seen.confidence), 4),
            uptime_s=round(float(at.uptime_s), 3),
            clock_id=clock_id(),
            clock_s=round(float(at.clock_s), 3),
            x_m=x_m,
            y_m=y_m,
            uncertain=bool(seen.uncertain),
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Report":
        """Raises `TypeError` or `ValueError` for one that Home Assistant would refuse."""
        report = cls(**stored)
        texts = (report.boot_id, report.sensor, report.clock_id)
        place = () if report.x_m is None else (report.x_m, report.y_m)
        numbers = (report.confidence, report.uptime_s, report.clock_s, *place)
        if not (
            all(isinstance(text, str) and len(text) < 100 for text in texts)
            and all(type(n) in (int, float) and abs(n or 0) < _LARGEST for n in numbers)
            and (type(report.seq), type(report.uncertain)) == (int, bool)
            and 0 <= report.seq < 2**63
            and 0 <= report.confidence <= 1
            and Kind(report.kind)
        ):
            raise ValueError("The report is damaged")
        return report

    @property
    def id(self) -> ReportId:
        return self.boot_id, self.seq

    @property
    def durable(self) -> bool:
        doubtful = self.kind == Kind.IMPACT and self.confidence >= DOUBTFUL_CONFIDENCE
        return self.kind == Kind.FALL or doubtful

    @property
    def age_s(self) -> float:
        """After a reboot, only the time since then is known."""
        return max(0.0, now_s() - (self.clock_s if self.clock_id == clock_id() else 0))

    def message(self) -> dict[str, Any]:
        return {
            "type": "observation",
            "boot_id": self.boot_id,
            "seq": self.seq,
            "sensor": self.sensor,
            "kind": self.kind,
            "confidence": self.confidence,
            "uptime_s": self.uptime_s,
            "age_s": round(self.age_s, 3),
            "age_exact": self.clock_id == clock_id(),
            **({} if self.x_m is None else {"x_m": self.x_m, "y_m": self.y_m}),
            "uncertain": self.uncertain,
            "durable": self.durable,
        }
