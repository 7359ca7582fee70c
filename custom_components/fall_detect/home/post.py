"""Sends one notice to one carer by their channel, and keeps count of what was sent and refused."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from homeassistant.const import STATE_ON, STATE_UNAVAILABLE
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er

from ..alarm import because
from ..clock import Clock
from ..const import LOGGER
from .carer import Carer, Channel
from .notice import Notice, Words
from .phones import async_push, can_push, phone_name
from .record import Fault, Usage

DAY_S = 86400
SERVICE_S = 30.0
# A phone takes 500 pushes a day, of every kind and sender.
PUSHES = 450
UNPACED = 100
ROUTINE = 100
SUBJECT_BURST = 6
SUBJECT_EVERY_S = 3600.0


class Post:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        words: Words,
        usage: dict[str, Usage],
        faults: dict[str, Fault],
        on_change: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._words = hass, clock, words
        self._usage, self.faults, self._on_change = usage, faults, on_change
        self._runs: dict[str, asyncio.Future[Any]] = {}
        """The latest of each script."""

    def name(self, carer: Carer) -> str:
        gone = self._words.say([because("deleted_phone")])
        return carer.name or phone_name(self._hass, carer.target) or gone

    def exists(self, carer: Carer) -> bool:
        """Whether there is anything to send to just now."""
        if carer.channel is Channel.PHONE:
            return can_push(self._hass, carer.target)
        if state := self._hass.states.get(carer.target):
            return state.state != STATE_UNAVAILABLE
        return self._hass.services.has_service(*carer.target.split(".", 1))

    def reachable(self, carer: Carer) -> bool:
        return carer.key not in self.faults and self.exists(carer)

    def may_repeat(self, carer: Carer) -> bool:
        """Spreads a long alarm's reminders, so that the day's pushes last the day."""
        usage = self._today(carer)
        if carer.channel is not Channel.PHONE or usage.sent < UNPACED:
            return True
        left_s = DAY_S - self._clock.wall_s % DAY_S
        return self._clock.now_s - usage.sent_s >= left_s / max(1, PUSHES - usage.sent)

    def may_note(self, carer: Carer, subject: str | None) -> bool:
        """Routine messages get a small share, and a subject that flickers gets one an hour."""
        usage = self._today(carer)
        count, last_s = usage.tags.get(subject or "", (0, 0.0))
        calm = count < SUBJECT_BURST or self._clock.now_s - last_s >= SUBJECT_EVERY_S
        return usage.routine < ROUTINE and usage.sent < PUSHES and (calm or subject is None)

    async def async_send(
        self,
        carer: Carer,
        notice: Notice,
        *,
        routine: bool = False,
        subject: str | None = None,
        link: Callable[[], str | None] = lambda: None,
    ) -> bool:
        """Whether it was taken. `link` makes the address at which one without the app answers."""
        say = partial(self._words.say, language=carer.language)
        try:
            if carer.channel is Channel.PHONE:
                await async_push(self._hass, carer.target, notice, say)
            else:
                await self._async_call(carer, notice, link() if notice.buttons else None)
        except Exception as error:  # Whatever ails one carer, the others must be told.
            if carer.key not in self.faults:
                LOGGER.warning("Could not reach %s: %s", self.name(carer), str(error) or "timeout")
                self.faults[carer.key] = Fault(carer, self.name(carer), self._clock.now_s)
            self._on_change()
            return False
        self.faults.pop(carer.key, None)
        usage = self._today(carer)
        usage.sent, usage.sent_s = usage.sent + 1, self._clock.now_s
        usage.routine += routine
        if routine and subject:
            usage.tags[subject] = (usage.tags.get(subject, (0, 0.0))[0] + 1, usage.sent_s)
        self._on_change()
        return True

    def _today(self, carer: Carer) -> Usage:
        day = int(self._clock.wall_s // DAY_S)
        for key in [key for key, usage in self._usage.items() if usage.day != day]:
            del self._usage[key]
        return self._usage.setdefault(carer.key, Usage(day))

    def _busy(self, script: str) -> bool:
        """Whether another run would be dropped without a word, or would cut one short."""
        state, run = self._hass.states.get(script), self._runs.get(script)
        if state is None or state.attributes.get("mode") not in ("single", "restart"):
            return False
        return state.state == STATE_ON or (run is not None and not run.done())

    async def _async_call(self, carer: Carer, notice: Notice, link: str | None) -> None:
        if not self.exists(carer):
            raise HomeAssistantError(f"{carer.target} is missing or unavailable")
        say = partial(self._words.say, language=carer.language)
        title, message = say(notice.title), say(notice.message)
        numbers = [b.uri.removeprefix("tel:") for b in notice.buttons if b.uri]
        ending = [because("their_number", number=number) for number in numbers]
        ending += [because("answer_at", link=link)] if link else []
        # An SMS or a call has no title.
        text = f"{title.rstrip('.')}. {message} {say(ending)}".strip()
        call = partial(self._hass.services.async_call, blocking=True)
        domain, name = carer.target.split(".", 1)
        if carer.channel is Channel.SCRIPT:
            script = er.async_get(self._hass).async_get(carer.target)
            fields = {"title": title, "message": message, "text": text, "link": link}
            fields |= {"urgency": notice.urgency.value, "recipient": carer.recipient}
            async with asyncio.timeout(SERVICE_S):
                while self._busy(carer.target):  # noqa: ASYNC110 (a run of its own has no event)
                    await asyncio.sleep(0.1)
            run = asyncio.ensure_future(call(domain, script.unique_id if script else name, fields))
            self._runs[carer.target] = run
            # One that takes longer may be making a call, and is left to finish.
            done, _ = await asyncio.wait([run], timeout=SERVICE_S)
            if done:
                run.result()
            return
        async with asyncio.timeout(SERVICE_S):
            if self._hass.states.get(carer.target):
                await call(domain, "send_message", {"entity_id": carer.target, "message": text})
            else:
                to = {"target": [carer.recipient]} if carer.recipient else {}
                await call(domain, name, {"message": text, **to})
