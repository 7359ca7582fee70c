"""The source in a closed loop with a room, in simulated time."""

from collections import deque

import numpy as np
import pytest
import voluptuous as vol
from scipy import signal

from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.health import HEALTHY, State
from sensor_nodes.sources.capture.tone import Tone
from sensor_nodes.sources.duplex import PLUGIN
from sensor_nodes.sources.duplex.idle import IdleSchedule
from sensor_nodes.sources.duplex.source import DuplexSource
from sensor_nodes.sources.duplex.spectra import Windows
from sensor_nodes.stream import Signal


class Room:
    """Takes the capture process's place: the real tone, 0.4 s late, and noise."""

    def __init__(self, *, volume=0.3, noise=1e-4, **options):
        self.volume, self.noise = volume, noise
        self.microphone = lambda heard, times_s: heard
        self.time_s = 0.0
        self.levels, self.healths = [], []
        self._rng = np.random.default_rng(1)
        settings = PLUGIN.schema({"allow_tone": True} | options)
        self.source = DuplexSource(settings, start=self._start, clock=lambda: self.time_s)
        self.source.open()

    def _start(self, driver, request, what):
        self._rate_hz, self._carrier_hz = request["rate_hz"], request["carrier_hz"]
        self._tone = Tone(self._carrier_hz, self._rate_hz)
        self._frames = self._rate_hz // 10
        self._on_the_way = deque([np.zeros(self._frames)] * 4)
        return self

    def tell(self, command):
        self._tone.wanted = command["level"]

    def read(self, timeout_s, channels):
        self._on_the_way.append(self._tone.next(self._frames))
        times_s = self.time_s + np.arange(self._frames) / self._rate_hz
        self.time_s += 0.1
        heard = self.volume * self._on_the_way.popleft()
        heard = self.microphone(heard + self._rng.normal(0, self.noise, self._frames), times_s)
        self.heard = np.concatenate([getattr(self, "heard", [])[-3 * self._frames :], heard])
        return heard[:, None], {"lost": None, "level": self._tone.level}

    def close(self):
        pass

    def wait(self, seconds):
        for _ in range(round(10 * seconds)):
            self.source.read(0)
            self.levels.append(self._tone.level)
            self.healths.append(self.source.health())
        return self.healths[-1]

    def margin_db(self):
        (spectrum,) = Windows(self._rate_hz).feed(self.heard)
        return spectrum.peak_db(self._carrier_hz) - spectrum.noise_db(self._carrier_hz)


def add_lines(*lines_hz, level=1e-3):
    return lambda heard, times_s: (
        heard + sum(level * np.sin(2 * np.pi * hz * times_s) for hz in lines_hz)
    )


def low_pass(cutoff_hz):
    """And then rounding to 16 bits, as a sound server delivers it."""
    sections = signal.ellip(12, 0.1, 100, cutoff_hz, fs=48_000, output="sos")
    state = np.zeros((len(sections), 2))

    def microphone(heard, times_s):
        passed, state[:] = signal.sosfilt(sections, heard, zi=state)
        return np.round(passed * 2**15) / 2**15

    return microphone


@pytest.mark.parametrize("options", [{}, {"allow_tone": False}, {"allow_tone": "yes"}])
def test_no_tone_without_consent(options):
    with pytest.raises(vol.Invalid, match=r"pets hear it.*allow_tone = true"):
        PLUGIN.schema(options)


@pytest.mark.parametrize(
    "options",
    [
        {"carrier_hz": 17_000},
        {"carrier_hz": float("nan")},
        {"max_level": 0.9},
        {"device_rate_hz": 16_000},
        {"off_minutes": 0},
        {"off_minutes": float("inf")},
    ],
)
def test_unsafe_settings_are_refused(options):
    with pytest.raises(vol.Invalid):
        PLUGIN.schema({"allow_tone": True} | options)


def test_fades_put_nothing_where_echoes_or_hearing_are():
    tone = Tone(19_937.3, 48_000)
    played = []
    for wanted in [0] * 2 + [0.25] * 2 + [0.05] * 10 + [0] * 10:
        tone.wanted = wanted
        played.append(tone.next(4800))
    power = np.abs(np.fft.rfft(np.concatenate(played))) ** 2
    away = np.abs(np.fft.rfftfreq(24 * 4800, 1 / 48_000) - 19_937.3) > 25
    assert power[away].sum() < 1e-8 * power.sum()
    assert tone.level == 0


@pytest.mark.parametrize(
    ("rate_hz", "carrier_hz", "volume"),
    [(44_100, 21_000, 0.03), (48_000, 20_000, 0.3), (96_000, 18_001.3, 1.5)],
)
def test_the_level_settles_at_the_least_that_works(rate_hz, carrier_hz, volume):
    room = Room(device_rate_hz=rate_hz, carrier_hz=carrier_hz, volume=volume)
    assert room.wait(30) == HEALTHY
    assert 69 < room.margin_db() < 77
    assert len(set(room.levels[-80:])) == 1
    assert {health.reason for health in room.healths} == {"starting", ""}


def test_a_loud_speaker_leaves_the_microphone_headroom():
    room = Room(volume=20, noise=0.01)
    room.wait(20)
    assert room.levels[-1] * 20 < 0.35


def test_a_weak_tone_stops_at_the_cap_and_says_so():
    room = Room(volume=0.02, max_level=0.05)
    health = room.wait(20)
    assert (health.state, health.reason, max(room.levels)) == (State.DEGRADED, "tone_weak", 0.05)


def test_the_level_waits_while_someone_moves():
    room = Room()
    room.wait(20)
    room.noise *= 3
    for _ in range(10):
        room.source.stirred()
        room.wait(2)
    assert len(set(room.levels[-200:])) == 1
    room.wait(15)
    assert room.levels[-1] > 1.5 * room.levels[199]


