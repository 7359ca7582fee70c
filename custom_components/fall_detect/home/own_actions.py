"""Runs the owner's own actions, such as a siren or an SMS, so that none can hold up another."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Any

from homeassistant.core import CALLBACK_TYPE, Context, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.script import Script, async_validate_actions_config

from ..const import DOMAIN, LOGGER

type Step = Mapping[str, Any]

HEAD_START_S = 1.0
"""A step gets this long before the next begins, so that quick ones keep their order."""
LEADS_ON = {
    *("and", "condition", "delay", "not", "or", "response_variable", "stop", "variables"),
    *("wait_for_trigger", "wait_template"),
}
"""What follows such a step depends on it."""


class OwnActions:
    """An owner is the home, or one automation."""

    def __init__(self, hass: HomeAssistant, on_change: CALLBACK_TYPE) -> None:
        self._hass, self._on_change = hass, on_change
        self._running: dict[str, dict[tuple[str, int, str], asyncio.Task[None]]] = {}
        """By owner, then by phase, step and incident."""
        self.failures: dict[tuple[str, str, int], str] = {}
        """By owner, phase and step, until that step next succeeds."""

    @callback
    def begin(self, owner: str, steps: Sequence[Step], variables: Mapping[str, Any]) -> None:
        self._start(owner, "alarm", steps, variables)

    @callback
    def end(self, owner: str, steps: Sequence[Step], variables: Mapping[str, Any]) -> None:
        """What is still under way is stopped first, or a late siren would sound for ever."""
        running = self._running.get(owner, {})
        begun = [task for key, task in running.items() if key[0] == "alarm"]
        for task in begun:
            task.cancel()
        self._start(owner, "end", steps, variables, begun)

    @callback
    def stop(self) -> None:
        for running in self._running.values():
            for task in running.values():
                task.cancel()

    def _start(
        self,
        owner: str,
        phase: str,
        steps: Sequence[Step],
        variables: Mapping[str, Any],
        after: Sequence[asyncio.Task[None]] = (),
    ) -> None:
        before, incident_id = self._running.get(owner, {}), variables["incident"]["incident_id"]
        running = self._running[owner] = {key: t for key, t in before.items() if not t.done()}
        for failure in [key for key in self.failures if key[:2] == (owner, phase)]:
            if failure[2] >= len(steps):
                del self.failures[failure]
        for number, part in enumerate(_apart(steps)):
            earlier = running.get(key := (phase, number, incident_id))
            if earlier is None or earlier.cancelling():
                job = self._async_run((owner, phase, number), part, variables, after)
                running[key] = self._hass.async_create_task(job, eager_start=False)
                after = [running[key]]

    async def _async_run(
        self,
        key: tuple[str, str, int],
        steps: list[Step],
        variables: Mapping[str, Any],
        after: Sequence[asyncio.Task[None]],
    ) -> None:
        if after:
            await asyncio.wait(after, timeout=HEAD_START_S * max(1, key[2]))
        script = None
        try:
            checked = await async_validate_actions_config(self._hass, cv.SCRIPT_SCHEMA(steps))
            script = Script(self._hass, checked, key[0], DOMAIN, log_exceptions=False)
            await script.async_run(dict(variables), Context())
        except Exception as error:
            if key not in self.failures:
                LOGGER.warning("Action %d of %s failed: %s", key[2] + 1, key[0], error)
            self.failures[key] = str(error) or type(error).__name__
        else:
            self.failures.pop(key, None)
        finally:
            if script:
                await script.async_unload()
        self._on_change()


def _apart(steps: Sequence[Step]) -> list[list[Step]]:
    """Each step alone, until one that later steps depend on. From there they stay together."""
    tied = (
        n for n, step in enumerate(steps) if not isinstance(step, Mapping) or LEADS_ON & {*step}
    )
    first = next(tied, len(steps))
    return [[step] for step in steps[:first]] + [list(steps[first:])] * (first < len(steps))
