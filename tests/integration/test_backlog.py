"""Thousands of doubtful impacts, as after a long outage in a noisy room."""

import asyncio

import pytest

from custom_components.fall_detect.alarm import Kind, Observation, RoomAlarm, sensing
from custom_components.fall_detect.room.driver import SLICE
from tests.integration.home import until


def doubts(node, count, *, until_s=200):
    ages_s = (until_s + 3 * n for n in range(count, 0, -1))
    return [node.observation("impact", age_s, confidence=0.22, durable=True) for age_s in ages_s]


@pytest.fixture
def judged(hass, monkeypatch):
    """How many observations each turn of the event loop has judged."""
    turns, observing = [], RoomAlarm.observing
    open_turn = False

    def close():
        nonlocal open_turn
        open_turn = False

    def counted(*arguments):
        nonlocal open_turn
        for _ in observing(*arguments):
            if not open_turn:
                open_turn = True
                turns.append(0)
                hass.loop.call_soon(close)
            turns[-1] += 1
            yield

    monkeypatch.setattr(RoomAlarm, "observing", counted)
    return turns


async def test_a_backlog_is_judged_a_little_at_a_time_and_its_fall_sounds(
    home, node, entry, judged
):
    node.replay = [*doubts(node, 2400), node.observation("fall", 100)]
    await node.drop()
    await home.becomes("alarm")
    assert (sum(judged), max(judged)) == (2401, SLICE)
    await until(lambda: len(node.acks) == 2401)
    assert home.types == ["alarm"]


def test_impacts_that_never_pause_are_weighed_as_they_come_and_hide_no_fall():
    alarm = RoomAlarm()
    impacts = [Observation("floor", Kind.IMPACT, 0.7 * n, 0.22, seq=n) for n in range(2400)]
    replay = [*impacts, Observation("floor", Kind.FALL, 900.1, 0.97, seq=2400)]
    assert max(len(alarm.state.pending) for _ in alarm.observing(2000.0, replay)) < 150
    assert [transition.change for transition in alarm.advance(2000.0)] == ["alarm"]


async def test_a_recovery_at_the_end_of_a_backlog_counts(home, node, entry):
    fall, walk = node.observation("fall", 100, (1.2, 2.6)), node.walk(ended_s=85)
    node.replay = [*doubts(node, 3 * SLICE - 1), fall, *walk]
    await node.drop()
    await until(lambda: len(node.acks) >= 3 * SLICE)
    assert "alarm" not in home.types
    assert (await home.call("get_incidents"))[0]["outcome"] == "recovered"


@pytest.mark.parametrize("interruption", ["a call for help", "a reload", "a fall"])
async def test_nothing_is_lost_in_the_middle_of_a_backlog(home, node, entry, judged, interruption):
    node.replay = doubts(node, 1000)
    if interruption == "a reload":
        node.replay.append(node.observation("fall", 100))
    await node.drop()
    while not judged:  # noqa: ASYNC110
        await asyncio.sleep(0)
    assert (node.acks, entry.runtime_data.driver.caught_up) == ([], False)
    node.replay = []
    if interruption == "a call for help":
        await home.call("raise_alarm")
    elif interruption == "a reload":
        await home.hass.config_entries.async_reload(entry.entry_id)
    else:
        await node.fall(age_s=100)
    await home.becomes("alarm")
    assert home.types.count("alarm") == 1


@pytest.mark.parametrize(("kind", "confidence"), [("fall", 0.97), ("impact", 0.45)])
async def test_a_lost_acknowledgement_sounds_nothing_again(home, node, entry, kind, confidence):
    await home.configure(entry, "alarm", sensitivity="high")
    blow = node.observation(kind, 100, confidence=confidence, durable=True)
    await node.send(blow)
    await home.becomes("alarm")
    await home.call("resolve")
    later = doubts(node, sensing.SEEN_LIMIT + 1)
    for doubt in later:
        await node.send(doubt)
    await until(lambda: len(node.acks) == 1 + len(later))

    node.replay, node.acks = [blow | {"age_s": 2, "age_exact": False}], []
    await node.drop()
    await until(lambda: node.acks)
    await home.wait(60)
    assert (home.state(), home.types.count("alarm")) == ("clear", 1)
