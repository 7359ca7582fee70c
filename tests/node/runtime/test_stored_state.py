"""Whatever happens to a stored file, it reads as it was, or is set aside and reported."""

import json
import os
import shutil

import numpy as np
import pytest

from sensor_nodes.detectors.plugin import DETECTORS, Calibration
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.node import journal, origin
from sensor_nodes.node.calibration import Calibrator
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.memory import Answer, Event, Memory
from sensor_nodes.node.sensing import Sensing
from sensor_nodes.node.settings import load_settings
from sensor_nodes.node.source_memory import StoredMemory
from sensor_nodes.node.state import Problems, sealed, unsealed
from sensor_nodes.stream import StreamInfo
from tests.damage import damaged, reshaped
from tests.live_node import LiveNode
from tests.node.runtime.bench import Hardware, Threshold, sensing, until
from tests.node.runtime.test_outbox import fill, opened, replayed, report

INFO = StreamInfo(100.0, 2)
FLOOR = """
[sources.floor]
type = "simulated"
signal = "floor-velocity"
speed = 10
buttons = ["fall"]
[sensors.floor]
detector = "geophone"
"""


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def survives(path, read, variants=None):
    """`read` gives what it found, for any damage. Yields that where damage was reported."""
    whole, expected = path.read_bytes(), read(Problems())
    others = {other: other.read_bytes() for other in path.parent.iterdir()}
    for data in variants or damaged(whole):
        for other, kept in others.items():
            other.write_bytes(data if other == path else kept)
        found = read(problems := Problems())
        aside = list(path.parent.glob("*.damaged-*"))
        if problems.current():
            assert [each.read_bytes() for each in aside] == [data]
            aside[0].unlink()
            yield found
        else:
            assert found == expected, data


def test_a_damaged_identity_keeps_the_nodes_id(tmp_path):
    node_id = load_identity(tmp_path, Problems()).node_id
    found = survives(tmp_path / "identity.pem", lambda problems: load_identity(tmp_path, problems))
    assert {identity.node_id for identity in found} == {node_id}


def test_a_damaged_origin_costs_nothing(tmp_path):
    identity = load_identity(tmp_path, Problems())
    found = survives(tmp_path / "origin.json", lambda problems: load_identity(tmp_path, problems))
    assert set(found) == {identity}


def test_a_damaged_calibration_is_not_used(tmp_path):
    path = tmp_path / "calibration.json"
    Calibrator(None, path, Problems()).store(INFO, Calibration({"speed": [123.5, 7]}, None, ""))
    found = list(survives(path, lambda problems: Calibrator(None, path, problems).values(INFO)))
    assert found == [{}] * len(found)
    assert len(found) > 200


def test_a_source_forgets_what_is_damaged(tmp_path):
    StoredMemory(path := tmp_path / "mic.source.json", Problems()).keep("device", "usb-1234")
    found = survives(path, lambda problems: StoredMemory(path, problems).recall().get("device"))
    assert set(found) == {None}


def test_damaged_learning_starts_anew(tmp_path):
    def read(problems):
        events = Memory(path, 3, problems).events.items()
        return [(key, event.features.tolist(), event.shelf) for key, event in events]

    memory = Memory(path := tmp_path / "events.npz", 3, Problems())
    memory.save({("boot", n): Event(np.ones(3) * n, True, True, Answer(n)) for n in range(3)})
    found = list(survives(path, read, damaged(path.read_bytes(), flips=3000)))
    assert found == [[]] * len(found)
    assert len(found) > 1000


def test_a_damaged_outbox_makes_up_no_fall(tmp_path):
    fill(tmp_path, *(falls := [report(seq, "fall", seq) for seq in range(3)]))

    def read(problems):
        return journal.Journal(tmp_path / "outbox", problems).load()[0]

    # Cut between two lines, it is an outbox as it was a moment before.
    whole = (tmp_path / "outbox").read_bytes()
    variants = (d for d in damaged(whole) if not (whole.startswith((d + b"\n", d)) and b"}" in d))
    assert all(set(found) <= set(falls) for found in survives(tmp_path / "outbox", read, variants))


def test_an_outbox_of_any_shape_gives_only_messages_that_can_be_sent(tmp_path):
    fill(tmp_path, report(1, "fall", 0))
    head, line = (tmp_path / "outbox").read_bytes().splitlines(keepends=True)
    for record in reshaped(json.loads(line[9:])):
        (tmp_path / "outbox").write_bytes(head + journal._line(record))
        for each in opened(tmp_path)[0].replay():
            json.dumps(each.message(), allow_nan=False)


@pytest.mark.parametrize("name", ["identity.pem", "origin.json", "calibration.json"])
def test_a_record_of_any_shape_stops_no_node(tmp_path, name):
    calibration = tmp_path / "calibration.json"
    Calibrator(None, calibration, Problems()).store(INFO, Calibration({"a": 1}, None, ""))
    load_identity(tmp_path, Problems())
    head, newline, rest = (tmp_path / name).read_bytes().partition(b"\n")
    for record in reshaped(unsealed(head)):
        seal = sealed if name == "origin.json" and isinstance(record, dict) else None
        line = seal(record) if seal else json.dumps(record).encode()
        (tmp_path / name).write_bytes(line + newline + rest)
        assert load_identity(tmp_path, Problems()).pairing_key.startswith("FD1-")
        assert isinstance(Calibrator(None, calibration, Problems()).values(INFO), dict)


