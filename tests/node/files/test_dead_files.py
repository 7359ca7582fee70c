"""A recording in which no fall could show never reads as "no fall"."""

import numpy as np
import pytest
import soundfile

from benchmarks.signal_health import FOLDERS, troubles_in
from demo.node import sensor_tables
from sensor_nodes.cli import main
from sensor_nodes.simulation.rig import make_rig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Signal
from sensor_nodes.training.dataset import read_dataset
from tests.live_node import LiveNode
from tests.needs import real_data
from tests.node.runtime.signals import knocked, noise, room

RATE = 16000


@pytest.fixture
def detect(capsys):
    def detect(path, detector, *words):
        return main(["detect", str(path), "--detector", detector, *words]), *capsys.readouterr()

    return detect


@pytest.fixture(scope="module")
def on_the_right(tmp_path_factory):
    where = draw_room(3)
    heard = make_rig(Signal.SOUND, where, seed=3).play(tell("fall", where, seed=3))
    path = tmp_path_factory.mktemp("stereo") / "right.wav"
    soundfile.write(path, np.c_[0 * heard, heard], RATE)
    return path


@pytest.mark.parametrize("seconds", [4, 12])
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda s: np.zeros(s * RATE), "is flat"),
        (lambda s: np.r_[room(1, RATE), np.full((s - 1) * RATE, 0.25)], "stuck at 0.25"),
        (lambda s: noise(s, RATE) + 0.95, "stuck at the end of its range"),
        (lambda s: np.resize(room(0.1, RATE), s * RATE), "repeats"),
        (lambda s: noise(s, RATE), "hiss alone"),
        (lambda s: np.clip(noise(s, RATE, level=2), -1, 1), "clipped"),
        (lambda s: np.c_[noise(s, RATE), knocked(room(s, RATE), [2], RATE)], "channel 1 has a"),
    ],
    ids=["zeros", "offset", "rail", "repeated", "hiss", "clipped", "other channel"],
)
def test_detect_names_why_a_microphone_is_dead(detect, tmp_path, make, cause, seconds):
    soundfile.write(tmp_path / "dead.wav", make(seconds), RATE)
    status, out, err = detect(tmp_path / "dead.wav", "sound")
    assert cause in err
    assert "no fall" not in out
    assert status == (0 if " fall at " in out else 1)


@pytest.mark.parametrize("seconds", [4, 14])
def test_detect_names_an_accelerometer_that_gives_zeros_after_a_moment(detect, tmp_path, seconds):
    samples = noise(3 * seconds, 400).reshape(-1, 3) + np.array([0, 0, 0.98])
    samples[100:] = 0
    table = np.c_[np.arange(len(samples)) / 400, samples]
    np.savetxt(tmp_path / "adxl.csv", table, "%.5f", ", ", header="time, x, y, z", comments="")
    status, out, err = detect(tmp_path / "adxl.csv", "accelerometer")
    assert (status, "is flat" in err, "a fall cannot be ruled out" in out) == (1, True, True)


def test_detect_says_when_a_machine_drowned_the_floor(detect, tmp_path):
    samples = np.r_[noise(10, 500), noise(20, 500, level=0.05), noise(10, 500)]
    np.savez(tmp_path / "drill.npz", samples=samples[:, None], rate_hz=500)
    assert (
        "from 10 s to 30 s: The signal is drowned" in detect(tmp_path / "drill.npz", "geophone")[2]
    )


def test_a_short_sound_padded_with_zeros_is_not_dead(detect, tmp_path):
    soundfile.write(tmp_path / "padded.wav", np.r_[room(1, RATE), np.zeros(4 * RATE)], RATE)
    status, out, err = detect(tmp_path / "padded.wav", "sound")
    assert (status, err) == (0, "")
    assert "4 s of it digital silence" in out


def test_detect_names_the_channel_with_the_signal_and_can_take_it(detect, on_the_right):
    status, _, err = detect(on_the_right, "sound")
    assert (status, "channel 1 has a signal" in err) == (1, True)
    status, out, err = detect(on_the_right, "sound", "--channels", "1")
    assert (status, "1 fall" in out, err) == (0, True, "")
    assert "channels 0 to 1" in detect(on_the_right, "sound", "--channels", "2")[2]


async def test_a_sensor_whose_only_used_channel_is_flat_has_failed(tmp_path, on_the_right):
    """Home Assistant counts a degraded sensor as watching the room."""
    source = {"type": "replay", "file": str(on_the_right), "loop": True, "speed": 10}
    right = '[sensors.right]\ndetector = "sound"\nchannel = 1\n'
    with LiveNode(tmp_path, sensor_tables("mic", "sound", **source) + right) as node:
        async with node.connect() as client:
            await client.health("mic", "failed", "flat")
            assert (await client.observation("fall"))["sensor"] == "right"
            assert (await client.next("status"))["sensors"][1]["health"] == "ok"


@pytest.mark.parametrize(
    "name", ["sound/esc50_home", "sound/gmdcsa24", "vibration/yang-footsteps", "csi/moshiri"]
)
def test_real_recordings_are_not_called_dead(name):
    """A sample of them. `benchmarks.signal_health` takes all."""
    clips, kind = read_dataset(real_data(name)), FOLDERS[name.partition("/")[0]]
    sample = clips[:: 1 + len(clips) // 40]
    assert {clip.name: found for clip in sample if (found := troubles_in(clip.load(), kind))} == {}
