"""Puts a room's parts together."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Protocol

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Context, Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.start import async_at_started
from homeassistant.util.hass_dict import HassKey

from ..alarm import Observation, RoomAlarm, Status, Transition
from ..alarm.rooms import Felt
from ..clock import Clock
from ..const import DOMAIN, EVENT_INCIDENT
from .activity import Activity
from .display import Display
from .driver import Action, Driver
from .inputs import Inputs
from .issues import Issues
from .labels import Labels
from .node import Node
from .options import Options
from .payload import Identity, incident_event
from .problems import find_problems
from .record import Record
from .storage import Storage
from .supervision import Supervision
from .writer import Receipt, Writer

type RoomEntry = ConfigEntry[Room]

ROOMS: HassKey[dict[str, Room]] = HassKey(DOMAIN)

TICK_S = 5.0
REPLAY_WAIT_S = 5.0
"""After a start, deadlines wait this long for nodes to replay a recovery."""


class HomeSide(Protocol):
    """What a room asks of the home."""

    def is_heard(self, room: Identity) -> bool: ...
    def felt_elsewhere(self, entry_id: str) -> list[Felt | None]: ...
    def on_tick(self, entry_id: str) -> None: ...


class Room:
    def __init__(
        self,
        hass: HomeAssistant,
        entry: RoomEntry,
        storage: Storage[Record],
        record: Record,
        home: HomeSide,
    ) -> None:
        self.hass, self.entry, self.record, self._home = hass, entry, record, home
        self.name = entry.title
        self.options = Options.read(entry.options)
        clock = self.clock = Clock(record.clock_s, record.wall_s)
        alarm = self.alarm = RoomAlarm(self.options.settings, record.alarm, room_id=entry.entry_id)
        device = dr.async_get(hass).async_get_or_create(
            config_entry_id=entry.entry_id,
            identifiers={(DOMAIN, entry.entry_id)},
            manufacturer="Fall Detect",
            model="Room",
            name=self.name,
        )
        self.device_id = device.id
        self.identity = Identity(self.name, entry.entry_id, device.id)
        self.display = Display()
        self.activity = Activity()
        self.writer = Writer(hass, storage, record, clock, self._receipts)
        save = self.writer.save
        self.driver = Driver(
            hass,
            self.name,
            alarm,
            clock,
            on_applied=self._applied,
            publish=self._publish,
            on_due=self._tick,
        )
        self.nodes = [
            Node(
                hass,
                entry,
                subentry,
                clock,
                record.hellos,
                via_device_id=device.id,
                on_change=self._sensors_changed,
                on_observations=self._observe,
                save=save,
            )
            for subentry in entry.subentries.values()
        ]
        self.inputs = Inputs(
            hass,
            alarm,
            clock,
            record.input_states,
            act=self.driver.act,
            on_observations=self._observe,
            on_change=self._sensors_changed,
            save=save,
        )
        self.supervision = Supervision(hass, self.identity, alarm, clock, record, save)
        self._labels = Labels(hass, entry, self.nodes, record.labels, save)
        self._issues = Issues(hass, entry, self.nodes, storage, record.alarm)
        self._storage = storage
        self._started_s: float | None = None
        """When automations were listening."""
        self._links: list[asyncio.Task[None]] = []
        for gone in record.hellos.keys() - {node.id for node in self.nodes}:
            del record.hellos[gone]

    @property
    def status(self) -> Status:
        return self.alarm.status(self.clock.now_s)

    @callback
    def start(self) -> None:
        hass, entry = self.hass, self.entry
        self._links = [
            entry.async_create_background_task(hass, node.link.run(), f"{DOMAIN} link")
            for node in self.nodes
        ]
        for cancel in (
            async_track_time_interval(
                hass, self._interval, timedelta(seconds=TICK_S), cancel_on_shutdown=True
            ),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.async_stop),
            async_at_started(hass, self._started),
        ):
            entry.async_on_unload(cancel)

    async def async_stop(self, _: Event | None = None) -> None:
        self.driver.stop()
        self.inputs.stop()
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)
        await self.writer.async_close()

    @callback
    def follow_entry(self) -> None:
        """Take on changed options. Another name or other nodes need a reload."""
        entry = self.entry
        same = len(self.nodes) == len(entry.subentries) and all(n.unchanged for n in self.nodes)
        if self.name != entry.title or not same:
            self.hass.config_entries.async_schedule_reload(entry.entry_id)
            return
        self.options = Options.read(entry.options)
        self.alarm.settings = self.options.settings
        if self._started_s is not None:
            self.inputs.start(self.options)
        self._sensors_changed()

    async def async_act(self, action: Action, context: Context | None = None) -> None:
        """Run one of the alarm's actions, and return once it is stored."""
        self.driver.act(action, context)
        await self.writer.async_flush()

    @callback
    def _sensors_changed(self) -> None:
        sensors = [sensor for node in self.nodes for sensor in node.sensors()]
        self.alarm.set_sensors(self.clock.now_s, [*sensors, *self.inputs.sensors(self.options)])
        self._tick(anyway=True)

    @callback
    def _observe(self, observations: Sequence[Observation], store: bool) -> None:
        for observation in observations:
            self.activity.add(observation)
        self.driver.observe(observations, store=store)

    def _receipts(self) -> list[Receipt]:
        return [node.receipt() for node in self.nodes if self.driver.ready]

    @callback
    def _started(self, _: HomeAssistant) -> None:
        self._started_s = self.clock.now_s
        self.inputs.start(self.options)
        self._sensors_changed()

    @callback
    def _interval(self, _: datetime) -> None:
        # Only here, where a fault in reading people's automations cannot reach a link or a timer.
        try:
            self.supervision.heard = self._home.is_heard(self.identity)
        finally:
            self._tick()

    @callback
    def _tick(self, *, anyway: bool = False) -> None:
        driver, now_s = self.driver, self.clock.now_s
        if driver.stopped:
            return
        running_s = None if self._started_s is None else now_s - self._started_s
        replayed = all(node.tried for node in self.nodes)
        if running_s is not None and not driver.ready and (replayed or running_s >= REPLAY_WAIT_S):
            driver.release()
        if driver.ready:
            driver.apply(self.alarm.advance)
            self._home.on_tick(self.entry.entry_id)
            self._labels.send()
        sensors = self.alarm.watch.sensors.values()
        problems = find_problems(self.nodes, sensors, self.inputs, self.options, self._storage)
        self.supervision.tick(now_s, tuple(problems), running_s)
        if running_s is not None:
            self._issues.update(now_s, running_s, heard=self.supervision.heard)
        self.writer.tick(now_s)
        self._show(anyway=anyway)

    @callback
    def _applied(self, transitions: list[Transition], store: bool) -> None:
        for transition in transitions:
            self._labels.note(transition)
        if store:
            self.writer.save()
        self._show(anyway=store)

    @callback
    def _publish(self, transition: Transition, context: Context | None) -> None:
        elsewhere = self._home.felt_elsewhere(self.entry.entry_id)
        event = incident_event(self.identity, self.options, transition, self.clock.now_s, elsewhere)
        self.hass.bus.async_fire(EVENT_INCIDENT, event, context=context)

    def _show(self, *, anyway: bool) -> None:
        now_s, state, supervision = self.clock.now_s, self.alarm.state, self.supervision
        if moved := self.activity.show(now_s):
            self.record.last_activity_wall_s = self.clock.epoch_s + self.activity.shown_s
        summary = (
            self.alarm.unprotected(now_s),
            state.snooze.covers(now_s),
            state.learning.covers(now_s),
            supervision.problems,
            supervision.settling,
        )
        self.display.show(summary, anyway=anyway or moved)
