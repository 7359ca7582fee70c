"""The household benchmark in short: one home, the real detectors and the real household."""

import math

import pytest

from benchmarks.household.__main__ import FIRST_TUNING_HOME
from benchmarks.household.diary import ASLEEP, OUT, draw_diary
from benchmarks.household.habits import DAY_S, HOUR_S
from benchmarks.household.hearing import Said, takes
from benchmarks.household.report import monthly, report
from benchmarks.household.scenes import draw_flat, draw_scenes
from benchmarks.household.weeks import live

FLAT = draw_flat(FIRST_TUNING_HOME)
DIARY = draw_diary(FLAT, 2)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("household")
    heard = {name: takes(FLAT, name, "geophones", folder) for name in FLAT.rooms}
    assert takes(FLAT, "hall", "geophones", folder) == heard["hall"]
    return {name: [take for _, take in scenes] for name, scenes in heard.items()}


def test_every_fall_reaches_a_phone_and_a_sensed_one_within_five_minutes(library):
    weeks = live(FLAT, DIARY, library, "geophones", "recommended")
    sensed = [ending for ending in weeks.endings if ending.sensed and not ending.said_fine]
    muted = [ending for ending in weeks.endings if ending.muted]
    assert len(sensed) >= 3
    assert all(ending.phone_s <= 300 for ending in sensed)
    assert len(muted) == len(DIARY.falls) >= 6
    assert not any(ending.sensed for ending in muted)
    assert 600 < max(ending.phone_s for ending in muted) < DAY_S
    assert "| Geophones, recommended | first week |" in report([weeks])


def test_deaf_sensors_sense_no_fall(library):
    deaf = {name: [[] for _ in room] for name, room in library.items()}
    weeks = live(FLAT, DIARY, deaf, "geophones", "bare")
    assert not any(ending.sensed for ending in weeks.endings)
    assert monthly([weeks], "check", "first week") > 0


def test_a_fall_that_is_reported_for_every_stir_wakes_a_sleeper_and_rings_phones(library):
    wrong = [(1.0, [Said("geophone", "fall", 0.0, 0.99, None, False)])]
    jumpy = {
        name: [
            wrong if scene.kind == "stir" else take
            for scene, take in zip(draw_scenes(FLAT, name), room, strict=True)
        ]
        for name, room in library.items()
    }
    weeks = live(FLAT, draw_diary(FLAT, 1), jumpy, "geophones", "recommended")
    assert monthly([weeks], "question", "first week", asleep=True) > 30
    assert monthly([weeks], "alarm", "first week") > 30


def test_a_seed_gives_one_life_with_nights_outings_visitors_a_pet_and_a_vacuum():
    flat = draw_flat(FIRST_TUNING_HOME + 1)
    diary = draw_diary(flat, 7)
    assert diary == draw_diary(flat, 7)
    places = [diary.place(at_s) for at_s in range(int(DAY_S), int(7 * DAY_S), 600)]
    assert 6 < 24 * places.count(ASLEEP) / len(places) < 11
    assert OUT in places
    kinds = {name: [scene.kind for scene in draw_scenes(flat, name)] for name in flat.rooms}
    played = {kinds[event.room][event.value] for event in diary.events if event.what == "scene"}
    assert {"pet jumps", "visitor", "vacuum", "settle hard"} <= played
    assert not {"fall", "fall from seat"} & played
    nights = [fall.at_s % DAY_S / HOUR_S for fall in diary.falls if fall.at_night]
    assert nights
    assert all(math.cos((hour - 3.5) * math.pi / 12) > -0.1 for hour in nights)
