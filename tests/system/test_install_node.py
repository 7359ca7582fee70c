"""`script/install-node`, with a real pip and a real node. apt and systemd only note their calls."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.needs import ROOT, program

SETUP = "--yes --no-test --detector geophone --source simulated --host 127.0.0.1 --no-announce"
PROGRAMS = {
    "python3": f'[ "$2" != venv ] || set -- "$@" --without-pip\nexec "{sys.executable}" "$@"',
    "sudo": 'exec "$@"',
    "dpkg-query": '[ -e "$HOME/packages" ] && echo install ok installed',
    "apt-get": 'echo "apt-get $*" >>"$HOME/calls"; [ ! -e "$HOME/offline" ] || exit 100\n'
    'touch "$HOME/packages"',
    "systemctl": 'echo "systemctl $*" >>"$HOME/calls"\n'
    'case $1 in list-unit-files) ls "$HOME/../UNITS" ;;\n'
    'restart) ! grep -qs broken "$HOME"/fall-node/lib/*/*/sensor_nodes/__init__.py ;; esac',
}
ELSEWHERE = """
import os, pathlib, sys
if "service" in sys.orig_argv:
    from sensor_nodes.cli import service
    service.PRIVATE_FOLDERS = ()
    for name in ("UNITS", "SYSCTLS", "BOOTED", "SESSIONS"):
        setattr(service, name, pathlib.Path.home().parent / name)
"""


class Pi:
    def __init__(self, folder):
        self.home, self.clone, self.origin = (
            folder / "nana home",
            folder / "clone",
            folder / "origin",
        )
        self.units = folder / "UNITS"
        for name in (self.home, "bin", "hook", "UNITS", "SYSCTLS", "BOOTED", "SESSIONS"):
            (folder / name).mkdir()
        for name, body in PROGRAMS.items():
            (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
            (folder / "bin" / name).chmod(0o755)
        (folder / "hook" / "sitecustomize.py").write_text(ELSEWHERE)
        # On the path: all that pip would fetch, and pip, since this Python may lack ensurepip.
        libraries = folder / "libraries"
        libraries.mkdir()
        for entry in os.scandir(sysconfig.get_path("purelib")):
            if "fall_detect" not in entry.name and not entry.name.startswith("pip"):
                (libraries / entry.name).symlink_to(entry.path)
        pip = ["pip", "install", "--python", sys.executable, "--target", folder / "hook", "pip"]
        subprocess.run([program("uv"), *pip], check=True, capture_output=True)
        self._environment = {
            "HOME": str(self.home),
            "PATH": f"{folder / 'bin'}:{os.environ['PATH']}",
            "PYTHONPATH": f"{folder / 'hook'}:{libraries}",
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",
            "PIP_NO_COMPILE": "0",
        }
        ignore = shutil.ignore_patterns("__pycache__")
        for part in ("sensor_nodes", "script"):
            shutil.copytree(ROOT / part, self.origin / part, ignore=ignore)
        for part in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / part, self.origin)
        self.run("git", "init", self.origin)
        self.publish("")
        self.run("git", "clone", self.origin, self.clone)

    def run(self, *command, status=0):
        done = subprocess.run(
            command, env=self._environment, cwd=self.home, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def publish(self, code):
        (self.origin / "sensor_nodes" / "__init__.py").write_text(code)
        git = ("git", "-C", self.origin, "-c", "user.name=a", "-c", "user.email=a@example.org")
        self.run(*git, "add", ".")
        self.run(*git, "commit", "-m", "A release")

    def install(self, *flags, status=0):
        (self.home / "calls").write_text("")
        said = self.run(self.clone / "script" / "install-node", *flags, status=status)
        self.calls = (self.home / "calls").read_text()
        assert not [*self.home.glob(".fall-node.new"), *self.home.glob(".fall-node.old")]
        return said

    def code(self):
        (path,) = self.home.glob("fall-node/lib/*/*/sensor_nodes/__init__.py")
        return path.read_text()

    def stored(self):
        files = (path for path in (self.home / ".config").rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in files}


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


def test_one_command_installs_and_updates_and_a_bad_update_leaves_the_node_running(pi):
    said = pi.install(*SETUP.split())
    assert pi.calls.index(" update") < pi.calls.index("install -y alsa-utils libportaudio2")
    assert pi.calls.count("systemctl restart fall-node.service") == 1
    assert (
        f'ExecStart="{pi.home}/fall-node/bin/python"'
        in (pi.units / "fall-node.service").read_text()
    )
    assert pi.run(pi.home / ".local/bin/fall-node", "key").strip() in said
    stored = pi.stored()
    (plugin := pi.home / "fall-node" / "a plugin").touch()

    pi.publish("# second")
    assert "is kept as it is" in pi.install(*SETUP.split())
    assert (pi.code(), pi.stored(), plugin.exists()) == ("# second", stored, True)
    assert (pi.calls.count("restart fall-node.service"), pi.calls.count("apt-get")) == (1, 0)

    pi.publish("raise SystemExit('It does not even load.')")
    assert "Nothing was changed" in pi.install(status=2)
    assert (pi.code(), pi.calls) == ("# second", "")

    pi.publish("# broken")
    assert "the earlier one is back" in pi.install(status=2)
    assert (pi.code(), pi.stored()) == ("# second", stored)
    assert pi.calls.count("restart fall-node.service") == 2


def test_what_stands_in_the_way_is_named(pi):
    assert "Usage" in pi.install("--extra", "a]b", status=2)
    (pi.home / "offline").touch()
    assert "Check the network" in pi.install(status=2)
    (pi.home / "fall-node").mkdir()
    assert "is in the way" in pi.install(status=2)
