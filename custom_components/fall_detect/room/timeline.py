"""Puts a node's observations on the room's clock."""

from ..alarm import Kind, Observation
from ..link import Report

DRIFT = 0.01
"""How fast a better estimate is forgotten, in seconds per second. Far above a crystal's error."""
LONGEST_DELAY_S = 15.0


class Timeline:
    """Uses the quickest recent delivery, so that network jitter cannot bend a walk's cadence."""

    def __init__(self, node_id: str) -> None:
        self._node_id = node_id
        self._boot_s: dict[str, float] = {}
        self._updated_s = 0.0

    def place(self, now_s: float, reports: list[Report]) -> list[Observation]:
        boot_s: dict[str, float] = {}
        for report in reports:
            latest_s = now_s - max(report.age_s, 0) - report.uptime_s
            known_s = self._boot_s.get(report.boot_id, latest_s) + DRIFT * (now_s - self._updated_s)
            if 0 < latest_s - known_s < LONGEST_DELAY_S:
                latest_s = known_s
            boot_s[report.boot_id] = min(latest_s, boot_s.get(report.boot_id, latest_s))
        if reports:
            self._boot_s, self._updated_s = boot_s, now_s
        return [
            Observation(
                sensor=f"{self._node_id}/{r.sensor}",
                kind=Kind(r.kind),
                at_s=boot_s[r.boot_id] + r.uptime_s,
                confidence=r.confidence,
                position_m=None if r.x_m is None or r.y_m is None else (r.x_m, r.y_m),
                uncertain=r.uncertain,
                boot=r.boot_id,
                seq=r.seq,
                exact=r.age_exact,
            )
            for r in reports
        ]
