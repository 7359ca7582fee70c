import math
import random
from dataclasses import replace

import pytest

from custom_components.fall_detect.alarm import Health, Sensor
from tests.alarm.stage import AWAY, FLOOR, MIC, SPEAKER, SPOT, Room

THUDS = [(1.2, 0.9), (0.8, 1.2), (1.1, 1.3)]
COMING = [(1.0, 3.4), (1.0, 2.8), (1.0, 2.2), (1.0, 1.6), (1.2, 1.2)]


@pytest.fixture
def room():
    room = Room()
    room.fall()
    room.gets_up()
    room.wait(2)
    return room


def ending(room):
    room.wait(35)
    return "alarm" if "alarm" in room.changes else room.last.outcome


def test_getting_up_and_walking_away_clears(room):
    room.steps(*THUDS, every_s=1.3)
    room.walks_away()
    assert ending(room) == "recovered"
    assert room.changes == ["suspected", "cleared"]


def test_shuffling_away_clears(room):
    room.steps(*((1.0, 1.0 + 0.27 * n) for n in range(1, 9)), every_s=0.7)
    assert ending(room) == "recovered"


def test_a_walk_at_the_last_moment_clears(room):
    room.wait(25.5)
    room.walks_away()
    assert ending(room) == "recovered"


def test_one_wild_position_does_not_spoil_a_recovery(room):
    room.steps(THUDS[0], (2.9, 4.5), *THUDS[1:], *AWAY)
    assert ending(room) == "recovered"


def test_steps_may_arrive_in_any_order(room):
    room.wait(3)
    for n in (3, 2, 0, 1):
        room.observe(room.said("step", 0.6 * (3 - n), AWAY[n]))
    assert ending(room) == "recovered"


def test_the_walk_into_the_fall_is_the_persons_own():
    room = Room()
    room.steps(*COMING)
    room.wait(4)
    room.fall()
    room.walks_away()
    assert ending(room) == "recovered"


def test_a_walk_from_the_spot_before_the_fall_does_not_clear():
    room = Room()
    room.walks_away()
    room.wait(3.5)
    room.fall()
    assert ending(room) == "alarm"


def test_two_floor_sensors_do_not_double_the_cadence():
    room = Room(FLOOR, Sensor("other", "Other"))
    room.fall()
    room.gets_up()
    for spot in AWAY:
        room.steps(spot)
        room.observe(room.said("step", 0.02, spot, sensor="other"))
    assert ending(room) == "recovered"


@pytest.mark.parametrize(
    ("spots", "how"),
    [
        pytest.param(THUDS * 8, {}, id="struggling"),
        pytest.param(AWAY[:2], {}, id="two steps"),
        pytest.param(AWAY, {"uncertain": True}, id="uncertain"),
        pytest.param(AWAY, {"every_s": 0.25}, id="pet"),
        pytest.param(AWAY, {"confidence": 0.65}, id="every other paw"),
        pytest.param(AWAY, {"every_s": 1.9}, id="crawling"),
        pytest.param(AWAY, {"boot": "second", "sensor": "unknown"}, id="unwatched"),
        pytest.param([(1.0, 2.6), (1.0, 3.2), (1.0, 3.8)], {}, id="begins elsewhere"),
        pytest.param([*THUDS, (1.0, 4.0), (1.0, 3.5), (1.0, 3.0)], {}, id="enters in a struggle"),
        pytest.param([*COMING, *AWAY], {}, id="passes by"),
        pytest.param([*AWAY[:3], *THUDS], {}, id="somebody is still there"),
    ],
)
def test_these_steps_do_not_clear(room, spots, how):
    room.steps(*spots, **how)
    assert ending(room) == "alarm"


