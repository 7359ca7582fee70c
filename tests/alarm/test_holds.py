"""What may put a fall off and for how long, who ends an alarm, and the table of transitions."""

import pytest

from custom_components.fall_detect.alarm import Outcome, RefusedError, Stage, because
from custom_components.fall_detect.alarm.moves import TABLE, Move
from custom_components.fall_detect.alarm.reasons import ENGLISH
from tests.alarm.flat import HOUR_S, Flat
from tests.alarm.histories import History


def settled(hour, **how):
    """The resident has been in the bedroom for an hour."""
    flat = Flat(hour=hour, **how)
    flat.wait(60)
    flat.bedroom.crosses()
    flat.wait(HOUR_S)
    return flat


def test_by_day_a_thud_in_an_empty_room_waits_half_an_hour():
    flat = settled(14)
    flat.lounge.fall()
    assert flat.until(flat.lounge, "question") == 1800 - 3


def test_by_night_it_wakes_nobody_and_the_morning_ends_it():
    flat = settled(23)
    flat.lounge.fall()
    flat.wait(8 * HOUR_S)
    flat.bedroom.crosses()
    assert flat.lounge.changes == ["watched", "ignored"]


def test_a_sleeper_who_never_gets_up_puts_it_off_for_twelve_hours_however_often_it_thuds():
    flat = settled(23)
    for _ in range(12):
        assert "question" not in flat.lounge.changes
        flat.lounge.fall()
        flat.wait(HOUR_S)
    assert flat.lounge.stage == "question"


@pytest.mark.parametrize(("pets", "stage"), [(False, "question"), (True, None)])
def test_stirring_after_it_shows_that_the_room_is_not_empty(pets, stage):
    room = settled(23, pets=pets).lounge
    room.fall()
    for _ in range(3):
        room.wait(30)
        room.observe(room.said("motion", sensor="speaker"))
    assert room.stage == stage


def test_two_sensors_that_agree_need_nobody_to_have_been_seen():
    room = settled(23).lounge
    room.observe(room.said("fall", 3), room.said("fall", 3, sensor="speaker"))
    assert room.flat.until(room, "alarm") == 25


def test_a_fall_where_the_sleeper_is_does_not_wait():
    room = settled(23).bedroom
    room.fall()
    assert room.flat.until(room, "alarm") == 30


def test_a_fall_in_a_home_thought_empty_is_a_check():
    flat = Flat()
    flat.home.set_away(48 * HOUR_S)
    flat.wait(60)
    flat.lounge.fall()
    assert flat.until(flat.lounge, "check") == 30


def test_away_does_not_put_off_a_fall_from_before_it():
    flat = settled(14)
    flat.lounge.fall()
    flat.wait(60)
    flat.home.set_away(48 * HOUR_S)
    assert flat.until(flat.lounge, "check") <= 1800


@pytest.mark.parametrize(("then_s", "after_s"), [(0, 0), (600, 600), (12 * HOUR_S, 3000)])
def test_a_snooze_may_be_cut_short_but_not_prolonged_over_a_fall(then_s, after_s):
    room = Flat().lounge
    room.do("snooze", HOUR_S)
    room.wait(10)
    room.fall()
    room.wait(590)
    room.do("snooze", then_s)
    assert room.flat.until(room, "question") == after_s


def test_ending_a_snooze_does_not_hurry_an_unsure_blow():
    room = Flat(can_ask=False).lounge
    room.do("snooze", HOUR_S)
    room.stumble()
    room.wait(57)
    room.do("snooze", 0)
    assert room.flat.until(room, "check") == 1200 - 60


def test_a_learning_period_does_not_swallow_a_doubt_from_before_it():
    room = Flat().lounge
    room.thud()
    room.do("learn", HOUR_S)
    room.wait(80)
    room.fall()
    room.wait(10)
    assert room.stage == "question"


