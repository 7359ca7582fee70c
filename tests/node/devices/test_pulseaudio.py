"""Through the real PortAudio, and PulseAudio's real resampler."""

from contextlib import contextmanager

import numpy as np
import pytest

from sensor_nodes.source_contract import read_blocks
from sensor_nodes.sources import audio
from tests.sound_server import SoundServer


@pytest.fixture
def room(monkeypatch):
    @contextmanager
    def sounding(samples, rate_hz=48_000):
        with SoundServer(rate_hz) as server, server.looping(samples):
            for name, value in server.environment.items():
                monkeypatch.setenv(name, value)
            yield

    return sounding


def eventually(source, condition):
    return any(condition(*read_blocks(source, 1)) for _ in range(900))


def test_a_floors_rumble_is_recorded_and_decimated(room, make_source):
    turns = np.arange(48_000) / 48_000
    expected = np.zeros(61)
    expected[3] = 0.2

    def is_only_the_rumble(block):
        amplitudes = np.abs(np.fft.rfft(block.samples[:, 0], 120)) / 60
        return np.allclose(amplitudes, expected, atol=0.002)

    with room(0.2 * np.sin(2 * np.pi * 30 * turns) + 0.5 * np.sin(2 * np.pi * 1000 * turns)):
        assert {"device": "pulse"} in [device.options for device in audio.find_devices()]
        source = make_source("audio", device="pulse", rate_hz=1200)
        source.open()
        assert eventually(source, is_only_the_rumble)


@pytest.mark.parametrize(
    ("rate_hz", "reason"), [(16_000, "microphone_16khz"), (32_000, "echo_cancelling")]
)
def test_a_sound_server_at_a_rate_for_speech_is_named(room, make_source, rate_hz, reason):
    with room(np.random.default_rng(0).normal(0, 3e-4, 20 * 48_000), rate_hz):
        source = make_source("duplex", device="pulse", allow_tone=True)
        source.open()
        assert eventually(source, lambda _: source.health().reason == reason)
