"""The node and the integration as they are shipped, outside the clone. It tests the last commit."""

import json
import os
import shutil
import subprocess
import zipfile

import pytest

from sensor_nodes.cli import main
from sensor_nodes.detectors.plugin import DETECTORS
from tests.live_node import LiveNode
from tests.needs import ROOT, program

SEEDS = (1, 2, 3)
FLOOR = """
[sources.floor]
type = "simulated"
signal = "floor-velocity"
play = ["fall"]
loop = true
speed = 5
[sensors.floor]
detector = "geophone"
"""


def run(*command, cwd=None, status=0):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + (done.stderr if status else "")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(ROOT / "script" / "release", folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, release, tmp_path_factory):
    """The `bin` of a clean Python 3.11 with the node in it."""
    folder, uv = tmp_path_factory.mktemp(request.param), program("uv")
    (wheel,) = release.glob("*.whl")
    package = wheel if request.param == "wheel" else f"git+{ROOT.as_uri()}"
    run(uv, "venv", "--python", "3.11", "venv", cwd=folder)
    run(uv, "pip", "install", "--python", "venv", package, cwd=folder)
    yield folder / "venv" / "bin"
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    """A folder for each detector, with three simulated falls and a quiet room."""
    folder = tmp_path_factory.mktemp("takes")
    for detector in DETECTORS.names():
        (folder / detector).mkdir()
        for scenario, seed in [("quiet", 1), *(("fall", seed) for seed in SEEDS)]:
            out = ["--seed", str(seed), "--out", str(folder / detector / f"{scenario}{seed}.npz")]
            assert main(["simulate", scenario, "--detector", detector, *out]) == 0
    return folder


def test_it_is_python_3_11_without_the_heavy_libraries(installed):
    code = (
        "import sys, sensor_nodes; from importlib.util import find_spec\n"
        "assert sys.version_info[:2] == (3, 11) and sensor_nodes.__file__.startswith(sys.prefix)\n"
        "assert not any(map(find_spec, ['sklearn', 'hmmlearn', 'matplotlib', 'homeassistant']))\n"
        "from sensor_nodes.cli import COMMANDS; from sensor_nodes.sources.plugin import SOURCES\n"
        "for name in COMMANDS: __import__(f'sensor_nodes.cli.{name}')\n"
        "for name in SOURCES.names(): SOURCES.load(name)"
    )
    run(installed / "python", "-c", code, cwd=installed)
    assert "setup" in run(installed / "fall-node", "--help")


def test_every_detector_finds_falls(installed, takes):
    # One process for all, because starting Python and scipy takes longer than detecting.
    code = (
        "import glob, sys; from sensor_nodes.cli import main\n"
        "for name in sys.argv[1:]:\n"
        "    assert not main(['detect', *glob.glob(f'{name}/*'), '--detector', name, '--json'])"
    )
    printed = run(installed / "python", "-c", code, *DETECTORS.names(), cwd=takes)
    found = {one["file"] for one in map(json.loads, printed.splitlines()) if one["kind"] == "fall"}
    for detector in DETECTORS.names():
        # How often each detector misses is its benchmark's business.
        assert sum(f"{detector}/fall{seed}.npz" in found for seed in SEEDS) >= 2, detector
        assert f"{detector}/quiet1.npz" not in found


async def test_the_installed_node_runs(installed, tmp_path):
    with LiveNode(tmp_path, FLOOR, python=installed / "python", env={"PYTHONPATH": ""}) as node:
        async with node.connect() as client:
            assert (await client.observation("fall"))["sensor"] == "floor"
        assert node.stop() == 0


def test_the_zip_holds_the_whole_integration(release):
    with zipfile.ZipFile(release / "fall_detect.zip") as archive:
        assert json.loads(archive.read("manifest.json"))["domain"] == "fall_detect"
        assert "translations/en.json" in archive.namelist()
        assert b"domain: automation" in archive.read("bundled_blueprints/call_for_help.yaml")
