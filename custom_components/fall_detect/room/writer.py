"""Keeps a record on disk, without ever making the alarm wait for the disk."""

import asyncio
from collections.abc import Awaitable, Callable

from homeassistant.core import HomeAssistant, callback

from ..clock import Clock
from .storage import Storage, Timed

CHECKPOINT_S = 600.0
RETRY_S = 30.0
WAIT_S = 5.0

type Receipt = Callable[[bool], Awaitable[None]]
"""Is told whether the write succeeded."""


class Writer[R: Timed]:
    def __init__(
        self,
        hass: HomeAssistant,
        storage: Storage[R],
        record: R,
        clock: Clock,
        receipts: Callable[[], list[Receipt]] = list,
    ) -> None:
        """`receipts` is asked just before each write, for those who wait for that very write."""
        self._hass, self._storage, self._record, self._clock = hass, storage, record, clock
        self._receipts = receipts
        self._saved_s = clock.now_s
        self._writes: set[asyncio.Task[None]] = set()
        self._closed = False

    @callback
    def save(self) -> None:
        self._saved_s = self._clock.now_s
        write = self._hass.async_create_task(self._async_write(), eager_start=False)
        self._writes.add(write)
        write.add_done_callback(self._writes.discard)

    @callback
    def tick(self, now_s: float) -> None:
        if now_s - self._saved_s >= (RETRY_S if self._storage.failing else CHECKPOINT_S):
            self.save()

    async def async_flush(self) -> None:
        """Returns once all is stored, or the disk has had its chance."""
        if self._writes:
            await asyncio.wait(self._writes, timeout=WAIT_S)

    async def async_close(self) -> None:
        self._closed = True
        await self._storage.async_save(self._current)

    async def _async_write(self) -> None:
        if self._closed:
            return
        receipts = self._receipts()
        stored = await self._storage.async_save(self._current)
        for receipt in receipts:
            await receipt(stored)

    def _current(self) -> R:
        self._record.clock_s, self._record.wall_s = self._clock.now_s, self._clock.wall_s
        return self._record