def test_muting_is_named_within_seconds_and_ends_by_itself():
    room = Room()
    assert room.source.proved_age_s() is None
    room.wait(8)
    assert room.source.proved_age_s() == 0
    room.volume = 0
    health = room.wait(3)
    assert (health.state, health.reason) == (State.FAILED, "tone_muted")
    assert room.source.health_for(Signal.SOUND) == HEALTHY
    assert room.source.health_for(Signal.ECHO) == health
    assert room.wait(15) == health
    assert 15 < room.source.proved_age_s() < 18
    room.volume = 0.3
    assert room.wait(10) == HEALTHY
    assert room.margin_db() < 77


def test_a_muted_speaker_in_a_noisy_room_is_not_blamed_on_the_microphone():
    room = Room(volume=0)
    rng, state = np.random.default_rng(2), np.zeros(2)
    rumble = signal.butter(2, 500, fs=48_000)

    def microphone(heard, times_s):
        noise, state[:] = signal.lfilter(*rumble, rng.normal(0, 0.5, len(heard)), zi=state)
        return heard + noise

    room.microphone = microphone
    assert room.wait(15).reason == "tone_muted"


@pytest.mark.parametrize(
    ("cutoff_hz", "reason"),
    [(7_500, "microphone_16khz"), (15_500, "echo_cancelling"), (19_100, "resampling")],
)
def test_a_lower_rate_on_the_way_is_named(cutoff_hz, reason):
    room = Room(noise=3e-4)
    room.microphone = low_pass(cutoff_hz)
    health = room.wait(15)
    assert (health.state, health.reason) == (State.FAILED, reason)


def test_a_wrong_clock_is_named():
    room = Room(volume=0)
    room.microphone = add_lines(20_000 * 44.1 / 48)
    assert room.wait(15).reason == "resampling"


def test_a_canceller_that_learns_the_tone_is_named():
    room = Room()
    for _ in range(200):
        room.volume *= 0.85 if room.levels and room.levels[-1] else 1
        room.wait(0.1)
    assert room.wait(30).reason == "echo_cancelling"


@pytest.mark.parametrize(
    ("lines_hz", "reason"),
    [
        ([20_400], "other_carrier"),
        ([20_001], "other_carrier"),
        ([20_200], "resampling"),
        ([19_900, 20_100], ""),
        ([19_000], ""),
    ],
)
def test_another_tone_is_a_warning_where_it_disturbs(lines_hz, reason):
    room = Room()
    room.microphone = add_lines(*lines_hz)
    health = room.wait(15)
    assert (health.state, health.reason) == (State.DEGRADED if reason else State.OK, reason)


def test_a_distant_carrier_is_logged_once(caplog):
    room = Room()
    room.microphone = add_lines(19_000)
    room.wait(15)
    assert caplog.text.count("19000 Hz") == 1


def test_claps_do_not_upset_the_health():
    room = Room()
    room.wait(15)
    for _ in range(8):
        room.noise = 0.1
        room.wait(0.1)
        room.noise = 1e-4
        room.wait(1.5)
    assert set(room.healths[150:]) == {HEALTHY}


def test_the_switch_pauses_outlasts_a_reopening_and_ends_by_itself():
    room = Room(off_minutes=1)
    room.wait(8)
    room.source.control("tone", False)
    health = room.wait(2)
    assert (health.state, health.reason, room.levels[-1]) == (State.PAUSED, "tone_off", 0)
    assert room.source.health_for(Signal.SOUND) == HEALTHY
    room.source.open()
    assert room.wait(57) == health
    assert not any(room.levels[100:])
    assert room.source.controls()[0].on is False
    assert room.wait(8) == HEALTHY
    assert room.source.controls()[0].on is True


def test_a_quick_off_and_on_does_not_take_the_tone_for_a_neighbours():
    room = Room()
    room.wait(8)
    room.source.control("tone", False)
    room.wait(0.1)
    room.source.control("tone", True)
    assert room.wait(8) == HEALTHY


def test_an_idle_tone_never_pauses_wakes_on_motion_and_still_notices_muting():
    room = Room(idle=True, idle_after_s=20)
    room.wait(20)
    full = room.levels[-1]
    room.wait(30)
    assert (min(room.levels[-80:]), max(room.levels[-80:])) == (full * 0.7, full * 0.7)
    assert set(room.healths[100:]) == {HEALTHY}
    room.source.stirred()
    room.wait(1.2)
    assert room.levels[-1] == full
    room.wait(30)
    room.volume = 0
    assert room.wait(10).reason == "tone_muted"


def test_the_detector_takes_no_fade_for_movement_or_for_a_lost_tone():
    """Or else the tone's own fades would keep it from idling."""
    room = Room(idle=True, idle_after_s=10, volume=1.5)
    detector = DETECTORS.load("ultrasound").start(room.source.open())
    seen, healths = [], []
    for _ in range(400):
        seen += detector.feed(room.source.read(0))
        healths.append(detector.health())
    assert seen == []
    assert set(healths[100:]) == {HEALTHY}


def test_idle_is_off_by_default():
    room = Room(idle_after_s=10)
    room.wait(30)
    assert len(set(room.levels[-100:])) == 1


def test_the_idle_schedule():
    schedule = IdleSchedule()
    assert [schedule.share(t) for t in (0, 119, 120, 123, 124)] == [1, 1, 0.7, 0.7, 0.7]
    schedule.stir(123)
    assert [schedule.share(t) for t in (123, 242, 243)] == [1, 1, 0.7]
