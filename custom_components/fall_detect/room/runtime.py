"""Puts a room's parts together."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Protocol

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Context, Event, HomeAssistant, State, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.start import async_at_started
from homeassistant.util.hass_dict import HassKey

from ..alarm import Kind, Observation, RoomAlarm, Status, Transition, because
from ..alarm.rooms import Felt
from ..clock import Clock
from ..const import DOMAIN, EVENT_INCIDENT
from .activity import Activity
from .display import Display
from .driver import Action, Driver
from .input_values import Role
from .inputs import Inputs
from .issues import Issues
from .labels import Labels
from .node import Node
from .options import Options
from .payload import Identity, incident_event
from .problems import find_problems
from .proofs import Proofs
from .record import InputRecord, Record
from .storage import Storage
from .supervision import Supervision
from .writer import Receipt, Writer

type RoomEntry = ConfigEntry[Room]

ROOMS: HassKey[dict[str, Room]] = HassKey(DOMAIN)

TICK_S = 5.0
REPLAY_WAIT_S = 5.0
"""After a start, deadlines wait this long for nodes to replay a recovery."""
CLOCK_SET_S = 3600.0
INPUT_CONFIDENCE = 0.95
"""Another maker's sensor gives no probability. This is enough that no other can veto it."""


class HomeSide(Protocol):
    """What a room asks of the home, and tells it."""

    @property
    def away(self) -> bool: ...
    @property
    def life_age_s(self) -> float: ...
    def felt_elsewhere(self, entry_id: str) -> list[Felt | None]: ...
    def on_ready(self, entry_id: str, *, lost: bool, older: bool) -> None: ...
    def on_observations(self, entry_id: str, observations: Sequence[Observation]) -> None: ...
    def on_motion(self, entry_id: str, name: str) -> None: ...
    def on_applied(self, entry_id: str) -> None: ...
    def on_transition(
        self, entry_id: str, transition: Transition, event: dict[str, Any]
    ) -> None: ...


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
                copies=record.copies,
                via_device_id=device.id,
                on_change=self._sensors_changed,
                on_observations=self._observe,
                save=save,
            )
            for subentry in entry.subentries.values()
        ]
        self.inputs = Inputs(
            hass,
            clock,
            InputRecord(record.input_states, record.on_since_s),
            on_fire=self._fired,
            on_change=self._sensors_changed,
            save=save,
        )
        self.proofs = Proofs(clock, record, self.nodes)
        self.supervision = Supervision(hass, self.identity, alarm, clock, record, save)
        self._labels = Labels(hass, entry, self.nodes, record.labels, save)
        self._issues = Issues(hass, entry, self.nodes, storage, record.alarm)
        self._storage, self._epoch_s = storage, clock.epoch_s
        if record.wall_s is not None:
            alarm.restarted(clock.now_s)
        self._started_s: float | None = None
        """When automations were listening."""
        self._links: list[asyncio.Task[None]] = []
        for gone in record.hellos.keys() - {node.id for node in self.nodes}:
            del record.hellos[gone]

    @property
    def status(self) -> Status:
        return self.alarm.status(self.clock.now_s)

    @property
    def button_only(self) -> bool:
        return self.options.button_only and not self.nodes and not self.options.fall_inputs

    @callback
    def start(self) -> None:
        hass, entry = self.hass, self.entry
        self.writer.save()
        # A node may have been added while the platforms were loading.
        self.follow_entry()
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
        self.inputs.start(self.options.inputs, self.options.input_values)

    async def async_act(self, action: Action, context: Context | None = None) -> None:
        """Run one of the alarm's actions, and return once it is stored."""
        self.driver.act(action, context)
        await self.writer.async_flush()

    @callback
    def set_heard(self, *, listened: bool, heard: bool) -> None:
        if (listened, heard) != (self.supervision.listened, self.supervision.heard):
            self.supervision.listened, self.supervision.heard = listened, heard
            self._tick()

    def event(self, transition: Transition) -> dict[str, Any]:
        elsewhere = self._home.felt_elsewhere(self.entry.entry_id)
        return incident_event(self.identity, self.options, transition, self.clock.now_s, elsewhere)

    @callback
    def _sensors_changed(self) -> None:
        self._tick(anyway=True)

    def _read_sensors(self, now_s: float) -> None:
        own = [sensor for node in self.nodes for sensor in node.sensors()]
        sensors = [*own, *self.inputs.sensors(Role.HELP if self.button_only else Role.FALL)]
        self.alarm.set_sensors(now_s, sensors)
        self.proofs.tick(self._home.life_age_s, away=self._home.away)
        if (lying := self.inputs.lying()) != self.alarm.state.lying:
            self.driver.apply(partial(self.alarm.set_lying, sensor_name=lying))

    @callback
    def _observe(self, observations: Sequence[Observation], store: bool) -> None:
        record = self.record
        for said in observations:
            self.activity.add(said)
            self.proofs.observe(said)
            if said.kind in (Kind.STEP, Kind.WALKING) and said.sensor not in record.walkers:
                record.walkers.append(said.sensor)
        self._home.on_observations(self.entry.entry_id, observations)
        self.driver.observe(observations, store=store)

    @callback
    def _fired(self, role: Role, state: State) -> None:
        """Straight to the alarm, even while the room is starting: nothing would replay it."""
        alarm, now_s = self.alarm, self.clock.now_s
        if role is Role.HELP:
            why = because("called", name=state.name)
            self.driver.act(partial(alarm.call_for_help, reason=why), state.context)
        elif role is Role.FALL:
            fall = Observation(state.entity_id, Kind.FALL, now_s, INPUT_CONFIDENCE)
            self.driver.act(partial(alarm.observe, observations=[fall]), state.context)
        else:
            self._observe([Observation(state.entity_id, Kind.MOTION, now_s)], False)
            self._home.on_motion(self.entry.entry_id, state.name)

    def _receipts(self) -> list[Receipt]:
        return [node.receipt() for node in self.nodes if self.driver.caught_up]

    @callback
    def _started(self, _: HomeAssistant) -> None:
        self._started_s = self.clock.now_s
        self._sensors_changed()

    @callback
    def _interval(self, _: datetime) -> None:
        self._tick()

    @callback
    def _tick(self, *, anyway: bool = False) -> None:
        driver, now_s, storage = self.driver, self.clock.now_s, self._storage
        if driver.stopped:
            return
        self._read_sensors(now_s)
        running_s = None if self._started_s is None else now_s - self._started_s
        replayed = all(node.tried for node in self.nodes)
        if running_s is not None and not driver.ready and (replayed or running_s >= REPLAY_WAIT_S):
            driver.release()
            self._home.on_ready(self.entry.entry_id, lost=storage.lost, older=storage.older)
        # A clock that is put forward soon after a start was behind during the restart.
        jump_s, self._epoch_s = self.clock.epoch_s - self._epoch_s, self.clock.epoch_s
        if jump_s > 0 and (running_s or 0) < CLOCK_SET_S:
            self.alarm.shorten_holds(jump_s)
        if driver.ready:
            driver.apply(self.alarm.advance)
            self._labels.send()
        sensors = self.alarm.watch.sensors.values()
        problems = find_problems(self.nodes, sensors, self.inputs, storage, self.proofs)
        self.supervision.tick(now_s, tuple(problems), running_s)
        if running_s is not None:
            self._issues.update(now_s, running_s, heard=self.supervision.listened)
        self.writer.tick(now_s)
        self._show(anyway=anyway)

    @callback
    def _applied(self, transitions: list[Transition], store: bool) -> None:
        for transition in transitions:
            self._labels.note(transition)
        if store:
            self.writer.save()
        self._show(anyway=store)
        self._home.on_applied(self.entry.entry_id)

    @callback
    def _publish(self, transition: Transition, context: Context | None) -> None:
        event = self.event(transition)
        self._home.on_transition(self.entry.entry_id, transition, event)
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
            supervision.heard,
            tuple(self.proofs.shown.items()),
        )
        self.display.show(summary, anyway=anyway or moved)
