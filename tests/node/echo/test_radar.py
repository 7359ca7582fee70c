"""A measured Doppler spectrogram comes back as an echo with the same speeds, times and level."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.echo.corpus import measured
from sensor_nodes.simulation.echo.radar import Doppler, heard, measured_echo, read_dopplers
from tests.needs import real_data

SPEEDS_M_S = np.linspace(-6.4, 6.4, 65)


def moving_at(speed_m_s, *, frames=slice(50, 75)):
    """At -30 dBc, from 2 to 3 s."""
    power = np.zeros((125, 65), np.float32)
    power[frames, np.abs(SPEEDS_M_S - speed_m_s).argmin()] = 1e-3
    return Doppler("clip", "fall", "a", "lab", True, power, SPEEDS_M_S, 25)


@pytest.mark.parametrize(("speed_m_s", "carrier_hz"), [(2, 20_000), (-1, 18_000)])
def test_the_echo_has_the_measured_speed_time_and_level(speed_m_s, carrier_hz):
    doppler, rng = moving_at(speed_m_s), np.random.default_rng(0)
    options = {"carrier_hz": carrier_hz, "start_s": 1, "duration_s": 7}
    echoes = np.array([measured_echo(doppler, rng, **options) for _ in range(20)])
    power = (np.abs(echoes) ** 2).mean(axis=0)
    assert power.sum() / 2000 == pytest.approx(1e-3, rel=0.1)
    assert np.average(np.arange(14_000) / 2000, weights=power) == pytest.approx(3.48, abs=0.03)
    freqs_hz, spectra = signal.periodogram(echoes, 2000, return_onesided=False)
    shift_hz = np.average(freqs_hz, weights=spectra.sum(axis=0))
    assert shift_hz == pytest.approx(2 * speed_m_s * carrier_hz / 343, abs=2)


def test_a_walk_goes_on_past_its_cut_and_other_movements_fade():
    cut = moving_at(1, frames=slice(None))
    for activity, goes_on in (("walk", True), ("sit_down", False)):
        doppler, rng = replace(cut, activity=activity), np.random.default_rng(0)
        echo = measured_echo(doppler, rng, carrier_hz=20_000, start_s=0, duration_s=7)
        assert (echo[11_400:12_000].std() > 0.005) == goes_on


def test_a_lessons_landing_follows_its_fastest_moment():
    rng = np.random.default_rng(0)
    for _ in range(12):
        take = measured(moving_at(2, frames=slice(58, 65)), rng).take
        assert 0 < take.fall_s - np.abs(take.measured).argmax() / 2000 < 0.6


def test_the_real_set_is_read_at_the_level_of_real_ultrasound():
    dopplers = read_dopplers(real_data("doppler/glasgow"))
    walks = [each for each in dopplers if each.activity == "walk"][::8]
    levels_db = []
    for walk in walks:
        samples = heard(walk).samples[:, 0]
        freqs_hz, _, power = signal.spectrogram(samples, 48_000, "hann", 19_200, 9600)
        shifts_hz = np.abs(freqs_hz - 20_000)
        echo = power[(shifts_hz > 25) & (shifts_hz < 500)].sum(axis=0).max()
        levels_db.append(10 * np.log10(echo / power[shifts_hz < 12].sum(axis=0).mean()))
    assert np.median(levels_db) == pytest.approx(-30, abs=2)


def test_another_kind_of_set_is_a_clear_error(tmp_path):
    (tmp_path / "index.csv").write_text("file,label\na.wav,fall\n")
    with pytest.raises(InputError, match="not a set of Doppler spectrograms"):
        read_dopplers(tmp_path)
