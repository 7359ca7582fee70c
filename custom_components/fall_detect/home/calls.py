"""Calls the carers for each incident, until each knows how it stands.

Nothing is queued. What a carer is owed follows from what the incident is and what they were last
told, both of which are stored. So a refusal, an outage and a restart all heal in the same way.
"""

import asyncio
import math
from collections.abc import Callable, Container, Iterable
from functools import partial
from typing import Any, NamedTuple

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback

from ..alarm import Change, Incident, Stage
from ..clock import Clock
from .briefing import briefing, no_alarm
from .carer import Carer
from .notes import Notes
from .notice import Notice
from .options import HomeOptions
from .post import Post
from .record import Call, Told
from .roster import LAPSES_FOR_ALL, called, roster

CALLING = (Stage.CHECK, Stage.ALARM)
NO_NEWS = (Change.REMINDER, Change.SUSPECTED, Change.WATCHED, Change.QUESTION)
RETRY_S = 15.0
RETRY_AFTERWARDS_S = 300.0
OWED_S = 86400.0
"""For so long after the end, one who could not be reached is still told of it."""
DECLINED_S = 300.0
"""When nobody can come, those who said so are rung again this often."""
SILENCE_S = 3600.0
"""When everybody has had their repeats, they are still rung this often."""
RELOAD_S = 15.0
"""A room that is gone for longer than this is not just reloading."""
KEPT_S = 7 * 86400.0
KEPT = 50


class Sending(NamedTuple):
    """A notice, and how things stood when it was written."""

    notice: Notice
    stage: Stage
    news: int
    reminder: int
    reply: str | None


class Calls:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        post: Post,
        notes: Notes,
        calls: dict[str, Call],
        options: Callable[[], HomeOptions],
        *,
        link: Callable[[Told], str | None],
        on_checked: Callable[[Call], None],
        running: Container[str],
        save: CALLBACK_TYPE,
    ) -> None:
        """`on_checked` is called when a check has reached somebody. `running` holds entry ids."""
        self._hass, self._clock, self._post, self._notes = hass, clock, post, notes
        self.calls, self._options = calls, options
        self._link, self._on_checked, self._save = link, on_checked, save
        self._running = running
        self._stopped_s: dict[str, float] = {}
        """For each open call whose room is not running, since when."""
        self._sending: dict[tuple[str, str], asyncio.Task[None]] = {}

    @property
    def open(self) -> list[Call]:
        return [call for call in self.calls.values() if call.stage is not Stage.CLOSED]

    def roster(self, call: Call) -> list[Carer]:
        options = self._options()
        return roster(options.carers, call.guests, options.next_after)

    @callback
    def follow(self, incident: Incident, event: dict[str, Any]) -> Call | None:
        """Take an incident's event. None for one that concerns no carer."""
        if event["type"] in (Change.IGNORED, Change.WOULD_ALARM, Change.ANSWERED):
            return None
        if incident.id not in self.calls and incident.stage is Stage.WATCHED:
            return None
        call = self.calls.setdefault(incident.id, Call(event))
        call.event, call.stage, call.reasons = event, incident.stage, incident.reasons
        call.lapses, call.anywhere = incident.lapses, incident.anywhere
        call.changed_s = self._clock.now_s
        call.news += event["type"] not in NO_NEWS
        if call.stage is not Stage.ACKNOWLEDGED:
            call.coming = None
        if note := self._no_alarm(call):
            self._notes.tell_carers(note)
        self._save()
        self.ring(call)
        return call

    @callback
    def invite(self, call: Call, guests: Iterable[Carer]) -> None:
        """Add the phones that an automation names."""
        known = {carer.key for carer in (*call.guests, *self._options().carers)}
        guests = [one for one in guests if one not in call.guests]
        call.guests += guests
        if note := self._no_alarm(call):
            self._notes.add([one for one in guests if one.notes and one.key not in known], note)
        if guests:
            self._save()
        self.ring(call)

    @callback
    def tick(self) -> None:
        now_s = self._clock.now_s
        self._stopped_s = {
            call.id: self._stopped_s.get(call.id, now_s)
            for call in self.open
            if call.entry_id not in self._running
        }
        over = [call for call in self.calls.values() if call.stage is Stage.CLOSED]
        for number, call in enumerate(reversed(over)):
            if number >= KEPT or now_s - call.changed_s >= KEPT_S:
                del self.calls[call.id]
        for call in list(self.calls.values()):
            if call.stage is not Stage.CLOSED or (call.told and now_s - call.changed_s < OWED_S):
                self.ring(call)

    @callback
    def ring(self, call: Call) -> None:
        """Send to everybody who is owed something, side by side."""
        everybody = self.roster(call)
        if call.stage in CALLING:
            # A room that has stopped gives no reminders, so no later turn would ever come.
            stopped = self._clock.now_s - self._stopped_s.get(call.id, math.inf) >= RELOAD_S
            lapses = LAPSES_FOR_ALL if stopped else call.lapses
            due = called(everybody, call.told, call.reminder, lapses, self._clock.today)
        else:
            due = [carer for carer in everybody if carer.key in call.told]
        # All are entered first, so that each one's briefing knows of the others.
        for told, carer in [(call.told.setdefault(carer.key, Told()), carer) for carer in due]:
            if (call.id, carer.key) not in self._sending and self._owed(call, carer, told):
                self._sending[call.id, carer.key] = self._hass.async_create_task(
                    self._async_tell(call, carer, told, self._write(call, carer.key)),
                    eager_start=False,
                )

    def _write(self, call: Call, key: str) -> Sending:
        now = self._clock.wall(self._clock.now_s)
        told = call.told[key]
        notice = briefing(call, told, self._options(), now, coming=call.coming == key)
        return Sending(notice, call.stage, call.news, call.reminder, told.reply)

    def _no_alarm(self, call: Call) -> Notice | None:
        if call.stage is not Stage.CLOSED or call.told or call.event["sounded"]:
            return None
        return no_alarm(call, self._clock.wall(self._clock.now_s))

    def _owed(self, call: Call, carer: Carer, told: Told) -> bool:
        now_s = self._clock.now_s
        if told.failed and told.tried_s >= call.changed_s:
            retry_s = RETRY_AFTERWARDS_S if call.stage is Stage.CLOSED else RETRY_S
            if now_s - told.tried_s < retry_s:
                return False
        if told.reply or told.news < call.news:
            return True
        if call.stage is not Stage.ALARM or told.reminder >= call.reminder:
            return False
        others = call.told.values()
        if told.declined:
            nobody = all(other.declined or other.failed for other in others)
            wanted = nobody and now_s - (told.rung_s or 0.0) >= DECLINED_S
        elif carer.repeats is not None and told.rings > carer.repeats:
            wanted = now_s - max(other.rung_s or 0.0 for other in others) >= SILENCE_S
        else:
            wanted = True
        return wanted and self._post.may_repeat(carer)

    async def _async_tell(self, call: Call, carer: Carer, told: Told, sent: Sending) -> None:
        began_s = self._clock.now_s
        try:
            taken = await self._post.async_send(carer, sent.notice, link=partial(self._link, told))
        finally:
            del self._sending[call.id, carer.key]
        told.failed, told.tried_s = not taken, began_s
        if taken:
            told.rings = told.rings + 1 if told.news == sent.news else 1
            told.news, told.reminder = sent.news, sent.reminder
            told.reply = None if told.reply == sent.reply else told.reply
            if sent.stage in CALLING:
                told.rung_s = self._clock.now_s
            if sent.stage is Stage.CHECK:
                self._on_checked(call)
        self._save()
        self.ring(call)
