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
from sensor_nodes.cli.unit import settings_of, unit_text
from sensor_nodes.errors import InputError
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.settings import Settings, load_settings
from sensor_nodes.node.state import Problems
from sensor_nodes.sources import nexmon
from sensor_nodes.sources.csi import path_filter

UNITS = Path("/etc/systemd/system")
SYSCTLS = Path("/etc/sysctl.d")
BOOTED = Path("/run/systemd/system")
"""There only under systemd: see sd_booted(3)."""
SESSIONS = Path("/run/user")
PRIVATE_FOLDERS = (Path("/tmp"), Path("/var/tmp"))
DEVICE_GROUPS = ("audio", "dialout", "gpio", "pulse-access", "spi", "uucp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    parser.add_argument("--all", action="store_true", help="each node that has a service already")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--print", action="store_true", help="show the unit, and change nothing")
    instead.add_argument("--remove", action="store_true", help="stop the service and remove it")


def run(arguments: argparse.Namespace) -> None:
    if os.getuid() == 0 and os.environ.get("SUDO_USER", "root") != "root":
        raise InputError("The node would run as root. Leave out sudo: it is used where needed.")
    for path in _installed() if arguments.all else [arguments.settings.absolute()]:
        _act_on(path, arguments)


def _installed() -> list[Path]:
    texts = [unit.read_text(errors="replace") for unit in sorted(UNITS.glob("fall-node*.service"))]
    return [path for text in texts if (path := settings_of(text, os.getuid()))]


def _act_on(path: Path, arguments: argparse.Namespace) -> None:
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
    _write(unit, _text(path, settings))
    _let_nexmon_through(_sysctls_of(unit), settings)
    if _has_sound_server():
        # Or else the sound server would run only while this user is logged in.
        _as_root("loginctl", "enable-linger", str(os.getuid()))
    _as_root("systemctl", "daemon-reload")
    _as_root("systemctl", "enable", unit.name)
    _as_root("systemctl", "restart", unit.name, fix=f"See why: journalctl -e -u {unit.stem}")
    print(f"The node runs, and starts at every boot. Its log: journalctl -f -u {unit.stem}")


def _sysctls_of(unit: Path) -> Path:
    """After the distribution's 50-default.conf."""
    return SYSCTLS / f"60-{unit.stem}.conf"


def _let_nexmon_through(path: Path, settings: Settings) -> None:
    lines = {
        f"{path_filter.setting(name)} = 0\n"
        for source in settings.sources.values()
        if source.plugin is nexmon.PLUGIN
        for name in path_filter.radios(source.options["interface"])
    }
    if lines:
        head = "# Written by `fall-node service`. Or else Linux drops nexmon's datagrams.\n"
        _write(path, head + "".join(sorted(lines)))
        _as_root("sysctl", "-q", "-p", str(path))
    elif path.exists() and not any(s.plugin is nexmon.PLUGIN for s in settings.sources.values()):
        _as_root("rm", str(path))


def _write(path: Path, text: str) -> None:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as draft:
        draft.write(text)
        draft.flush()
        _as_root("install", "-m", "644", draft.name, str(path))


def _remove(unit: Path) -> None:
    if not unit.exists():
        raise InputError(f"{unit} is not there. Pass the --settings that it was installed with.")
    _as_root("systemctl", "disable", "--now", unit.name)
    _as_root("rm", "-f", str(unit), str(_sysctls_of(unit)))
    _as_root("systemctl", "daemon-reload")
    print("The service is removed, so this node detects no falls. Its settings and key are kept.")


def _as_root(*words: str, fix: str = "Run this as a user who may use sudo.") -> None:
    command = list(words) if os.getuid() == 0 else ["sudo", *words]
    try:
        subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(f"`{shlex.join(command)}` failed. {fix}") from error