@pytest.mark.parametrize(
    ("coming", "how"),
    [
        (COMING, {}),
        (COMING, {"uncertain": True}),
        ([None] * 4, {}),
        ([(1.0, 2.1), (1.0, 1.5)], {}),
        ([(1.0, y_m) for y_m in (2.1, 2.3, 2.1, 1.8, 1.4)], {}),
        ([(1.0, 1.3 + 0.25 * n) for n in range(9)], {"every_s": 0.25}),
    ],
)
def test_somebody_who_came_cannot_clear_by_leaving(room, coming, how):
    room.steps(*coming, **how)
    room.wait(6)
    room.walks_away()
    assert ending(room) == "alarm"


def test_a_late_report_of_somebody_coming_still_counts(room):
    room.wait(8)
    coming = [room.said("step", 7 - 0.6 * n, spot) for n, spot in enumerate(COMING)]
    room.steps(*AWAY[:3])
    room.wait(1)
    room.observe(*coming)
    assert ending(room) == "alarm"


def test_a_sensor_that_failed_meanwhile_cannot_clear(room):
    room.sensors(replace(FLOOR, health=Health.FAILED))
    room.wait(5)
    room.sensors(FLOOR)
    room.walks_away()
    assert ending(room) == "alarm"


def test_a_node_that_restarted_cannot_clear(room):
    room.sensors(replace(FLOOR, health=Health.UNREACHABLE))
    room.wait(5)
    room.boot = "second"
    room.sensors(FLOOR)
    room.walks_away()
    assert ending(room) == "alarm"


def test_an_uncertain_fall_does_not_clear():
    room = Room()
    room.fall(uncertain=True)
    room.walks_away()
    assert ending(room) == "alarm"


@pytest.mark.parametrize(("rough", "expected"), [((1.6, 1.4), "recovered"), ((2.9, 4.0), "alarm")])
def test_thuds_place_a_clipped_fall_if_they_agree_with_it(rough, expected):
    room = Room()
    room.fall(at=rough, uncertain=True)
    room.steps(*THUDS, every_s=1.3)
    room.walks_away()
    assert ending(room) == expected


def test_walking_from_a_second_fall_elsewhere_does_not_clear_the_first():
    room = Room()
    room.fall(at=(2.8, 4.5))
    room.wait(8)
    room.fall()
    room.walks_away()
    assert ending(room) == "alarm"


def test_walking_away_after_the_alarm_is_reported_once_and_ends_nothing(room):
    room.wait(35)
    room.walks_away()
    room.wait(10)
    room.walks_away()
    room.wait(10)
    assert room.changes == ["suspected", "alarm", "walked_away"]
    assert room.status == "alarm"


@pytest.mark.parametrize(
    ("lives_alone", "reports", "expected"),
    [(True, 3, "recovered"), (True, 2, "alarm"), (False, 10, "alarm")],
)
def test_without_positions_only_sustained_walking_of_one_who_lives_alone_clears(
    lives_alone, reports, expected
):
    room = Room(SPEAKER, lives_alone=lives_alone)
    room.fall(at=None, sensor="speaker")
    room.walking(reports)
    assert ending(room) == expected


def test_walking_reports_do_not_outvote_steps_that_stay_in_place():
    room = Room(lives_alone=True)
    room.fall(at=None)
    room.steps(*THUDS)
    room.walking(5, sensor="floor")
    assert ending(room) == "alarm"


