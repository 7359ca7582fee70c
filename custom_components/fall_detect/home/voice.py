"""Asks "Are you all right?", and tells somebody who waits what is happening."""

import asyncio
import copy
import math
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError

from ..alarm import Cause, Incident, Move, Stage, because
from ..clock import Clock
from ..const import LOGGER
from ..room import Room
from .notice import Words
from .replies import Meaning, Phrases, understand
from .speakers import (
    ANNOUNCES,
    ASKS,
    SATELLITES,
    Speakers,
    async_announce,
    async_ask,
    can,
    nearest,
    room_area,
)

BY = "Voice"
ATTEMPTS = 2
ASKING_S = 5.0
"""No question begins with less time left than this."""
ECHO_S = 10.0
ASKED = (Stage.SUSPECTED, Stage.QUESTION)
WAITING = (Stage.CHECK, Stage.ALARM, Stage.ACKNOWLEDGED)


@dataclass(frozen=True, slots=True)
class Wording:
    """What an automation chooses in place of the room's own voice and the home's sentences."""

    satellite: str = ""
    players: tuple[str, ...] = ()
    voice: str = ""
    sentences: Mapping[str, str] = field(default_factory=dict)
    fine: tuple[str, ...] = ()
    help: tuple[str, ...] = ()


@dataclass(slots=True)
class Talk:
    """With one room, about one incident."""

    incident: Incident
    wording: Wording | None
    attempts: int = 0
    promised: bool = False
    """It has been said aloud that help will be called."""
    spoke_s: float = 0.0
    task: asyncio.Task[None] | None = None


