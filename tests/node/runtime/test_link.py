"""A real node process, over a real socket."""

import asyncio
import json
import os
import resource
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack

import aiohttp
import pytest

from sensor_nodes.node.identity import Identity, read_identity
from sensor_nodes.node.messages import ARGUMENTS, parse
from sensor_nodes.node.server import MOST_STRANGERS
from tests.live_node import LiveNode
from tests.needs import ROOT, missing, program

EXAMPLES = json.loads((ROOT / "tests" / "protocol.json").read_text())
FLOOR = """
[sources.floor]
type = "simulated"
signal = "floor-velocity"
speed = 10
buttons = ["fall"]
[sensors.floor]
detector = "geophone"
"""


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    with LiveNode(tmp_path_factory.mktemp("node"), FLOOR) as node:
        yield node


def test_the_example_key_and_messages():
    pairing = EXAMPLES["pairing"]
    secrets = [bytes.fromhex(pairing[part]) for part in ("fingerprint", "token")]
    assert Identity("", ROOT, *secrets).pairing_key == pairing["key"]
    for message in EXAMPLES["to_node"].values():
        assert parse(json.dumps({**message, "from_the_future": 1})) == message
        if message["type"] == "command":
            assert ARGUMENTS[message["name"]](message["args"]) == message["args"]


async def test_messages_have_the_form_of_the_examples(node):
    async with node.connect() as client:
        await client.next("live")
        assert [message["type"] for message in client.messages[:2]] == ["hello", "status"]
        found = {
            "hello": client.messages[0],
            "status": client.messages[1],
            "result": await client.command("control", "floor", control="fall"),
            "fall": await client.observation("fall"),
            "refusal": await client.command("control", "floor", control="fan"),
        }
    for name, message in found.items():
        example = EXAMPLES["from_node"][name]
        assert message.keys() == example.keys()
        assert message.get("sensors", [{}])[0].keys() == example.get("sensors", [{}])[0].keys()


async def test_nothing_is_served_without_the_token_and_guesses_lock_nobody_out(node):
    statuses = []
    async with aiohttp.ClientSession() as session:
        for path, headers in [("ws", {}), ("", {}), *[("ws", {"Authorization": "Bearer ü"})] * 10]:
            url = f"https://127.0.0.1:{node.port}/{path}"
            async with session.get(url, headers=headers, ssl=False) as response:
                statuses.append(response.status)
                assert await response.read() == b""
        with pytest.raises(aiohttp.ClientError):
            await session.get(f"http://127.0.0.1:{node.port}/ws")
    assert statuses == [401] * 10 + [429] * 2
    async with node.connect() as client:
        await client.next("hello")


@pytest.mark.parametrize(
    ("frame", "code"),
    [
        ("{", 1008),
        ("[]", 1008),
        ("[" * 60_000, 1008),
        ('{"type": "ack", "seq": "1"}', 1008),
        (b"{}", 1008),
        ("x" * 70_000, 1009),
    ],
    ids=["torn", "list", "deep", "fields", "binary", "oversized"],
)
async def test_a_bad_message_closes_that_connection_only(node, frame, code):
    async with node.connect() as good, node.connect() as bad:
        await (bad.socket.send_bytes if isinstance(frame, bytes) else bad.socket.send_str)(frame)
        assert await bad.close_code() == code
        await good.socket.send_json({"type": "from_the_future"})
        assert "no sensor" in (await good.command("control", "attic"))["error"]


async def test_idle_connections_make_room_for_home_assistant(node):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    async with node.connect() as earlier:
        idle = [
            await asyncio.open_connection("127.0.0.1", node.port, ssl=context)
            for _ in range(MOST_STRANGERS + 1)
        ]
        async with node.connect() as later:
            await later.next("hello")
        assert await idle[0][0].read() == b""
        assert (await earlier.command("calibrate_cancel", "floor"))["ok"]
    for _, writer in idle:
        writer.transport.abort()


