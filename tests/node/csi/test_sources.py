import socket
import threading
import time
from collections import Counter
from itertools import count, repeat
from types import SimpleNamespace

import numpy as np
import pytest
import voluptuous as vol

from sensor_nodes.errors import SourceError
from sensor_nodes.health import State
from sensor_nodes.sources import esp32, nexmon
from sensor_nodes.sources.csi import path_filter, ping, receiver
from sensor_nodes.sources.csi.traffic import Advice, Traffic, judge
from sensor_nodes.sources.plugin import Memory
from tests.node.csi import wire

VALUES = wire.channel_values()
PATIENCE_S = 60


@pytest.fixture
def make(monkeypatch):
    monkeypatch.setattr(receiver, "SURVEY_S", 0.3)
    monkeypatch.setattr(receiver, "REVIEW_S", 0.5)
    monkeypatch.setattr(receiver, "FIRST_PACKET_S", PATIENCE_S)
    sources = []

    def make(module, **options):
        sources.append(module.PLUGIN.create(module.PLUGIN.schema(options)))
        return sources[-1]

    yield make
    for source in sources:
        source.close()


def lines(pause_s=0.005, **options):
    return ((pause_s, wire.esp32_line(VALUES, 10_000 * n, **options)) for n in count())


def datagrams(pause_s=0.005, **options):
    return repeat((pause_s, wire.nexmon_datagram(VALUES, **options)))


def read_until(source, done):
    blocks, deadline_s = [], time.monotonic() + PATIENCE_S
    while not done(blocks):
        assert time.monotonic() < deadline_s, source.health()
        if block := source.read(0.1):
            blocks.append(block)
    return blocks


def test_an_esp32_comes_back_after_being_unplugged(make, board):
    source = make(esp32, port=str(board.port))
    for _ in range(2):
        board.play(lines())
        assert source.open().channels == 52
        times_s = np.concatenate([b.times_s for b in read_until(source, lambda b: len(b) > 2)])
        assert times_s == pytest.approx(np.arange(len(times_s)) / 100)
        board.unplug()
        with pytest.raises(SourceError, match="cable"):
            read_until(source, lambda _: False)
        with pytest.raises(SourceError, match="cannot be opened"):
            source.open()
        board.plug()


def test_a_reboot_of_the_esp32_is_a_gap_or_a_short_step(make, board):
    source = make(esp32, port=str(board.port))
    board.play((0.005, wire.esp32_line(VALUES, 10**9 + 10_000 * n)) for n in count())
    source.open()
    before = read_until(source, lambda blocks: len(blocks) > 2)
    board.stop()
    read_until(source, lambda _: source.health().reason == "no_traffic")
    board.play(lines())
    (after, *_) = read_until(source, lambda blocks: blocks)
    assert after.gap
    assert before[-1].start_s < after.start_s < 3 * PATIENCE_S


def test_another_number_of_streams_asks_for_a_reopen(make, board):
    source = make(esp32, port=str(board.port))
    board.play(lines())
    source.open()
    board.play(lines(channel=1, first_word=1))
    with pytest.raises(SourceError, match="51 streams, not 52"):
        read_until(source, lambda _: False)
    assert source.open().channels == 51


def test_a_wrong_baud_rate_is_named(make, board, monkeypatch):
    monkeypatch.setattr(receiver, "FIRST_PACKET_S", 0.5)
    source = make(esp32, port=str(board.port))
    board.play(repeat((0.001, b"\xf8\x80\x00x")))
    with pytest.raises(SourceError, match="921600 baud"):
        source.open()


def test_health_follows_the_packet_rate(make, radio):
    source = make(nexmon, address="127.0.0.1", port=radio.port)
    radio.play(datagrams(0.1))
    source.open()
    read_until(source, lambda _: source.health().reason == "little_traffic")
    assert "`ping`" in source.health().detail
    radio.play(datagrams())
    read_until(source, lambda _: source.health().state is State.OK)


