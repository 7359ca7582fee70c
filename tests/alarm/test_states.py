from dataclasses import replace

import pytest

from custom_components.fall_detect.alarm import Health, Outcome, RefusedError
from tests.alarm.stage import AWAY, FLOOR, MIC, SPEAKER, SPOT, Room


@pytest.fixture
def room():
    return Room()


def replay(room, age_s, walk_after_s=None, walk_boot=None, **how):
    fall = room.said("fall", age_s, SPOT, **how)
    if walk_after_s is None:
        return [fall]
    how |= {"boot": walk_boot or room.boot}
    first_s = age_s - walk_after_s
    return [
        fall,
        *(room.said("impact", first_s + before_s, None, 0.01, **how) for before_s in (3.4, 2.5)),
        *(room.said("step", first_s - 0.6 * n, at, **how) for n, at in enumerate(AWAY)),
    ]


@pytest.mark.parametrize(
    ("how", "change"),
    [
        ({"walk_after_s": 12}, "cleared"),
        ({"walk_after_s": 12, "exact": False}, "cleared"),
        ({}, "alarm"),
        ({"walk_after_s": 40}, "alarm"),
        ({"walk_after_s": 12, "walk_boot": "second"}, "alarm"),
    ],
)
def test_a_replayed_fall_is_judged_at_once_and_says_how_late(room, how, change):
    room.restart()
    room.observe(*replay(room, 3 * 3600, **how))
    assert room.changes == [change]
    assert room.last.late_s == 3 * 3600
    assert (
        "at least 3 hours ago" if "exact" in how else "happened 3 hours ago"
    ) in room.last.reason


def test_a_fall_of_unknown_age_does_not_wait(room):
    room.fall(age_s=4, exact=False)
    assert room.changes == ["alarm"]


def test_each_fall_of_a_replay_is_judged_by_its_own_walk(room):
    room.observe(*replay(room, 900, 10), *replay(room, 600, 10), *replay(room, 300))
    assert room.changes == ["cleared", "cleared", "alarm"]
    assert room.last.late_s == 300


def test_a_later_recovery_does_not_clear_an_earlier_fall(room):
    room.observe(*replay(room, 900), *replay(room, 600, 10))
    assert room.status == "alarm"


def test_a_repeat_never_makes_a_second_incident(room):
    fall = room.fall()
    room.do("cancel")
    room.restart(600)
    room.observe(replace(fall, at_s=room.now_s - 100, exact=False))
    assert room.changes == ["suspected", "cleared"]


def test_a_second_nodes_late_word_on_a_closed_incident_is_no_new_fall():
    room = Room(FLOOR, SPEAKER)
    room.fall()
    room.do("cancel")
    room.wait(200)
    room.fall(at=None, age_s=203.5, sensor="speaker", boot="other")
    assert room.status == "clear"
    assert len(room.alarm.state.history[0].evidence) == 2


def test_a_fall_that_was_never_stored_keeps_its_incident_id(room):
    fall, fresh = room.fall(), Room()
    fresh.observe(replace(fall, at_s=fall.at_s - 50))
    assert fresh.last.id == room.last.id


def test_a_long_stop_gives_one_reminder(room):
    room.do("call_for_help", "Help.")
    room.restart(3600)
    room.wait(1)
    assert room.changes == ["alarm", "reminder"]


def test_a_fall_or_a_call_sounds_an_acknowledged_alarm_again(room):
    room.do("call_for_help", "Help.")
    for again in (room.fall, lambda: room.do("call_for_help", "Help.")):
        room.do("acknowledge")
        room.wait(10)
        again()
        assert room.status == "alarm"
    assert len({transition.incident.id for transition in room.transitions}) == 1


@pytest.mark.parametrize("real", [Room.fall, lambda room: room.do("call_for_help", "Help.")])
def test_the_real_thing_replaces_a_drill(room, real):
    room.do("drill")
    room.wait(31)
    real(room)
    room.wait(31)
    assert room.alarm.state.history[0].outcome == "drill"
    assert (room.status, room.last.cause != "drill") == ("alarm", True)