async def test_a_crowd_that_never_starts_tls_leaves_the_node_its_files(node):
    limits = resource.prlimit(node.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(node.process.pid, resource.RLIMIT_NOFILE, (100, limits[1]))
    files = f"/proc/{node.process.pid}/fd"
    with ExitStack() as stack:
        stack.callback(resource.prlimit, node.process.pid, resource.RLIMIT_NOFILE, limits)
        for _ in range(700):
            stack.enter_context(socket.create_connection(("127.0.0.1", node.port)))
        async with node.connect() as client:
            await client.next("live")
            await client.command("control", "floor", control="fall")
            await client.observation("fall")
            assert (await client.next("status"))["problems"] == []
        assert len(await asyncio.to_thread(os.listdir, files)) < 2 * MOST_STRANGERS
    assert "Traceback" not in node.log
    assert "open files" not in node.log


async def test_the_oldest_of_too_many_clients_goes(node):
    async def crowd(count):
        if not count:
            return await oldest.close_code()
        async with node.connect():
            return await crowd(count - 1)

    async with node.connect() as oldest:
        assert await crowd(8) == 1013


async def test_a_client_that_never_reads_stalls_nobody(node):
    async with node.connect() as deaf, node.connect() as good:
        command = {"type": "command", "id": "x" * 60_000, "name": "", "sensor": ""}
        for _ in range(200):
            await deaf.socket.send_json(command)
        await good.next("live")
        await good.command("control", "floor", control="fall")
        assert (await good.observation("fall"))["age_s"] < 30


async def test_a_fall_is_replayed_after_a_kill_until_it_is_acknowledged(tmp_path):
    async def replay():
        node.kill()
        node.start()
        async with node.connect() as client:
            await client.next("live")
            falls = [message for message in client.messages if message.get("kind") == "fall"]
            for each in falls:
                await client.ack(each)
            await client.command("calibrate_cancel", "floor")
        return falls

    with LiveNode(tmp_path, FLOOR) as node:
        async with node.connect() as client:
            await client.command("control", "floor", control="fall")
            fall = await client.observation("fall")
        (again,) = await replay()
        assert again["age_s"] > fall["age_s"]
        assert again == {**fall, "age_s": again["age_s"]}
        assert await replay() == []
        assert node.stop() == 0


async def test_a_rotated_key_takes_over_in_a_running_node_and_stays_secret(tmp_path):
    def fall_node(*words):
        command = [sys.executable, "-m", "sensor_nodes", *words, "--settings", node.settings]
        return subprocess.run(command, capture_output=True, text=True)

    with LiveNode(tmp_path, FLOOR) as node:
        old_key = node.key
        async with node.connect() as client:
            node_id = (await client.next("hello"))["node_id"]
            new_key = fall_node("key", "--rotate").stdout.strip()
            await client.close_code()
        with pytest.raises(aiohttp.ServerFingerprintMismatch):
            await node.connect(key=old_key).__aenter__()
        async with node.connect(key=new_key) as client:
            assert (await client.next("hello"))["node_id"] == node_id
        second = fall_node("run")
        assert (second.returncode, second.stderr.count("\n")) == (2, 1)
        assert "already running" in second.stderr
    identity = read_identity(node.state_dir / "identity.pem")
    assert identity.path.stat().st_mode & 0o777 == 0o600
    assert node.state_dir.stat().st_mode & 0o777 == 0o700
    assert not any(secret in node.log for secret in (identity.token.hex(), new_key[4:21]))


def test_the_node_tells_systemd_that_it_is_ready_and_alive(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        with LiveNode(tmp_path, FLOOR, env={"NOTIFY_SOCKET": str(tmp_path / "notify")}):
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]


def test_the_node_announces_itself(tmp_path):
    """mDNS listens on every interface, so this runs in a network that has only loopback."""
    isolated = [program("unshare"), "--net", "--map-root-user"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        missing("this user may not make a network namespace")
    script = f'{program("ip")} link set lo up && exec "$0" -m tests.node.runtime.browse "$@"'
    command = [*isolated, "sh", "-c", script, sys.executable, tmp_path, FLOOR]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=ROOT).stdout
    found = json.loads(output.splitlines()[0])
    node_id = read_identity(tmp_path / "node-state" / "identity.pem").node_id
    assert found["addresses"] == ["127.0.0.1"]
    assert f"port = {found['port']}\n" in (tmp_path / "node.toml").read_text()
    assert found["properties"] == {"id": node_id, "name": "Test node", "protocol": "1"}
