"""Keeps a room's entries in the repairs dashboard in step with what is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from homeassistant.config_entries import SOURCE_REAUTH
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from .clock import wall_time
from .const import DOMAIN
from .link import CertificateError, ProtocolError, TokenError, WrongNodeError
from .markdown import escaped

if TYPE_CHECKING:
    from .room import Room

LONG_OFFLINE_S = 600.0
UNHEARD_AFTER_S = 60.0
QUESTIONS_LIMIT = 10
UNPAIRED = (TokenError, CertificateError, WrongNodeError)


@dataclass(frozen=True, slots=True)
class Issue:
    key: str
    subject: str = ""
    words: dict[str, str] = field(default_factory=dict)
    severity: ir.IssueSeverity = ir.IssueSeverity.ERROR


class Issues:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._open: dict[str, Issue] | None = None

    def update(self, now_s: float) -> None:
        room = self._room
        hass, entry_id = room.hass, room.entry.entry_id
        if room.storage.set_aside:
            damaged = Issue("store_damaged", "", {"path": room.storage.set_aside})
            self._create(f"store_damaged_{entry_id}", damaged)
            room.storage.set_aside = None
        wanted = {
            "_".join(filter(None, (issue.key, entry_id, issue.subject))): issue
            for issue in self._wanted(now_s)
        }
        if wanted == self._open:
            return
        delete_issues(hass, entry_id, keep={*wanted, f"store_damaged_{entry_id}"})
        for issue_id, issue in wanted.items():
            self._create(issue_id, issue)
        self._open = wanted
        unpaired = [node for node in room.nodes if isinstance(node.error, UNPAIRED)]
        if unpaired:
            room.entry.async_start_reauth(hass, data={"node_id": unpaired[0].id})
        elif all(node.status for node in room.nodes):
            for flow in list(room.entry.async_get_active_flows(hass, {SOURCE_REAUTH})):
                hass.config_entries.flow.async_abort(flow["flow_id"])

    def _create(self, issue_id: str, issue: Issue) -> None:
        words = {"room": self._room.name, **issue.words}
        ir.async_create_issue(
            self._room.hass,
            DOMAIN,
            issue_id,
            data={"entry_id": self._room.entry.entry_id, "subject": issue.subject},
            is_fixable=issue.key in ("would_alarm", "store_damaged"),
            is_persistent=issue.key == "store_damaged",
            severity=issue.severity,
            translation_key=issue.key,
            translation_placeholders={
                key: value if key in ("room", "node", "path") else escaped(value)
                for key, value in words.items()
            },
        )

    def _wanted(self, now_s: float) -> Iterator[Issue]:
        room = self._room
        for node in room.nodes:
            words = {"node": node.name, "host": node.link.address.host}
            if isinstance(node.error, TokenError):
                yield Issue("key_changed", node.id, words)
            elif isinstance(node.error, UNPAIRED):
                yield Issue("certificate_changed", node.id, words)
            elif isinstance(node.error, ProtocolError):
                yield Issue("protocol_mismatch", node.id, words | {"error": str(node.error)})
            elif node.error and now_s - node.lost_s >= LONG_OFFLINE_S:
                yield Issue("node_offline", node.id, words)
        if room.storage.failing:
            yield Issue("store_error")
        assert room.started_s is not None
        if now_s - room.started_s >= UNHEARD_AFTER_S and not room.supervision.heard:
            yield Issue("nobody_listens")
        unanswered = [i for i in room.alarm.state.history if i.learning and i.outcome is None]
        for incident in unanswered[-QUESTIONS_LIMIT:]:
            when = dt_util.as_local(wall_time(incident.epoch_s + incident.at_s))
            words = {"time": f"{when:%A %d %B, %H:%M}", "reason": incident.reason}
            yield Issue("would_alarm", incident.id, words, ir.IssueSeverity.WARNING)


def delete_issues(hass: HomeAssistant, entry_id: str, keep: set[str] | None = None) -> None:
    for domain, issue_id in list(ir.async_get(hass).issues):
        if domain == DOMAIN and entry_id in issue_id and issue_id not in (keep or ()):
            ir.async_delete_issue(hass, DOMAIN, issue_id)
