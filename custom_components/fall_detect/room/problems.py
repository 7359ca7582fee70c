"""Finds what is wrong with a room's sensors."""

from collections.abc import Collection, Iterator, Sequence

from ..alarm import Health, Sensor
from .inputs import Inputs
from .node import Node
from .proofs import Proofs
from .record import Record
from .storage import Storage
from .supervision import Problem


def find_problems(
    nodes: Sequence[Node],
    sensors: Collection[Sensor],
    inputs: Inputs,
    storage: Storage[Record],
    proofs: Proofs,
) -> Iterator[Problem]:
    idle = sensors and not any(one.working or one.health is Health.CALIBRATING for one in sensors)
    for node in nodes:
        yield from _node_problems(node, pauses_count=bool(idle))
    yield from proofs.problems()
    yield from inputs.problems()
    if not sensors and all(node.status for node in nodes):
        yield Problem("no_sensors", "The room has no fall sensor. Add a node or a fall input.")
    if storage.failing:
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
