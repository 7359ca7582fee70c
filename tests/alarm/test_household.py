"""The rooms as one home: away, trackers, and who could have fallen."""

import pytest

from custom_components.fall_detect.alarm import Clue, Kind, Observation
from tests.alarm.dwelling import DAY_S, HOUR_S, Dwelling


def gone(days=14, **settings):
    home = Dwelling(**settings)
    home.home.set_away(days * DAY_S)
    assert home.minutes_to_call(72, step_min=60) is None
    return home


def thud(home, room):
    """The minutes from a fall that one sensor reports to the first call."""
    home.senses(room, "fall", 0.9)
    return 0 if home.called else home.minutes_to_call(12)


def test_the_return_ends_away_and_the_net_runs_again():
    home = gone()
    home.walks("hall", "lounge")
    assert not home.home.away
    assert home.minutes_to_call() == pytest.approx(300, abs=2)


def test_packing_is_no_return_but_coming_back_after_an_hour_is():
    home = Dwelling()
    home.home.set_away(DAY_S)
    home.until(12.5)
    home.walks("bedroom", "hall")
    assert home.home.away
    home.until(13.75)
    home.walks("hall")
    assert not home.home.away


@pytest.mark.parametrize("pets", [True, None, False])
def test_a_robot_vacuum_is_no_return(pets):
    home = gone(pets=pets)
    home.home.set_vacuum(True)
    home.walks("hall", "lounge")
    assert home.home.away


def test_nor_is_the_cat_or_a_voice():
    home = gone(pets=True)
    home.walks("hall", "lounge")
    home.home.handled(Clue.VOICE, "Satellite", "lounge")
    assert home.home.away
    home.uses("kitchen")
    assert not home.home.away


def test_away_begins_and_ends_by_its_dates_through_a_restart():
    home = Dwelling()
    home.home.set_away(2 * DAY_S, after_s=HOUR_S)
    assert not home.home.away
    home.until(14)
    home.restart()
    assert home.home.away
    assert home.minutes_to_call(60, step_min=10) == pytest.approx(52 * 60, abs=20)


def test_away_cannot_be_for_ever():
    home = gone(days=1000)
    home.tick(88 * DAY_S)
    assert not home.home.away


def test_days_away_teach_the_routine_nothing():
    home = gone()
    assert not home.home.state.net.routine.days


def test_a_fall_in_a_home_that_is_thought_empty_is_a_check():
    home = gone()
    home.senses("hall", "fall")
    home.tick(35)
    assert (home.called[1].stage, "thought to be empty" in home.reason) == ("check", True)


def test_a_tracker_buys_a_days_waking_time_and_not_silence():
    home = Dwelling()
    home.home.set_tracked_away(True)
    home.until(18)
    home.restart()
    home.home.set_tracked_away(True)
    assert 24 * 60 < home.minutes_to_call(step_min=10) < 40 * 60
    assert home.reason.endswith("They may have gone out.")


def blink(home, to):
    home.home.set_tracked_away(to)
    home.tick(60)
    home.home.set_tracked_away(not to)


def test_a_tracker_that_blinks_away_does_not_hold_the_net_off():
    home = Dwelling()
    assert home.minutes_to_call(each_half_hour=lambda: blink(home, True)) <= 300


def test_a_tracker_that_blinks_home_neither_ends_away_nor_buys_more_time():
    home = Dwelling()
    home.home.set_tracked_away(True)
    assert home.minutes_to_call(50, lambda: blink(home, False), step_min=10) > 24 * 60
    home.false_alarm()
    home.home.set_away(7 * DAY_S)
    assert home.minutes_to_call(9, lambda: blink(home, False), step_min=10) is None
    assert home.home.away


def test_a_tracker_that_leaves_long_after_the_last_step_has_drifted():
    home = Dwelling()
    home.until(14)
    home.home.set_tracked_away(True)
    assert home.minutes_to_call() == pytest.approx(180, abs=2)


def test_a_tracker_is_wrong_once_somebody_walks_at_home():
    home = Dwelling()
    home.home.set_tracked_away(True)
    home.until(13)
    home.walks("kitchen")
    assert home.minutes_to_call() == pytest.approx(300, abs=2)


def test_a_tracker_that_comes_home_for_good_ends_away():
    home = Dwelling()
    home.home.set_away(7 * DAY_S)
    home.home.set_tracked_away(True)
    home.until(18)
    home.home.set_tracked_away(False)
    home.until(18.25)
    assert not home.home.away


