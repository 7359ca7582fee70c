"""Says when a room is not protected as it should be."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .const import EVENT_MONITORING
from .issues import Issues
from .payload import identity

if TYPE_CHECKING:
    from .node import Node
    from .room import Room

SETTLE_S = 20.0
"""After a start, nodes and other integrations get this long to turn up."""
ANNOUNCE_AFTER_S = 60.0
"""A restart of a node is not worth a carer's attention."""
RESTORED_AFTER_S = 20.0


@dataclass(frozen=True, slots=True)
class Problem:
    reason: str
    detail: str


class Supervision:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._issues = Issues(room)
        self._since_s = room.clock.now_s
        self._trouble_s = 0.0
        self._ticked_s = room.clock.now_s
        self.problems: tuple[Problem, ...] = ()
        self.heard = True
        """Some automation listens to the alarm."""
        self.settling = True
        """It is too early to say that the problems are any."""

    @property
    def detail(self) -> str:
        return " ".join(problem.detail for problem in self.problems)

    def tick(self, now_s: float) -> None:
        room = self._room
        troubled = bool(self.problems)
        self.problems = tuple(self._find())
        if troubled != bool(self.problems):
            self._since_s = now_s
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        if room.started_s is None:
            return
        if not self.problems or now_s - room.started_s >= SETTLE_S:
            self.settling = False
        # Summed, so that a node which keeps dropping out is announced too.
        self._trouble_s += elapsed_s if troubled else -elapsed_s / 10
        self._trouble_s = min(max(self._trouble_s, 0.0), 2 * ANNOUNCE_AFTER_S)
        self._announce(now_s)
        self._issues.update(now_s)

    def _announce(self, now_s: float) -> None:
        room = self._room
        working = any(sensor.working for sensor in room.alarm.watch.sensors.values())
        announced = room.record.announced
        if self.problems:
            level = "degraded" if working else "stopped"
            if self._trouble_s < ANNOUNCE_AFTER_S or announced in (level, "stopped"):
                return
            room.record.announced = level
        elif announced and now_s - self._since_s >= RESTORED_AFTER_S:
            room.record.announced, self._trouble_s = None, 0.0
        else:
            return
        room.save()
        room.hass.bus.async_fire(
            EVENT_MONITORING,
            {
                "type": "problem" if self.problems else "restored",
                **identity(room),
                "time": room.clock.wall(now_s).isoformat(),
                "monitoring": room.alarm.unprotected(now_s) is None,
                "reasons": [problem.reason for problem in self.problems],
                "reason": self.detail or "All sensors are working again.",
            },
        )

    def _find(self) -> Iterator[Problem]:
        room = self._room
        idle = room.alarm.watch.sensors and not any(
            sensor.working or sensor.health == "calibrating"
            for sensor in room.alarm.watch.sensors.values()
        )
        for node in room.nodes:
            yield from _node_problems(node, pauses_count=bool(idle))
        for entity_id in room.inputs.entity_ids:
            if not room.inputs.available(entity_id):
                yield Problem("input_unavailable", f"{room.inputs.name(entity_id)} is unavailable.")
        if not room.options.fall_inputs and all(
            node.status and not node.infos for node in room.nodes
        ):
            yield Problem("no_sensors", "The room has no fall sensor. Add a node or a fall input.")
        if room.storage.failing:
            yield Problem("store_error", "Incidents cannot be stored. Free some disk space.")


def _node_problems(node: Node, *, pauses_count: bool) -> Iterator[Problem]:
    if node.status is None:
        reason = node.error.reason if node.error else "node_offline"
        yield Problem(reason, f"{node.name}: {node.error or 'Not connected yet'}.")
        return
    for info in node.infos:
        status = node.status_of(info.id)
        if status and status.health != "ok" and (status.health != "paused" or pauses_count):
            reason = status.reason or status.health
            yield Problem(reason, f"{info.name}: {status.detail or reason}")
    for problem in node.status.problems:
        yield Problem(problem.reason, f"{node.name}: {problem.detail or problem.reason}")
