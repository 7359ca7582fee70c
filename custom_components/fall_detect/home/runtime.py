"""Puts the home's parts together. It runs for as long as Home Assistant does."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry, ConfigEntryChange
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, State, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.start import async_at_started
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..alarm import Household, Observation, Transition, because
from ..alarm.rooms import Felt, felt
from ..clock import Clock
from ..const import DOMAIN, EVENT_MONITORING, LOGGER
from ..room import ROOMS, Room
from ..room.display import Display
from ..room.input_values import Role
from ..room.inputs import Inputs
from ..room.storage import Storage
from ..room.writer import Writer
from .answers import EVENT_TAP, Answers, Links, Page
from .anywhere import Anywhere
from .automations import Automations
from .bulletin import Bulletin
from .calls import Calls
from .dead_man import DeadMan
from .incidents import Incidents
from .membership import new_member, update_member
from .notes import Notes
from .notice import Notice, Urgency, Words, short
from .options import day_s, read_options
from .own_actions import OwnActions
from .post import Post
from .record import Call, HomeRecord
from .signs import Signs
from .speakers import device_area, entity_area
from .status import Status
from .voice import BY, Voice

HOME: HassKey[Home] = HassKey(f"{DOMAIN}_home")

TICK_S = 5.0


class Home:
    def __init__(
        self,
        hass: HomeAssistant,
        storage: Storage[HomeRecord],
        record: HomeRecord,
        words: Words,
        page: Page,
    ) -> None:
        self._hass, self.record, self.words = hass, record, words
        rooms = self.rooms = hass.data[ROOMS] = dict[str, Room]()
        self.options = read_options(hass)
        clock = self.clock = Clock(record.clock_s, record.wall_s)
        self.writer = Writer(hass, storage, record, clock)
        save, changed = self.writer.save, self.changed
        self.display = Display()
        household = Household(self.options.settings, record.household, lambda: clock.now_s)
        self.household = household
        self.post = Post(hass, clock, words, record.usage, record.faults, changed)
        self.notes = Notes(hass, clock, self.post, record.notes, lambda: self.options.carers, save)
        self._links = Links(hass, clock, page)
        self.calls = Calls(
            hass,
            clock,
            self.post,
            self.notes,
            record.calls,
            lambda: self.options,
            link=self._links.link,
            on_checked=self._checked,
            running=rooms,
            save=save,
        )
        self.automations = Automations(hass)
        self._answers = Answers(hass, self.calls, self.notes, rooms, self.automations.answers_taps)
        self.voice = Voice(hass, clock, words, rooms, lambda: record.household.last_room)
        self.actions = OwnActions(hass, changed)
        self.incidents = Incidents(
            hass,
            clock,
            words,
            record,
            lambda: self.options,
            calls=self.calls,
            voice=self.voice,
            actions=self.actions,
            automations=self.automations,
            save=save,
        )
        self._anywhere = Anywhere(
            hass,
            clock,
            record,
            rooms,
            self.notes,
            lambda: self.status.people(self.options).values(),
            save,
        )
        self._signs = Signs(hass, clock, household, rooms, self.voice.uses)
        self._worn = Inputs(
            hass, clock, record.inputs, on_fire=self._pressed, on_change=changed, save=save
        )
        self._dead_man = DeadMan(hass)
        self.status = Status(
            hass,
            clock,
            record,
            household,
            rooms,
            post=self.post,
            automations=self.automations,
            actions=self.actions,
            dead_man=self._dead_man,
            worn=self._worn,
        )
        self.bulletin = Bulletin(hass, clock, words, self.notes, record, save)
        self._running = self._refreshing = False
        self._unsubscribe: list[CALLBACK_TYPE] = []

    @callback
    def start(self) -> None:
        hass, every = self._hass, timedelta(seconds=TICK_S)
        self._links.serve(self.calls, self._answers, lambda: self.options)
        self._follow_options(anyway=True)
        self._unsubscribe = [
            self.automations.follow(self.changed),
            async_track_time_interval(hass, self._tick, every, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_TAP, self._answers.tapped),
            hass.bus.async_listen(EVENT_MONITORING, self.bulletin.monitoring),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.async_stop),
            async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._entry_changed),
            async_at_started(hass, self._started),
        ]

    async def async_stop(self, _: Event | None = None) -> None:
        self._running = False
        while self._unsubscribe:
            self._unsubscribe.pop()()
        for part in (self._signs, self._worn, self._links, self.actions, self.voice):
            part.stop()
        await self.writer.async_close()

    @callback
    def _follow_options(self, *, anyway: bool = False) -> None:
        if (options := read_options(self._hass)) == self.options and not anyway:
            self.changed()
            return
        self.options = options
        self.household.settings = options.settings
        self._signs.start(options)
        self._worn.start({Role.HELP: options.help_inputs}, options.input_values)
        self.changed()

    @callback
    def join(self, room: Room) -> None:
        self.rooms[room.entry.entry_id] = room
        self.household.join(new_member(room))
        self.automations.forget()
        room.entry.async_on_unload(room.display.listen(self.changed))
        self.changed()

    @callback
    def leave(self, entry_id: str) -> None:
        self.rooms.pop(entry_id, None)
        self.household.leave(entry_id)
        self.voice.leave(entry_id)
        self.changed()

    @callback
    def room_removed(self, entry_id: str, name: str) -> None:
        """It keeps the home from being green until somebody confirms it, or makes it again."""
        self.record.removed[name] = self.clock.now_s
        self.record.heard = [other for other in self.record.heard if other != entry_id]
        self.incidents.forget_room(entry_id)
        self.writer.save()
        self.changed()

    @callback
    def changed(self) -> None:
        """Something that green depends on may have changed."""
        if not self._refreshing:
            self._refreshing = True
            self._hass.async_create_task(self._async_refresh(), eager_start=False)

    @callback
    def refresh(self) -> None:
        asking = [automation for automation in self.automations.enabled if automation.asks]
        for entry_id, room in self.rooms.items():
            can_ask = self.voice.can_ask(room) or any(a.covers(room.identity) for a in asking)
            update_member(self.household.members[entry_id], room, can_ask=can_ask)
        self.status.refresh(self.options, self._signs.entity_ids)
        if self._running:
            self.status.repair(self.options, self.words)
            self.bulletin.announce(self.status.gaps)
        self._show()

    def _show(self) -> None:
        state, net = self.record.household, self.household.net
        # To the minute, so that the recorder stays small.
        up = None if state.last_up_s is None else state.last_up_s // 60
        shown = (self.status.gaps, self.status.flaws, self.status.on_call, state.away, up)
        self.display.show((*shown, net.running, net.limits_s(), net.sight.blind))

    @callback
    def spoken_call(self, satellite: str | None, device_id: str | None) -> bool:
        """Somebody said "help" to Assist. Returns whether anybody is rung."""
        area_id = entity_area(self._hass, satellite or "") or device_area(self._hass, device_id)
        room = self.rooms.get(self._signs.room_of(satellite, area_id) or "")
        if room is None:
            return self._anywhere.call(because("spoke_for_help"))
        room.driver.act(partial(room.alarm.call_for_help, reason=because("spoke_for_help"), by=BY))
        return room.supervision.heard

    # What rooms ask of the home, and tell it.

    @property
    def away(self) -> bool:
        return self.household.away

    @property
    def life_age_s(self) -> float:
        """How long ago anything moved, anywhere in the home."""
        ages_s = [room.clock.now_s - room.activity.last_s for room in self.rooms.values()]
        walked_s = self.record.household.last_walk_s
        return min([*ages_s, math.inf if walked_s is None else self.clock.now_s - walked_s])

    def felt_elsewhere(self, entry_id: str) -> list[Felt | None]:
        others = (room for key, room in self.rooms.items() if key != entry_id)
        return [felt(room.name, room.alarm.incident, room.clock.now_s) for room in others]

    def on_observations(self, entry_id: str, observations: Sequence[Observation]) -> None:
        if entry_id in self.rooms:
            self.household.sensed(entry_id, observations)

    def on_motion(self, entry_id: str, name: str) -> None:
        self.household.motion(name, entry_id, entry_id)

    def on_applied(self, entry_id: str) -> None:
        if entry_id in self.rooms:
            self.household.spread(entry_id)

    def on_transition(self, entry_id: str, transition: Transition, event: dict[str, Any]) -> None:
        try:
            self.incidents.follow(self.rooms[entry_id], transition, event)
        except Exception:  # The room must still fire its event, and keep its timers.
            LOGGER.exception("Could not follow an incident in %s", event["room"])

    def on_ready(self, entry_id: str, *, lost: bool, older: bool) -> None:
        """`lost`: its file was missing or damaged. `older`: it was from before the net."""
        room = self.rooms[entry_id]
        self.refresh()
        self.incidents.catch_up(room)
        guests = [phone for phone in self.automations.phones if not phone.from_reminder]
        if lost and not room.alarm.incident:
            title = because("lost_title", room=short(room.name))
            self.notes.tell_carers(Notice((title,), (because("maybe_lost"),)), guests)
        if older and not self.record.net_announced:
            self.record.net_announced = True
            news = Notice((because("net_title"),), (because("net_begun"),), Urgency.QUIET)
            self.notes.tell_carers(news, guests)
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                "net_begun",
                is_fixable=True,
                is_persistent=True,
                severity=ir.IssueSeverity.WARNING,
                translation_key="net_begun",
            )
        self._anywhere.raise_waiting()

    async def _async_refresh(self) -> None:
        self._refreshing = False
        if self._unsubscribe:
            self.refresh()

    @callback
    def _entry_changed(self, _: ConfigEntryChange, entry: ConfigEntry) -> None:
        if entry.domain == DOMAIN:
            self._follow_options()

    @callback
    def _started(self, _: HomeAssistant) -> None:
        self._running = True
        self.changed()

    @callback
    def _tick(self, _: datetime) -> None:
        if not self._running:
            return
        # Each by itself, so that a fault in one stops no other.
        calling = (self.calls.tick, self._anywhere.tick)
        for step in (*calling, self.refresh, self._watch, self.voice.tick, self._report):
            try:
                step()
            except Exception:
                LOGGER.exception("Unexpected error in %s", step.__qualname__)

    def _watch(self) -> None:
        now = dt_util.as_local(self.clock.wall(self.clock.now_s))
        self.household.advance(day_s(now.time()))
        self._show()

    def _report(self) -> None:
        now_s, status = self.clock.now_s, self.status
        if self.bulletin.daily_due(self.options):
            daily = self.bulletin.daily(
                self.rooms.values(), status.gaps, status.flaws, net=self.options.net
            )
            self.notes.tell_carers(daily)
        people = status.people(self.options)
        for key, fault in list(self.post.faults.items()):
            if key in people:
                self.notes.probe(people[key])
            elif now_s - fault.since_s >= 86400 or fault.carer.name:
                del self.post.faults[key]
        self.notes.send()
        self._dead_man.tick(now_s, self.options.dead_man_url, green=not status.gaps)
        self._links.tidy()
        self.writer.tick(now_s)

    def _checked(self, call: Call) -> None:
        if room := self.rooms.get(call.entry_id):
            room.driver.act(partial(room.alarm.check_delivered, incident_id=call.id))

    def _pressed(self, _: Role, state: State) -> None:
        self._anywhere.call(because("called", name=state.name))
