"""Real captures, sent as their devices sent them, run a real node."""

import struct
from itertools import count, cycle

import numpy as np

from demo.node import sensor_tables
from tests.live_node import LiveNode
from tests.needs import real_data
from tests.node.csi import wire


def esp32_log(name):
    return real_data(f"csi/formats/{name}").read_bytes().splitlines(keepends=True)


def pcap_datagrams(path):
    """Each datagram, with the pause before it."""
    data, at, last_s = path.read_bytes(), 24, None
    while at < len(data):
        seconds, micros, size, _ = struct.unpack_from("<4I", data, at)
        time_s = seconds + micros / 1e6
        yield time_s - (last_s or time_s), data[at + 58 : at + 16 + size]
        at, last_s = at + 16 + size, time_s


async def test_an_esp32_runs_a_node_through_a_reboot_a_fall_and_a_pulled_cable(tmp_path, board):
    fall = np.load(real_data("csi/espfi/p3/p3_fall_02.npz"))["amplitude"]
    values = np.zeros((len(fall), 64), complex)
    values[:, np.r_[6:32, 33:59]] = fall // 2 + 1j * (fall - fall // 2)
    tables = sensor_tables("hall", "wifi", type="esp32", port=str(board.port))
    with LiveNode(tmp_path, tables) as node:
        async with node.connect() as client:
            board.play((0.01, line) for line in cycle(esp32_log("espcsi_100hz.csv")))
            await client.health("hall", "ok")
            board.play(
                (0.002, wire.esp32_line(row, 10_000 * n, secondary=2))
                for n, row in zip(count(), cycle(values))
            )
            assert (await client.observation("fall"))["confidence"] > 0.5
            board.unplug()
            assert "cable" in (await client.health("hall", "failed", "device_error"))["detail"]
            board.plug()
            board.play((0.01, line) for line in cycle(esp32_log("esp32_tool_100hz.csv")))
            await client.health("hall", "ok")


async def test_nexmon_runs_a_node_that_senses_a_walk_and_then_the_silence(tmp_path, radio):
    walk = list(pcap_datagrams(real_data("csi/fition/native/u3_walk_21.pcap")))
    tables = sensor_tables("hall", "wifi", type="nexmon", address="127.0.0.1", port=radio.port)
    with LiveNode(tmp_path, tables) as node:
        async with node.connect() as client:
            radio.play(cycle(walk))
            await client.health("hall", "ok")
            await client.observation("motion")
            radio.stop()
            silent = await client.until(lambda message: "Nothing arrives" in str(message))
            assert silent["sensors"][0]["health"] == "failed"
