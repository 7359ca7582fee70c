"""Whether a fall in every room would reach a person, and if not, why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..alarm import Household, Reason, because
from ..alarm.reasons import verbatim
from ..clock import Clock
from ..const import DOMAIN
from ..room import Room
from ..room.payload import Identity
from ..room.supervision import Problem
from .automations import Automation
from .carer import Carer
from .notice import moment, short
from .post import Post


@dataclass(frozen=True, slots=True)
class Gap:
    """One reason why the home is not green, or one flaw in a home that still is."""

    code: str
    reasons: tuple[Reason, ...]
    subject: str = ""
    """The entry id of the room, or whatever else tells it from others of its code."""

    @property
    def id(self) -> str:
        return f"{self.code}/{self.subject}"


class Hearing:
    """Whether a room's alarm would reach anybody, as far as can be known without ringing."""

    def __init__(
        self,
        hass: HomeAssistant,
        post: Post,
        clock: Clock,
        carers: Sequence[Carer],
        automations: Sequence[Automation],
        failing: set[str],
    ) -> None:
        """`failing` names the automations one of whose own actions has failed."""
        self._hass, self._has_carers = hass, bool(carers)
        self.on_call = [c for c in carers if c.on_duty(clock.today) and post.reachable(c)]
        off_duty = {carer.key for carer in carers if not carer.on_duty(clock.today)}
        self._calling = [one for one in automations if one.phones]
        self._working = [
            one
            for one in automations
            if (one.calls_out(hass) and one.name not in failing)
            or any(post.reachable(p) and p.key not in off_duty for p in one.phones or ())
        ]

    def listened(self, room: Identity) -> bool:
        return bool(self.on_call) or any(one.covers(room) for one in self._working)

    def heard(self, room: Identity) -> bool:
        """Ignoring the repair says that something outside listens, where nothing here is set up."""
        if self.listened(room):
            return True
        if self._has_carers or any(one.covers(room) for one in self._calling):
            return False
        issue = ir.async_get(self._hass).async_get_issue(DOMAIN, f"nobody_listens_{room.entry_id}")
        return bool(issue and issue.dismissed_version)


def room_gaps(entry: ConfigEntry, room: Room | None, hearing: Hearing) -> Iterator[Gap]:
    name = short(entry.title)

    def gap(code: str, *more: Reason) -> Gap:
        return Gap(code, (because("gap_unmonitored", room=name), *more), entry.entry_id)

    if room is None:
        code = "disabled" if entry.disabled_by else "not_running"
        yield gap(code, because(f"gap_{code}"))
        return
    clock, state, detail = room.clock, room.alarm.state, verbatim(room.supervision.detail)
    now = clock.wall(clock.now_s)
    for code, span in (
        ("snoozed", state.snooze),
        ("learning", state.learning),
        ("calibrating", state.calibration),
    ):
        if span.covers(clock.now_s):
            yield gap(code, because(f"gap_{code}", moment(clock.wall(span.until_s), now)))
    if not any(sensor.working for sensor in room.alarm.watch.sensors.values()):
        if not state.calibration.covers(clock.now_s):
            yield gap("no_working_sensor", detail)
    elif room.supervision.problems:
        yield Gap("sensor_problem", (because("gap_sensor", room=name), detail), entry.entry_id)
    if not hearing.heard(room.identity):
        yield Gap("unheard", (because("gap_unheard", room=name),), entry.entry_id)


def home_gaps(
    entries: Sequence[ConfigEntry],
    removed: Mapping[str, float],
    household: Household,
    clock: Clock,
    worn: Sequence[Problem],
) -> Iterator[Gap]:
    if not entries:
        yield Gap("no_room", (because("gap_no_room"),))
    for name in removed:
        yield Gap("removed", (because("gap_removed", room=short(name)),), name)
    if household.away:
        until = moment(clock.wall(household.state.away.until_s), clock.wall(clock.now_s))
        yield Gap("away", (because("gap_away", until),))
    for problem in worn:
        yield Gap("worn_button", (verbatim(problem.detail),), problem.subject)