class Noisy:
    """Positions are off by 20 cm on average, and one in ten by 50 cm."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.room = Room()
        self.heading = rng.uniform(0, math.tau)
        self.room.fall(at=self.at(0))
        self.room.wait(rng.uniform(0, 3))

    def at(self, distance_m, heading=None):
        heading = self.heading if heading is None else heading
        spread_m = 0.4 if self.rng.random() < 0.1 else 0.16
        return (
            SPOT[0] + distance_m * math.cos(heading) + self.rng.gauss(0, spread_m),
            SPOT[1] + distance_m * math.sin(heading) + self.rng.gauss(0, spread_m),
        )

    def thuds(self, count):
        for _ in range(count):
            spot = self.at(self.rng.uniform(0, 0.5), self.rng.uniform(0, math.tau))
            self.room.steps(spot, every_s=self.rng.uniform(0.4, 2.0))

    def walk(self, from_m, to_m, stride_m=(0.3, 0.7), every_s=(0.5, 0.9)):
        count = round(abs(to_m - from_m) / self.rng.uniform(*stride_m))
        step_s = self.rng.uniform(*every_s)
        for n in range(1, count + 1):
            spot = self.at(from_m + (to_m - from_m) * n / count)
            self.room.steps(spot, every_s=step_s * self.rng.uniform(0.92, 1.08))

    def recovery(self):
        self.thuds(self.rng.randint(2, 5))
        self.room.wait(self.rng.uniform(0.5, 2))
        self.walk(0, self.rng.uniform(2, 3.5))

    def struggle(self):
        self.thuds(22)

    def pet(self):
        self.thuds(self.rng.randint(0, 3))
        self.walk(0.3, 3, stride_m=(0.15, 0.35), every_s=(0.15, 0.34))

    def visitor(self):
        door_m = self.rng.uniform(2, 3.5)
        self.walk(door_m, 0.5)
        self.room.wait(self.rng.uniform(2, 8))
        self.walk(0.5, door_m)


@pytest.mark.parametrize(
    ("story", "least", "most"),
    [("recovery", 190, 200), ("struggle", 0, 0), ("pet", 0, 0), ("visitor", 0, 0)],
)
def test_of_200_noisy_stories_so_many_clear(story, least, most):
    cleared = 0
    for seed in range(200):
        noisy = Noisy(seed)
        getattr(noisy, story)()
        cleared += ending(noisy.room) == "recovered"
    assert least <= cleared <= most


@pytest.mark.parametrize("sensor", ["floor", "other"])
def test_a_footfall_before_the_fall_does_not_say_where_the_person_lies(sensor):
    room = Room(FLOOR, Sensor("other", "Other"))
    room.observe(room.said("impact", 5.2, COMING[0], confidence=0.01, sensor=sensor))
    room.fall(uncertain=True)
    assert room.last.position_m == SPOT
    room.gets_up()
    room.steps(*COMING[1:], (1.0, 0.6), (1.0, 0.1))
    assert ending(room) == "alarm"


def test_a_second_floor_sensor_may_place_a_blow_that_it_took_for_no_fall():
    room = Room(FLOOR, Sensor("other", "Other"))
    room.observe(room.said("impact", 3.1, (1.3, 1.0), confidence=0.1, sensor="other"))
    room.fall(uncertain=True)
    assert room.last.position_m == (1.3, 1.0)


@pytest.mark.parametrize(
    "thuds",
    [
        pytest.param([], id="nothing"),
        pytest.param([("floor", (1.2, 1.0)), ("floor", (2.8, 3.0))], id="a last step, a machine"),
        pytest.param([("mic", None), ("mic", None)], id="only heard"),
    ],
)
@pytest.mark.parametrize("leaving", [AWAY, [(1.0, 1.3 + 0.27 * n) for n in range(8)]])
def test_somebody_who_came_unfelt_cannot_clear_by_leaving(thuds, leaving):
    room = Room(FLOOR, MIC)
    room.fall()
    for sensor, spot in thuds:
        room.wait(1.5)
        room.observe(room.said("impact", at=spot, confidence=0.01, sensor=sensor))
    room.wait(5)
    room.steps(*leaving)
    assert ending(room) == "alarm"


def test_a_missed_step_does_not_turn_the_first_two_into_getting_up():
    room = Room()
    room.fall()
    room.wait(5)
    room.steps((1.0, 1.2), (1.0, 1.45))
    room.wait(0.6)
    room.steps(*((1.0, 1.9 + 0.25 * n) for n in range(6)))
    assert ending(room) == "alarm"
