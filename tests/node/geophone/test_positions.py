import json
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.geophone.positions import errors_m, unequal_rig
from sensor_nodes.detectors.floor.arrivals import clipped_channels
from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.floor.propagation import Law
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.stream import Recording
from sensor_nodes.training.floor_takes import heel_drops

CORNERS_M = [(0.1, 0.1), (2.9, 0.1), (0.1, 4.7), (2.9, 4.7)]


def changed(drops, change):
    return [
        replace(d, recording=replace(d.recording, samples=change(d.recording.samples)))
        for d in drops
    ]


def test_the_papers_equations_give_back_the_decay_and_the_place():
    spots_m = np.array([(1, 1), (2, 3), (0.5, 4), (2.2, 1.4)])
    distances_m = np.linalg.norm(spots_m[:, None] - np.array(CORNERS_M[:3]), axis=2)
    energies = np.log((np.array([[3], [1], [7], [2]]) * np.exp(-0.2961 * distances_m)) ** 2)
    law = Law.fit(energies[:3], distances_m[:3])
    assert law.per_m == pytest.approx(-2 * 0.2961)
    misfits = law.misfit(energies[3], np.ones(3), distances_m)
    assert misfits[3] == pytest.approx(0, abs=1e-9)
    assert misfits[:3].min() > 0.01


def test_calibration_finds_gains_6_db_apart_and_places_within_20_cm(site):
    rig = unequal_rig(site.room)
    calibration = PLUGIN.calibrate(heel_drops(rig, site.room, seed=0))
    values = json.loads(json.dumps(calibration.values, allow_nan=False))
    gains_db = np.array(values["floor"]["peak"]["offsets"]) * 10 / np.log(10)
    assert gains_db == pytest.approx(20 * np.log10(rig.sensors.gains), abs=1)
    assert calibration.error_m < 0.2
    stories = [tell("fall", site.room, seed=seed) for seed in range(5)]
    found = [e for s in stories for _, e, _ in errors_m(s, record(rig, s), Way.WAVES, values)]
    assert len(found) > 20
    assert np.mean(np.array(found) <= 0.2) >= 0.8


def test_calibration_helps_every_way_and_waves_do_best(site):
    walks = [site.take("walk", seed) for seed in range(3)]

    def median_m(way, values):
        return np.median([e for walk in walks for _, e, _ in errors_m(*walk, way, values)])

    plain_m = {way: median_m(way, {}) for way in Way}
    fitted_m = {way: median_m(way, site.calibration()) for way in Way}
    assert all(fitted_m[way] < plain_m[way] < 1.2 for way in Way)
    assert fitted_m[Way.WAVES] == min(fitted_m.values()) < 0.1
    assert plain_m[Way.WAVES] == min(plain_m.values()) < 0.5


def test_calibration_copes_with_a_sensor_wired_backwards(site):
    values = PLUGIN.calibrate(changed(site.drops(), lambda s: s * [1, -1, 1])).values
    story, take = site.take("walk")
    take = replace(take, samples=take.samples * [1, -1, 1])
    assert np.median([e for _, e, _ in errors_m(story, take, Way.WAVES, values)]) < 0.15


@pytest.mark.parametrize("stated", [True, False])
def test_a_clipped_fall_is_found_and_its_position_is_uncertain(site, stated):
    take = site.take("slip")[1]
    [clean] = site.hear(take, "fall", calibration=site.calibration())
    assert not clean.uncertain
    rail = 0.3 * np.abs(take.samples).max()
    info = replace(take.info, full_scale=rail if stated else None)
    clipped = Recording(info, take.samples.clip(-rail, rail))
    [fall] = site.hear(clipped, "fall", calibration=site.calibration())
    assert fall.uncertain
    assert math.dist(fall.position_m, clean.position_m) < 1


def test_a_smooth_or_coarse_wave_is_not_called_clipped():
    time_s = np.arange(300) / 1190
    ringing = np.sin(2 * np.pi * 15 * time_s) * np.exp(-5 * time_s)
    waves = np.column_stack([ringing, np.round(2 * ringing), ringing.clip(-0.5, 0.5)])
    assert clipped_channels(waves).tolist() == [False, False, True]


@pytest.mark.parametrize("sensors", [3, 4])
@pytest.mark.parametrize("dead", [0.0, np.nan])
def test_a_dead_channel_spoils_positions_and_not_detection(site, sensors, dead):
    take = site.take("slip", sensor_xy_m=CORNERS_M[:sensors])[1]
    take.samples[4000:, 1] = dead
    [fall] = site.hear(take, "fall")
    assert fall.position_m is None if sensors == 3 else fall.uncertain


def test_two_sensors_give_no_positions(site):
    [fall] = site.hear(site.take("slip", sensor_xy_m=CORNERS_M[:2])[1], "fall")
    assert fall.position_m is None


def test_one_sensor_learns_how_heavy_a_fall_is(site):
    calibration = PLUGIN.calibrate(site.drops(sensor_xy_m=[(1, 1)])[:2])
    assert calibration.error_m is None
    take = site.take("slip", sensor_xy_m=[(1, 1)])[1]
    toy = replace(take, samples=take.samples / 100)

    def odds(heard, values):
        seen = site.run(heard.blocks(), heard.info, calibration=values)
        best = max(one.confidence for one in seen if one.kind in ("fall", "impact"))
        return best / (1 - best)

    assert odds(take, calibration.values) == pytest.approx(odds(take, {}))
    assert odds(toy, calibration.values) == pytest.approx(odds(toy, {}) / math.e**3)


def test_poor_calibrations_are_refused_with_the_reason(site):
    drops, rng = site.drops(), np.random.default_rng(0)
    swapped = [replace(d, spot_m=e.spot_m) for d, e in zip(drops, drops[::-1], strict=True)]
    mixed = [
        replace(d, spot_m=drops[i].spot_m) for d, i in zip(drops, (2, 0, 1, 4, 3), strict=True)
    ]
    for reason, poor in {
        "no heel drops": [],
        "3 or more spots": drops[:2],
        "at least 0.5 m apart": [drops[0]] * 4,
        "No heel drop stood out": changed(drops, lambda s: rng.normal(size=s.shape)),
        "Sensor 3 felt none": changed(drops, lambda s: s * [1, 1, 0]),
        "clipped": changed(drops, lambda s: s.clip(*np.quantile(s, (0.02, 0.98), axis=0))),
        "did not fade": swapped,
        "m off, and worst at": mixed,
        "in one line": site.drops(sensor_xy_m=[(1, 0.2), (1, 2), (1, 4)]),
    }.items():
        with pytest.raises(InputError, match=reason):
            PLUGIN.calibrate(poor)


def test_a_calibration_for_other_sensors_is_unused_and_reported(site):
    values, info = site.calibration(), site.rig().info
    assert Survey.from_json(values, info) is not None
    for stream, stored in (
        (replace(info, sensor_xy_m=tuple(CORNERS_M[1:])), values),
        (replace(info, sensor_xy_m=None), values),
        (replace(info, channels=4, sensor_xy_m=tuple(CORNERS_M)), values),
        (info, {**values, "version": 99}),
        (info, {**values, "floor": {**values["floor"], "mountings": [[1], [0]]}}),
        (info, {"decay": "?"}),
    ):
        assert PLUGIN.start(stream, calibration=stored).health().reason == "calibration_outdated"
