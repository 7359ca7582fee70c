"""Tells a copy of a node from the node itself at a new address.

A node notices by itself when its card is copied, but not one of the first release. Such a copy has
the same id and key, and shows only by running at the same time with another `boot_id`.
"""

import asyncio
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import aiohttp

from .connection import Address, probe
from .errors import LinkError
from .key import PairingKey
from .messages import Hello

_LOGGER = logging.getLogger(__name__)

MOST_PROBES = 4


class Copies:
    """The copies of one node that have been met."""

    def __init__(
        self, session: aiohttp.ClientSession, key: PairingKey, known: dict[str, str]
    ) -> None:
        """`known` maps each copy's `host:port` to its last `boot_id`."""
        self._session, self._key = session, key
        self._original: tuple[Address, Hello] | None = None
        self._probes: dict[Address, asyncio.Task[None]] = {}
        self._suspects: dict[str, str] = {}
        self._known = known

    def include(self, address: Address, hello: Hello) -> bool:
        """Whether the node that said `hello` at `address` is one of them."""
        return _name(address) in self._known or hello.boot_id in self._known.values()

    @contextmanager
    def beside(self, address: Address, hello: Hello, others: Iterable[Address]) -> Iterator[None]:
        """While the original is connected."""
        self._original = (address, hello)
        for other in others:
            self.look_at(other)
        try:
            yield
        finally:
            self._original = None
            self._suspects.clear()
            for task in self._probes.values():
                task.cancel()

    def look_at(self, address: Address) -> None:
        """Probe another address in the background, if the original is connected."""
        if self._original is None or address == self._original[0]:
            return
        if address not in self._probes and len(self._probes) < MOST_PROBES:
            task = asyncio.create_task(self._probe(address, self._original[1].boot_id))
            self._probes[address] = task
            task.add_done_callback(lambda _: self._probes.pop(address))

    def original_spoke(self) -> None:
        """Until then, a suspect may be the node itself, restarted behind a half-open link."""
        for address in self._suspects.keys() - self._known.keys():
            _LOGGER.warning(
                "The node at %s is a copy of one that is paired, and is not used. Update it, "
                "delete its state folder, and pair it as a node of its own",
                address,
            )
        self._known |= self._suspects
        self._suspects.clear()

    async def _probe(self, address: Address, boot_id: str) -> None:
        with suppress(LinkError):
            if (hello := await probe(self._session, address, self._key)).boot_id == boot_id:
                self._known.pop(_name(address), None)
            else:
                self._suspects[_name(address)] = hello.boot_id


def _name(address: Address) -> str:
    return f"{address.host}:{address.port}"
