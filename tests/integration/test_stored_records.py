"""Whatever has happened to a room's or the home's file, the next fall sounds."""

import json
import os
import random

import pytest

from custom_components.fall_detect.decode import decode
from custom_components.fall_detect.home.record import HomeRecord
from custom_components.fall_detect.room.record import Record
from custom_components.fall_detect.room.storage import Storage
from tests.damage import damaged, reshaped

RESTARTS = int(os.environ.get("FALL_DETECT_FUZZ", "8"))


@pytest.mark.parametrize("kind", [Record, HomeRecord])
async def test_a_damaged_file_reads_as_it_was_or_is_set_aside(
    hass, home, node, entry, kind, caplog
):
    caplog.set_level("CRITICAL")
    await home.sound_alarm(node)
    key = entry.entry_id if kind is Record else "home"
    whole = home.store(entry).with_suffix(f".{key}").read_bytes()
    path = home.store(entry).with_suffix(".copy")

    def read(data):
        path.write_bytes(data)
        storage = Storage(hass, "copy", kind)
        return storage._load(expected=True), storage

    expected, storage = read(whole)
    assert expected != kind()
    assert not storage.lost
    shapes = (json.dumps(shape).encode() for shape in reshaped(json.loads(whole)))
    for data in (*damaged(whole, flips=500), *random.Random(0).sample([*shapes], 300)):
        found, storage = read(data)
        assert (found, storage.lost) == ((kind(), True) if storage.set_aside else (expected, False))


async def test_a_file_without_a_checksum_may_be_of_any_shape(home, node, entry, caplog):
    """As the first release wrote them."""
    await home.sound_alarm(node)
    await home.call("resolve")
    await home.skip(60)
    await home.sound_alarm(node)
    whole = json.loads(home.store(entry).read_bytes())["data"]
    shapes = [shape for shape in reshaped(whole) if readable(shape)]
    for shape in random.Random(0).sample(shapes, min(RESTARTS, len(shapes))):
        await home.crash(entry, damage=json.dumps({"version": 1, "data": shape}).encode())
        await home.connected(entry)
        await home.skip(1000)
        await node.fall(age_s=100)
        await home.becomes("alarm")
        assert await home.call("get_incidents")
        assert "Traceback" not in caplog.text, shape


def readable(shape):
    try:
        decode(Record, shape)
    except ValueError:
        return False
    return True
