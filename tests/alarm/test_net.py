"""The net under falls that every sensor missed."""

from dataclasses import replace

import pytest

from custom_components.fall_detect.alarm import Clue, NetSettings
from custom_components.fall_detect.alarm.routine import Measure
from tests.alarm.dwelling import HOUR_S, Dwelling


def about(minutes):
    return pytest.approx(minutes, abs=2)


def settled(days=8, *, nap_h=0.0, **settings):
    home = Dwelling(**settings)
    home.lives(days, nap_h=nap_h)
    return home


def up_at_three(home, *rooms):
    home.goes_to_bed()
    home.until(3)
    home.walks("bedroom")
    for room in rooms:
        home.walks(room)


def test_it_is_on_by_default_and_asks_then_checks_then_alarms():
    home = Dwelling()
    home.walks("kitchen")
    assert home.minutes_to_call() == about(300)
    assert home.reason == "There has been no sign of life for 5 hours."
    home.tick(45)
    home.tick(50)
    assert [(room, one.change) for room, one in home.transitions] == [
        ("kitchen", "question"),
        ("kitchen", "check"),
        ("kitchen", "alarm"),
    ]


def test_where_nothing_can_ask_it_begins_with_the_check():
    home = Dwelling(can_ask=False)
    home.minutes_to_call()
    assert home.called[1].stage == "check"


def test_switched_off_it_asks_nothing():
    assert Dwelling(net=NetSettings(on=False)).minutes_to_call(step_min=10) is None


def test_a_home_that_cannot_notice_movement_has_no_net():
    home = Dwelling(rooms=["lounge"], blind=["lounge"], has_hands=False)
    assert not home.home.net.running
    assert home.minutes_to_call(step_min=10) is None


@pytest.mark.parametrize(
    "stir",
    [
        lambda home: home.senses("lounge", "motion"),
        lambda home: home.senses("lounge", "walking"),
        lambda home: [home.senses("lounge", "step") for _ in range(3)],
        lambda home: [(home.tick(2), home.senses("lounge", "walking", 0.4)) for _ in range(9)],
        lambda home: home.home.motion("Motion", "lounge", "lounge"),
        lambda home: home.home.handled(Clue.VOICE, "Satellite", "lounge"),
        lambda home: [home.walks(room, kind="motion") for room in ("lounge", "kitchen")],
    ],
    ids=["an arm", "a roll", "knocks", "a crawl", "motion sensor", "a voice", "and a curtain"],
)
def test_stirring_on_the_spot_does_not_hold_it_off(stir):
    home = Dwelling()
    assert 290 <= home.minutes_to_call(each_half_hour=lambda: stir(home)) <= 300


def test_a_struggle_that_is_felt_next_door_is_no_walk():
    home = Dwelling()

    def struggle():
        home.senses("kitchen", "walking")
        home.senses("lounge", "step")

    assert home.minutes_to_call(each_half_hour=struggle) == about(300)


def test_short_walks_from_room_to_room_hold_it_off():
    home = Dwelling()

    def errand():
        home.walks("kitchen", reports=1)
        home.walks("lounge", reports=1)

    assert home.minutes_to_call(9, errand) is None


def test_with_one_motion_sensor_any_movement_has_to_count():
    home = Dwelling(rooms=["lounge"], blind=["lounge"], has_hands=False, motion_sensors=1)
    assert home.minutes_to_call(9, lambda: home.home.motion("Motion", "lounge")) is None


def test_a_cat_does_not_hold_it_off():
    home = Dwelling(pets=True)
    home.until(12.5)
    for _ in range(8):
        home.goes_to_bed(by_hand=True)
        home.until(7.5)
        home.uses("kitchen")
        home.potters_until(12.5, by_hand=True)
    home.uses("kitchen")
    assert home.minutes_to_call(each_half_hour=lambda: home.walks("lounge", "hall")) <= 90
    assert "may have been a pet" in home.reason


@pytest.mark.parametrize("pets", [True, None], ids=["declared", "unsaid"])
def test_nor_does_it_in_the_first_days(pets):
    home = Dwelling(pets=pets, rooms=["lounge"])
    assert home.minutes_to_call(each_half_hour=lambda: home.walks("lounge")) <= 22 * 60 + 2


