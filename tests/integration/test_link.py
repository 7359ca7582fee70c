"""The client's side of docs/protocol.md."""

import json
from contextlib import suppress

import pytest
from aiohttp import web
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.fall_detect import link
from custom_components.fall_detect.link import connection, supervisor
from custom_components.fall_detect.link.messages import parse
from custom_components.fall_detect.room.node import Node
from custom_components.fall_detect.room.timeline import Timeline
from tests.integration.home import PROBLEM, until
from tests.integration.scripted_node import PROTOCOL, example

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


def test_the_shared_examples_are_understood():
    pairing = PROTOCOL["pairing"]
    for text in (pairing["key"], pairing["key"].replace("O", "0").replace("I", "1")):
        key = link.PairingKey.parse(text)
        assert (key.fingerprint.hex(), key.token.hex()) == (
            pairing["fingerprint"],
            pairing["token"],
        )
    with pytest.raises(link.InvalidKeyError, match="is wrong"):
        link.PairingKey.parse(pairing["key"].replace("AUDA", "AUDB"))
    assert all(parse(json.dumps(message)) for message in PROTOCOL["from_node"].values())


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(name=st.sampled_from(sorted(PROTOCOL["from_node"])), value=JSON, data=st.data())
def test_any_value_in_any_field_gives_a_message_or_a_link_error(name, value, data):
    message = example(name)
    message[data.draw(st.sampled_from(sorted(message)))] = value
    with suppress(link.LinkError):
        if isinstance(parsed := parse(json.dumps(message)), link.Report):
            assert 0 <= parsed.confidence <= 1
            assert Timeline("node").place(0.0, [parsed])[0].at_s <= 0.2


def test_network_jitter_does_not_bend_a_cadence():
    timeline = Timeline("node")
    times_s = []
    for number, delay_s in enumerate([0.0, 0.55, 0.0, 0.5]):
        report = parse(json.dumps(example("motion", uptime_s=0.6 * number)))
        times_s.append(timeline.place(100 + 0.6 * number + delay_s, [report])[0].at_s)
    assert times_s == pytest.approx([99.5, 100.1, 100.7, 101.3], abs=0.02)


@pytest.mark.parametrize(
    "bad",
    [
        "{",
        "[]",
        pytest.param("[" * 60_000, id="deep"),
        pytest.param(example("live", padding="x" * 70_000), id="long"),
        example("fall", confidence=7),
        example("fall", age_s=float("nan")),
        example("fall", seq=2**70),
    ],
)
async def test_a_bad_message_closes_only_that_connection(home, node, entry, bad):
    other = await home.new_node("Other")
    await home.pair(other, "Hall")
    closed = len(node.close_codes)
    await node.send(bad)
    await until(lambda: len(node.close_codes) > closed and node.sockets)
    await home.connected(entry)
    assert (home.events, home.state(), len(other.close_codes)) == ([], "clear", 1)


async def test_what_a_later_version_adds_is_ignored(home, node, entry):
    await node.send({"type": "weather"})
    await node.send(example("fall", kind="cough", confidence="loud"))
    await node.send(example("result", id=999))
    await node.fall(colour="red")
    await home.becomes("suspected")
    assert len(node.close_codes) == 1


async def test_a_silent_node_counts_as_gone(home, node, entry, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_S", 0.3)
    await node.set_health("floor", "degraded", "clipped")
    node.silent = True
    await until(lambda: "Nothing was heard" in home.attributes(PROBLEM)["detail"])
    assert home.state() == "not_monitoring"


async def test_a_fall_in_half_a_replay_counts(home, node, entry):
    node.replay = [node.observation("fall", 100), example("fall", confidence=7)]
    await node.drop()
    await home.becomes("alarm")
    assert home.attributes(PROBLEM)["reason"] == "invalid_message"


async def test_another_node_with_the_same_key_is_not_accepted(home, node, entry):
    node.hello["node_id"] = "another"
    node.replay = [node.observation("fall", 100)]
    await node.drop()
    await until(lambda: home.attributes(PROBLEM)["reason"] == "wrong_node")
    assert not home.events


async def test_a_node_must_begin_with_hello(hass, node):
    node.hello = example("live")
    address, key = link.Address("127.0.0.1", node.port), link.PairingKey.parse(node.key)
    with pytest.raises(link.MessageError):
        await link.probe(async_get_clientsession(hass), address, key)


async def test_a_redirect_to_a_plain_socket_is_refused(hass, node, aiohttp_server):
    async def plain(request):
        assert "Authorization" not in request.headers
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.send_json(node.hello)
        await socket.receive()
        return socket

    app = web.Application()
    app.router.add_get("/ws", plain)
    node.redirect = (await aiohttp_server(app)).make_url("/ws")
    address, key = link.Address("127.0.0.1", node.port), link.PairingKey.parse(node.key)
    with pytest.raises(link.UnreachableError, match="not encrypted"):
        await link.probe(async_get_clientsession(hass), address, key)


async def test_a_command_without_an_answer_fails(node, entry, monkeypatch):
    monkeypatch.setattr(supervisor, "COMMAND_S", 0.05)
    node.answers["control"] = None
    with pytest.raises(link.UnreachableError):
        await entry.runtime_data.nodes[0].link.command("control", "floor")


async def test_a_fault_while_handling_a_message_does_not_end_the_link(
    home, node, entry, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Node, "on_reports", lambda self, reports: 1 / 0)
        node.replay = [await node.fall()]
        await home.becomes("not_monitoring")
    await home.becomes("suspected")


async def test_a_refused_handshake_never_shows_the_token(hass, node):
    node.redirect = "/elsewhere"
    address, key = link.Address("127.0.0.1", node.port), link.PairingKey.parse(node.key)
    with pytest.raises(link.UnreachableError, match="status 404") as refusal:
        await link.probe(async_get_clientsession(hass), address, key)
    assert node.token.hex() not in repr((refusal.value, refusal.value.__cause__, key))


async def test_a_name_that_is_not_valid_unicode_cannot_break_the_store(home, node, entry):
    node.hello["sensors"][0]["name"] = "Floor \ud800"
    node.replay = [node.observation("fall", 3)]
    await node.drop()
    await until(lambda: node.acks)
    assert home.events[0]["reason"].startswith("Floor ? sensed")
