"""Doubt buys time, never silence; only the resident gives a sign of life; "I'm fine" is believed
for a while."""

from dataclasses import replace

import pytest

from custom_components.fall_detect.alarm import Clue, Health, Outcome, Sign, because
from tests.alarm.flat import ACROSS, HOUR_S, THUDS, Flat
from tests.alarm.stage import FLOOR, MIC, SPEAKER


def story(room):
    return [(t.change.value, round(t.at_s - t.incident.at_s)) for t in room.transitions]


def over(room):
    room.wait(2 * HOUR_S)
    return not (room.alarm.incident or room.alarm.state.doubt or "check" in room.changes)


@pytest.mark.parametrize(
    ("how", "steps"),
    [
        ({}, [("question", 90), ("check", 130), ("alarm", 730)]),
        ({"carers": False}, [("question", 90), ("check", 130), ("alarm", 175)]),
        ({"can_ask": False}, [("check", 90), ("alarm", 690)]),
    ],
)
def test_a_doubt_becomes_a_question_a_check_and_an_alarm(how, steps):
    room = Flat(**how).lounge
    room.thud()
    room.flat.until(room, "alarm")
    assert story(room) == [("watched", 45), *steps]
    assert len({transition.incident.id for transition in room.transitions}) == 1


@pytest.mark.parametrize("stage", ["watched", "question", "check"])
def test_a_restart_moves_no_deadline(stage):
    room = Flat().lounge
    room.thud()
    room.wait({"watched": 50, "question": 100, "check": 200}[stage])
    room.flat.restart(10)
    room.flat.until(room, "alarm")
    assert story(room)[-1] == ("alarm", 730)


def test_further_thuds_never_put_the_first_off():
    room = Flat().lounge
    for _ in range(7):
        room.thud()
        room.wait(20)
    assert room.stage == "check"


def test_a_second_fall_late_in_the_longest_wait_does_not_put_the_first_off():
    room = Flat(confirm_s=180).lounge
    for wait_s in (170, 15):
        room.fall(confidence=0.6)
        room.fall(kind="impact", sensor="speaker", confidence=0.0)
        room.wait(wait_s)
    assert room.changes == ["suspected", "watched", "question"]


@pytest.mark.parametrize(("walks_on", "asked"), [(False, True), (True, False)])
def test_an_unsure_blow_that_ends_a_walk_is_watched(walks_on, asked):
    room = Flat(pets=True).lounge
    room.stumble()
    room.walking(4 * walks_on)
    room.wait(180)
    assert room.changes == ["watched", "question"] * asked


@pytest.mark.parametrize(
    ("echo", "health", "asked"),
    [(0.0, Health.OK, False), (0.05, Health.OK, True), (0.0, Health.DEGRADED, True)],
)
def test_one_that_is_only_heard_is_watched_unless_a_better_sensor_rules_it_out(echo, health, asked):
    room = Flat().lounge
    room.sensors(replace(SPEAKER, health=health), MIC)
    room.walking(3)
    room.wait(4)
    room.fall(at=None, kind="impact", sensor="mic", confidence=0.4)
    room.fall(at=None, kind="impact", sensor="speaker", confidence=echo)
    room.wait(180)
    assert room.changes == ["watched", "question"] * asked


def test_an_unsure_blow_out_of_nowhere_is_not():
    room = Flat().lounge
    room.fall(kind="impact", confidence=0.3)
    assert over(room)
    assert not room.changes


def test_a_closed_doubt_is_kept_with_its_reason():
    flat = Flat()
    flat.lounge.thud()
    flat.wait(60)
    flat.switch()
    (kept,) = flat.lounge.alarm.state.history
    assert kept.outcome == "unconfirmed"
    assert kept.reason.startswith("Mic sensed a fall (90%).")
    assert kept.reason.endswith("Then Kettle showed somebody up and about.")


SIGNS = {
    "steps": lambda flat: flat.kitchen.crosses(),
    "walking": lambda flat: flat.kitchen.walking(4),
    "walking here": lambda flat: flat.lounge.walking(4),
    "motion": lambda flat: flat.arrives(flat.kitchen),
    "switch": Flat.switch,
    "door": Flat.door,
}


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize(
    ("company", "enough"),
    [
        ({}, set(SIGNS)),
        ({"pets": True}, {"steps", "switch", "door"}),
        ({"vacuum": True}, {"steps", "switch", "door"}),
        ({"visitors": True}, set()),
        ({"pets": None, "visitors": None}, {"switch"}),
        ({"pets": None, "visitors": None, "lives_alone": True}, set(SIGNS)),
    ],
)
def test_only_what_nobody_else_could_have_done_ends_a_doubt(company, enough, sign):
    flat = Flat(**{key: value for key, value in company.items() if key != "vacuum"})
    flat.home.set_vacuum("vacuum" in company)
    flat.lounge.thud()
    flat.wait(20)
    SIGNS[sign](flat)
    assert over(flat.lounge) == (sign in enough)


