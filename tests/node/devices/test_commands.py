"""`devices`, `check`, `record` and `service`."""

import os
import subprocess
import sys

import numpy as np
import pytest

from sensor_nodes.cli import main, record, service
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.takes import Takes
from tests.live_node import LiveNode
from tests.needs import program

FLOOR = """
[sources.floor]
type = "simulated"
signal = "floor-velocity"
speed = 0
loop = true
play = ["walk"]
[sensors.floor]
detector = "geophone"
source = "floor"
"""
CARD = """
[sources.card]
type = "audio"
inputs = [1, 2]
rate_hz = 1200
[sensors.hall]
detector = "geophone"
source = "card"
channels = [1]
"""


@pytest.fixture
def settings(tmp_path):
    def write(tables, folder=tmp_path):
        folder.mkdir(exist_ok=True)
        head = 'name = "Hall"\nhost = "127.0.0.1"\nannounce = false\n'
        (folder / "node.toml").write_text(head + tables)
        return ["--settings", str(folder / "node.toml")]

    return write


def test_devices_shows_what_to_put_in_the_settings(plug_in, capsys):
    plug_in([{"name": 'The "Best" USB: - (hw:1,0)'}])
    assert main(["devices"]) == 0
    assert r'device = "The \"Best\" USB: -"' in capsys.readouterr().out


def test_devices_goes_on_without_portaudio(plug_in, capsys):
    plug_in(None)
    assert main(["devices"]) == 0
    printed = capsys.readouterr().out
    assert printed.index("apt install libportaudio2") < printed.index("serial:")


def test_check_names_what_works_and_what_to_change(settings, plug_in, capsys):
    assert main(["check", *settings(FLOOR + CARD), "--seconds", "2"]) == 1
    printed = capsys.readouterr().out
    assert "Floor works." in printed
    assert "Hall DOES NOT WORK. There is no audio input" in printed
    assert "\x1b" not in printed


async def test_check_asks_a_running_node(tmp_path):
    with LiveNode(tmp_path, FLOOR.replace("speed = 0", "speed = 1.1")) as node:
        async with node.connect() as client:
            await client.health("floor", "ok")
        node.settings.write_text(node.settings.read_text() + CARD)
        command = [sys.executable, "-m", "sensor_nodes", "check", "--settings", node.settings]
        done = subprocess.run(command, capture_output=True, text=True)  # noqa: ASYNC221
    assert done.returncode == 1
    assert "Floor works." in done.stdout
    assert "Hall DOES NOT WORK. The running node does not have it yet." in done.stdout


