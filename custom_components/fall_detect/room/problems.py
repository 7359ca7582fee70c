"""Finds what is wrong with a room's sensors."""

from collections.abc import Collection, Iterator, Sequence

from ..alarm import Health, Sensor
from .inputs import Inputs
from .node import Node
from .options import Options
from .record import Record
from .storage import Storage
from .supervision import Problem


def find_problems(
    nodes: Sequence[Node],
    sensors: Collection[Sensor],
    inputs: Inputs,
    options: Options,
    storage: Storage[Record],
) -> Iterator[Problem]:
    idle = sensors and not any(one.working or one.health is Health.CALIBRATING for one in sensors)
    for node in nodes:
        yield from _node_problems(node, pauses_count=bool(idle))
    for entity_id in options.inputs:
        if not inputs.available(entity_id):
            yield Problem("input_unavailable", f"{inputs.name(entity_id)} is unavailable.")
    if not options.fall_inputs and all(node.status and not node.infos for node in nodes):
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
