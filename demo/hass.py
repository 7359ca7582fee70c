"""`hass`, kept to loopback.

Whatever its settings, Home Assistant opens mDNS on the LAN and probes its route to the internet.
This starts it with both pointed at loopback, and refuses any other bind or connection.
"""

import ipaddress
import socket
import sys
from typing import Any


def _guard(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        channel, address = arguments
        if channel.family not in (socket.AF_INET, socket.AF_INET6) or address is None:
            return
        host = address[0] or "0.0.0.0"
        if host == "localhost" or ipaddress.ip_address(host).is_loopback:
            return
        # Multicast from a socket that is bound to loopback stays there.
        if event == "socket.sendto" and channel.getsockname()[0] == "127.0.0.1":
            return
        raise PermissionError(f"This Home Assistant is kept to loopback, so not {host}")


def main() -> int:
    sys.addaudithook(_guard)
    from homeassistant import __main__ as hass
    from homeassistant import bootstrap  # noqa: F401 (settles the order of imports)
    from homeassistant.components import zeroconf
    from homeassistant.components.network import util

    util.async_get_source_ip = lambda target_ip: "127.0.0.1"
    zeroconf._async_get_zc_args = lambda hass: {"interfaces": ["127.0.0.1"], "unicast": True}
    return hass.main()


if __name__ == "__main__":
    sys.exit(main())
