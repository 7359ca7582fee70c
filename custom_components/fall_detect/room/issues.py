"""Keeps a room's entries in the repairs dashboard in step with what is wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from homeassistant.config_entries import SOURCE_REAUTH, ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ..alarm import State
from ..clock import wall_time
from ..const import DOMAIN
from ..link import CertificateError, ProtocolError, TokenError, WrongNodeError
from ..markdown import escaped
from .node import Node
from .record import Record
from .storage import Storage
from .versions import misfit, own_version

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
    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        nodes: Sequence[Node],
        storage: Storage[Record],
        state: State,
    ) -> None:
        self._hass, self._entry, self._nodes = hass, entry, nodes
        self._storage, self._state = storage, state
        self._version = own_version(hass)
        self._open: dict[str, Issue] | None = None

    def update(self, now_s: float, running_s: float, *, heard: bool) -> None:
        hass, entry_id = self._hass, self._entry.entry_id
        if self._storage.set_aside:
            damaged = Issue("store_damaged", "", {"path": self._storage.set_aside})
            self._create(f"store_damaged_{entry_id}", damaged)
            self._storage.set_aside = None
        wanted = {
            "_".join(filter(None, (issue.key, entry_id, issue.subject))): issue
            for issue in self._wanted(
                now_s, running_s, unheard=running_s >= UNHEARD_AFTER_S and not heard
            )
        }
        if wanted == self._open:
            return
        delete_issues(hass, entry_id, keep={*wanted, f"store_damaged_{entry_id}"})
        for issue_id, issue in wanted.items():
            self._create(issue_id, issue)
        self._open = wanted
        unpaired = [node for node in self._nodes if isinstance(node.error, UNPAIRED)]
        if unpaired:
            self._entry.async_start_reauth(hass, data={"node_id": unpaired[0].id})
        elif all(node.status for node in self._nodes):
            for flow in list(self._entry.async_get_active_flows(hass, {SOURCE_REAUTH})):
                hass.config_entries.flow.async_abort(flow["flow_id"])

    def _create(self, issue_id: str, issue: Issue) -> None:
        words = {"room": self._entry.title, **issue.words}
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            data={"entry_id": self._entry.entry_id, "subject": issue.subject},
            is_fixable=issue.key in ("would_alarm", "store_damaged"),
            is_persistent=issue.key == "store_damaged",
            severity=issue.severity,
            translation_key=issue.key,
            translation_placeholders={
                key: value if key in ("room", "node", "path") else escaped(value)
                for key, value in words.items()
            },
        )

    def _wanted(self, now_s: float, running_s: float, *, unheard: bool) -> Iterator[Issue]:
        for node in self._nodes:
            words = {"node": node.name, "host": node.link.address.host}
            if isinstance(node.error, TokenError):
                yield Issue("key_changed", node.id, words)
            elif isinstance(node.error, UNPAIRED):
                yield Issue("certificate_changed", node.id, words)
            elif isinstance(node.error, ProtocolError):
                yield Issue("protocol_mismatch", node.id, words | {"error": str(node.error)})
            elif node.error and now_s - node.lost_s >= LONG_OFFLINE_S:
                yield Issue("node_offline", node.id, words)
            elif node.hello and (key := misfit(node.hello.version, self._version, running_s)):
                words |= {"theirs": node.hello.version[:40], "ours": self._version}
                yield Issue(key, node.id, words, ir.IssueSeverity.WARNING)
        if self._storage.failing:
            yield Issue("store_error")
        if unheard:
            yield Issue("nobody_listens")
        unanswered = [i for i in self._state.history if i.learning and i.outcome is None]
        for incident in unanswered[-QUESTIONS_LIMIT:]:
            when = dt_util.as_local(wall_time(incident.epoch_s + incident.at_s))
            words = {"time": f"{when:%A %d %B, %H:%M}", "reason": incident.reason}
            yield Issue("would_alarm", incident.id, words, ir.IssueSeverity.WARNING)


def delete_issues(hass: HomeAssistant, entry_id: str, keep: set[str] | None = None) -> None:
    for domain, issue_id in list(ir.async_get(hass).issues):
        if domain == DOMAIN and entry_id in issue_id and issue_id not in (keep or ()):
            ir.async_delete_issue(hass, DOMAIN, issue_id)
