"""`fall-node service`."""

import argparse
import grp
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.cli.unit import unit_text
from sensor_nodes.errors import InputError
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.settings import Settings, load_settings
from sensor_nodes.node.state import Problems

UNITS = Path("/etc/systemd/system")
BOOTED = Path("/run/systemd/system")
"""There only under systemd: see sd_booted(3)."""
SESSIONS = Path("/run/user")
PRIVATE_FOLDERS = (Path("/tmp"), Path("/var/tmp"))
DEVICE_GROUPS = ("audio", "dialout", "gpio", "pulse-access", "spi", "uucp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--print", action="store_true", help="show the unit, and change nothing")
    instead.add_argument("--remove", action="store_true", help="stop the service and remove it")


def run(arguments: argparse.Namespace) -> None:
    if os.getuid() == 0 and os.environ.get("SUDO_USER", "root") != "root":
        raise InputError("The node would run as root. Leave out sudo: it is used where needed.")
    path: Path = arguments.settings.absolute()
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)
    unit = UNITS / ("fall-node.service" if stem == "node" else f"fall-node-{stem}.service")
    if arguments.print:
        print(_text(path, load_settings(path)), end="")
    elif not BOOTED.is_dir():
        raise InputError("This computer does not run systemd. Start `fall-node run` another way.")
    elif arguments.remove:
        _remove(unit)
    else:
        _install(unit, path, load_settings(path))


def _has_sound_server() -> bool:
    session = SESSIONS / str(os.getuid())
    return any((session / name).exists() for name in ("pulse/native", "pipewire-0"))


def _text(path: Path, settings: Settings) -> str:
    known = {group.gr_name for group in grp.getgrall()}
    return unit_text(
        python=Path(sys.executable),
        settings=path,
        state_dir=settings.state_dir.resolve(),
        uid=os.getuid(),
        groups=[name for name in DEVICE_GROUPS if name in known],
        sound_server=_has_sound_server(),
    )


def _install(unit: Path, path: Path, settings: Settings) -> None:
    for needed in (Path(sys.executable), path, settings.state_dir):
        if any(needed.is_relative_to(folder) for folder in PRIVATE_FOLDERS):
            raise InputError(f"{needed} is in a temporary folder. Move it to your home folder.")
    # The service may write only in the state folder, so it cannot make that itself.
    load_identity(settings.state_dir, Problems())
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as draft:
        draft.write(_text(path, settings))
        draft.flush()
        _as_root("install", "-m", "644", draft.name, str(unit))
    if _has_sound_server():
        # Or else the sound server would run only while this user is logged in.
        _as_root("loginctl", "enable-linger", str(os.getuid()))
    _as_root("systemctl", "daemon-reload")
    _as_root("systemctl", "enable", unit.name)
    _as_root("systemctl", "restart", unit.name, fix=f"See why: journalctl -e -u {unit.stem}")
    print(f"The node runs, and starts at every boot. Its log: journalctl -f -u {unit.stem}")


def _remove(unit: Path) -> None:
    if not unit.exists():
        raise InputError(f"{unit} is not there. Pass the --settings that it was installed with.")
    _as_root("systemctl", "disable", "--now", unit.name)
    _as_root("rm", str(unit))
    _as_root("systemctl", "daemon-reload")
    print("The service is removed, so this node detects no falls. Its settings and key are kept.")


def _as_root(*words: str, fix: str = "Run this as a user who may use sudo.") -> None:
    command = list(words) if os.getuid() == 0 else ["sudo", *words]
    try:
        subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(f"`{shlex.join(command)}` failed. {fix}") from error
