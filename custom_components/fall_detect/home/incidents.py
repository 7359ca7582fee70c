"""What the home does about an incident: calls, speech, the owner's actions, a notification."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback

from ..alarm import Change, Incident, Stage, Transition, because
from ..clock import Clock
from ..markdown import escaped
from ..room import Room
from .automations import Automations
from .briefing import headline, summary, tag
from .calls import CALLING, Calls
from .notice import Words
from .options import HomeOptions
from .own_actions import OwnActions
from .record import Call, HomeRecord
from .voice import Voice

OWNER = "Fall Detect"
UNSPOKEN = (
    Change.REMINDER,
    Change.WALKED_AWAY,
    Change.IGNORED,
    Change.WOULD_ALARM,
    Change.ANSWERED,
)
CHANGES: dict[Stage, Change] = {
    Stage.CLOSED: Change.CLEARED,
    **{stage: Change(stage) for stage in Stage if stage not in (Stage.NEW, Stage.CLOSED)},
}


class Incidents:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        words: Words,
        record: HomeRecord,
        options: Callable[[], HomeOptions],
        *,
        calls: Calls,
        voice: Voice,
        actions: OwnActions,
        automations: Automations,
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._words, self._record = hass, clock, words, record
        self._options, self._calls, self._voice = options, calls, voice
        self._actions, self._automations, self._save = actions, automations, save

    @callback
    def follow(self, room: Room, transition: Transition, event: dict[str, Any]) -> None:
        """The carers come first, so that no fault in the rest can keep them from being rung."""
        if call := self._calls.follow(transition.incident, event):
            self._notify(call)
            self._act(call)
        if transition.change in UNSPOKEN:
            return
        asking = [a for a in self._automations.enabled if a.asks and a.covers(room.identity)]
        if not any(automation.triggers_on(transition.change) for automation in asking):
            self._voice.follow(room, transition.incident, transition.code, transition.by, None)
        elif not any("fall_detect.speak" in automation.actions for automation in asking):
            self._voice.leave(room.entry.entry_id)

    @callback
    def catch_up(self, room: Room) -> None:
        """After a start: the room's file and the home's may each be a step ahead, or lost."""
        entry_id, alarm = room.entry.entry_id, room.alarm
        known = {call.id: call for call in self._calls.open if call.entry_id == entry_id}
        lost = [call for call in known.values() if alarm.find(call.id) is None]
        for incident in filter(
            None, map(alarm.find, {*known, *([alarm.incident.id] if alarm.incident else ())})
        ):
            call = self._calls.calls.get(incident.id)
            if call is None or call.stage is not incident.stage:
                self._retell(room, incident)
            elif incident.stage is not Stage.WATCHED:
                self._notify(call)
                self._voice.resume(room, incident)
        for call in lost:
            self._drop(call)
            if not call.event["drill"]:
                room.driver.act(partial(alarm.call_for_help, reason=because("lost")))

    @callback
    def forget_room(self, entry_id: str) -> None:
        for call in self._calls.open:
            if call.entry_id == entry_id:
                self._drop(call)

    def variables(self, call: Call) -> dict[str, Any]:
        """What the templates of the owner's actions can use."""
        now = self._clock.wall(self._clock.now_s)
        return {
            "title": self._words.say([headline(call)]),
            "message": self._words.say(summary(call, now)),
            "incident": call.event,
            "trigger": {"event": {"data": call.event}},
        }

    def sounding(self, covers: Callable[[Mapping[str, Any]], bool] = bool) -> bool:
        """Whether an alarm is still unanswered, among the rooms whose events `covers` takes."""
        return any(call.stage is Stage.ALARM and covers(call.event) for call in self._calls.open)

    def _retell(self, room: Room, incident: Incident) -> None:
        last = incident.log[-1]
        transition = Transition(CHANGES[incident.stage], last.at_s, incident, last.by, last.code)
        self.follow(room, transition, room.event(transition))

    def _drop(self, call: Call) -> None:
        del self._calls.calls[call.id]
        call.stage = Stage.CLOSED
        self._notify(call)
        self._act(call)
        self._save()

    def _notify(self, call: Call) -> None:
        if call.stage in CALLING:
            said = self.variables(call)
            persistent_notification.async_create(
                self._hass, escaped(said["message"]), said["title"], tag(call.id)
            )
        else:
            persistent_notification.async_dismiss(self._hass, tag(call.id))

    def _act(self, call: Call) -> None:
        options, record, kind = self._options(), self._record, call.event["type"]
        again = kind == Change.REMINDER and options.repeat_actions
        if call.stage is Stage.ALARM and (kind == Change.ALARM or again):
            record.sounding = True
            self._actions.begin(OWNER, options.alarm_actions, self.variables(call))
        elif record.sounding and not self.sounding():
            record.sounding = False
            self._actions.end(OWNER, options.end_actions, self.variables(call))
