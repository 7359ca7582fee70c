"""Sends people's answers back to the sensors, as labels."""

import asyncio
from collections.abc import Sequence

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant

from ..alarm import Change, Outcome, Transition
from ..const import DOMAIN, LOGGER
from ..link import CommandError, LinkError
from .node import Node
from .record import Label

LABELS = {Outcome.FALSE_ALARM: "other", Outcome.FELL_BUT_OK: "fall", Outcome.HELPED: "fall"}
LABELS_LIMIT = 500


class Labels:
    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        nodes: Sequence[Node],
        waiting: list[Label],
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._entry, self._nodes, self._save = hass, entry, nodes, save
        self._waiting = waiting
        waiting[:] = [label for label in waiting if any(n.id == label.node_id for n in nodes)]
        self._sending: dict[str, asyncio.Task[None]] = {}

    def note(self, transition: Transition) -> None:
        incident = transition.incident
        ended = transition.change in (Change.CLEARED, Change.ANSWERED)
        if not (ended and incident.answered and incident.falls and incident.outcome in LABELS):
            return
        label = LABELS[incident.outcome]
        # Later thumps of a real fall's incident may be the carers' own.
        evidence = incident.evidence_of(incident.falls[0]) if label == "fall" else incident.evidence
        if label == "fall":
            surest = {s.sensor: s for s in sorted(evidence, key=lambda said: said.confidence)}
            evidence = list(surest.values())
        learners = {
            f"{node.id}/{info.id}": (node.id, info.id)
            for node in self._nodes
            for info in node.infos
            if info.learns
        }
        labels = self._waiting
        labels += [
            Label(*learners[said.sensor], said.boot, said.seq, label)
            for said in evidence
            if said.sensor in learners and said.seq is not None
        ]
        del labels[:-LABELS_LIMIT]
        self.send()

    def send(self) -> None:
        waiting = {label.node_id for label in self._waiting}
        for node in self._nodes:
            sending = self._sending.get(node.id)
            if node.id in waiting and node.status and (sending is None or sending.done()):
                self._sending[node.id] = self._entry.async_create_background_task(
                    self._hass, self._async_send(node), f"{DOMAIN} labels"
                )

    async def _async_send(self, node: Node) -> None:
        while label := next((one for one in self._waiting if one.node_id == node.id), None):
            try:
                await node.link.command(
                    "label", label.sensor, boot_id=label.boot_id, seq=label.seq, label=label.label
                )
            except CommandError as error:
                LOGGER.warning("%s could not learn from an answer: %s", node.name, error)
            except LinkError:
                return
            self._waiting[:] = [other for other in self._waiting if other != label]
            self._save()