def test_what_does_not_apply_is_refused(room):
    room.fall()
    for action in ("drill", "acknowledge"):
        with pytest.raises(RefusedError):
            room.do(action)
    assert room.status == "suspected"


def test_a_snooze_holds_back_only_falls_that_happen_in_it(room):
    room.do("snooze", 600)
    room.wait(100)
    room.fall()
    room.do("snooze", 0)
    room.wait(60)
    assert room.changes == ["ignored"]
    room.do("snooze", 600)
    room.fall(age_s=2)
    room.wait(31)
    assert room.status == "alarm"


@pytest.mark.parametrize(("mode", "longest_s"), [("snooze", 12 * 3600), ("learn", 14 * 86400)])
def test_modes_that_hold_alarms_back_end_by_themselves(room, mode, longest_s):
    room.do(mode, 1e9)
    room.restart(longest_s - 1)
    assert room.status == "not_monitoring"
    room.wait(2)
    assert room.status == "clear"


def test_prolonging_cannot_stretch_the_learning_period(room):
    for _ in range(2):
        room.do("learn", 10 * 86400)
        room.wait(7 * 86400 + 1)
    assert room.status == "clear"


def test_a_calibration_holds_back_every_sensor_but_not_for_ever():
    room = Room(FLOOR, SPEAKER)
    room.sensors(replace(FLOOR, health=Health.CALIBRATING), SPEAKER)
    room.wait(10)
    room.fall(sensor="speaker")
    assert room.status == "not_monitoring"
    room.wait(1800)
    assert (room.status, room.changes) == ("clear", ["ignored"])


def test_the_learning_period_records_would_be_alarms_and_takes_one_answer(room):
    room.do("learn", 86400)
    room.wait(10)
    room.fall()
    assert room.status == "not_monitoring"
    room.wait(31)
    room.do("resolve", Outcome.FALSE_ALARM, incident_id=room.last.id)
    assert room.changes == ["would_alarm", "answered"]
    with pytest.raises(RefusedError):
        room.do("resolve", Outcome.HELPED, incident_id=room.last.id)


def test_a_fall_as_the_learning_period_ends_alarms(room):
    room.do("learn", 20)
    room.wait(10)
    room.fall()
    room.wait(31)
    assert room.status == "alarm"


def test_a_noisy_television_cannot_push_falls_out_of_the_history():
    room = Room(FLOOR, MIC)
    room.fall()
    room.do("resolve", Outcome.HELPED)
    for _ in range(100):
        room.wait(20)
        room.fall(sensor="mic")
    assert room.alarm.state.history[0].outcome == "helped"
    assert len(room.alarm.state.history) <= 50


def test_an_endless_incident_stays_bounded(room):
    for _ in range(200):
        room.fall()
        room.observe(*(room.said("motion") for _ in range(10)))
        room.wait(40)
        room.do("acknowledge")
    incident = room.alarm.incident
    assert max(len(incident.evidence), len(incident.log), len(incident.falls)) <= 60
    assert len(room.alarm.watch.movement_after(incident.falls[0])) <= 1500


def test_a_fall_from_before_the_learning_period_is_not_swallowed_by_it(room):
    room.do("learn", 86400)
    room.wait(10)
    room.fall()
    room.fall(age_s=500)
    assert room.status == "alarm"


def test_a_replay_of_days_keeps_every_recovery_and_the_last_fall(room):
    observations = []
    for age_s in range(200_000, 1000, -5000):
        observations += replay(room, age_s, 10)
        observations += [room.said("motion", age_s - 40 - n) for n in range(200)]
        observations += [room.said("impact", age_s - 40 - 9 * n, confidence=0) for n in range(20)]
    room.observe(*observations, *replay(room, 500))
    assert room.changes == ["cleared"] * 40 + ["alarm"]
