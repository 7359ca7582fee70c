from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.stream import Block, Recording, StreamInfo


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_features_match_the_reference_events_at_any_rate(site, recipe):
    model = PLUGIN.model(recipe=recipe)
    for hardware in ({}, {"rate_hz": 83.4, "bandwidth_hz": 200, "sensor_xy_m": [(1, 1)]}):
        take = site.take("slip", **hardware)[1]
        seen = site.run(take.blocks(), take.info, model=model)
        [shape] = {one.features.shape for one in seen if one.kind in ("fall", "impact")}
        assert model.arrays["reference_falls"].shape == (300, *shape)
        assert model.arrays["reference_others"].shape == (300, *shape)


@pytest.mark.parametrize("rate_hz", [83.4, 250, 1000, 2000, 8000])
def test_a_fall_is_found_at_any_rate(site, rate_hz):
    story, take = site.take("fall", rate_hz=rate_hz)
    [fall] = site.hear(take, "fall")
    assert fall.time_s == pytest.approx(story.falls[0].end_s, abs=0.5)


def test_gain_and_offset_change_nothing(site):
    take = site.take("fall")[1]
    counts = Recording(replace(take.info, full_scale=None), take.samples.astype(float) * 3e4 + 2048)
    [fall], [same] = site.hear(take, "fall"), site.hear(counts, "fall")
    assert same.confidence == pytest.approx(fall.confidence, abs=0.01)


@pytest.mark.parametrize("hum_hz", [50.02, 60, 29.2])
def test_hum_as_loud_as_a_footstep_hides_no_fall(site, hum_hz):
    take = site.take("fall")[1]
    hum = np.sin(2 * np.pi * hum_hz * np.arange(len(take.samples)) / take.info.rate_hz)
    samples = take.samples + 0.05 * np.abs(take.samples).max() * hum[:, None]
    assert len(site.hear(replace(take, samples=samples), "fall")) == 1


@pytest.mark.parametrize("scenario", ["fall_and_struggle", "fall_and_recover", "fall_from_bed"])
def test_what_surrounds_a_fall_does_not_hide_or_double_it(site, scenario):
    assert len(site.hear(site.take(scenario)[1], "fall")) == 1


def test_a_dropped_book_is_an_impact(site):
    take = site.take("drop_book")[1]
    assert not site.hear(take, "fall")
    assert 0 < site.hear(take, "impact")[0].confidence < 0.5


@pytest.mark.parametrize("lost_s", [0.05, 2, 3600])
def test_a_fall_after_a_gap_keeps_its_time(site, lost_s):
    story, take = site.take("slip")
    blocks = list(take.blocks())
    blocks[3:] = [
        Block(block.samples + 0.3, block.start_s + lost_s, gap=block is blocks[3])
        for block in blocks[3:]
    ]
    [fall] = [seen for seen in site.run(blocks, take.info) if seen.kind == "fall"]
    assert fall.time_s == pytest.approx(story.falls[0].end_s + lost_s, abs=0.5)


def test_a_fall_is_decided_when_the_samples_stop_soon_after_it(site):
    story, take = site.take("slip")
    cut = round((story.falls[0].end_s + 1) * take.info.rate_hz)
    assert len(site.hear(replace(take, samples=take.samples[:cut]), "fall")) == 1


def test_digital_silence_leaves_the_noise_floor_alone(site):
    take = site.take("slip")[1]
    samples = np.concatenate([take.samples[:4000], np.zeros((50_000, 3)), take.samples])
    assert len(site.hear(replace(take, samples=samples), "fall")) == 1


@pytest.mark.parametrize("length", [0, 1, 7, 100])
@pytest.mark.parametrize("value", [0, np.nan, np.inf])
@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_scraps_give_nothing(site, length, value, recipe):
    scrap = Recording(site.rig().info, np.full((length, 3), value))
    detector = PLUGIN.start(scrap.info, model=PLUGIN.model(recipe=recipe))
    detector.prime(scrap)
    assert [*detector.feed(scrap.block(0, length)), *detector.flush()] == []


def test_a_rate_that_is_too_low_is_refused():
    with pytest.raises(InputError, match="20 Hz is too coarse"):
        PLUGIN.start(StreamInfo(20, 1))


def test_a_sensor_that_only_hisses_is_reported_until_it_feels_again(site):
    take = site.take("heel_drop")[1]
    drop = take.samples[round(4.5 * take.info.rate_hz) : round(7.5 * take.info.rate_hz)]
    samples = np.tile(drop, (36, 1))
    samples[:, 1] = np.random.default_rng(0).normal(0, 1e-4, len(samples))
    detector = PLUGIN.start(take.info)
    list(detector.feed(Block(samples, 0)))
    assert (detector.health().state, detector.health().reason) == (State.DEGRADED, "channel_deaf")
    assert "Sensor 2" in detector.health().detail
    list(detector.feed(Block(take.samples, len(samples) / take.info.rate_hz)))
    assert detector.health().state is State.OK