class Voice:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        words: Words,
        rooms: Mapping[str, Room],
        last_room: Callable[[], str | None],
    ) -> None:
        self._hass, self._clock, self._words = hass, clock, words
        self._rooms, self._last_room = rooms, last_room
        self._talks: dict[str, Talk] = {}
        self._used_s: dict[str, float] = {}

    def can_ask(self, room: Room) -> bool:
        return self._satellite(room, None, ASKS) is not None

    def uses(self, satellite: str) -> bool:
        """Whether what that satellite does now is this voice's own doing."""
        return self._clock.now_s - self._used_s.get(satellite, -math.inf) < ECHO_S

    @callback
    def follow(
        self, room: Room, incident: Incident, code: str, by: str | None, wording: Wording | None
    ) -> None:
        """Speak of a transition. `code` is its move."""
        before = self._talks.get(room.entry.entry_id)
        same = before is not None and before.incident.id == incident.id
        if incident.stage is Stage.WATCHED and not same:
            return
        if before and not same and incident.stage is Stage.CLOSED:
            return
        talk = Talk(copy.copy(incident), wording or (before.wording if before and same else None))
        talk.promised = bool(before and same and before.promised)
        talk.spoke_s = self._clock.now_s
        self.leave(room.entry.entry_id)
        if incident.stage is not Stage.CLOSED:
            self._talks[room.entry.entry_id] = talk
        if incident.stage in ASKED:
            self._start(talk, before, partial(self._async_ask, room, talk))
        elif sentence := _news(talk, code, by):
            self._start(talk, before, partial(self._async_say, room, talk, sentence))

    @callback
    def resume(self, room: Room, incident: Incident) -> None:
        """Take up an incident from before a restart, at the next tick."""
        self._talks.setdefault(
            room.entry.entry_id, Talk(copy.copy(incident), None, spoke_s=-math.inf)
        )

    @callback
    def stop(self) -> None:
        for entry_id in list(self._talks):
            self.leave(entry_id)

    @callback
    def tick(self) -> None:
        """Ask where the satellite was busy, and reassure whoever waits."""
        now_s = self._clock.now_s
        for entry_id, talk in self._talks.items():
            room, stage = self._rooms[entry_id], talk.incident.stage
            live = room.alarm.incident
            if not live or live.id != talk.incident.id or (talk.task and not talk.task.done()):
                continue
            if stage in ASKED and talk.attempts < ATTEMPTS:
                self._start(talk, None, partial(self._async_ask, room, talk))
            elif stage in WAITING and now_s - talk.spoke_s >= room.alarm.settings.waits.reassure_s:
                talk.spoke_s = now_s
                self._start(talk, None, partial(self._async_say, room, talk, f"still_{stage}"))

    @callback
    def leave(self, entry_id: str) -> None:
        """A question has no time-out of its own, so this is what frees its satellite."""
        if (talk := self._talks.pop(entry_id, None)) and talk.task:
            talk.task.cancel()

    def _start(
        self, talk: Talk, before: Talk | None, speak: Callable[[], Coroutine[Any, Any, None]]
    ) -> None:
        async def run() -> None:
            if before and before.task:
                await asyncio.wait([before.task], timeout=ASKING_S)
            await speak()

        talk.task = self._hass.async_create_task(run(), eager_start=False)

    def _satellite(self, room: Room, wording: Wording | None, feature: int) -> str | None:
        if wording:
            return wording.satellite if can(self._hass, wording.satellite, feature) else None
        if not self._hass.states.async_entity_ids_count(SATELLITES):
            return None
        area_id = room_area(self._hass, room.device_id, room.name)
        return nearest(self._hass, area_id, room.options.satellite, feature)

    def _sentence(self, talk: Talk, *codes: str) -> str:
        own = talk.wording.sentences if talk.wording else {}
        said = [
            own[code] if code in own else self._words.say([because(f"say_{code}")])
            for code in (*["drill"] * (talk.incident.cause is Cause.DRILL), *codes)
        ]
        return " ".join(said).strip() if said[-1].strip() else ""

    async def _async_say(self, room: Room, talk: Talk, code: str) -> None:
        wording, satellite = talk.wording, self._satellite(room, talk.wording, ANNOUNCES)
        players = wording.players if wording else room.options.speakers
        speakers = Speakers((satellite or "",), players, wording.voice if wording else "")
        if talk.incident.stage is Stage.ALARM and not room.supervision.heard:
            # Anybody in the home may be the only one who can help.
            everywhere = self._hass.states.async_entity_ids(SATELLITES)
            players = tuple(p for other in self._rooms.values() for p in other.options.speakers)
            speakers = replace(
                speakers, satellites=tuple(everywhere), players=(*speakers.players, *players)
            )
            if not wording:
                nobody = because("say_nobody", room=room.name)
                drill = [because("say_drill")] * (talk.incident.cause is Cause.DRILL)
                await async_announce(self._hass, speakers, self._words.say([*drill, nobody]))
                return
        if message := self._sentence(talk, code):
            await async_announce(self._hass, speakers, message)

    async def _async_ask(self, room: Room, talk: Talk) -> None:
        incident = talk.incident
        while talk.attempts < ATTEMPTS and (live := room.alarm.incident) and live.id == incident.id:
            if live.stage not in ASKED or live.due_s - room.clock.now_s < ASKING_S / 2:
                return
            # The resident may be where they were last seen, and not where the thud was.
            where = self._rooms.get(self._last_room() or "", room) if talk.attempts else room
            elsewhere = incident.stage is Stage.QUESTION and not talk.wording
            if (
                satellite := self._satellite(where if elsewhere else room, talk.wording, ASKS)
            ) is None:
                talk.attempts, talk.promised = ATTEMPTS, True
                await self._async_say(room, talk, "suspected")
                return
            if (state := self._hass.states.get(satellite)) and state.state == "responding":
                return
            question = self._sentence(talk, _question(talk))
            talk.attempts += 1
            if self._act(room, talk, await self._async_hear(satellite, question), question):
                return

    async def _async_hear(self, satellite: str, question: str) -> str:
        self._used_s[satellite] = math.inf
        try:
            return await async_ask(self._hass, satellite, question)
        except Exception as error:  # Silence raises too. None of it may stop the alarm.
            LOGGER.debug("%s gave no answer: %r", satellite, error)
            return ""
        finally:
            self._used_s[satellite] = self._clock.now_s

    def _act(self, room: Room, talk: Talk, heard: str, question: str) -> bool:
        """Whether the reply settled the matter."""
        alarm, incident, wording = room.alarm, talk.incident, talk.wording or Wording()
        known = self._words.phrases
        phrases = Phrases(
            wording.fine or known("reply_fine"),
            wording.help or known("reply_help"),
            known("reply_unwell"),
            known("reply_no_help"),
            known("reply_fillers"),
        )
        meaning = understand(heard, question, phrases)
        drill = incident.cause is Cause.DRILL
        with suppress(ServiceValidationError):  # The incident has moved on.
            if meaning is Meaning.FINE:
                room.driver.act(partial(alarm.fine, incident_id=incident.id, by=BY))
            elif meaning is Meaning.HELP and drill:
                room.driver.act(partial(alarm.hasten_drill, by=BY))
            elif meaning is Meaning.HELP:
                room.driver.act(
                    partial(alarm.call_for_help, reason=because("asked_for_help"), by=BY)
                )
            elif meaning is Meaning.UNWELL and not drill:
                room.driver.act(partial(alarm.unwell, incident_id=incident.id, by=BY))
        return meaning in (Meaning.FINE, Meaning.HELP)


def _question(talk: Talk) -> str:
    if talk.wording and "question" in talk.wording.sentences:
        own_words = talk.incident.stage is Stage.SUSPECTED or bool(talk.incident.falls)
        return "question" if own_words else "question_still"
    if talk.attempts:
        return "again"
    if talk.incident.stage is Stage.SUSPECTED:
        return "question"
    return "question_doubt" if talk.incident.falls else "question_still"


def _news(talk: Talk, code: str, by: str | None) -> str | None:
    stage = talk.incident.stage
    if stage in WAITING:
        return stage.value
    if code == Move.BELIEVED:
        return "believed"
    spoken_to = by == BY or (talk.promised and code not in (Move.REPLACED, Move.SUPERSEDED))
    return "cleared" if stage is Stage.CLOSED and spoken_to else None
