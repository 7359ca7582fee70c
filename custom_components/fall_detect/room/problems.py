"""Finds what is wrong with a room's sensors."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ..alarm import Health, Sensor
from .inputs import Inputs
from .node import Node
from .record import Record
from .storage import Storage
from .supervision import Problem

SILENT_S = 6 * 86400.0
"""Life goes on in every room, so a sensor that reports nothing for this long is deaf."""


def find_problems(
    nodes: Sequence[Node],
    sensors: Collection[Sensor],
    inputs: Inputs,
    storage: Storage[Record],
    silent_s: Mapping[str, float],
) -> Iterator[Problem]:
    """`silent_s` says for how long each of the nodes' sensors has reported nothing."""
    idle = sensors and not any(one.working or one.health is Health.CALIBRATING for one in sensors)
    for node in nodes:
        yield from _node_problems(node, pauses_count=bool(idle))
    for sensor in sensors:
        if sensor.working and (for_s := silent_s.get(sensor.id, 0.0)) >= SILENT_S:
            detail = f"{sensor.name} has sensed nothing for {for_s // 86400:.0f} days. Test it."
            yield Problem("silent", detail)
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
