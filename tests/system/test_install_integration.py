"""The two ways in which the integration reaches a Home Assistant: HACS, and the script."""

import io
import json
import shutil
import subprocess
import zipfile

import pytest

from tests.needs import ROOT, program

BLUEPRINTS = "blueprints/automation/fall_detect"
INTEGRATION = "custom_components/fall_detect"


@pytest.fixture(params=["links kept", "links followed"])
def clone(request, tmp_path):
    folder = tmp_path / "a clone"
    for part in ("script", "blueprints", "custom_components"):
        shutil.copytree(ROOT / part, folder / part, symlinks=request.param == "links kept")
    shutil.copy(ROOT / "hacs.json", folder)
    return folder


@pytest.fixture
def config(tmp_path):
    folder = tmp_path / "home assistant"
    folder.mkdir()
    (folder / "configuration.yaml").touch()
    return folder


def install(clone, config, status=0):
    command = [clone / "script" / "install-integration", config.name]
    done = subprocess.run(command, cwd=config.parent, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def test_hacs_finds_the_blueprints_in_the_archive_of_a_branch():
    """HACS unpacks the integration's folder with zipfile, which makes a text file of a link."""
    assert not json.loads((ROOT / "hacs.json").read_text()).get("zip_release")
    command = [program("git"), "archive", "--format=zip", "HEAD", INTEGRATION]
    packed = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    names = [path.name for path in (ROOT / BLUEPRINTS).glob("*.yaml")]
    assert "call_for_help.yaml" in names
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        for name in names:
            assert b"domain: automation" in archive.read(f"{INTEGRATION}/bundled_blueprints/{name}")


def test_an_update_renews_all_but_what_was_edited(clone, config):
    edited, untouched = f"{BLUEPRINTS}/light_the_way.yaml", f"{BLUEPRINTS}/call_for_help.yaml"
    target = config / INTEGRATION
    install(clone, config)
    assert (config / edited).read_text() == (ROOT / edited).read_text()
    (target / "outdated.py").touch()
    (config / edited).write_text("edited")
    for name in (edited, untouched):
        (clone / name).write_text("a later release")

    assert install(clone, config).count("Kept") == 1
    assert (config / edited).read_text() == "edited"
    assert (config / untouched).read_text() == "a later release"
    assert (target / "bundled_blueprints" / "light_the_way.yaml").read_text() == "a later release"
    assert (target / "manifest.json").exists()
    assert not [*target.glob("outdated.py"), *target.rglob("__pycache__"), *config.glob(".*")]


def test_another_folder_is_refused(config):
    (config / "configuration.yaml").unlink()
    assert "holds no configuration.yaml" in install(ROOT, config, status=2)


@pytest.mark.parametrize("version", ["2026.9.4", "2025.12.0", "2026.09.1\n", "0.118.5"])
def test_an_old_home_assistant_keeps_what_it_has(config, version):
    (config / ".HA_VERSION").write_text(version)
    (config / INTEGRATION).mkdir(parents=True)
    said = install(ROOT, config, status=2)
    assert f"Home Assistant {version.strip()}, and Fall Detect needs 2026.10.0" in said
    assert not [*(config / INTEGRATION).iterdir(), *config.glob("blueprints")]


@pytest.mark.parametrize(
    ("version", "checked"),
    [
        ("2026.10.0", True),
        ("2026.11.0b2", True),
        ("2027.1.0.dev0", True),
        ("", False),
        ("?", False),
    ],
)
def test_a_recent_or_unknown_home_assistant_gets_it(config, version, checked):
    (config / ".HA_VERSION").write_text(version)
    assert ("Could not check the version" not in install(ROOT, config)) == checked
    assert (config / INTEGRATION / "manifest.json").exists()
