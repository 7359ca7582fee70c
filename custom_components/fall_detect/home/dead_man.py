"""Calls an outside address while the home is green, so that its silence raises the alert."""

import asyncio
import math

import aiohttp
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ..const import LOGGER

EVERY_S = 300.0
RETRY_S = 60.0
WAIT_S = 15.0
FAILING_FROM = 3


class DeadMan:
    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._url = ""
        self._called_s = -math.inf
        self._failures = 0

    @property
    def failing(self) -> bool:
        return self._failures >= FAILING_FROM

    @callback
    def tick(self, now_s: float, url: str, *, green: bool) -> None:
        if url != self._url:
            self._url, self._called_s, self._failures = url, -math.inf, 0
        if url and green and now_s - self._called_s >= (RETRY_S if self._failures else EVERY_S):
            self._called_s = now_s
            self._hass.async_create_task(self._async_call(url), eager_start=False)

    async def _async_call(self, url: str) -> None:
        try:
            async with asyncio.timeout(WAIT_S), async_get_clientsession(self._hass).get(url) as got:
                fault = None if got.ok else f"status {got.status}"
        except (TimeoutError, aiohttp.ClientError) as error:
            fault = type(error).__name__  # Its text holds the address, which is a secret.
        self._failures = self._failures + 1 if fault else 0
        if self._failures == FAILING_FROM:
            LOGGER.warning("The dead-man address does not answer: %s", fault)
