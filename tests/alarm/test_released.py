"""What version 0.1.0 stored goes on. `released_states.json` was written by that release."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

from custom_components.fall_detect.alarm import Outcome, State
from custom_components.fall_detect.decode import decode
from tests.alarm.stage import FLOOR, MIC, Room

STORED = json.loads(Path(__file__).with_name("released_states.json").read_text())


def load(name):
    room = Room(FLOOR, MIC)
    room.now_s, room.boot = STORED[name]["now_s"], "second"
    room.alarm.state = decode(State, STORED[name]["state"])
    room.restart()
    return room


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", STORED)
def test_nothing_of_it_is_lost(name):
    assert holds(asdict(load(name).alarm.state), STORED[name]["state"])


@pytest.mark.parametrize(
    ("name", "status", "after_s", "changes"),
    [
        ("clear", "clear", 1000, []),
        ("pending", "clear", 31, ["alarm"]),
        ("suspected", "suspected", 31, ["alarm"]),
        ("alarm", "alarm", 61, ["reminder"]),
        ("help", "alarm", 61, ["reminder"]),
        ("inactivity", "alarm", 61, ["reminder"]),
        ("acknowledged", "acknowledged", 901, ["alarm"]),
        ("drill", "suspected", 31, ["alarm"]),
        ("snoozed", "not_monitoring", 601, []),
        ("learning", "not_monitoring", 601, ["would_alarm"]),
    ],
)
def test_it_goes_on_and_a_person_can_end_it(name, status, after_s, changes):
    room = load(name)
    assert room.status == status
    room.do("advance")
    room.wait(after_s)
    assert [change for change in room.changes if change != "suspected"] == changes
    if room.alarm.incident:
        room.do("acknowledge")
        room.do("resolve", Outcome.HELPED)
    assert room.status == "clear"


def test_its_suspected_fall_is_asked_about_again_after_im_fine():
    room = load("suspected")
    room.do("fine")
    room.wait(601)
    assert room.changes == ["cleared", "check"]
    assert room.last.reason.startswith("Floor sensed a fall (97%).")


def test_its_suspected_fall_can_still_end_in_a_recovery():
    room = load("suspected")
    room.boot, room._seq = "first", 10
    room.walks_away()
    room.wait(31)
    assert room.last.outcome == "recovered"


def test_its_past_falls_are_not_replayed_and_can_still_be_answered():
    room = load("clear")
    past = room.alarm.state.history
    room.observe(*(fall for incident in past for fall in incident.falls))
    room.do("resolve", Outcome.FALSE_ALARM, incident_id=past[-1].id)
    room.wait(300)
    assert room.changes == ["answered"]