@pytest.mark.parametrize(
    "nothing",
    [
        pytest.param(lambda room: room.steps(*THUDS * 5, every_s=0.8), id="struggling"),
        pytest.param(lambda room: room.flat.arrives(room), id="its own motion sensor"),
        pytest.param(lambda room: room.sensors(replace(MIC, health=Health.FAILED)), id="silence"),
    ],
)
def test_these_are_no_sign_of_life(nothing):
    room = Flat().lounge
    room.thud()
    room.wait(50)
    nothing(room)
    assert not over(room)


def test_a_door_that_the_falling_body_pushes_is_none():
    flat = Flat()
    flat.lounge.thud()
    flat.switch()
    assert not over(flat.lounge)


def test_a_sign_that_is_dated_ahead_explains_no_later_fall():
    room = Flat().lounge
    room.do("sign_of_life", Sign(Clue.HAND, room.now_s + HOUR_S, "Kettle"))
    room.wait(10)
    room.thud()
    assert not over(room)


def test_a_vacuum_that_has_stopped_does_not_turn_into_the_resident():
    room = Flat().lounge
    room.fall(at=None, sensor="speaker")
    room.do("fine")
    room.wait(200)
    room.flat.home.set_vacuum(True)
    room.walking(5)
    room.flat.home.set_vacuum(False)
    room.wait(200)
    room.observe(room.said("motion"))
    assert not over(room)


@pytest.mark.parametrize("where", ["lounge", "kitchen"])
def test_a_visitor_who_trips_and_walks_on_does_not_end_the_residents_doubt(where):
    flat = Flat(visitors=True)
    flat.lounge.fall()
    flat.lounge.do("fine")
    flat.wait(590)
    room = getattr(flat, where)
    room.fall(at=(2.4, 4.0))
    flat.wait(12)
    room.gets_up()
    room.steps(*ACROSS)
    flat.wait(HOUR_S)
    assert flat.lounge.stage == "alarm"


def test_a_visitor_who_drops_something_takes_nothing_from_an_earlier_doubt():
    room = Flat(visitors=None).lounge
    room.fall()
    room.do("fine")
    room.wait(60)
    room.stumble(at=(2.4, 4.0))
    room.wait(50)
    room.gets_up()
    room.steps(*ACROSS)
    room.flat.until(room, "question")
    assert room.last.reason.startswith("Floor sensed a fall (97%).")
    assert room.last.position_m == (1.0, 1.0)


@pytest.mark.parametrize("company", ["pets", "visitors"])
def test_walking_that_may_be_anothers_lowers_an_alarm_to_a_question_and_no_further(company):
    room = Flat(**{company: True}).lounge
    room.fall(at=None, sensor="speaker")
    while room.stage != "alarm":
        room.walking(4)
    assert room.changes == ["suspected", "question", "check", "alarm"]


def test_somebody_who_comes_to_the_fallen_person_lowers_nothing():
    room = Flat(visitors=True).lounge
    room.fall()
    room.visit()
    room.wait(20)
    assert room.changes == ["suspected", "alarm"]


@pytest.mark.parametrize(
    ("sign", "then"), [("steps", "cleared"), ("switch", "cleared"), ("motion", "question")]
)
def test_a_sign_from_the_next_room_is_a_recovery_unless_it_may_be_from_the_doorway(sign, then):
    flat = Flat()
    flat.lounge.fall()
    flat.wait(10)
    SIGNS[sign](flat)
    flat.wait(25)
    assert flat.lounge.changes == ["suspected", then]


@pytest.mark.parametrize(("pet", "times_s"), [(False, [600, 1200]), (True, [600, 3600])])
def test_the_third_im_fine_without_getting_up_brings_a_check(pet, times_s):
    room = Flat(pets=True).lounge
    room.fall()
    room.do("fine")
    assert (room.status, room.last.outcome) == ("clear", "fell_but_ok")
    for time_s in times_s:
        assert room.flat.until(room, "question") == time_s
        room.walking(4 * pet)
        room.do("fine")
    assert room.stage == "check"


