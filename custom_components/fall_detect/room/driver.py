"""Runs a room's pure alarm on Home Assistant's event loop."""

from collections.abc import Callable, Sequence
from datetime import datetime

from homeassistant.core import CALLBACK_TYPE, Context, CoreState, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.event import async_call_later

from ..alarm import Observation, RefusedError, RoomAlarm, Transition
from ..clock import Clock
from ..const import DOMAIN

type Action = Callable[[float], list[Transition] | None]
"""One of the alarm's methods, given the time."""


class Driver:
    def __init__(
        self,
        hass: HomeAssistant,
        name: str,
        alarm: RoomAlarm,
        clock: Clock,
        *,
        on_applied: Callable[[list[Transition], bool], None],
        publish: Callable[[Transition, Context | None], None],
        on_due: CALLBACK_TYPE,
    ) -> None:
        """`on_applied` gets an action's transitions, and whether there is anything to store."""
        self._hass, self._name, self._alarm, self._clock = hass, name, alarm, clock
        self._on_applied, self._publish, self._on_due = on_applied, publish, on_due
        self.ready = False
        """Automations listen, and the nodes have had their chance to replay."""
        self.stopped = False
        self._early: list[Observation] = []
        self._unpublished: list[tuple[Transition, Context | None]] = []
        self._timer: CALLBACK_TYPE | None = None
        self._timer_s: float | None = None

    @callback
    def release(self) -> None:
        """Judge what has arrived so far as one replay, and let deadlines fire."""
        self.ready = True
        early, self._early = self._early, []
        self.observe(early, store=True)

    @callback
    def stop(self) -> None:
        self.stopped = True
        self._set_timer(None)

    @callback
    def observe(self, observations: Sequence[Observation], *, store: bool = False) -> None:
        if not self.ready:
            self._early += observations
        elif not self.stopped:
            self.apply(lambda now_s: self._alarm.observe(now_s, observations), store=store)

    @callback
    def act(self, action: Action, context: Context | None = None) -> None:
        """Apply and store what a person does. A refusal becomes Home Assistant's error."""
        try:
            self.apply(action, context, store=True)
        except RefusedError as error:
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key=error.reason,
                translation_placeholders={"room": self._name},
            ) from error

    @callback
    def apply(self, action: Action, context: Context | None = None, *, store: bool = False) -> None:
        self._alarm.ledger.epoch_s = self._clock.epoch_s
        transitions = action(self._clock.now_s) or []
        self._unpublished += [(transition, context) for transition in transitions]
        self._on_applied(transitions, store or bool(transitions))
        # Before the write ends: a slow or full disk must not hold up an alarm.
        while self._unpublished and self._hass.state is CoreState.running:
            self._publish(*self._unpublished.pop(0))
        self._set_timer(self._alarm.due_s if self.ready and not self.stopped else None)

    def _set_timer(self, due_s: float | None) -> None:
        if due_s == self._timer_s:
            return
        if self._timer:
            self._timer()
        self._timer, self._timer_s = None, due_s
        if due_s is not None:
            delay_s = max(0.01, due_s - self._clock.now_s)
            self._timer = async_call_later(self._hass, delay_s, self._timer_fired)

    @callback
    def _timer_fired(self, _: datetime) -> None:
        self._timer = self._timer_s = None
        self._on_due()
