"""The daily test of a microphone, in a closed loop with a room, in simulated time."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from sensor_nodes.health import HEALTHY, State
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.intake import Intake
from sensor_nodes.node.reader import Delivery
from sensor_nodes.node.settings import load_settings
from sensor_nodes.node.watch import channel
from sensor_nodes.sources import proof
from sensor_nodes.sources.capture import probe
from sensor_nodes.sources.proof import Prover
from sensor_nodes.sources.sound_devices import OwnDevices
from sensor_nodes.stream import Block, StreamInfo

RATE_HZ = 8_000
HOUR_S = 3600


class Room:
    """Takes the probe's process's place. Two thirds of what comes back is reverberation."""

    def __init__(self, monkeypatch, *, volume=0.3, noise=3e-4, drift=0.0):
        self.volume, self.noise, self.drift = volume, noise, drift
        self.started, self.fault = True, ""
        self.now_s, self.plays_s, self.loudest = 0.0, [], 0.0
        self._rng = np.random.default_rng(1)
        monkeypatch.setattr(proof.secrets, "randbits", lambda _: int(self._rng.integers(2**62)))
        tail = self._rng.normal(size=RATE_HZ // 2) * np.exp(-14 * np.arange(RATE_HZ // 2) / RATE_HZ)
        self._response = np.r_[np.zeros(2777), 3**-0.5, tail * (2 / 3 / (tail**2).sum()) ** 0.5]
        self._coming = None
        self.prover = Prover(RATE_HZ, self._play)

    def _play(self, seed):
        self.plays_s.append(self.now_s)
        sound = probe.Probe(seed, RATE_HZ, 0.003)
        played = np.concatenate([sound.next(RATE_HZ // 10) for _ in range(300)])
        if self.drift:
            played = signal.resample(played, round(len(played) * (1 + self.drift)))
        self._coming = signal.fftconvolve(played, self._response)
        return self

    def stop(self):
        self._coming = None

    def wait(self, seconds):
        """A second at a time while the probe plays, and otherwise in strides."""
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            heard = np.zeros(1)
            if self._coming is not None:
                heard, self._coming = self.volume * self._coming[:RATE_HZ], self._coming[RATE_HZ:]
                self.loudest = max(self.loudest, heard.std())
                heard = heard + self._rng.normal(0, self.noise, RATE_HZ)
            self.now_s += 1 if len(heard) > 1 else 10
            self.prover.hear(heard, gap=False, now_s=self.now_s)
        return self.prover.health


@pytest.fixture
def room(monkeypatch):
    return Room(monkeypatch)


@pytest.mark.parametrize(("volume", "drift"), [(0.04, 0), (0.3, 1e-4), (3, -1e-4)])
def test_it_is_recognised_while_weaker_than_the_rooms_own_noise(monkeypatch, volume, drift):
    room = Room(monkeypatch, volume=volume, drift=drift)
    assert room.wait(60) == HEALTHY
    assert room.prover.proved_s is not None
    assert room.loudest < 0.6 * room.noise


def test_it_is_repeated_daily_and_after_every_reopening(room):
    room.wait(73 * HOUR_S)
    assert np.diff(room.plays_s) == pytest.approx([24 * HOUR_S] * 3, abs=60)
    room.prover.interrupt()
    room.wait(60)
    assert room.now_s - room.prover.proved_s < 60


def test_a_microphone_that_only_hisses_fails_and_heals_by_itself(room):
    room.wait(60)
    room.volume = 0
    assert room.wait(24 * HOUR_S + 100) == HEALTHY
    health = room.wait(300)
    assert (health.state, health.reason) == (State.FAILED, "deaf")
    assert room.prover.proved_s < 60
    room.volume = 0.3
    assert room.wait(1000) == HEALTHY


@pytest.mark.parametrize("clue", ["the detector hears", "the speaker is unplugged", "never heard"])
def test_the_microphone_is_not_called_deaf_where_the_speaker_may_be_at_fault(room, clue):
    if clue != "never heard":
        room.wait(60)
    room.volume, room.fault = 0, "It is unplugged." if "unplugged" in clue else ""
    room.prover.interrupt()
    room.wait(400)
    if clue == "the detector hears":
        room.prover.stir()
    health = room.wait(2000)
    assert (health.state, health.reason) == (State.DEGRADED, "unproven")
    assert room.fault in health.detail


def test_a_loud_evening_is_no_fault_but_two_days_without_proof_are(room):
    room.wait(60)
    room.noise *= 100
    room.prover.interrupt()
    assert room.wait(2 * HOUR_S) == HEALTHY
    room.now_s += 46 * HOUR_S
    assert room.wait(HOUR_S).reason == "unproven"
    room.noise /= 100
    assert room.wait(1000) == HEALTHY


def test_a_still_room_is_told_from_a_dead_microphone_within_the_hour(room):
    def doubted(minutes):
        return [(room.wait(60), room.prover.vouches(room.now_s))[1] for _ in range(minutes)]

    room.wait(10 * HOUR_S)
    assert doubted(180) == [False] + [True] * 179
    assert len(room.plays_s) == 7
    room.volume = 0
    assert not any(doubted(60)[32:])


def test_a_node_believes_the_proof_over_the_hiss(tmp_path, monkeypatch):
    monkeypatch.setattr(channel, "HISS_S", 20)
    tables = '[sources.a]\ntype = "audio"\n[sensors.a]\ndetector = "sound"'
    (tmp_path / "node.toml").write_text(tables)
    settings = load_settings(tmp_path / "node.toml")
    source = SimpleNamespace(vouches=lambda: False)
    reader = SimpleNamespace(source=source, listeners=[], claims=[], health=lambda _: HEALTHY)
    intake, rng = Intake(settings.sensors["a"], [reader]), np.random.default_rng(0)
    for second in range(60):
        block = Block(rng.normal(0, 3e-4, (16_000, 1)), float(second))
        reader.listeners[0](
            Delivery(StreamInfo(16_000, 1, 1.0), block, not second, False, now_s(), 0)
        )
        intake.take()
    assert intake.health().reason == "hiss"
    source.vouches = lambda: True
    assert intake.health() == HEALTHY


def test_nothing_else_passes_for_it():
    rng, times_s = np.random.default_rng(3), np.arange(RATE_HZ) / RATE_HZ
    other = probe.Probe(10**6, RATE_HZ, 1)
    sounds = [
        np.zeros(RATE_HZ),
        np.full(RATE_HZ, np.nan),
        rng.normal(size=RATE_HZ),
        np.tile(rng.normal(size=RATE_HZ // 10), 10),
        np.sign(np.sin(2 * np.pi * 50 * times_s)),
        times_s == 0.5,
        [other.next(RATE_HZ) for _ in range(2)][1],
    ]
    matches = [probe.match(1.0 * sound, seed) for sound in sounds for seed in range(100)]
    assert max(matches) < 0.75 * probe.MATCH


def test_it_keeps_to_its_band_and_its_level_and_ends():
    sound = probe.Probe(1, 44_100, 0.003)
    seconds = np.concatenate([sound.next(4410) for _ in range(250)]).reshape(-1, 44_100)
    assert seconds.std(axis=1).max() == pytest.approx(0.003)
    assert not seconds[probe.DURATION_S + 1 :].any()
    power = np.abs(np.fft.rfft(seconds.ravel())) ** 2
    assert power[350 * 25 : 3450 * 25].sum() > (1 - 1e-8) * power.sum()


@pytest.mark.parametrize(
    ("card", "fault"),
    [
        ({"default_samplerate": 44_100}, ""),
        ({"busy": True}, "cannot be opened"),
        ({"name": "Other"}, "no audio output 'Pebble'"),
        ({"output_events": {1: "unplug"}}, "has stopped"),
    ],
)
def test_a_card_plays_it_at_its_own_rate_or_says_why_not(plug_in, card, fault):
    plug_in([{"name": "Pebble"} | card])
    request = {"seed": 1, "speaker": "Pebble", "most_level": 0.003, "rate_hz": 48_000}
    playing = proof.ProbeProcess(request, OwnDevices(microphone="", speaker="Pebble"))
    deadline = time.monotonic() + 60
    while not (playing.fault if fault else playing.started):
        assert time.monotonic() < deadline, playing.fault
        time.sleep(0.05)
    playing.stop()
    assert fault in playing.fault