def test_record_makes_a_data_set_and_repeats_a_broken_take(
    settings, plug_in, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(record, "STILL_S", 0.5)
    plug_in([{"name": "USB", "events": {30: "overflow"}}])
    takes = ["record", str(tmp_path / "takes"), *settings(CARD), "--seconds", "4"]
    assert main([*takes, "--label", "other", "--activity", "../A book", "--subject", "=1+1"]) == 0
    assert "done again" in capsys.readouterr().out
    plug_in([{"name": "USB"}])
    assert main([*takes, "--label", "FALL", "--activity", "dummy", "--takes", "2"]) == 0
    assert "Never ask anyone to fall" in capsys.readouterr().out

    clips = read_dataset(tmp_path / "takes")
    assert [(clip.name, clip.is_fall) for clip in clips] == [
        ("a_book_001.npz", False),
        ("dummy_001.npz", True),
        ("dummy_002.npz", True),
    ]
    assert (clips[0].columns["subject"], clips[0].columns["room"]) == ("'=1+1", "Hall")
    take = clips[0].load()
    assert take.samples.shape[1] == 1
    assert take.duration_s == pytest.approx(4.55, abs=0.06)
    spectrum = np.abs(np.fft.rfft(take.samples[:1200, 0]))
    assert spectrum.argmax() == 20
    assert main(["evaluate", str(tmp_path / "takes"), "--detector", "geophone"]) == 0


def test_record_refuses_a_sensor_that_does_not_work(settings, plug_in, tmp_path, capsys):
    labels = ["--label", "other", "--activity", "walk"]
    assert main(["record", str(tmp_path / "takes"), *settings(CARD), *labels]) == 2
    assert "The sensor does not work. There is no audio input" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_index_from_a_spreadsheet_keeps_its_rows(tmp_path, encoding):
    (tmp_path / "old.csv").touch()
    (tmp_path / "Index.csv").write_text("Note;Label;File\r\nKüche, 1;fall;old.csv", encoding)
    take = Recording(StreamInfo(100, 1), np.zeros((9, 1)))
    Takes(tmp_path).add(take, {"label": "other", "activity": "walk; fast"})
    old, new = read_dataset(tmp_path)
    assert (old.columns["note"], new.columns["activity"]) == ("Küche, 1", "walk; fast")


@pytest.mark.parametrize("data", [b"file,label\nk\xfcche.csv,fall\n", b"My takes\nfile,label\n"])
def test_an_index_that_could_be_spoilt_is_left_alone(tmp_path, data):
    (tmp_path / "index.csv").write_bytes(data)
    with pytest.raises(InputError, match="cannot be added to"):
        Takes(tmp_path)
    assert (tmp_path / "index.csv").read_bytes() == data


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Where the service would go. Its programs only note how they were called."""
    for name in ("UNITS", "BOOTED", "SESSIONS"):
        (tmp_path / name).mkdir()
        monkeypatch.setattr(service, name, tmp_path / name)
    monkeypatch.setattr(service, "PRIVATE_FOLDERS", ())
    calls = tmp_path / "calls"
    noting = f'echo "${{0##*/}} $*" >>"{calls}"'
    for name, body in {"systemctl": noting, "loginctl": noting, "sudo": 'exec "$@"'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.delenv("SUDO_USER", raising=False)
    return calls


def test_the_unit_passes_systemd_analyze(settings, system, tmp_path, capsys):
    folder = tmp_path / '100% "Nana\'s" $HOME'
    assert main(["service", "--print", *settings(CARD, folder)]) == 0
    unit = tmp_path / "fall-node.service"
    unit.write_text(text := capsys.readouterr().out)
    analyze = program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    assert r'''100%% \"Nana's\" $$HOME/node.toml"''' in text
    # Exposure runs from 0 to 100, and is 96 for a service that is not hardened.
    rating = [analyze, "security", "--offline=true", "--threshold=40", unit]
    subprocess.run(rating, capture_output=True, check=True)

    keys = dict(line.split("=", 1) for line in text.splitlines() if "=" in line)
    assert (keys["Type"], keys["Restart"], keys["WatchdogSec"]) == ("notify", "always", "60")
    assert {"audio", "dialout"} <= set(keys["SupplementaryGroups"].split())
    barring = {"PrivateDevices", "DevicePolicy", "ProtectClock", "MemoryDenyWriteExecute"}
    assert not barring & set(keys)
    assert not system.exists()


def test_the_service_is_installed_beside_a_sound_server_and_removed(settings, system, tmp_path):
    (service.SESSIONS / str(os.getuid())).mkdir()
    (service.SESSIONS / str(os.getuid()) / "pipewire-0").touch()
    assert main(["service", *settings(CARD)]) == 0
    unit = service.UNITS / "fall-node.service"
    assert f"After=user@{os.getuid()}.service" in unit.read_text()
    assert f"PULSE_SERVER=unix:/run/user/{os.getuid()}/pulse/native" in unit.read_text()
    assert (tmp_path / "node-state").is_dir()
    assert system.read_text().splitlines() == [
        f"loginctl enable-linger {os.getuid()}",
        "systemctl daemon-reload",
        "systemctl enable fall-node.service",
        "systemctl restart fall-node.service",
    ]
    assert main(["service", "--remove", *settings(CARD)]) == 0
    assert not unit.exists()


def test_a_service_that_does_not_start_is_no_success(settings, system, tmp_path, capsys):
    (tmp_path / "systemctl").write_text('#!/bin/sh\n[ "$1" != restart ]\n')
    assert main(["service", *settings(CARD)]) == 2
    assert "journalctl" in capsys.readouterr().err
