"""Messages outside an incident's calling. They wait, on disk, until they get through."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable, Sequence

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback

from ..alarm import because
from ..clock import Clock
from .carer import Carer
from .notice import Notice, Urgency
from .post import Post
from .record import Note

KEPT_S = 2 * 86400.0
KEPT = 200
RETRY_S = (15.0, 900.0)
FLICKERING = ("fall_detect_monitoring", "fall_detect_protection")
PROBE = Notice(
    (because("reachable_title"),), (because("reachable"),), Urgency.QUIET, "fall_detect_probe"
)


class Notes:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        post: Post,
        waiting: list[Note],
        carers: Callable[[], Sequence[Carer]],
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._post, self._waiting = hass, clock, post, waiting
        self._carers, self._save = carers, save
        self._sending: dict[str, asyncio.Task[None]] = {}
        self._sent: deque[tuple[str, Notice]] = deque(maxlen=KEPT)
        """Of those that are not routine, to tell a reminder from news."""

    @callback
    def tell_carers(self, notice: Notice, guests: Iterable[Carer] = ()) -> None:
        """Those on duty who want notes. What is not quiet needs somebody, so else the first."""
        carers, today = self._carers(), self._clock.today
        on_duty = [carer for carer in carers if carer.on_duty(today)] or carers
        chosen = [carer for carer in on_duty if carer.notes]
        if not chosen and notice.urgency is not Urgency.QUIET:
            chosen = sorted(on_duty, key=lambda carer: carer.place)[:1]
        keys = {carer.key for carer in carers}
        self.add([*chosen, *(one for one in guests if one.key not in keys)], notice)

    @callback
    def add(self, carers: Iterable[Carer], notice: Notice, *, routine: bool = True) -> None:
        """It takes the place of one with the same tag that is still waiting."""
        for carer in {carer.key: carer for carer in carers}.values():
            self._waiting[:] = [
                note
                for note in self._waiting[-KEPT:]
                if notice.tag is None
                or (note.carer.key, note.notice.tag) != (carer.key, notice.tag)
            ]
            self._waiting.append(Note(carer, notice, self._clock.now_s, routine))
        self._save()
        self.send()

    async def async_sent(self, carers: Iterable[Carer]) -> None:
        """Returns once what is due for them has been tried."""
        if tasks := [self._sending[carer.key] for carer in carers if carer.key in self._sending]:
            await asyncio.wait(tasks)

    @callback
    def probe(self, carer: Carer) -> None:
        """Keep trying one who could not be reached, so that the fault ends when it does."""
        if self._post.exists(carer) and all(n.carer.key != carer.key for n in self._waiting):
            now_s = self._clock.now_s
            since_s = self._post.faults[carer.key].since_s
            self._waiting.append(Note(carer, PROBE, since_s, routine=False, tried_s=now_s))

    @callback
    def send(self) -> None:
        now_s, faults = self._clock.now_s, self._post.faults
        self._waiting[:] = [
            note
            for note in self._waiting
            if (note.carer.key in faults if note.notice == PROBE else now_s - note.made_s < KEPT_S)
        ]
        for key in {note.carer.key for note in self._waiting if self._due(note)}:
            if key not in self._sending:
                task = self._hass.async_create_task(self._async_send(key), eager_start=False)
                self._sending[key] = task

    def _due(self, note: Note) -> bool:
        now_s, tag = self._clock.now_s, note.notice.tag
        if note.tried_s is not None:
            wait_s = min(max((note.tried_s - note.made_s) / 2, RETRY_S[0]), RETRY_S[1])
            if now_s - note.tried_s < wait_s:
                return False
        if not note.routine:
            return self._is_news(note) or self._post.may_repeat(note.carer)
        return self._post.may_note(note.carer, tag if tag and tag.startswith(FLICKERING) else None)

    def _is_news(self, note: Note) -> bool:
        key, notice = note.carer.key, note.notice
        alike = (sent for to, sent in reversed(self._sent) if (to, sent.tag) == (key, notice.tag))
        last = next(alike, None)
        return last is None or last.title != notice.title

    async def _async_send(self, key: str) -> None:
        """One carer's, in order."""
        try:
            while note := next(
                (note for note in self._waiting if note.carer.key == key and self._due(note)), None
            ):
                note.tried_s = self._clock.now_s
                tag = note.notice.tag
                if await self._post.async_send(
                    note.carer, note.notice, routine=note.routine, subject=tag
                ):
                    self._waiting[:] = [
                        other
                        for other in self._waiting
                        if other is not note and (other.carer.key, other.notice) != (key, PROBE)
                    ]
                    self._sent.extend([(key, note.notice)] * (not note.routine))
                    self._save()
                else:
                    note.tried_s = self._clock.now_s
        finally:
            del self._sending[key]
