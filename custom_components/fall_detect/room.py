"""A room at run time: feeds its alarm, stores it, and tells Home Assistant."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, Context, CoreState, Event, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.event import async_call_later, async_track_time_interval
from homeassistant.helpers.start import async_at_started
from homeassistant.util.hass_dict import HassKey

from .activity import Activity
from .alarm import Observation, RefusedError, RoomAlarm, Status, Transition
from .clock import Clock
from .const import CONF_KEY, DOMAIN, EVENT_INCIDENT
from .inactivity import Inactivity
from .inputs import Inputs
from .learning import Learning
from .listeners import is_heard
from .node import Node
from .options import Options
from .payload import incident_event
from .storage import Record, Storage
from .supervision import Supervision

type RoomEntry = ConfigEntry[Room]

ROOMS: HassKey[dict[str, Room]] = HassKey(DOMAIN)

TICK_S = 5.0
REPLAY_WAIT_S = 5.0
"""After a start, deadlines wait this long for nodes to replay a recovery."""
CHECKPOINT_S = 600.0
RETRY_WRITE_S = 30.0
WRITE_WAIT_S = 5.0


class Room:
    def __init__(
        self, hass: HomeAssistant, entry: RoomEntry, storage: Storage, record: Record
    ) -> None:
        self.hass, self.entry, self.storage, self.record = hass, entry, storage, record
        self.rooms = hass.data[ROOMS]
        self.name = entry.title
        self.options = Options.read(entry.options)
        self.clock = Clock(record.clock_s, record.wall_s)
        self.alarm = RoomAlarm(self.options.settings, record.alarm, room_id=entry.entry_id)
        device = dr.async_get(hass).async_get_or_create(
            config_entry_id=entry.entry_id,
            identifiers={(DOMAIN, entry.entry_id)},
            manufacturer="Fall Detect",
            model="Room",
            name=self.name,
        )
        self.device_id = device.id
        self.nodes = [Node(self, subentry) for subentry in entry.subentries.values()]
        self.activity = Activity()
        self.inputs = Inputs(self)
        self.inactivity = Inactivity(self)
        self.learning = Learning(self)
        self.supervision = Supervision(self)
        self.started_s: float | None = None
        """When automations were listening."""
        self._ready = self._stopped = False
        self._early: list[Observation] = []
        self._unpublished: list[tuple[Transition, Context | None]] = []
        self._listeners: list[CALLBACK_TYPE] = []
        self._shown: object = None
        self._saved_s = self.clock.now_s
        self._links: list[asyncio.Task[None]] = []
        self._writes: set[asyncio.Task[None]] = set()
        self._timer: CALLBACK_TYPE | None = None
        self._timer_s: float | None = None
        known = {node.id for node in self.nodes}
        record.hellos = {key: hello for key, hello in record.hellos.items() if key in known}
        record.labels = [label for label in record.labels if label.node_id in known]

    @property
    def status(self) -> Status:
        return self.alarm.status(self.clock.now_s)

    @callback
    def start(self) -> None:
        hass, entry = self.hass, self.entry
        self.rooms[entry.entry_id] = self
        self._links = [self.background(node.link.run(), "link") for node in self.nodes]
        for cancel in (
            async_track_time_interval(
                hass, self._interval, timedelta(seconds=TICK_S), cancel_on_shutdown=True
            ),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.async_stop),
            async_at_started(hass, self._started),
        ):
            entry.async_on_unload(cancel)

    async def async_stop(self, _: Event | None = None) -> None:
        self._stopped = True
        self.rooms.pop(self.entry.entry_id, None)
        self.inputs.stop()
        self._set_timer(None)
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)
        await self.storage.async_save(self._current)

    def background(self, job: Coroutine[Any, Any, None], name: str) -> asyncio.Task[None]:
        return self.entry.async_create_background_task(self.hass, job, f"{DOMAIN} {name}")

    @callback
    def listen(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call `listener` whenever something that an entity shows may have changed."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def needs_reload(self) -> bool:
        def same(node: Node, subentry: ConfigSubentry | None) -> bool:
            return subentry is not None and (node.name, node.key, node.link.address) == (
                subentry.title,
                subentry.data[CONF_KEY],
                node.stored_address,
            )

        subentries = self.entry.subentries
        return (
            self.name != self.entry.title
            or len(self.nodes) != len(subentries)
            or not all(same(node, subentries.get(node.subentry.subentry_id)) for node in self.nodes)
        )

    @callback
    def apply_options(self) -> None:
        self.options = Options.read(self.entry.options)
        self.alarm.settings = self.options.settings
        if self.started_s is not None:
            self.inputs.start()
        self.sensors_changed()

    @callback
    def change_options(self, **changes: Any) -> None:
        options = {**self.entry.options, **changes}
        self.hass.config_entries.async_update_entry(self.entry, options=options)

    @callback
    def sensors_changed(self) -> None:
        sensors = [sensor for node in self.nodes for sensor in node.sensors()]
        self.alarm.set_sensors(self.clock.now_s, [*sensors, *self.inputs.sensors()])
        self._shown = None
        self._tick()

    @callback
    def observe(self, observations: Sequence[Observation], *, store: bool = False) -> None:
        for observation in observations:
            self.activity.add(observation)
        if not self._ready:
            self._early += observations
        elif not self._stopped:
            self._apply(lambda now_s: self.alarm.observe(now_s, observations), store=store)

    @callback
    def act(
        self, action: Callable[[float], list[Transition] | None], context: Context | None = None
    ) -> None:
        """Run one of the alarm's actions, passing it the time."""
        try:
            self._apply(action, context, store=True)
        except RefusedError as error:
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key=error.reason,
                translation_placeholders={"room": self.name},
            ) from error

    async def async_act(
        self, action: Callable[[float], list[Transition] | None], context: Context | None = None
    ) -> None:
        """As `act`, and return once it is stored, or the disk has had its chance."""
        self.act(action, context)
        if self._writes:
            await asyncio.wait(self._writes, timeout=WRITE_WAIT_S)

    @callback
    def save(self) -> None:
        self._saved_s = self.clock.now_s
        write = self.hass.async_create_task(self._async_write(), eager_start=False)
        self._writes.add(write)
        write.add_done_callback(self._writes.discard)

    async def _async_write(self) -> None:
        if self._stopped:
            return
        covered = [(node, node.take_unacknowledged()) for node in self.nodes if self._ready]
        stored = await self.storage.async_save(self._current)
        for node, reports in covered:
            await node.async_acknowledge(reports, stored=stored)

    def _current(self) -> Record:
        self.record.clock_s, self.record.wall_s = self.clock.now_s, self.clock.wall_s
        return self.record

    @callback
    def _started(self, _: HomeAssistant) -> None:
        self.started_s = self.clock.now_s
        self.inputs.start()
        self.sensors_changed()

    @callback
    def _interval(self, _: datetime) -> None:
        # Only here, where a fault in reading people's automations cannot reach a link or a timer.
        try:
            self.supervision.heard = is_heard(self)
        finally:
            self._tick()

    @callback
    def _tick(self) -> None:
        if self._stopped:
            return
        now_s = self.clock.now_s
        if not self._ready and self.started_s is not None:
            self._ready = now_s - self.started_s >= REPLAY_WAIT_S or all(
                node.tried for node in self.nodes
            )
            if self._ready:
                early, self._early = self._early, []
                self.observe(early, store=True)
        if self._ready:
            self._apply(self.alarm.advance)
            self.inactivity.tick(now_s)
            self.learning.send_labels()
        self.supervision.tick(now_s)
        if now_s - self._saved_s >= (RETRY_WRITE_S if self.storage.failing else CHECKPOINT_S):
            self.save()
        self._show()

    def _apply(
        self,
        action: Callable[[float], list[Transition] | None],
        context: Context | None = None,
        *,
        store: bool = False,
    ) -> None:
        self.alarm.ledger.epoch_s = self.clock.epoch_s
        transitions = action(self.clock.now_s) or []
        for transition in transitions:
            self.learning.note(transition)
            self._unpublished.append((transition, context))
        if transitions or store:
            self._shown = None
            self.save()
        self._show()
        # Before the write ends: a slow or full disk must not hold up an alarm.
        while self._unpublished and self.hass.state is CoreState.running:
            transition, context = self._unpublished.pop(0)
            self.hass.bus.async_fire(
                EVENT_INCIDENT, incident_event(self, transition), context=context
            )
        self._set_timer(self.alarm.due_s if self._ready else None)

    def _show(self) -> None:
        now_s = self.clock.now_s
        if moved := self.activity.show(now_s):
            self.record.last_activity_wall_s = self.clock.epoch_s + self.activity.shown_s
        state = self.alarm.state
        shown = (
            self.alarm.unprotected(now_s),
            state.snooze.covers(now_s),
            state.learning.covers(now_s),
            self.supervision.problems,
            self.supervision.settling,
        )
        if moved or shown != self._shown:
            self._shown = shown
            for listener in tuple(self._listeners):
                listener()

    def _set_timer(self, due_s: float | None) -> None:
        if due_s == self._timer_s:
            return
        if self._timer:
            self._timer()
        self._timer, self._timer_s = None, due_s
        if due_s is not None:
            delay_s = max(0.01, due_s - self.clock.now_s)
            self._timer = async_call_later(self.hass, delay_s, self._timer_fired)

    @callback
    def _timer_fired(self, _: datetime) -> None:
        self._timer = self._timer_s = None
        self._tick()
