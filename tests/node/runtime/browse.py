"""Starts a node that announces itself, and prints what a zeroconf browser finds."""

import json
import queue
import sys
from pathlib import Path

from zeroconf import ServiceBrowser, Zeroconf

from tests.live_node import LiveNode

SERVICE_TYPE = "_fall-detect._tcp.local."

node = LiveNode(Path(sys.argv[1]), sys.argv[2])
node.settings.write_text(node.settings.read_text().replace("announce = false", "announce = true"))
names = queue.SimpleQueue()
with node, Zeroconf(interfaces=["127.0.0.1"]) as zeroconf:
    ServiceBrowser(zeroconf, SERVICE_TYPE, [lambda name, **_: names.put(name)])
    info = zeroconf.get_service_info(SERVICE_TYPE, names.get(timeout=60), 60_000)
    found = {"addresses": info.parsed_addresses(), "properties": info.decoded_properties}
    print(json.dumps({**found, "port": info.port}))
