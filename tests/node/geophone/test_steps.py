import numpy as np
import pytest

from benchmarks import stories
from sensor_nodes.simulation.story import footfalls


@pytest.mark.parametrize("scenario", ["walk", "walk_shuffling", "walk_with_stick"])
def test_each_footfall_is_one_step(site, scenario):
    story, take = site.take(scenario)
    landings_s = [time_s for time_s, _ in footfalls(story.actions[0])]
    assert [step.time_s for step in site.hear(take, "step")] == pytest.approx(landings_s, abs=0.2)


def test_walking_repeats_about_every_two_seconds(site):
    reports = [site.hear(site.take("walk_shuffling", seed)[1], "walking") for seed in range(4)]
    gaps_s = np.concatenate([np.diff([seen.time_s for seen in walk]) for walk in reports])
    assert len(gaps_s)
    assert np.all((gaps_s > 1.5) & (gaps_s < 2.6))


@pytest.mark.parametrize("scenario", ["trip", "slip", "fall_from_bed", "drop_bottle", "quiet"])
def test_bounces_are_no_steps(site, scenario):
    assert not site.hear(site.take(scenario)[1], "step")


def test_pets_do_not_walk(site):
    takes = [site.take("pet_walk", seed)[1] for seed in range(5)]
    assert not any(site.hear(take, "walking") for take in takes)
    assert sum(len(site.hear(take, "step")) for take in takes) <= 2


def test_only_walking_away_clears_the_real_alarm():
    for kind, heard, impact_s in stories.hear_stories(5, first_room=1002):
        ending = stories.judge(heard, impact_s)
        assert ending.outcome == ("recovered" if kind == "any_fall_and_recover" else "alarm"), kind
        assert 0 < ending.suspected_after_s <= 4
