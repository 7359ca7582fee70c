"""The simulated echo has the right shift and level, and runs on from call to call."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.echo.acoustics import Acoustics
from sensor_nodes.simulation.echo.corpus import lessons
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.echo.trials import hear_baseband
from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.story import Room, Story, Surface

ROOM = Room((4.0, 5.0), Surface.TIMBER, 1)
OPEN_AIR = Acoustics(ROOM.size_m, (2, 0, 1), floor=0, walls=0, flutter=0, absorption_db_m=0)


def spectrum(samples, rate_hz=48_000, window="hamming"):
    return signal.welch(samples[:, 0], rate_hz, window, round(0.4 * rate_hz), scaling="spectrum")


def approach(from_m, speed_m_s, acoustics=OPEN_AIR, rate_hz=48_000, seed=1):
    points_m = np.array([2, from_m, 1]) - np.outer(np.arange(81) / 100, [0, speed_m_s, 0])
    rig = EchoRig(ROOM, seed=seed, rate_hz=rate_hz, acoustics=acoustics, carrier=False, noise=False)
    return rig.render([Track(0, 100, points_m[:, None], np.array([0.1]))], 0.8)


@pytest.mark.parametrize(("rate_hz", "speed_m_s"), [(44_100, 1.5), (48_000, -2), (96_000, 3)])
def test_the_shift_is_dopplers(rate_hz, speed_m_s):
    freqs_hz, power = spectrum(approach(3, speed_m_s, rate_hz=rate_hz), rate_hz)
    assert freqs_hz[power.argmax()] == pytest.approx(20_000 * (1 + 2 * speed_m_s / 343), abs=2.5)


def test_twice_as_far_is_twelve_decibels_down_and_furniture_takes_more():
    blocked = replace(OPEN_AIR, blocked_db=10, blocked_below_m=2)
    near, far, hidden = (
        approach(2, 0.1).std(),
        approach(4, 0.1).std(),
        approach(2, 0.1, blocked).std(),
    )
    assert 20 * np.log10([near / far, near / hidden]) == pytest.approx([12, 20], abs=0.4)


def test_the_tone_is_as_clean_as_the_real_one_across_calls_of_any_length():
    rig = EchoRig(ROOM, seed=1, acoustics=OPEN_AIR)
    samples = np.concatenate([rig.play(Story(0.1235)) for _ in range(24)])
    assert len(samples) == 24 * 5928
    freqs_hz, power = spectrum(samples)
    noise = power[(np.abs(freqs_hz - 20_000) > 50) & (np.abs(freqs_hz - 20_000) < 900)].mean()
    assert power.max() == pytest.approx(0.1**2 / 2, rel=0.02)
    assert 10 * np.log10(power.max() / noise) == pytest.approx(72, abs=0.7)


def test_the_echo_alone_has_no_tone_and_is_the_same_each_time():
    story = tell("trip", ROOM, seed=1, lead_s=1, tail_s=1)
    first, again = (EchoRig(ROOM, seed=1, carrier=False, noise=False).play(story) for _ in range(2))
    assert not first[:24_000].any()
    assert 1e-4 < np.abs(first).max() < 0.05
    assert np.array_equal(first, again)


def test_a_rate_that_cannot_carry_the_tone_is_refused():
    with pytest.raises(InputError, match="44100, 48000 or 96000"):
        EchoRig(ROOM, seed=1, rate_hz=16_000)


def test_training_lessons_hold_their_fall_and_need_no_recorded_motion():
    taught = list(lessons([], count=25, seed=1))
    assert {lesson.take.fall_s is None for lesson in taught} == {True, False}
    for lesson in taught:
        assert (lesson.take.fall_s or 0) < lesson.take.duration_s
        assert np.isfinite(hear_baseband(lesson.take, lesson.site, seed=1)).all()


def test_reverberation_brings_echo_at_other_speeds():
    def share(speed_m_s, **acoustics):
        echoes = [approach(3, 1, replace(OPEN_AIR, **acoustics), seed=seed) for seed in range(6)]
        freqs_hz, power = spectrum(np.concatenate(echoes), window="hann")
        return power[np.abs(freqs_hz - 20_000 - 117 * speed_m_s) < 10].sum() / power.sum()

    assert share(1) > 0.9
    assert share(2, twice=0.5) == pytest.approx(0.1, abs=0.025)
    assert share(1, diffuse=0.25) < 0.7
