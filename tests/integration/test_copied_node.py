"""A node that is not what it was: a copy that cannot notice it, or one that lost its identity."""

import copy

import pytest
from homeassistant.helpers import entity_registry as er

from custom_components.fall_detect.link import Address, supervisor
from tests.integration.home import DOMAIN, PROBLEM, until
from tests.integration.test_config_flow import announce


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
    await home.crash(entry)
    entry.runtime_data.nodes[0].link.suggest(Address("127.0.0.1", twin.port))
    tries = len(twin.close_codes)
    await until(lambda: len(twin.close_codes) >= tries + 2)
    assert (home.state(), home.events) == ("not_monitoring", [])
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


async def lose_identity(home, node, node_id):
    await node.stop()
    node.new_certificate()
    node.hello["node_id"] = node_id
    await node.start()
    flows = home.hass.config_entries.flow
    await until(lambda: flows.async_progress_by_handler(DOMAIN))
    (flow,) = flows.async_progress_by_handler(DOMAIN)
    result = await flows.async_configure(flow["flow_id"], {"key": node.key})
    await home.hass.async_block_till_done()
    return result


async def test_a_node_that_lost_its_id_is_paired_again_and_keeps_its_room(hass, home, node, entry):
    def entities():
        return {e.entity_id for e in er.async_entries_for_config_entry(registry, entry.entry_id)}

    registry = er.async_get(hass)
    before = entities()
    for node_id in ("second id", "third id"):
        assert (await lose_identity(home, node, node_id))["reason"] == "reauth_successful"
        await home.connected(entry)
    assert entities() == before
    assert (await announce(hass, node))["reason"] == "already_configured"
    await home.sound_alarm(node)


async def test_another_rooms_node_is_not_taken_for_a_replacement(home, node, entry):
    await home.pair(other := await home.new_node("Other"), "Hall")
    refused = await lose_identity(home, node, other.hello["node_id"])
    assert refused["errors"] == {"base": "wrong_node"}
