"""A card that was copied for a second room, by a node that cannot notice it."""

import copy

import pytest

from custom_components.fall_detect.link import Address, supervisor
from tests.integration.home import PROBLEM, until


@pytest.fixture
async def twin(home, node, monkeypatch):
    monkeypatch.setattr(supervisor, "LONGEST_RETRY_S", 0.05)
    twin = await home.new_node("Copy")
    await twin.stop()
    twin.token, twin._tls = node.token, node._tls
    twin.hello = copy.deepcopy(node.hello) | {"boot_id": "the copy's"}
    await twin.start()
    return twin


async def test_a_copy_never_stands_in_for_the_original(home, node, entry, twin, caplog):
    entry.runtime_data.nodes[0].link.suggest(Address("127.0.0.1", twin.port))
    await until(lambda: "is a copy" in caplog.text)
    twin.replay = [twin.observation("fall", 3)]
    twin.hello["boot_id"] = "after a restart"
    await node.stop()
    await until(lambda: len(twin.close_codes) >= 3)
    assert (home.state(), home.attributes(PROBLEM)["reason"]) == ("not_monitoring", "node_offline")
    assert (home.events, twin.acks) == ([], [])
    await node.start()
    await home.becomes("clear")


async def test_a_second_address_of_the_same_node_is_no_copy(home, node, entry, twin):
    twin.hello["boot_id"] = node.hello["boot_id"]
    link = entry.runtime_data.nodes[0].link
    link.suggest(Address("127.0.0.1", twin.port))
    await until(lambda: twin.close_codes)
    await node.stop()
    await until(lambda: link.address.port == twin.port)
    await home.becomes("clear")