def test_a_fall_as_the_learning_period_ends_does_not_give_way_to_the_net():
    room = Flat().lounge
    room.do("learn", 20)
    room.wait(10)
    room.fall()
    room.wait(15)
    room.do("worry", because("no_sign_since"))
    room.wait(15)
    assert (room.stage, room.last.cause) == ("alarm", "fall")


@pytest.mark.parametrize("ended", [False, True])
def test_a_drill_neither_hides_a_doubt_nor_ends_it(ended):
    room = Flat().lounge
    room.thud()
    room.wait(50)
    room.do("drill")
    if ended:
        room.do("cancel")
    room.wait(40)
    assert (room.stage, room.last.cause) == ("question", "fall")


def test_a_doubt_that_is_replayed_hours_late_is_asked_about_at_once():
    room = Flat().lounge
    room.wait(3 * HOUR_S)
    room.fall(at=None, sensor="mic", age_s=2 * HOUR_S)
    assert (room.stage, room.last.late_s) == ("question", 2 * HOUR_S)


def test_a_flood_of_blows_does_not_make_a_replayed_fall_new():
    room = Flat().lounge
    fall = room.fall()
    room.do("cancel")
    room.wait(6000)
    room.observe(*(room.said("impact", 10 * n, confidence=0.3) for n in range(501)))
    room.alarm.state.history.clear()
    room.observe(fall)
    assert room.changes == ["suspected", "cleared"]


@pytest.mark.parametrize("acknowledged", [False, True])
def test_no_sign_of_life_and_no_voice_ends_an_alarm(acknowledged):
    flat = Flat()
    room = flat.lounge
    room.fall()
    flat.until(room, "alarm")
    if acknowledged:
        room.do("acknowledge")
    for sign in (room.walks_away, flat.kitchen.crosses, flat.switch, flat.door):
        sign()
    with pytest.raises(RefusedError):
        room.do("fine")
    flat.wait(HOUR_S)
    assert room.stage == "alarm"
    room.do("resolve", Outcome.HELPED)
    assert room.status == "clear"


@pytest.mark.parametrize("after_s", [50, 100, 140], ids=["watched", "question", "check"])
@pytest.mark.parametrize("mode", ["snooze", "learn"])
def test_a_call_for_help_skips_every_wait(after_s, mode):
    room = Flat().lounge
    room.thud()
    room.wait(after_s)
    room.do(mode, HOUR_S)
    room.do("call_for_help", "Help.")
    assert room.stage == "alarm"


def test_a_fall_while_the_room_is_asking_sounds_at_once():
    room = Flat().lounge
    room.thud()
    room.flat.until(room, "question")
    room.fall()
    assert room.stage == "alarm"


def test_a_fall_in_doubt_is_named_in_the_question_that_takes_it_over():
    room = Flat().lounge
    room.thud()
    room.wait(70)
    room.do("worry", because("no_sign_since"))
    room.flat.until(room, "check")
    assert room.last.reason.startswith("Mic sensed a fall (90%).")


def test_only_a_person_or_the_end_of_a_drill_leads_out_of_an_alarm():
    sounded = {Stage.ALARM, Stage.ACKNOWLEDGED}
    ways_out = {
        m for m, r in TABLE.items() if sounded & {*r.starts} and r.to not in {*sounded, None}
    }
    assert ways_out == {Move.CANCELLED, Move.RESOLVED, Move.REPLACED}
    assert set(TABLE) == set(Move)


def test_every_transition_is_a_row_of_the_table_with_reasons_that_can_be_translated():
    codes = set()
    for seed in range(100):
        history = History(seed)
        history.before()
        history.falls()
        history.flat.wait(300)
        for room in history.flat.rooms:
            for transition in room.transitions:
                assert TABLE[transition.code].change is transition.change
                assert {why.code for why in transition.incident.reasons} <= ENGLISH.keys()
                codes.add(transition.code)
    assert len(codes) >= 20
