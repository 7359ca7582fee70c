"""Makes WiFi traffic, because a receiver measures the channel only when a frame is sent."""

import ipaddress
import socket
import struct
import threading
import time
from contextlib import suppress

import voluptuous as vol

_ECHO_REQUEST = struct.pack("!BBHHH", 8, 0, 0, 0, 0) + bytes(8)
"""Linux fills in the id and the checksum."""
DISCARD_PORT = 9


def local_address(text: str) -> str:
    """Checks the `ping` setting. So many pings would be abuse anywhere but at home."""
    if not text:
        return text
    with suppress(ValueError):
        address = ipaddress.IPv4Address(text)
        if not (address.is_global or address.is_multicast or address.is_unspecified):
            return text
    raise vol.Invalid("must be the IPv4 address of one device on your own network")


class Pinger:
    """Sends from the moment that it is made until `stop`."""

    def __init__(self, address: str, rate_hz: float) -> None:
        self.error = ""
        """Why the latest ping could not be sent."""
        try:
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM, socket.IPPROTO_ICMP)
        except OSError:
            # Not every user may ping. A datagram to the discard port crosses the air as well.
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._stopped = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(address, 1 / rate_hz), name="ping", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()
        self._socket.close()

    def _run(self, address: str, period_s: float) -> None:
        while not self._stopped.wait(period_s - time.monotonic() % period_s):
            try:
                self._socket.sendto(_ECHO_REQUEST, (address, DISCARD_PORT))
                self.error = ""
            except OSError as error:
                self.error = error.strerror or str(error)
