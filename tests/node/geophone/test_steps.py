import numpy as np
import pytest
from scipy import signal

from benchmarks import stories
from benchmarks.floor_steps import WALKS, tally
from sensor_nodes.simulation.floor.forces import Blow
from sensor_nodes.simulation.floor.loads import loads
from sensor_nodes.simulation.story import footfalls
from sensor_nodes.stream import Recording, StreamInfo


@pytest.mark.parametrize("scenario", [walk for walk in WALKS if walk != "walk_with_rollator"])
def test_each_footfall_is_one_step(site, scenario):
    story, take = site.take(scenario)
    landings_s = [time_s for time_s, _ in footfalls(story.actions[0])]
    assert [step.time_s for step in site.hear(take, "step")] == pytest.approx(landings_s, abs=0.2)


def test_a_rollator_hides_no_footfall_and_adds_at_most_its_wheels_clicks(site):
    story, take = site.take("walk_with_rollator")
    landings_s = np.array([time_s for time_s, _ in footfalls(story.actions[0])])
    clicks = [b for b in loads(story.actions[0], site.room.surface) if isinstance(b, Blow)]
    steps = site.hear(take, "step")
    assert tally(steps, landings_s)[1] == len(landings_s)
    assert len(steps) <= len(landings_s) + sum(blow.contact == "stick" for blow in clicks)


def test_a_limp_is_walking_and_a_struggle_is_not(site):
    def walks(take):
        return any(seen.confidence >= 0.6 for seen in site.hear(take, "walking"))

    limps = [site.take("walk_limping", seed) for seed in range(5)]
    long = [walks(take) for story, take in limps if len(footfalls(story.actions[0])) >= 6]
    assert long
    assert all(long)
    assert sum(walks(site.take("struggle", seed)[1]) for seed in range(4)) <= 1


@pytest.mark.parametrize("gaps_s", [(0.8, 0.8), (1.1, 0.5)])
def test_steps_under_a_humming_floor_are_found_by_their_rhythm(site, gaps_s):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=3000)
    hum = signal.sosfilt(signal.butter(2, (19, 23), "bandpass", fs=100, output="sos"), noise)
    samples = 20 * hum + rng.normal(size=3000)
    assert not site.hear(Recording(StreamInfo(100, 1), samples[:, None]), "step")
    times_s = 10 + np.cumsum(gaps_s * 6)
    for start in np.rint(100 * times_s).astype(int):
        samples[start : start + 14] += 5 * np.hanning(14) * np.sin(2 * np.pi * 0.33 * np.arange(14))
    steps = site.hear(Recording(StreamInfo(100, 1), samples[:, None]), "step")
    off_s = [np.abs(times_s + 0.07 - step.time_s).min() for step in steps]
    assert sum(off < 0.1 for off in off_s) >= 10
    assert max(off_s) < 3


def test_walking_repeats_about_every_two_seconds(site):
    reports = [site.hear(site.take("walk_shuffling", seed)[1], "walking") for seed in range(4)]
    gaps_s = np.concatenate(
        [np.diff([s.time_s for s in walk if s.confidence >= 0.6]) for walk in reports]
    )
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
