"""What the shipped detector makes of simulated echoes, through the real alarm."""

from functools import partial

import pytest

from benchmarks.ultrasound.gaits import crawl, echoes, surest_walking, vacuum, walker
from sensor_nodes.simulation.motion.recorded import read_trials
from sensor_nodes.simulation.story import Gait
from tests.alarm.stage import SPEAKER, Room
from tests.needs import real_data


def alarms(mover):
    """For each echo that gives `walking`: whether a fall alarms though that goes on after it."""
    for confidence in filter(None, map(surest_walking, echoes(mover, 8))):
        room = Room(SPEAKER, lives_alone=True)
        room.fall(at=None, sensor="speaker")
        for _ in range(10):
            room.wait(2)
            room.observe(room.said("walking", confidence=confidence, sensor="speaker"))
        room.wait(60)
        yield "alarm" in room.changes


@pytest.mark.parametrize("what", ["vacuum", "crawl"])
def test_one_who_lives_alone_is_not_said_to_have_walked_away(what):
    mover = vacuum if what == "vacuum" else crawl(read_trials(real_data("motion/cmu-mocap")))
    assert set(alarms(mover)) == {True}


def test_one_who_does_walk_away_needs_no_alarm():
    found = list(alarms(partial(walker, Gait.NORMAL)))
    assert found.count(False) > len(found) / 2
