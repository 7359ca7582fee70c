"""What carers answer: by a button of the app, or on the page behind a link."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from aiohttp import web
from homeassistant.components import webhook
from homeassistant.core import Context, Event, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.network import NoURLAvailableError, get_url

from ..alarm import Outcome, Stage, because
from ..clock import Clock
from ..const import DOMAIN
from ..room import Room
from .briefing import CANNOT_COME, ON_MY_WAY, OUTCOMES, PREFIX, briefing
from .calls import CALLING, Calls
from .carer import Carer, guest
from .notes import Notes
from .notice import Notice, short
from .options import HomeOptions
from .phones import app_entry, phone_name
from .record import Call, Told

EVENT_TAP = "mobile_app_notification_action"
UNKNOWN = Notice((because("unknown_title"),), (because("unknown"),), tag="fall_detect_unknown")

type Page = Callable[[Notice, str], web.Response]
"""Shows a notice in a language, with a form for its buttons."""


class Answers:
    def __init__(
        self,
        hass: HomeAssistant,
        calls: Calls,
        notes: Notes,
        rooms: Mapping[str, Room],
        answers_itself: Callable[[str], bool],
    ) -> None:
        """`answers_itself` says whether an automation deals with that phone's taps."""
        self._hass, self._calls, self._notes, self._rooms = hass, calls, notes, rooms
        self._answers_itself = answers_itself

    @callback
    def tapped(self, event: Event) -> None:
        """A button's action is `FALL_DETECT:<answer>:<incident>:<phone>`."""
        words = str(event.data.get("action")).split(":")
        if len(words) != 4 or words[0] != PREFIX or app_entry(self._hass, words[3]) is None:
            return
        _, answer, incident_id, phone = words
        call = self._calls.calls.get(incident_id)
        carer = (
            next((c for c in self._calls.roster(call) if c.key == phone), None) if call else None
        )
        if carer is None and self._answers_itself(phone):
            return
        if call is None:
            self._notes.add([guest(phone)], UNKNOWN)
            return
        if carer is None:
            call.guests.append(carer := guest(phone))
        by = carer.name or self._guest_name(phone, event.context.user_id)
        if not self.answer(call, carer, answer, by, event.context):
            call.told[phone].reply = "stale"
        elif answer == CANNOT_COME:
            call.told[phone].reply = "declined"
        self._calls.ring(call)

    @callback
    def answer(self, call: Call, carer: Carer, answer: str, by: str, context: Context) -> bool:
        """Whether it still applied. A button acts only on the stage that it was shown for."""
        told = call.told.setdefault(carer.key, Told(news=call.news))
        if (room := self._rooms.get(call.entry_id)) is None:
            return False
        alarm, act = room.alarm, partial(room.driver.act, context=context)
        with suppress(ServiceValidationError):
            if answer == ON_MY_WAY and call.stage in CALLING:
                told.declined, call.coming = False, carer.key
                act(partial(alarm.acknowledge, incident_id=call.id, by=by))
            elif answer == CANNOT_COME and call.stage in CALLING:
                told.declined = True
            elif answer == CANNOT_COME and call.coming == carer.key:
                # The alarm that this sounds is no news to them.
                told.declined, told.news = True, call.news + 1
                act(partial(alarm.withdraw, incident_id=call.id, by=by))
            elif answer in OUTCOMES and call.stage is Stage.ACKNOWLEDGED:
                act(partial(alarm.resolve, outcome=Outcome(answer), incident_id=call.id, by=by))
            else:
                return False
            return True
        return False

    def _guest_name(self, phone: str, user_id: str | None) -> str:
        name = (phone_name(self._hass, phone) or "A phone")[:45]
        people = self._hass.states.async_all("person")
        person = next(
            (p for p in people if user_id and p.attributes.get("user_id") == user_id), None
        )
        return f"{person.name[:45]} ({name})" if person else name


class Links:
    """Each serves one carer and one incident. Previews open it too, so that changes nothing."""

    def __init__(self, hass: HomeAssistant, clock: Clock, page: Page) -> None:
        self._hass, self._clock, self._page = hass, clock, page
        self._registered: set[str] = set()

    def serve(self, calls: Calls, answers: Answers, options: Callable[[], HomeOptions]) -> None:
        self._calls, self._answers, self._options = calls, answers, options
        self.tidy()

    def link(self, told: Told) -> str | None:
        """None where Home Assistant knows no address of its own."""
        try:
            base = get_url(self._hass, prefer_external=True)
        except NoURLAvailableError:
            return None
        # Hexadecimal, because chat services read an underscore as markup.
        told.token = told.token or secrets.token_hex(16)
        self.tidy()
        return base + webhook.async_generate_path(told.token)

    @callback
    def tidy(self) -> None:
        """Serve the links of the calls that are kept, and no others."""
        calls = self._calls.calls.values()
        wanted = {told.token for call in calls for told in call.told.values() if told.token}
        for token in self._registered - wanted:
            webhook.async_unregister(self._hass, token)
        for token in wanted - self._registered:
            webhook.async_register(
                self._hass,
                DOMAIN,
                "Answer",
                token,
                self._async_open,
                allowed_methods=("GET", "POST"),
            )
        self._registered = wanted

    @callback
    def stop(self) -> None:
        while self._registered:
            webhook.async_unregister(self._hass, self._registered.pop())

    async def _async_open(
        self, hass: HomeAssistant, token: str, request: web.Request
    ) -> web.Response:
        pressed = (await request.post()).get("answer") if request.method == "POST" else None
        for call in self._calls.calls.values():
            for carer in self._calls.roster(call):
                if (told := call.told.get(carer.key)) and told.token == token:
                    return self._respond(call, carer, told, pressed)
        return self._page(UNKNOWN, "")

    def _respond(self, call: Call, carer: Carer, told: Told, pressed: object) -> web.Response:
        if isinstance(pressed, str):
            if self._answers.answer(call, carer, pressed, short(carer.name), Context()):
                self._calls.ring(call)
            # So that reloading the page presses nothing.
            return web.Response(status=303, headers={"Location": told.token or ""})
        shown = Told(reply="declined" if told.declined else None)
        now = self._clock.wall(self._clock.now_s)
        notice = briefing(call, shown, self._options(), now, coming=call.coming == carer.key)
        return self._page(notice, carer.language)