@pytest.mark.parametrize("pets", [True, None], ids=["declared", "unsaid"])
def test_a_home_that_cannot_tell_a_pet_from_a_person_goes_by_how_much_walks(pets):
    home, days = Dwelling(pets=pets, rooms=["lounge"], can_ask=False, has_hands=False), []

    def both():
        for _ in range(4):
            home.walks("lounge")

    while home.now_s < 12 * 24 * HOUR_S:
        if home.minutes_to_call(24, both, step_min=30):
            days.append(home.now_s / HOUR_S / 24)
            home.false_alarm()
    assert 1 <= len(days) <= 4
    assert days[-1] < 3
    assert home.minutes_to_call(48, lambda: home.walks("lounge"), step_min=30)
    assert "may have been a pet" in home.reason


def test_a_robot_vacuum_does_not_hold_it_off():
    home = settled()
    home.walks("kitchen")
    home.home.set_vacuum(True)
    assert home.minutes_to_call(each_half_hour=lambda: home.walks("lounge", "hall")) <= 80


def test_a_fall_at_23_is_noticed_in_the_night():
    home = settled()
    home.potters_until(23)
    home.walks("kitchen")
    assert home.minutes_to_call() == about(75)


@pytest.mark.parametrize("pets", [False, None])
def test_a_fall_at_23_in_the_first_week_does_not_wait_for_the_morning(pets):
    home = Dwelling(pets=pets)
    home.potters_until(23, by_hand=True)
    home.walks("kitchen")
    assert home.minutes_to_call() == about(300)


def test_without_a_bedroom_in_sight_it_learns_where_nobody_spends_the_night():
    home = Dwelling(rooms=["lounge", "kitchen", "hall"])
    for _ in range(8):
        home.potters_until(22.5)
        home.walks("lounge", "hall")
        home.until(7.5)
        home.walks("hall", "lounge")
    home.potters_until(23)
    home.walks("kitchen")
    assert home.minutes_to_call() == about(54)


@pytest.mark.parametrize(("room", "first", "learnt"), [("bathroom", 90, 30), ("hall", 90, 30)])
def test_too_long_in_a_bathroom_or_hall(room, first, learnt):
    for home, minutes in ((Dwelling(has_door=True), first), (settled(has_door=True), learnt)):
        home.walks(room)
        assert home.minutes_to_call() == about(minutes)
        assert (home.called[0], f"went into {room}" in home.reason) == (room, True)


def test_whoever_has_left_the_bathroom_on_a_short_walk_is_not_asked():
    home = settled()
    home.walks("bathroom")
    home.walks("lounge", reports=1, kind="motion")
    assert home.minutes_to_call(1) is None


def test_without_a_door_sensor_stillness_after_the_hall_may_be_an_outing():
    home = Dwelling()
    home.walks("hall")
    assert home.minutes_to_call() == about(300)
    assert home.reason.endswith("They may have gone out.")


def test_an_outing_is_not_asked_about_and_a_fall_on_coming_home_is():
    home = settled(has_door=True)
    home.walks("lounge", "hall")
    home.door()
    home.walks("hall")
    home.until(16.5)
    home.door()
    home.walks("hall")
    assert home.minutes_to_call() == about(30)


def test_whoever_sees_a_visitor_out_has_not_gone_out():
    home = settled(has_door=True)
    home.walks("hall")
    home.door()
    home.tick(10)
    home.walks("kitchen")
    assert home.minutes_to_call() == about(75)


def test_an_outing_that_never_ends_is_asked_about():
    home = Dwelling(has_door=True)
    home.door()
    assert home.minutes_to_call(step_min=10) <= 20 * 60 + 10
    assert home.reason.endswith("They may have gone out.")


def test_up_at_night_and_not_back_in_bed():
    home = Dwelling()
    up_at_three(home, "hall", "kitchen")
    assert home.minutes_to_call() == about(45)
    assert "has not been back in bed" in home.reason


def test_a_cat_that_goes_to_the_bedroom_has_not_put_anybody_to_bed():
    home = Dwelling(pets=True)
    home.goes_to_bed(by_hand=True)
    home.until(3)
    home.uses("bathroom")
    home.until(3.2)
    home.walks("kitchen", "hall", "bedroom")
    assert home.minutes_to_call() == about(33)


def test_a_cat_that_leaves_the_bedroom_wakes_nobody():
    home = Dwelling(pets=True)
    home.goes_to_bed(by_hand=True)
    home.until(1)
    home.walks("bedroom", "hall", "bathroom")
    home.until(7.5)


def test_a_night_time_walk_that_arrives_nowhere_is_asked_about_before_sleep_could_return():
    home = settled()
    up_at_three(home)
    assert home.minutes_to_call() == about(5)


def test_unless_that_is_a_habit():
    home = Dwelling()
    home.lives(2, night=())
    home.lives(8)
    up_at_three(home)
    home.until(7.5)