def test_a_thud_in_a_room_that_has_long_been_empty_waits_and_is_not_dropped():
    home = Dwelling()
    home.walks("kitchen", "lounge")
    home.until(12.5)
    assert thud(home, "kitchen") == 30


def test_a_thud_while_all_sleep_wakes_nobody():
    home = Dwelling()
    home.goes_to_bed()
    home.until(2)
    home.senses("kitchen", "fall")
    home.until(7.5)
    home.walks("bedroom", "hall")
    assert home.minutes_to_call(1) is None


def test_nor_does_the_cat_that_walked_up_to_it():
    home = Dwelling(pets=True)
    home.goes_to_bed(by_hand=True)
    home.uses("bedroom")
    home.until(2)
    home.walks("hall", "kitchen")
    home.senses("kitchen", "fall")
    home.until(7.5)


@pytest.mark.parametrize("pets", [False, True, None])
@pytest.mark.parametrize("kind", ["walking", "motion", "step"])
def test_however_faint_the_way_there_a_fall_at_night_is_a_fall(pets, kind):
    home = Dwelling(pets=pets)
    home.goes_to_bed(by_hand=True)
    home.uses("bedroom")
    home.until(2)
    home.walks("bedroom", "bathroom", reports=1, kind=kind)
    home.until(2.25)
    assert thud(home, "bathroom") == 0


def test_so_is_one_after_a_while_in_a_room_that_sees_no_movement():
    home = Dwelling(blind=["bathroom", "hall"])
    home.goes_to_bed()
    home.until(2)
    home.walks("bedroom")
    home.until(2.3)
    assert thud(home, "bathroom") == 0


def test_and_one_on_a_way_there_that_only_the_bedroom_saw():
    home = Dwelling()
    home.goes_to_bed()
    home.until(2)
    home.walks("bedroom", reports=1, kind="motion")
    assert thud(home, "hall") == 0


@pytest.mark.parametrize("pets", [False, True])
def test_steps_that_are_reported_late_do_not_put_the_resident_back_a_room(pets):
    home = Dwelling(pets=pets)
    home.until(12.5)
    home.uses("bathroom")
    steps = [
        Observation("speaker", Kind.STEP, home.now_s - 4 + 0.6 * n, 0.95, (0.6 * n, 1.0))
        for n in range(6)
    ]
    home.home.sensed("lounge", steps)
    home.act("lounge", lambda now_s: home.alarms["lounge"].observe(now_s, steps))
    assert home.alarms["bathroom"].state.signs[-1].clue is Clue.GAIT
    home.until(12.75)
    assert thud(home, "bathroom") == 0


def test_a_room_in_which_something_has_just_stirred_is_not_empty():
    home = Dwelling()
    home.until(12.5)
    home.senses("kitchen", "step")
    home.until(12.6)
    assert thud(home, "kitchen") == 0


def test_nobody_is_taken_to_have_settled_in_the_hall():
    home = Dwelling()
    home.walks("hall")
    home.until(12.5)
    assert thud(home, "kitchen") == 0


def test_a_visitor_elsewhere_does_not_make_a_room_empty():
    home = Dwelling(visitors=True)
    home.until(12.5)
    home.walks("kitchen")
    home.until(13)
    assert thud(home, "lounge") == 0


def test_a_room_is_not_empty_just_after_a_restart():
    home = Dwelling()
    home.until(12.5)
    home.restart()
    assert thud(home, "kitchen") == 0


@pytest.mark.parametrize(("kind", "ends"), [("walking", True), ("motion", False)])
def test_a_short_walk_into_another_room_ends_a_doubt_and_a_curtain_there_does_not(kind, ends):
    home = Dwelling()
    home.walks("kitchen")
    home.senses("kitchen", "impact", 0.4)
    home.tick(20)
    home.walks("lounge", reports=1, kind=kind)
    assert (home.minutes_to_call(1) is None) is ends


@pytest.mark.parametrize("placed", [True, False])
def test_a_motion_sensor_of_no_known_room_ends_no_doubt(placed):
    home = Dwelling()
    home.walks("kitchen")
    home.senses("kitchen", "impact", 0.4)
    home.tick(20)
    home.home.motion("Motion", "somewhere", placed=placed)
    assert (home.minutes_to_call(1) is None) is placed


def test_the_last_time_up_and_about_is_no_pets():
    home = Dwelling(pets=True)
    home.until(13)
    home.walks("kitchen")
    assert home.home.state.last_up_s == 12 * HOUR_S