def test_an_identity_of_the_first_release_is_kept_and_a_newer_one_is_left_alone(tmp_path):
    identity = load_identity(tmp_path, Problems())
    head, _, pem = identity.path.read_bytes().partition(b"\n")
    identity.path.write_bytes(json.dumps(unsealed(head)).encode() + b"\n" + pem)
    (tmp_path / "origin.json").unlink()
    assert load_identity(tmp_path, problems := Problems()) == identity
    assert not problems.current()
    identity.path.write_bytes(sealed({**unsealed(head), "version": 2}) + b"\n" + pem)
    with pytest.raises(InputError, match="newer release"):
        load_identity(tmp_path, Problems())


def test_a_calibration_that_breaks_the_detector_is_set_aside(tmp_path):
    def create(setup):
        assert not setup.calibration
        return Threshold(setup)

    path = tmp_path / "floor.test.calibration.json"
    Calibrator(None, path, Problems()).store(INFO, Calibration({"a": 1}, None, ""))
    with sensing(tmp_path, {"a": Hardware()}, {"floor": (("a",), None)}, create=create) as running:
        until(lambda: running[0]["floor"].health().state is State.OK)
    assert len(list(tmp_path.glob("*.damaged-*"))) == 1


def test_a_model_that_has_worked_outlives_its_file(tmp_path):
    def health():
        sensor = Sensing(load_settings(settings), Problems(), print).sensors["floor"]
        assert sensor.settings.model.arrays.keys() == model.arrays.keys()
        return sensor._model_health

    (settings := tmp_path / "node.toml").write_text(FLOOR + 'model = "mine.npz"')
    (tmp_path / "node-state").mkdir()
    (tmp_path / "mine.npz").write_bytes(bytes(100))
    with pytest.raises(InputError, match="is damaged"):
        load_settings(settings)
    (model := DETECTORS.load("geophone").model()).save(tmp_path / "mine.npz")
    assert health().state is State.OK
    (tmp_path / "mine.npz").write_bytes(bytes(100))
    assert (health().state, health().reason) == (State.DEGRADED, "model_damaged")


async def test_a_node_with_every_file_damaged_reports_them_all_and_goes_on(tmp_path):
    with LiveNode(tmp_path, FLOOR) as node:
        async with node.connect() as client:
            node_id = (await client.next("hello"))["node_id"]
            await client.command("control", "floor", control="fall")
            await client.observation("fall")
        node.stop()
        for path in (node.state_dir / "identity.pem", *node.state_dir.glob("*.events.npz")):
            path.write_bytes(bytes(path.stat().st_size))
        (node.state_dir / "outbox").unlink()
        (node.state_dir / "outbox").mkdir()
        os.mkfifo(node.state_dir / "floor.geophone.calibration.json")
        async with node.start().connect() as client:
            assert (await client.next("hello"))["node_id"] == node_id
            said = json.dumps((await client.next("status"))["problems"])
            assert all(name in said for name in ("identity", "events", "outbox", "calibration"))
            await client.command("control", "floor", control="fall")
            await client.observation("fall")
    assert "Traceback" not in node.log


@pytest.fixture
def computer(tmp_path, monkeypatch):
    """Moves the card to a computer with this serial number, or with these network cards."""

    def computer(serial="", **cards):
        shutil.rmtree(root := tmp_path / "sys", ignore_errors=True)
        files = {"firmware/devicetree/base/serial-number": f"{serial}\0"} if serial else {}
        for card, (address, kind) in cards.items():
            own = {"address": address, "addr_assign_type": kind, "device/uevent": ""}
            files |= {f"class/net/{card}/{name}": f"{text}\n" for name, text in own.items()}
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        monkeypatch.setattr(origin, "SYS", root)
        return load_identity(tmp_path / "state", Problems())

    return computer


def test_a_card_in_another_pi_is_another_node_without_the_first_rooms_past(tmp_path, computer):
    state, first = tmp_path / "state", computer("10000000aa")
    fill(state, report(1, "fall", 0))
    (state / "floor.geophone.calibration.json").write_text("{}")
    assert computer("10000000aa", wlan0=("b8:27:eb:00:00:01", 0)) == first
    second = computer("10000000bb")
    assert (second.node_id, second.pairing_key) != (first.node_id, first.pairing_key)
    assert (replayed(state), list(state.glob("*.calibration.json"))) == ([], [])
    assert computer("10000000bb") == second

    for path in state.glob("copied-*/*"):
        path.replace(state / path.name)
    assert (computer("10000000bb"), replayed(state)) == (first, [1])


def test_without_a_serial_number_the_network_cards_tell(computer):
    wired, wireless = ("02:00:00:00:00:01", 0), ("02:00:00:00:00:02", 0)
    first = computer(eth0=wired, wlan0=wireless)
    assert computer(eth0=wired) == computer(wlan0=wireless) == computer() == first
    assert computer(wlan0=("02:aa:aa:aa:aa:aa", 3)) == first  # An address made up for privacy.
    assert computer(eth0=("02:00:00:00:00:09", 0)).node_id != first.node_id


def test_a_copied_folder_is_another_node_and_a_moved_one_is_not(tmp_path):
    first = load_identity(tmp_path / "a", Problems())
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert load_identity(tmp_path / "b", Problems()).node_id != first.node_id
    (tmp_path / "link").symlink_to(tmp_path / "a")
    assert load_identity(tmp_path / "link", Problems()).pairing_key == first.pairing_key
    (tmp_path / "a").rename(tmp_path / "c")
    assert load_identity(tmp_path / "c", Problems()).pairing_key == first.pairing_key
