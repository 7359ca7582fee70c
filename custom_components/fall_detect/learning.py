"""Sends people's answers back to the sensors, as labels."""

import asyncio
from typing import TYPE_CHECKING

from .alarm import Change, Outcome, Transition
from .const import LOGGER
from .link import CommandError, LinkError
from .storage import Label

if TYPE_CHECKING:
    from .node import Node
    from .room import Room

LABELS = {Outcome.FALSE_ALARM: "other", Outcome.FELL_BUT_OK: "fall", Outcome.HELPED: "fall"}
LABELS_LIMIT = 500


class Learning:
    def __init__(self, room: Room) -> None:
        self._room = room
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
            for node in self._room.nodes
            for info in node.infos
            if info.learns
        }
        labels = self._room.record.labels
        labels += [
            Label(*learners[said.sensor], said.boot, said.seq, label)
            for said in evidence
            if said.sensor in learners and said.seq is not None
        ]
        del labels[:-LABELS_LIMIT]
        self.send_labels()

    def send_labels(self) -> None:
        waiting = {label.node_id for label in self._room.record.labels}
        for node in self._room.nodes:
            sending = self._sending.get(node.id)
            if node.id in waiting and node.status and (sending is None or sending.done()):
                self._sending[node.id] = self._room.background(self._async_send(node), "labels")

    async def _async_send(self, node: Node) -> None:
        record = self._room.record
        while label := next((one for one in record.labels if one.node_id == node.id), None):
            try:
                await node.link.command(
                    "label", label.sensor, boot_id=label.boot_id, seq=label.seq, label=label.label
                )
            except CommandError as error:
                LOGGER.warning("%s could not learn from an answer: %s", node.name, error)
            except LinkError:
                return
            record.labels = [other for other in record.labels if other != label]
            self._room.save()
