import os
import re
import select
import subprocess
import sys
import time

import pytest

from sensor_nodes.cli import main
from sensor_nodes.node.settings import load_settings

USB = {"name": "USB Audio CODEC: - (hw:1,0)", "max_input_channels": 4}
LOOPBACK = ["--host", "127.0.0.1", "--no-announce"]
KEY = r"FD1(-[A-Z2-7]{8}){10}"


class Terminal:
    """`fall-node` at a real pseudo-terminal."""

    def __init__(self, *words):
        self._master, slave = os.openpty()
        command = [sys.executable, "-m", "sensor_nodes", *words]
        self.process = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave)
        os.close(slave)
        self._unread = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._master)

    def expect(self, pattern):
        deadline = time.monotonic() + 120
        while not (found := re.search(pattern, self._unread)):
            assert time.monotonic() < deadline, self._unread
            if select.select([self._master], [], [], 1)[0]:
                try:
                    self._unread += os.read(self._master, 4096).decode()
                except OSError:
                    pytest.fail(f"It ended without {pattern!r}: {self._unread}")
        self._unread = self._unread[found.end() :]
        return found

    def answer(self, pattern, text):
        self.expect(pattern)
        os.write(self._master, f"{text}\n".encode())

    def pick(self, label):
        self.answer("Number:", self.expect(rf"(\d+)\. {label}")[1])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config" / "node.toml"


@pytest.fixture
def setup(path):
    return lambda *flags: main(["setup", "--settings", str(path), "--no-test", *flags])


def test_geophones_at_a_terminal_with_slips_of_the_finger(plug_in, path, capsys):
    plug_in([USB])
    with Terminal("setup", "--settings", path, "--seconds", "3", *LOOPBACK) as terminal:
        terminal.answer("called", 'Zoë\'s "den"')
        geophone = terminal.expect(r"(\d+)\. geophone")[1]
        terminal.answer("Number:", "99")
        terminal.answer("Type a number from 1 to", geophone)
        terminal.pick("audio: USB Audio CODEC")
        terminal.answer(r"inputs: .*\[1\]", "1 1")
        terminal.answer("none of them twice", "1, 2, 4")
        terminal.answer("Where are the 3 sensors", "0,0 3,0")
        terminal.answer("2 places for 3 sensors", "0,0 3,0 0,4.5")
        terminal.expect(r"geophone_input +(\|#+ *){3}\| +-9 dBFS")
        terminal.expect("Geophone works")
        key = terminal.expect(KEY)[0]
        terminal.process.wait(120)

    settings = load_settings(path)
    options = settings.sources["geophone_input"].options
    assert settings.name == 'Zoë\'s "den"'
    assert (options["device"], options["rate_hz"]) == ("USB Audio CODEC: -", 1200)
    assert options["inputs"] == [1, 2, 4]
    assert settings.sensors["geophone"].sensor_xy_m == ((0, 0), (3, 0), (0, 4.5))
    assert "# The rate that the device runs at.\n# device_rate_hz = 48000\n" in path.read_text()
    assert main(["key", "--settings", str(path)]) == 0
    assert capsys.readouterr().out.strip() == key


def test_the_tone_needs_a_typed_yes(plug_in, path):
    plug_in([USB])
    with Terminal("setup", "--settings", path, "--name", "Hall", *LOOPBACK) as terminal:
        terminal.pick("ultrasound")
        terminal.pick("duplex: USB")
        terminal.expect("pets")
        terminal.answer(r"yes\s+or\s+no\)", "")
        terminal.answer(r"yes\s+or\s+no\)", "no")
        assert terminal.process.wait(120) == 2
    assert not path.exists()


def test_a_microphone_is_offered_a_speaker_for_its_daily_test(plug_in, path):
    plug_in([USB, {"name": "Speaker: USB (hw:2,0)", "max_input_channels": 0}])
    flags = ["--name", "Hall", "--detector", "sound", "--no-test", *LOOPBACK]
    with Terminal("setup", "--settings", path, *flags) as terminal:
        terminal.pick("audio: USB")
        terminal.pick("Speaker")
        assert terminal.process.wait(120) == 0
    assert load_settings(path).sources["sound_input"].options["speaker"] == "Speaker: USB"