def test_many_packets_in_few_bursts_are_not_enough(make, board):
    source = make(esp32, port=str(board.port))
    board.play((0.005, wire.esp32_line(VALUES, n // 40 * 200_000 + n % 40)) for n in count())
    source.open()
    read_until(source, lambda _: source.health().reason == "bursts")


def test_a_stranger_never_replaces_a_sender_that_has_worked(make, radio, monkeypatch):
    source, restarted = (make(nexmon, address="127.0.0.1", port=radio.port) for _ in range(2))
    source.use_memory(memory := Memory())
    radio.play(datagrams())
    source.open()
    read_until(source, lambda blocks: sum(len(block.samples) for block in blocks) > 300)
    radio.play(datagrams(mac=wire.OTHER_MAC))
    read_until(source, lambda _: source.health().reason == "wrong_sender")
    monkeypatch.setattr(receiver, "FIRST_PACKET_S", 0.5)
    with pytest.raises(SourceError, match=f"Check that {wire.MAC} is on"):
        source.open()
    restarted.use_memory(memory)
    with pytest.raises(SourceError, match=f"Check that {wire.MAC} is on"):
        restarted.open()


def test_beacons_give_way_to_a_sender_that_starts_later(make, radio):
    source = make(nexmon, address="127.0.0.1", port=radio.port)
    radio.play(datagrams(0.1, mac=wire.OTHER_MAC))
    source.open()
    radio.play(datagrams())
    with pytest.raises(SourceError, match="busier sender"):
        read_until(source, lambda _: False)
    source.open()
    read_until(source, lambda _: source.health().state is State.OK)


@pytest.mark.parametrize(
    ("modes", "addressed", "fix"),
    [
        ((0, 2), False, "sysctl net/ipv4/conf/wlan0/rp_filter=0. "),
        ((2, 0), False, "sysctl net/ipv4/conf/all/rp_filter=0. "),
        ((1, 1), True, "wlan0/rp_filter=0 net/ipv4/conf/all/rp_filter=0. "),
        ((0, 2), True, ""),
        ((0, 0), False, ""),
    ],
)
def test_a_kernel_that_drops_the_datagrams_is_named(
    make, radio, tmp_path, monkeypatch, modes, addressed, fix
):
    for name, mode in zip(("all", "wlan0"), modes, strict=True):
        (tmp_path / name).mkdir()
        (tmp_path / name / "rp_filter").write_text(f"{mode}\n")
    wlan0 = SimpleNamespace(name="wlan0", ips=[SimpleNamespace(is_IPv4=addressed)])
    monkeypatch.setattr(path_filter.ifaddr, "get_adapters", lambda: [wlan0])
    monkeypatch.setattr(path_filter, "CONF", tmp_path)
    monkeypatch.setattr(receiver, "FIRST_PACKET_S", 0.1)
    with pytest.raises(SourceError, match="Nothing arrives") as refusal:
        make(nexmon, address="127.0.0.1", port=radio.port).open()
    assert fix in str(refusal.value)
    assert ("rp_filter" in str(refusal.value)) == bool(fix)


def test_a_port_in_use_is_named(make, radio):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", radio.port))
        with pytest.raises(SourceError, match="other program"):
            make(nexmon, address="127.0.0.1", port=radio.port).open()


@pytest.mark.parametrize(
    ("traffic", "state", "reason"),
    [
        (Traffic(49, Counter(a=49), 0, 9), State.OK, ""),
        (Traffic(60, Counter(a=60), 0, 9, 60, gaps=2), State.DEGRADED, "gaps"),
        (Traffic(), State.FAILED, "no_traffic"),
        (Traffic(30, Counter(a=30), 70, 9), State.DEGRADED, "unreadable"),
        (Traffic(10, Counter(a=10, b=90), 0, 9), State.FAILED, "wrong_sender"),
        (Traffic(40, Counter(a=100), 0, 9), State.DEGRADED, "mixed_frames"),
        (Traffic(20, Counter(a=20), 0, 11_000), State.FAILED, "serial_too_slow"),
        (Traffic(10, Counter(a=10, b=20), 0, 9), State.FAILED, "little_traffic"),
    ],
)
def test_each_cause_of_a_low_rate_has_its_name(traffic, state, reason):
    health = judge(traffic, 1.0, sender="a", advice=Advice("", "", 11_520), ping="")
    assert (health.state, health.reason) == (state, reason)


def test_pings_go_to_the_set_address_while_the_source_is_open(make, radio, monkeypatch):
    # UDP stands in for ICMP, which only root could watch.
    monkeypatch.setattr(socket, "IPPROTO_ICMP", socket.IPPROTO_UDP)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as target:
        target.bind(("127.0.0.1", 0))
        target.settimeout(PATIENCE_S)
        monkeypatch.setattr(ping, "DISCARD_PORT", target.getsockname()[1])
        source = make(nexmon, address="127.0.0.1", port=radio.port, ping="127.0.0.1")
        radio.play(datagrams())
        source.open()
        assert [target.recv(64)[0] for _ in range(5)] == [8] * 5
        source.close()
    assert "ping" not in [thread.name for thread in threading.enumerate()]


def test_nothing_is_pinged_unless_the_user_names_one_device():
    assert nexmon.PLUGIN.schema({})["ping"] == ""
    with pytest.raises(vol.Invalid, match="your own network"):
        nexmon.PLUGIN.schema({"ping": "my router"})


def test_boards_are_found_by_their_usb_vendor(monkeypatch, tmp_path):
    (tmp_path / "usb-Espressif").symlink_to(tmp_path / "tty0")
    ports = [
        SimpleNamespace(vid=v, device=str(tmp_path / f"tty{n}"))
        for n, v in enumerate([0x303A, None])
    ]
    monkeypatch.setattr(esp32.list_ports, "comports", lambda: ports)
    monkeypatch.setattr(esp32, "STABLE_NAMES", tmp_path)
    assert [d.options for d in esp32.find_devices()] == [{"port": str(tmp_path / "usb-Espressif")}]


def test_nexmon_is_found_by_its_tool(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(socket, "if_nameindex", lambda: [(1, "lo"), (2, "wlan0")])
    assert nexmon.find_devices() == []
    (tmp_path / "nexutil").touch(0o755)
    assert [device.options for device in nexmon.find_devices()] == [{"interface": "wlan0"}]
