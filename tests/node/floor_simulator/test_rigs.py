from collections import Counter

import numpy as np
import pytest
from scipy import signal

from sensor_nodes.simulation.floor.forces import GRAVITY_M_S2, Blow, Contact, Shift, Spin
from sensor_nodes.simulation.floor.laboratory import trials
from sensor_nodes.simulation.floor.plate import Plate
from sensor_nodes.simulation.floor.rigs import AccelerometerRig, GeophoneRig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Story, Surface

ROOM = draw_room(1000, surface=Surface.TIMBER)
HALL = draw_room(1001, surface=Surface.TIMBER, size_m=(14, 14))
RIGS = [GeophoneRig, AccelerometerRig]
THUD = Blow(0.5, (1.5, 2.0), Contact.BAG, 0.03, 5, 2)


def band(samples, low_hz, high_hz, rate_hz=2000):
    sos = signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sos, np.pad(samples, ((0, 0), (400, 0))))


def test_waves_fade_with_distance_at_the_floors_own_decay():
    plate = Plate(HALL, [(8, 7), (11, 7)], 2000)
    near, far = np.linalg.norm(band(plate.response((7, 7)), 80, 125), axis=1)
    assert np.log(near / far) / 3 == pytest.approx(plate.decay_per_m, rel=0.15)


def test_high_tones_outrun_low_ones():
    response = Plate(HALL, [(12, 7)], 2000).response((7, 7))
    low, high = (
        np.abs(signal.hilbert(band(response, *edges))).argmax() - 400
        for edges in ((70, 110), (280, 440))
    )
    assert low / high == pytest.approx(2, rel=0.25)


def test_source_and_sensor_can_change_places():
    one, two = (0.4, 1.0), (2.2, 3.7)
    there, back = Plate(ROOM, [one], 1200).response(two), Plate(ROOM, [two], 1200).response(one)
    assert there == pytest.approx(back, abs=1e-4 * np.abs(there).max())


@pytest.mark.parametrize("make", RIGS)
def test_a_story_in_pieces_is_the_story_in_one(make):
    """The cut falls in the ringing, so that tail, noise, hum and filters all have to run on."""
    whole = make(ROOM, seed=1).play_loads([THUD], 2)
    rig = make(ROOM, seed=1)
    pieces = [rig.play_loads([THUD], 0.5503), rig.play(Story(0)), rig.play(Story(1.4497))]
    assert np.concatenate(pieces) == pytest.approx(whole, abs=1e-9)


@pytest.mark.parametrize("make", RIGS)
def test_the_rate_changes_no_level(make):
    levels = []
    for rate_hz in (250, 1190, 4000):
        samples = make(ROOM, seed=1, rate_hz=rate_hz, bandwidth_hz=60).play_loads([THUD], 2)
        assert len(samples) == 2 * rate_hz
        levels.append(samples.std(axis=0))
    assert np.array(levels) / levels[0] == pytest.approx(1, rel=0.05)


def test_a_weight_at_rest_shakes_nothing():
    rig = GeophoneRig(ROOM, seed=1)
    loaded = rig.play_loads([Shift(0.2, (1, 1), Contact.FOOT, 0.1, 700)], 4)
    change = np.abs(loaded - GeophoneRig(ROOM, seed=1).play(Story(4)))
    assert change[-1000:].max() < 1e-3 * change.max()


def test_a_geophone_reads_velocity_above_its_resonance_and_little_below():
    def share_of_velocity(hz):
        spin = Spin(0, (1, 1), Contact.MACHINE, 6, 300, hz, 1)
        settings = {"seed": 1, "rate_hz": 2000, "sensor_xy_m": [(1, 1.5)], "gain_spread": 0}
        geophone = GeophoneRig(ROOM, **settings)
        velocity, acceleration = (
            np.abs(np.fft.rfft(rig.play_loads([spin], 4)[4000:, 0]))[2 * hz]
            for rig in (geophone, AccelerometerRig(ROOM, **settings))
        )
        return velocity * geophone.full_scale_m_s / (acceleration / (2 * np.pi * hz))

    assert share_of_velocity(40) == pytest.approx(1, rel=0.05)
    assert share_of_velocity(3) == pytest.approx(0.09, rel=0.1)


def test_a_hard_blow_clips_and_a_walk_does_not():
    rig = GeophoneRig(ROOM, seed=1)
    assert np.abs(rig.play(tell("walk", ROOM, seed=1))).max() < 0.5
    crash = Blow(0.5, rig.info.sensor_xy_m[0], Contact.TRUNK, 0.02, 40, 4)
    assert np.abs(rig.play_loads([crash], 1)).max() == rig.info.full_scale


def test_sensors_can_be_placed_and_matched():
    rig = GeophoneRig(ROOM, seed=1, sensor_xy_m=[(1, 1)] * 2, gain_spread=0.5)
    assert (rig.info.channels, rig.info.sensor_xy_m) == (2, ((1, 1), (1, 1)))
    one, two = rig.play_loads([THUD], 1).std(axis=0)
    assert one / two == pytest.approx(rig.sensors.gains[0] / rig.sensors.gains[1], rel=0.05)


def test_the_laboratory_has_the_papers_events_at_about_its_levels():
    """Table 2 of Liu et al., 2019, sensor 3. Each of its rows is a single take."""
    paper_g = {"dummy": 0.2644, "bag": 0.248, "free jump": 0.1008, "ball": 0.0398}
    paper_g |= {"rhythmic jumps": 0.0367, "walking": 0.012}
    found = [trial for slab in range(6) for trial in trials(slab, repeats=1)]
    counts = Counter(trial.is_fall for trial in found)
    assert (counts[True] * 65 / 6, counts[False] * 65 / 6) == (520, 1170)
    for kind, level_g in paper_g.items():
        middles = [t.recording.samples[:, 2] for t in found if t.kind == kind and t.spot == 0]
        peak_g = np.median([np.abs(m - m.mean()).max() for m in middles]) / GRAVITY_M_S2
        assert 0.5 < peak_g / level_g < 2, kind
