"""The walk-away rule, for people who limp, shuffle or use a walking aid."""

import math
import random
from itertools import cycle, islice

import pytest

from custom_components.fall_detect.alarm import Kind, Observation
from custom_components.fall_detect.alarm.walk import judge_steps

SPOT = (0.0, 0.0)
# The gaps that repeat, in seconds, and how far each knock is from the last, in metres.
# The limps are those of the Gait Keepers' recordings.
GAITS = {
    "mild limp": ((0.65, 0.42), 0.45),
    "limp": ((1.05, 0.55), 0.4),
    "heavy limp": ((1.45, 0.5), 0.35),
    "tiny shuffle": ((0.55,), 0.11),
    "stick set down by itself": ((0.9, 0.4, 0.65), 0.25),
    "walking frame": ((1.3, 0.8, 0.5), 0.2),
    "rollator": ((1.1,), 0.28),
}


class Floor:
    """Positions are off by 10 cm, and times by 30 ms."""

    def __init__(self, seed, gait="limp"):
        self.rng = random.Random(seed)
        self.gaps_s, self.step_m = GAITS[gait]
        self.knocks = []
        self.now_s = 0.0

    def knock(self, after_s, x_m, y_m=0.0, **more):
        self.now_s += after_s
        at_m = (self.rng.gauss(x_m, 0.08), self.rng.gauss(y_m, 0.08))
        at_s = self.now_s + self.rng.gauss(0, 0.03)
        self.knocks.append(Observation("floor", Kind.STEP, at_s, 0.9, at_m, **more))

    def thuds(self, count):
        for _ in range(count):
            angle, reach_m = self.rng.uniform(0, math.tau), self.rng.uniform(0, 0.5)
            at_m = (reach_m * math.cos(angle), reach_m * math.sin(angle))
            self.knock(self.rng.uniform(0.4, 2), *at_m)
        self.now_s += self.rng.uniform(0.5, 2)

    def walk(self, from_m, to_m, **more):
        count = round(abs(to_m - from_m) / self.step_m)
        first = self.rng.randrange(6)
        for n, gap_s in enumerate(islice(cycle(self.gaps_s), first, first + count), 1):
            self.knock(gap_s, from_m + (to_m - from_m) * n / count, **more)

    @property
    def cleared(self):
        return judge_steps(self.knocks, SPOT).away_s is not None


def cleared(story, gait="limp"):
    floors = [Floor(seed, gait) for seed in range(100)]
    for floor in floors:
        story(floor)
    return sum(floor.cleared for floor in floors)


def recovery(floor):
    floor.thuds(4)
    floor.walk(0, 3)


def visitor(floor):
    floor.thuds(3)
    floor.walk(3, 0.5)
    floor.now_s += 4
    floor.thuds(2)
    floor.walk(0.5, 3)


def visitor_from_close_by(floor):
    floor.thuds(3)
    floor.walk(2.2, 0.5)


def unplaced_visitor(floor):
    floor.walk(3, 0.5, uncertain=True)
    floor.now_s += 4
    floor.thuds(2)
    floor.walk(0.5, 3)


def unfelt_visitor(floor):
    floor.walk(0.2, 3)


def half_felt_visitor(floor):
    unfelt_visitor(floor)
    del floor.knocks[floor.rng.randrange(5)]


@pytest.mark.parametrize("gait", GAITS)
def test_getting_up_and_leaving_clears_in_every_gait(gait):
    assert cleared(recovery, gait) >= 90


@pytest.mark.parametrize("gait", GAITS)
@pytest.mark.parametrize(
    "story", [visitor, visitor_from_close_by, unplaced_visitor, unfelt_visitor, half_felt_visitor]
)
def test_a_visitor_clears_in_no_gait(story, gait):
    assert cleared(story, gait) == 0


@pytest.mark.parametrize(
    "gaps_s",
    [
        pytest.param((0.2, 0.6), id="a pet whose paws land in pairs"),
        pytest.param((0.25, 0.25, 0.9), id="a pet that bounds"),
        pytest.param((1.9, 1.3), id="crawling"),
    ],
)
def test_other_patterns_do_not_clear(gaps_s):
    def story(floor):
        floor.gaps_s, floor.step_m = gaps_s, 0.3
        recovery(floor)

    assert cleared(story) == 0


def test_a_long_struggle_does_not_clear():
    assert cleared(lambda floor: floor.thuds(25)) == 0


@pytest.mark.parametrize("noise", [{}, {"position_m": (0.2, 0.1), "uncertain": True}])
@pytest.mark.parametrize("coming_m", [(1.5, 1.0, 0.33, 0.35), ()])
def test_noise_taken_for_faint_steps_lets_no_visitor_clear(noise, coming_m):
    knocks = [Observation("floor", Kind.STEP, at_s, 0.5, **noise) for at_s in (0.4, 2.0)]
    for start_s, walk_m in ((3.9, coming_m), (8.4, (0.5, 0.9, 1.5, 2.1))):
        for n, x_m in enumerate(walk_m):
            knocks.append(Observation("floor", Kind.STEP, start_s + 0.53 * n, 0.9, (x_m, 0.0)))
    assert judge_steps(knocks, SPOT).away_s is None