def test_falling_again_and_again_does_not_start_that_count_anew():
    room = Flat().lounge
    for _ in range(4):
        room.fall()
        room.do("fine")
        room.flat.until(room, "question")
        room.do("fine")
        if room.stage == "check":
            return
        room.wait(60)
    pytest.fail("Nobody was asked to look in.")


def test_getting_up_after_im_fine_ends_the_watch_unheard():
    room = Flat().lounge
    room.fall()
    room.do("fine")
    room.wait(120)
    room.crosses()
    assert over(room)
    assert room.changes == ["suspected", "cleared"]


@pytest.mark.parametrize(("what", "answers"), [("stumble", 1), ("thud", 2)])
def test_a_lesser_doubt_ends_after_fewer_good_answers(what, answers):
    room = Flat().lounge
    getattr(room, what)()
    for _ in range(answers):
        room.flat.until(room, "question")
        room.do("fine")
    assert over(room)


def test_an_earlier_answer_does_not_count_for_a_later_fall():
    room = Flat().lounge
    for _ in range(2):
        room.thud()
        room.flat.until(room, "question")
        room.do("fine")
        room.wait(60)
    assert not over(room)


@pytest.mark.parametrize("where", ["lounge", "kitchen"])
def test_im_fine_to_a_lesser_question_does_not_end_the_watch_after_a_fall(where):
    flat = Flat()
    flat.lounge.fall()
    flat.lounge.do("fine")
    flat.wait(60)
    getattr(flat, where).do("worry", because("no_sign_since"))
    getattr(flat, where).do("fine")
    assert not over(flat.lounge)


def test_the_net_can_say_that_im_fine_has_been_said_too_often():
    room = Flat().lounge
    room.do("worry", because("no_sign_since"), believed=2)
    room.do("fine")
    assert room.stage == "check"


@pytest.mark.parametrize(("later_s", "ends"), [(1, True), (60, False)])
def test_who_ends_another_rooms_incident_speaks_only_for_that_fall(later_s, ends):
    flat = Flat()
    flat.kitchen.fall()
    flat.wait(later_s)
    flat.lounge.thud()
    flat.wait(20)
    flat.kitchen.do("resolve", Outcome.FALSE_ALARM)
    assert over(flat.lounge) == ends


def test_a_tap_ends_a_doubt_that_is_only_being_watched():
    room = Flat(pets=True, visitors=True).lounge
    room.thud()
    room.wait(60)
    room.do("cancel")
    assert over(room)
    assert room.alarm.last_fall is None


@pytest.mark.parametrize("after_s", [35, 100, 140], ids=["watched", "question", "check"])
def test_no_sounds_the_alarm_however_late_it_is_said(after_s):
    room = Flat().lounge
    room.fall(confidence=0.6)
    room.fall(kind="impact", sensor="speaker", confidence=0.0)
    room.wait(after_s)
    room.do("unwell", incident_id=room.last.id)
    assert room.stage == "alarm"
    assert room.last.reason.endswith("is not all right.")


def test_one_who_says_no_and_limps_off_is_still_called_for():
    room = Flat(sensors=(FLOOR, SPEAKER)).lounge
    room.fall()
    room.do("unwell")
    room.walks_away()
    room.flat.switch()
    assert room.flat.until(room, "alarm") <= 30


def radar_fall():
    room = Flat().lounge
    room.do("set_lying", "Radar")
    room.fall(at=None, sensor="radar", confidence=0.95)
    return room


@pytest.mark.parametrize("answer", ["fine", "cancel"])
def test_a_radar_that_stays_on_is_asked_about_again_whatever_walks(answer):
    room = radar_fall()
    room.do(answer)
    for _ in range(2):
        room.wait(10)
        room.flat.kitchen.crosses()
        room.flat.until(room, "question")
        assert room.last.reason.endswith("Radar still says that somebody is down.")
        room.do("fine")
    assert room.stage == "check"


def test_a_radar_that_goes_off_after_a_tap_is_not():
    room = radar_fall()
    room.do("cancel")
    room.wait(60)
    room.do("set_lying", None)
    assert over(room)


def test_a_stated_outcome_ends_the_asking_about_a_stuck_radar():
    room = radar_fall()
    room.do("resolve", Outcome.FALSE_ALARM)
    assert over(room)
