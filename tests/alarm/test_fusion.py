from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from custom_components.fall_detect.alarm import Health, Sensitivity, Sensor
from custom_components.fall_detect.alarm.rooms import felt, search_order
from tests.alarm.stage import FLOOR, MIC, SPEAKER, Room


def test_agreement_shortens_the_wait():
    room = Room(FLOOR, SPEAKER)
    room.fall()
    room.wait(0.5)
    room.fall(at=None, sensor="speaker", confidence=0.8)
    room.wait(24)
    assert room.changes == ["suspected"]
    room.wait(2)
    assert room.changes == ["suspected", "alarm"]
    assert room.last.reason == (
        "Floor sensed a fall (97%) and Speaker sensed a fall (80%). Nobody walked away."
    )


def test_sound_needs_agreement_and_is_followed_up_without_it():
    room = Room(SPEAKER, MIC)
    room.fall(at=None, sensor="mic", confidence=0.99)
    room.wait(60)
    assert (room.status, room.changes) == ("clear", ["watched"])
    assert room.last.reason == (
        "Mic sensed a fall (99%). It needs agreement, and Speaker sensed no fall."
    )
    room.wait(90)
    assert room.changes == ["watched", "check", "alarm"]


@pytest.mark.parametrize(("apart_s", "status"), [(1, "alarm"), (6, "clear")])
def test_a_possible_fall_at_the_same_time_is_agreement(apart_s, status):
    room = Room(SPEAKER, MIC)
    room.fall(at=None, sensor="mic")
    room.wait(apart_s)
    room.fall(at=None, kind="impact", sensor="speaker", confidence=0.3)
    room.wait(60)
    assert room.status == status


@pytest.mark.parametrize("health", [Health.FAILED, Health.UNREACHABLE, Health.DEGRADED])
@pytest.mark.parametrize("noticed_s", [0, 25])
def test_a_sensor_that_is_not_healthy_never_vetoes(health, noticed_s):
    room = Room(SPEAKER, MIC)
    room.fall(at=None, sensor="mic", confidence=0.6)
    room.wait(noticed_s)
    room.sensors(replace(SPEAKER, health=health), MIC)
    room.wait(31 - noticed_s)
    assert room.status == "alarm"


def test_two_microphones_do_not_outvote_a_better_sensor():
    second = replace(MIC, id="mic2")
    for sensors, status in (((MIC, second, FLOOR), "clear"), ((MIC, second), "alarm")):
        room = Room(*sensors)
        room.fall(at=None, sensor="mic")
        room.fall(at=None, sensor="mic2")
        room.wait(60)
        assert room.status == status


def test_no_sensor_vetoes_a_confident_fall():
    room = Room(FLOOR, SPEAKER, Sensor("wifi", "WiFi"), MIC)
    room.fall(confidence=0.95)
    room.walking(8)
    room.wait(20)
    assert room.status == "alarm"


@pytest.mark.parametrize(("walking", "status"), [(0, "alarm"), (4, "clear")])
def test_what_follows_decides_a_disputed_fall(walking, status):
    room = Room(FLOOR, SPEAKER)
    room.fall(at=None, sensor="speaker", confidence=0.7)
    room.walking(walking)
    room.wait(31)
    assert room.status == status
    if status == "clear":
        assert room.changes == ["suspected", "watched"]
        assert room.last.reason == (
            "Speaker sensed a fall (70%). It is in doubt, because Floor sensed no fall. "
            "Somebody walked about afterwards."
        )
        room.wait(100)
        assert room.changes == ["suspected", "watched", "check", "alarm"]


@pytest.mark.parametrize(("floor", "status"), [(None, "alarm"), (0.4, "alarm"), (0.02, "clear")])
def test_a_sensor_that_examined_it_counts_against_an_unsure_fall_and_a_blocked_one_does_not(
    floor, status
):
    room = Room(FLOOR, SPEAKER)
    room.fall(at=None, sensor="speaker", confidence=0.6)
    if floor:
        room.fall(kind="impact", confidence=floor)
    room.wait(31)
    assert room.status == status


@pytest.mark.parametrize(
    ("before_s", "confidence", "status"),
    [(0.5, 0.99, "alarm"), (0.5, 0.8, "clear"), (5, 0.99, "clear")],
)
def test_movement_too_faint_to_examine_agrees_with_a_sure_thud(before_s, confidence, status):
    room = Room(SPEAKER, MIC)
    room.observe(room.said("motion", age_s=3 + before_s, sensor="speaker"))
    room.fall(at=None, sensor="mic", confidence=confidence)
    room.wait(31)
    assert room.status == status
    if status == "alarm":
        assert room.last.reason.startswith("Mic sensed a fall (99%) and Speaker sensed movement.")


