"""One running node."""

import asyncio
import itertools
import logging
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from sensor_nodes.detectors.home import can_learn
from sensor_nodes.errors import InputError
from sensor_nodes.node import commands, messages
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.identity import load_identity, read_identity
from sensor_nodes.node.journal import Journal
from sensor_nodes.node.learner import Learner
from sensor_nodes.node.link import Link
from sensor_nodes.node.messages import Message
from sensor_nodes.node.outbox import Outbox
from sensor_nodes.node.report import Moment, Report
from sensor_nodes.node.sensing import Sensing
from sensor_nodes.node.sensor import Sensor
from sensor_nodes.node.server import Server
from sensor_nodes.node.settings import Settings
from sensor_nodes.node.state import DAMAGE, Problems, locked, read_stored
from sensor_nodes.node.systemd import notify
from sensor_nodes.observation import Observation

TICK_S = 0.5
HEARTBEAT_S = 5.0

_LOGGER = logging.getLogger(__name__)


class Node:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._loop = asyncio.get_running_loop()
        self._boot_id = secrets.token_hex(8)
        self._seq = itertools.count(1)
        self._problems = Problems()
        self.identity = load_identity(settings.state_dir, self._problems)
        self._sensing = Sensing(settings, self._problems, self._publish)
        self._learners = {
            name: Learner(
                sensor.model,
                settings.state_dir / name,
                self._problems,
                learn_routine=sensor.plugin.learn_routine,
                options=sensor.options,
            )
            for name, sensor in settings.sensors.items()
            if can_learn(sensor.model)
        }
        outbox = Outbox(Journal(settings.state_dir / "outbox", self._problems))
        self._link = Link(outbox, self._problems, opening=self._opening, command=self._command)
        self._server = Server(self.identity, self._link.attend)
        self.port = settings.port

    def _publish(self, sensor: Sensor, seen: Observation, at: Moment) -> None:
        self._loop.call_soon_threadsafe(self._post, sensor, seen, at)

    def _post(self, sensor: Sensor, seen: Observation, at: Moment) -> None:
        report_id = (self._boot_id, next(self._seq))
        learner = self._learners.get(sensor.settings.id)
        judged = learner.judge(seen) if learner else seen
        report = Report.of(judged, report_id=report_id, sensor=sensor.settings.id, at=at)
        self._link.post(report)
        if learner:
            learner.remember(report, seen)

    def _status(self) -> Message:
        return messages.status(self._sensing.sensors, self._learners, self._problems.current())

    def _opening(self) -> list[Message]:
        hello = messages.hello(
            self._sensing.sensors,
            self._learners,
            node_id=self.identity.node_id,
            name=self._settings.name,
            boot_id=self._boot_id,
        )
        return [hello, self._status()]

    async def _command(self, command: Message) -> Message:
        result = await commands.answer(command, self._sensing.sensors, self._learners)
        self._link.broadcast(self._status())
        return result

    async def _supervise(self) -> None:
        sent: Message = {"sensors": []}
        sent_s = now_s()
        while True:
            await asyncio.sleep(TICK_S)
            status = self._status()
            if status != sent or now_s() - sent_s >= HEARTBEAT_S:
                self._link.broadcast(status)
                _log_changes(sent, status)
                sent, sent_s = status, now_s()
                if not self._sensing.hung():
                    notify("WATCHDOG=1")

    async def _keep_house(self) -> None:
        checked = b""
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            await self._link.tidy()
            with suppress(InputError, *DAMAGE):
                if (stored := await asyncio.to_thread(read_stored, self.identity.path)) == checked:
                    continue
                identity = await asyncio.to_thread(read_identity, self.identity.path)
                checked = stored
                if identity != self.identity:
                    _LOGGER.warning("The pairing key has changed: pair again.")
                    self._server.use(identity)
                    self.identity = identity
                    self._link.disconnect()

    @asynccontextmanager
    async def _serving(self) -> AsyncIterator[None]:
        settings = self._settings
        self.port = await self._server.start(settings.host, settings.port)
        self._sensing.start()
        # A task that fails ends the process, for systemd to start anew: better than half a node.
        async with asyncio.TaskGroup() as group:
            works = [self._link.deliver(), self._supervise(), self._keep_house()]
            if settings.announce:
                from sensor_nodes.node.discovery import announce

                node_id = self.identity.node_id
                works.append(
                    announce(
                        host=settings.host, port=self.port, node_id=node_id, name=settings.name
                    )
                )
            tasks = [group.create_task(work) for work in works]
            _LOGGER.info("Listening on %s, port %d.", settings.host, self.port)
            notify("READY=1")
            yield
            notify("STOPPING=1")
            await asyncio.to_thread(self._sensing.stop)
            for task in tasks[1:]:
                task.cancel()
            await self._link.close()
            tasks[0].cancel()
            await asyncio.gather(*(learner.stop() for learner in self._learners.values()))
        await self._server.stop()


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[Node]:
    """A node that senses and serves while the block lasts."""
    with locked(settings.state_dir, "node", wait=False):
        node = Node(settings)
        failure = None
        async with node._serving():
            try:
                yield node
            except Exception as error:
                # Raised only after an orderly stop, and not wrapped in an exception group.
                failure = error
        if failure:
            raise failure


def _log_changes(before: Message, after: Message) -> None:
    known = {sensor["id"]: (sensor["health"], sensor["reason"]) for sensor in before["sensors"]}
    for sensor in after["sensors"]:
        changed = known.get(sensor["id"]) != (sensor["health"], sensor["reason"])
        if changed and sensor["reason"] != "starting":
            level = logging.INFO if sensor["health"] == "ok" else logging.WARNING
            text = f"Sensor {sensor['id']} is {sensor['health']}. {sensor['detail']}"
            _LOGGER.log(level, "%s", text.strip())
