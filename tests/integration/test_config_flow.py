"""Pairing, and a node's later changes of address and key."""

import secrets
from ipaddress import ip_address

import pytest
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from tests.integration.home import DOMAIN, PROBLEM, until
from tests.integration.scripted_node import PROTOCOL


def announce(hass, node, **properties):
    loopback = ip_address("127.0.0.1")
    info = ZeroconfServiceInfo(
        ip_address=loopback,
        ip_addresses=[loopback],
        port=node.port,
        hostname="pi.local.",
        type="_fall-detect._tcp.local.",
        name="pi._fall-detect._tcp.local.",
        properties={"id": node.hello["node_id"], "name": "Pi", "protocol": "1", **properties},
    )
    return hass.config_entries.flow.async_init(DOMAIN, context={"source": "zeroconf"}, data=info)


async def type_in(hass, form):
    return await submit(
        hass, await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"}), **form
    )


def submit(hass, flow, **fields):
    return hass.config_entries.flow.async_configure(flow["flow_id"], fields)


def subentry_of(entry):
    return next(iter(entry.subentries.values()))


async def test_a_discovered_node_needs_only_its_key_however_it_is_pasted(hass, home, node):
    flow = await announce(hass, node)
    assert (await announce(hass, node))["reason"] == "already_in_progress"
    assert (await submit(hass, flow, key="FD1-AAAA"))["errors"] == {"base": "invalid_key"}
    pasted = f' "{node.key[:30].lower()}\r\n  {node.key[30:50]}\u200b\u2013 {node.key[50:]}"\n'
    assert (await submit(hass, flow, key=pasted))["step_id"] == "room"
    assert (await submit(hass, flow, room="  "))["errors"] == {"room": "no_name"}
    entry = (await submit(hass, flow, room=" Living  room "))["result"]
    await home.becomes("clear")
    assert (entry.title, entry.unique_id, subentry_of(entry).title) == ("Living room", None, "Pi")
    assert (await announce(hass, node))["reason"] == "already_configured"
    assert (await type_in(hass, node.form))["reason"] == "already_configured"


async def test_each_mistake_is_named_and_can_be_put_right(hass, home, node):
    await announce(hass, node)
    flow = await type_in(hass, node.form | {"key": PROTOCOL["pairing"]["key"]})
    assert flow["errors"] == {"base": "certificate_changed"}

    async def error(**changes):
        return (await submit(hass, flow, **node.form | changes))["errors"]["base"]

    old_key, node.token = node.key, secrets.token_bytes(16)
    assert await error(key=old_key) == "key_changed"
    assert await error(host="[") == "node_offline"
    node.hello["protocol"] = 2
    assert await error() == "protocol_mismatch"
    node.hello["protocol"] = 1
    await node.stop()
    assert await error() == "node_offline"
    await node.start()
    await submit(hass, flow, host=f" wss://127.0.0.1:{node.port}/ws ", port=1, key=node.key)
    assert (await submit(hass, flow, room="Hall"))["type"] == "create_entry"
    assert not hass.config_entries.flow.async_progress()


async def test_an_announcement_without_an_id_is_no_node(hass, node):
    assert (await announce(hass, node, id=None))["reason"] == "not_a_node"


async def test_a_second_node_joins_a_room_and_leaves_it_while_an_alarm_stays(
    hass, home, node, entry
):
    await home.sound_alarm(node)
    flow = await type_in(hass, (await home.new_node("Second")).form)
    assert (await submit(hass, flow, room="living ROOM"))["reason"] == "node_added"
    await home.becomes("ok", "sensor.second_floor_health")

    for subentry_id in list(entry.subentries):
        hass.config_entries.async_remove_subentry(entry, subentry_id)
    await hass.async_block_till_done()
    await home.skip(21)
    assert home.state("sensor.second_floor_health") is None
    assert len(dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)) == 1
    assert (home.state(), home.attributes(PROBLEM)["reason"]) == ("alarm", "no_sensors")


async def test_a_node_is_added_and_moved_from_the_rooms_page(hass, home, node, entry):
    flows, second = hass.config_entries.subentries, await home.new_node("Second")

    async def run(form, **context):
        flow = await flows.async_init((entry.entry_id, "node"), context=context)
        result = await flows.async_configure(flow["flow_id"], form)
        await hass.async_block_till_done()
        return result

    assert (await run(node.form, source="user"))["reason"] == "already_configured"
    assert (await run(second.form, source="user"))["type"] == "create_entry"
    await home.connected(entry)

    change = {"source": "reconfigure", "subentry_id": subentry_of(entry).subentry_id}
    assert (await run(second.form, **change))["errors"] == {"base": "wrong_node"}
    await node.stop()
    node.port = 0
    await node.start()
    moved = await run({"host": "127.0.0.1", "port": node.port}, **change)
    assert moved["reason"] == "reconfigure_successful"
    await home.connected(entry)
    assert subentry_of(entry).data == node.form


async def test_a_new_address_is_believed_only_from_the_paired_certificate(hass, home, node, entry):
    room, old_port = entry.runtime_data, node.port
    other = await home.new_node()
    await node.stop()
    await home.becomes("not_monitoring")
    await announce(hass, other, id=node.hello["node_id"])
    await home.skip(1)
    assert subentry_of(entry).data["port"] == old_port

    node.port = 0
    await node.start()
    await announce(hass, node)
    await home.becomes("clear")
    assert subentry_of(entry).data["port"] == node.port
    assert entry.runtime_data is room
    assert not other.close_codes
    assert not hass.config_entries.flow.async_progress()


@pytest.mark.parametrize("issue", ["key_changed", "certificate_changed"])
async def test_a_changed_key_or_certificate_asks_for_pairing_again(hass, home, node, entry, issue):
    old_key = node.key
    await node.stop()
    if issue == "key_changed":
        node.token = secrets.token_bytes(16)
    else:
        node.new_certificate()
    await node.start()
    await until(hass.config_entries.flow.async_progress)
    [flow] = hass.config_entries.flow.async_progress()
    assert (home.state(), home.attributes(PROBLEM)["reason"]) == ("not_monitoring", issue)
    assert issue in home.issues

    assert (await submit(hass, flow, key=old_key))["errors"] == {"base": issue}
    assert (await submit(hass, flow, key=node.key))["reason"] == "reauth_successful"
    await home.becomes("clear")
    assert not home.issues


async def test_the_request_for_a_key_goes_when_the_old_one_works_again(hass, home, node, entry):
    token, node.token = node.token, secrets.token_bytes(16)
    await node.drop()
    await until(hass.config_entries.flow.async_progress)
    node.token = token
    await home.becomes("clear")
    assert not hass.config_entries.flow.async_progress()


async def test_pairing_a_deleted_node_again_says_so(hass, entry):
    context = {"source": "reauth", "entry_id": entry.entry_id}
    flow = await hass.config_entries.flow.async_init(DOMAIN, context=context, data={"node_id": "x"})
    assert flow["reason"] == "node_removed"