def test_a_microphone_stays_the_nodes_own_until_it_is_set_up_anew(plug_in, path, capsys):
    common = ["--settings", str(path), "--seconds", "1"]
    anew = ["setup", *common, "--replace", "--detector", "sound", "--source", "audio", *LOOPBACK]
    plug_in([USB])
    assert main(anew) == 0
    plug_in([{"name": "Webcam: USB (hw:1,0)"}])
    assert main(["check", *common]) == 1
    assert "'USB Audio CODEC: -' is unplugged" in capsys.readouterr().out
    assert main(anew) == 0


def test_unattended_ultrasound_and_then_sound_on_the_same_microphone(plug_in, setup, path, capsys):
    plug_in([USB])
    flags = ["--detector", "ultrasound", "--allow-tone", "--set", "carrier_hz=19000"]
    assert setup(*flags, *LOOPBACK) == 0
    key, first = re.search(KEY, capsys.readouterr().out)[0], path.read_text()
    assert setup("--detector", "sound") == 2
    assert "--add or --replace" in capsys.readouterr().err
    assert setup("--add", "--detector", "sound", "--source", "ultrasound_input") == 0
    assert key in capsys.readouterr().out

    settings = load_settings(path)
    assert settings.sources["ultrasound_input"].options["carrier_hz"] == 19_000
    assert {sensor.sources for sensor in settings.sensors.values()} == {("ultrasound_input",)}
    assert len(settings.sensors) == 2
    assert path.read_text().startswith(first)
    assert path.with_name("node.toml.bak").read_text() == first


def test_a_second_source_joins_settings_that_named_none(setup, path):
    path.parent.mkdir()
    path.write_text('[sources.a]\ntype = "audio" # mine\n[sensors.geophone]\ndetector = "geophone"')
    port = ["--source", "serial", "--set", "port=/dev/ttyACM0"]
    assert setup("--add", "--detector", "geophone", *port) == 0
    sensors = load_settings(path).sensors
    assert (sensors["geophone"].sources, sensors["geophone_2"].sources) == (
        ("a",),
        ("geophone_input",),
    )
    assert "# mine" in path.read_text()


@pytest.mark.parametrize(
    ("detector", "source", "flags"),
    [
        ("accelerometer", "adxl355", ["--set", "devices=/dev/spidev0.0,/dev/spidev0.1"]),
        ("vibration-sound", "daqhats", []),
        ("wifi", "esp32", ["--set", "port=/dev/ttyUSB0"]),
        ("wifi", "nexmon", []),
        ("sound", "replay", ["--set", "file=take.wav"]),
        ("ultrasound", "simulated", ["--set", "buttons=fall walk"]),
    ],
)
def test_every_kind_of_source_gets_settings_that_load(setup, path, detector, source, flags):
    assert setup("--detector", detector, "--source", source, *flags, *LOOPBACK) == 0
    assert [one.plugin.name for one in load_settings(path).sensors.values()] == [detector]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Pass --detector"),
        ("--detector geofone", "Did you mean 'geophone'"),
        ("--detector sound", "Pass --source"),
        ("--detector ultrasound --source duplex", "Pass --allow-tone"),
        ("--detector geophone --source serial", "Pass --set port=VALUE"),
        ("--detector sound --source serial", "cannot feed sound"),
        ("--detector sound --source audio --set devise=x", "Did you mean 'device'"),
        ("--detector sound --source audio --set inputs", "has no value"),
        ("--detector sound --source audio --set rate_hz=fast", "rate_hz cannot be 'fast'"),
        ("--detector sound --source audio --places 0,0", "gives no positions"),
        ("--detector sound --source audio --port 99999", "Nothing was saved: port cannot be"),
    ],
)
def test_a_mistake_gets_one_line_and_saves_nothing(plug_in, setup, path, capsys, flags, message):
    assert setup(*flags.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(path.parent.glob("*"))


def test_a_signal_that_fails_its_test_keeps_the_settings(plug_in, path, capsys):
    flags = ["--detector", "sound", "--source", "audio", *LOOPBACK]
    assert main(["setup", "--settings", str(path), *flags]) == 1
    assert "Sound DOES NOT WORK. There is no audio input" in capsys.readouterr().out
    assert path.exists()