def test_a_bedroom_whose_node_comes_back_in_the_night_wakes_nobody():
    home = Dwelling()
    home.potters_until(22.5)
    home.stops("bedroom")
    home.walks("lounge", "hall")
    home.until(2)
    home.home.members["bedroom"].working = True
    home.until(7.5)


def test_a_bed_sensor_notices_a_fall_out_of_bed():
    home = Dwelling()
    home.goes_to_bed()
    home.home.set_in_bed(True)
    home.until(3)
    home.home.set_in_bed(False)
    assert home.minutes_to_call() == about(45)


@pytest.mark.parametrize(("days", "hour"), [(0, 10), (8, 9)])
def test_not_up_by_the_usual_time(days, hour):
    home = settled(days)
    home.goes_to_bed()
    home.minutes_to_call()
    assert home.hour == pytest.approx(hour, abs=0.05)
    assert home.reason == "The person is not up, and usually is by 08:00."


def test_a_late_riser_is_left_to_sleep():
    home = Dwelling()
    for _ in range(10):
        home.goes_to_bed()
        home.until(9.25)
        home.walks("bedroom", "hall", "lounge")
    assert 90 < home.limit_min(Measure.RISE) < 110


def test_in_a_bedsit_a_morning_walk_is_getting_up():
    home = Dwelling(rooms=["bedroom"])
    assert home.minutes_to_call(48, lambda: home.walks("bedroom"), step_min=10) is None


def test_limits_start_wide_and_tighten_after_a_week_and_survive_a_restart():
    home = settled(6)
    assert (home.limit_min(Measure.STILL), home.limit_min(Measure.BATHROOM)) == (300, 90)
    assert not home.home.state.net.routine.knows(Measure.STILL)
    home.lives(2)
    home.restart()
    assert (home.limit_min(Measure.STILL), home.limit_min(Measure.BATHROOM)) == (75, 30)
    assert home.home.state.net.routine.knows(Measure.STILL)


def test_they_stay_wider_where_passing_one_chimes_a_phone():
    assert settled(can_ask=False).limit_min(Measure.STILL) == 105


@pytest.mark.parametrize(
    ("hour", "room", "minutes"), [(14, "lounge", 165), (14, "kitchen", 75), (18, "lounge", 114)]
)
def test_a_daily_nap_widens_the_limit_only_there_and_then(hour, room, minutes):
    home = settled(nap_h=2.5)
    home.potters_until(hour)
    home.walks(room)
    assert home.minutes_to_call() == about(minutes)


def test_a_restart_keeps_the_count_and_does_not_count_the_time_down():
    home = Dwelling()
    home.until(15)
    home.restart(down_s=HOUR_S)
    assert home.minutes_to_call() == about(120)


def test_it_names_the_rooms_that_it_cannot_see():
    home = Dwelling(blind=["bathroom", "kitchen"])
    assert home.home.net.sight.blind == ("kitchen", "bathroom")
    home.minutes_to_call()
    assert home.reason.endswith("Movement in kitchen and bathroom cannot be seen.")


def test_a_room_that_goes_blind_widens_the_limits_again_and_no_further():
    home = settled()
    home.walks("lounge")
    home.stops("kitchen")
    assert home.minutes_to_call() == about(300)
    assert home.reason.endswith("Movement in kitchen cannot be seen.")


@pytest.mark.parametrize("hours", [1, 7])
def test_a_limit_that_the_user_had_set_stays(hours):
    home = settled()
    home.settings = replace(home.settings, net=NetSettings(limit_s=hours * HOUR_S))
    home.restart()
    home.walks("kitchen")
    assert home.limit_min(Measure.STILL) == 60 * hours
    assert home.minutes_to_call() == about(60 * hours)


def test_a_cat_does_not_stretch_a_limit_that_the_user_had_set():
    home = Dwelling(pets=True, net=NetSettings(limit_s=3 * HOUR_S))
    assert home.minutes_to_call(each_half_hour=lambda: home.walks("lounge")) == about(180)


def test_im_fine_from_the_floor_is_believed_twice():
    home, waits = settled(), []
    home.walks("kitchen")
    for _ in range(3):
        waits.append(home.minutes_to_call())
        home.says_fine()
    assert waits == [about(75), about(38), about(38)]
    assert home.called[1].stage == "check"


def test_im_fine_and_a_walk_begins_anew():
    home = settled()
    for _ in range(4):
        home.walks("kitchen")
        assert home.minutes_to_call() >= 74
        home.says_fine()
        assert not home.called
