"""Announces the node by zeroconf, and again whenever its address changes."""

import asyncio
import ipaddress
import logging

import ifaddr
from zeroconf import Error as ZeroconfError
from zeroconf import ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from sensor_nodes.node.messages import PROTOCOL

SERVICE_TYPE = "_fall-detect._tcp.local."
RECHECK_S = 10.0

_LOGGER = logging.getLogger(__name__)


def addresses(host: str) -> list[str]:
    """The IPv4 addresses at which a node that listens on `host` can be reached."""
    if host not in ("", "0.0.0.0", "::"):
        return ["127.0.0.1" if host == "localhost" else host]
    found = (
        ipaddress.IPv4Address(ip.ip)
        for adapter in ifaddr.get_adapters()
        if not adapter.name.startswith(("docker", "veth", "br-"))
        for ip in adapter.ips
        if ip.is_IPv4
    )
    return sorted(str(ip) for ip in found if not ip.is_loopback and not ip.is_link_local)


async def announce(*, host: str, port: int, node_id: str, name: str) -> None:
    """Runs until it is cancelled. A node without a network goes on sensing, and waits for one."""
    warned = False
    while True:
        if current := addresses(host):
            try:
                service = ServiceInfo(
                    SERVICE_TYPE,
                    f"{node_id}.{SERVICE_TYPE}",
                    port=port,
                    parsed_addresses=current,
                    server=f"fall-node-{node_id}.local.",
                    properties={"id": node_id, "name": name[:60], "protocol": str(PROTOCOL)},
                )
                async with AsyncZeroconf(interfaces=current) as zeroconf:
                    # The name is unique, and a killed node's own records may still be cached.
                    await zeroconf.async_register_service(service, cooperating_responders=True)
                    while addresses(host) == current:  # noqa: ASYNC110
                        await asyncio.sleep(RECHECK_S)
                continue
            except (OSError, RuntimeError, TypeError, ValueError, ZeroconfError) as error:
                if not warned:
                    _LOGGER.warning("No announcement (%s): type the node's address in.", error)
                warned = True
        await asyncio.sleep(RECHECK_S)
