"""Runs a room's pure alarm on Home Assistant's event loop."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import islice

from homeassistant.core import CALLBACK_TYPE, Context, CoreState, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.event import async_call_later

from ..alarm import Observation, RefusedError, RoomAlarm, Transition
from ..clock import Clock
from ..const import DOMAIN

type Action = Callable[[float], list[Transition] | None]
"""One of the alarm's methods, given the time."""

SLICE = 40
"""Of a backlog, so many observations are judged before Home Assistant gets a turn."""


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
        self._backlog: Iterator[None] | None = None
        self._deferred: list[tuple[Action, Context | None, bool]] = []
        self._unpublished: list[tuple[Transition, Context | None]] = []
        self._timer: CALLBACK_TYPE | None = None
        self._timer_s: float | None = None

    @property
    def caught_up(self) -> bool:
        """All that has arrived has been judged."""
        return self.ready and self._backlog is None

    @callback
    def release(self) -> None:
        """Judge what has arrived so far as one replay, and let deadlines fire."""
        self.ready = True
        early, self._early = self._early, []
        self.observe(early, store=True)

    @callback
    def stop(self) -> None:
        self._finish_backlog()
        self.stopped = True
        self._set_timer(None)

    @callback
    def observe(self, observations: Sequence[Observation], *, store: bool = False) -> None:
        if not self.caught_up:
            self._early += observations
        elif self.stopped:
            return
        elif len(observations) <= SLICE:
            self.apply(lambda now_s: self._alarm.observe(now_s, observations), store=store)
        else:
            self._alarm.ledger.epoch_s = self._clock.epoch_s
            backlog = self._backlog = self._alarm.observing(self._clock.now_s, observations)
            self._hass.async_create_task(self._async_judge(backlog), eager_start=False)

    async def _async_judge(self, backlog: Iterator[None]) -> None:
        try:
            while list(islice(backlog, SLICE)):  # noqa: ASYNC110
                await asyncio.sleep(0)
        finally:
            if self._backlog is backlog:
                self._finish_backlog(at_once=False)

    def _finish_backlog(self, *, at_once: bool = True) -> None:
        """Then take up what has waited for it, which may be a backlog again."""
        while (backlog := self._backlog) is not None:
            self._backlog = None
            for _ in backlog:
                pass
            self.apply(self._alarm.advance, store=True)
            early, self._early = self._early, []
            deferred, self._deferred = self._deferred, []
            if early:
                self.observe(early, store=True)
            for action, context, store in deferred:
                self.apply(action, context, store=store)
            if not at_once:
                return

    @callback
    def act(self, action: Action, context: Context | None = None) -> None:
        """Apply and store what a person does. A refusal becomes Home Assistant's error."""
        self._finish_backlog()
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
        """It waits for a backlog, which is judged as a whole."""
        if self._backlog is not None:
            self._deferred.append((action, context, store))
            return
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
