"""Says when a room is not protected as it should be."""

from dataclasses import dataclass

from homeassistant.core import CALLBACK_TYPE, HomeAssistant

from ..alarm import RoomAlarm
from ..clock import Clock
from ..const import EVENT_MONITORING
from .payload import Identity
from .record import Record

SETTLE_S = 20.0
"""After a start, nodes and other integrations get this long to turn up."""
ANNOUNCE_AFTER_S = 60.0
"""A restart of a node is not worth a carer's attention."""
RESTORED_AFTER_S = 20.0


@dataclass(frozen=True, slots=True)
class Problem:
    reason: str
    detail: str
    subject: str = ""


class Supervision:
    def __init__(
        self,
        hass: HomeAssistant,
        room: Identity,
        alarm: RoomAlarm,
        clock: Clock,
        record: Record,
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._room, self._alarm, self._clock = hass, room, alarm, clock
        self._record, self._save = record, save
        self._since_s = self._ticked_s = clock.now_s
        self._trouble_s = 0.0
        self.problems: tuple[Problem, ...] = ()
        self.listened = self.heard = False
        """A carer or an automation would be told of an alarm; or else something outside."""
        self.settling = True
        """It is too early to say that the problems are any."""

    @property
    def detail(self) -> str:
        return " ".join(problem.detail for problem in self.problems)

    def tick(self, now_s: float, problems: tuple[Problem, ...], running_s: float | None) -> None:
        """`running_s` is how long automations have been listening."""
        troubled = bool(self.problems)
        self.problems = problems
        if troubled != bool(self.problems):
            self._since_s = now_s
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        if running_s is None:
            return
        if not self.problems or running_s >= SETTLE_S:
            self.settling = False
        # Summed, so that a node which keeps dropping out is announced too.
        self._trouble_s += elapsed_s if troubled else -elapsed_s / 10
        self._trouble_s = min(max(self._trouble_s, 0.0), 2 * ANNOUNCE_AFTER_S)
        self._announce(now_s)

    def _announce(self, now_s: float) -> None:
        working = any(sensor.working for sensor in self._alarm.watch.sensors.values())
        announced = self._record.announced
        if self.problems:
            level = "degraded" if working else "stopped"
            if self._trouble_s < ANNOUNCE_AFTER_S or announced in (level, "stopped"):
                return
            self._record.announced = level
        elif announced and now_s - self._since_s >= RESTORED_AFTER_S:
            self._record.announced, self._trouble_s = None, 0.0
        else:
            return
        self._save()
        self._hass.bus.async_fire(
            EVENT_MONITORING,
            {
                "type": "problem" if self.problems else "restored",
                **self._room._asdict(),
                "time": self._clock.wall(now_s).isoformat(),
                "monitoring": self._alarm.unprotected(now_s) is None,
                "reasons": [problem.reason for problem in self.problems],
                "reason": self.detail or "All sensors are working again.",
            },
        )