@pytest.mark.parametrize("examined", [False, True])
def test_a_weak_sensor_cannot_talk_down_a_likely_fall(examined):
    room = Room(FLOOR, Sensor("wifi", "WiFi", needs_agreement=True, weak=True))
    room.fall(confidence=0.75)
    if examined:
        room.fall(at=None, kind="impact", sensor="wifi", confidence=0.001)
    room.wait(31)
    assert room.status == "alarm"


@pytest.mark.parametrize(("silent_h", "status"), [(1, "clear"), (4, "alarm")])
def test_a_microphone_that_has_long_heard_nothing_may_be_deaf(silent_h, status):
    room = Room(FLOOR, MIC)
    room.fall(at=None, kind="impact", sensor="mic", confidence=0.05)
    room.wait(3600 * silent_h)
    room.fall(confidence=0.8)
    room.wait(31)
    assert room.status == status


def test_a_surer_report_never_takes_an_alarm_away():
    def alarms(floor, mic, speaker):
        room = Room(FLOOR, SPEAKER, MIC)
        for sensor, confidence in {"floor": floor, "mic": mic, "speaker": speaker}.items():
            kind = "fall" if confidence >= 0.5 else "impact"
            room.fall(at=None, kind=kind, sensor=sensor, confidence=confidence)
        room.wait(31)
        return room.status == "alarm"

    levels = (0.01, 0.1, 0.4, 0.55, 0.7, 0.9, 0.99)
    found = np.reshape([alarms(*each) for each in product(levels, repeat=3)], (len(levels),) * 3)
    assert 0.3 < found.mean() < 0.9
    assert all((np.diff(found.astype(int), axis=axis) >= 0).all() for axis in range(3))


def test_a_lone_sensor_is_never_dropped():
    room = Room(SPEAKER)
    room.fall(at=None, sensor="speaker", confidence=0.35)
    room.walking(8)
    room.wait(20)
    assert room.status == "alarm"


def test_two_possible_falls_add_up():
    room = Room(FLOOR, SPEAKER)
    room.fall(kind="impact", confidence=0.45)
    assert room.status == "clear"
    room.fall(at=None, kind="impact", sensor="speaker", confidence=0.4)
    room.wait(31)
    assert room.status == "alarm"


def test_another_sensors_position_serves_the_walk_away_rule():
    room = Room(FLOOR, SPEAKER)
    room.fall(at=None, sensor="speaker")
    room.fall(kind="impact", confidence=0.05)
    room.walks_away()
    room.wait(31)
    assert room.last.outcome == "recovered"


@pytest.mark.parametrize(
    ("kind", "confidence", "suspecting"),
    [
        ("impact", 0.1, []),
        ("impact", 0.3, ["high"]),
        ("fall", 0.6, ["normal", "high"]),
        ("fall", 0.8, ["low", "normal", "high"]),
    ],
)
def test_sensitivity(kind, confidence, suspecting):
    rooms = {level: Room(sensitivity=level) for level in Sensitivity}
    for room in rooms.values():
        room.fall(kind=kind, confidence=confidence)
    assert [level for level, room in rooms.items() if room.status == "suspected"] == suspecting


def test_the_room_that_felt_it_best_comes_first():
    rooms = {name: Room() for name in ("Hall", "Kitchen", "Bedroom", "Bath")}
    rooms["Hall"].fall(confidence=0.99, uncertain=True)
    rooms["Kitchen"].fall(confidence=0.8, age_s=3.4)
    rooms["Bedroom"].fall(age_s=7)
    own, *others = (felt(name, room.alarm.incident, room.now_s) for name, room in rooms.items())
    assert search_order(own, others) == ["Kitchen", "Hall"]


@pytest.mark.parametrize(("answered", "change"), [(False, "updated"), (True, "alarm")])
def test_a_doubtful_fall_during_an_alarm_rings_again(answered, change):
    """The alarm may be a false one, which a carer is about to end from afar."""
    room = Room(SPEAKER, MIC, reminder_s=900)
    room.do("call_for_help", "Help.")
    if answered:
        room.do("acknowledge")
    room.wait(180)
    room.fall(at=None, sensor="mic")
    room.wait(90)
    assert (room.changes[-1], room.status) == (change, "alarm")
    assert room.last.reason == "Mic sensed a fall (97%). There has been no sign of life since."
