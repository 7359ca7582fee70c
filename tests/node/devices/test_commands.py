"""`devices`, `check`, `record` and `service`."""

import os
import resource
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from sensor_nodes import swap
from sensor_nodes.cli import main, record, service
from sensor_nodes.errors import InputError
from sensor_nodes.sources.csi import path_filter
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.takes import Takes
from tests.live_node import LiveNode
from tests.needs import ROOT, missing, program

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
    for name in ("UNITS", "SYSCTLS", "BOOTED", "SESSIONS"):
        (tmp_path / name).mkdir()
        monkeypatch.setattr(service, name, tmp_path / name)
    monkeypatch.setattr(service, "PRIVATE_FOLDERS", ())
    calls = tmp_path / "calls"
    noting = f'echo "${{0##*/}} $*" >>"{calls}"'
    programs = dict.fromkeys(("systemctl", "loginctl", "sysctl"), noting) | {"sudo": 'exec "$@"'}
    for name, body in programs.items():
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
    assert (keys["LimitMEMLOCK"], keys["LimitCORE"]) == ("infinity", "0")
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


def test_every_installed_service_is_renewed_at_once(settings, system, tmp_path):
    hall = tmp_path / '100% "Nana\'s" \\ $HOME' / "hall.toml"
    Path(settings(CARD, hall.parent)[1]).rename(hall)
    for option in (settings(CARD), ["--settings", str(hall)]):
        assert main(["service", *option]) == 0
    units = {unit: unit.read_text() for unit in service.UNITS.iterdir()}
    for unit, text in units.items():
        unit.write_text(text.replace("LimitMEMLOCK=infinity\n", ""))
    others = service.UNITS / "fall-node-others.service"
    others.write_text(text.replace(f"User={os.getuid()}", "User=4711"))
    system.unlink()
    assert main(["service", "--all"]) == 0
    assert {unit: unit.read_text() for unit in units} == units
    assert system.read_text().count("restart") == 2


def test_nexmons_datagrams_are_let_through_at_every_boot(settings, system, tmp_path, monkeypatch):
    for name in ("all", "eth0", "wlan0", "wlan1"):
        (tmp_path / "conf" / name).mkdir(parents=True)
    monkeypatch.setattr(path_filter, "CONF", tmp_path / "conf")
    wifi = '[sources.a]\ntype = "nexmon"\ninterface = "wlan0"\n[sensors.a]\ndetector = "wifi"'
    assert main(["service", *settings(wifi)]) == 0
    (kept,) = service.SYSCTLS.iterdir()
    assert kept.read_text().splitlines()[1:] == ["net/ipv4/conf/wlan0/rp_filter = 0"]
    assert f"sysctl -q -p {kept}" in system.read_text()
    assert main(["service", "--remove", *settings(wifi)]) == 0
    assert not kept.exists()


def test_the_version_is_shown(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert capsys.readouterr().out == f"fall-node {version}\n"


async def test_the_node_and_its_capture_process_lock_their_memory(tmp_path, plug_in):
    if os.geteuid() and resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] != resource.RLIM_INFINITY:
        missing("This user may not lock memory: set `ulimit -l unlimited`")
    plug_in([{"name": "USB"}])
    with LiveNode(tmp_path, CARD) as node:
        async with node.connect() as client:
            await client.health("hall", "ok")
        sizes_kb = {}
        for status in Path("/proc").glob("[0-9]*/status"):  # noqa: ASYNC240
            with suppress(OSError):
                facts = dict(line.split(":", 1) for line in status.read_text().splitlines())
                if node.process.pid in (int(facts["Pid"]), int(facts["PPid"])):
                    sizes_kb[status] = [int(facts[key].split()[0]) for key in ("VmLck", "VmSize")]
    assert len(sizes_kb) == 2
    assert all(locked > 0.99 * mapped for locked, mapped in sizes_kb.values())


@pytest.mark.parametrize(("swaps", "safe"), [("", True), ("/var/swap file 524284 0 -2\n", False)])
def test_without_the_right_to_lock_only_a_computer_without_swap_is_safe(
    tmp_path, monkeypatch, swaps, safe
):
    (tmp_path / "swaps").write_text(f"Filename Type Size Used Priority\n{swaps}")
    monkeypatch.setattr(swap, "SWAPS", tmp_path / "swaps")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2**23, 2**23))
    assert swap.keep_out_of_swap() == safe


def test_a_service_that_does_not_start_is_no_success(settings, system, tmp_path, capsys):
    (tmp_path / "systemctl").write_text('#!/bin/sh\n[ "$1" != restart ]\n')
    assert main(["service", *settings(CARD)]) == 2
    assert "journalctl" in capsys.readouterr().err
