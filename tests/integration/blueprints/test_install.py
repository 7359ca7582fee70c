"""The blueprints come with the integration."""

import shutil
import subprocess

import pytest
from homeassistant.components.automation.helpers import async_get_blueprints
from homeassistant.components.blueprint import Blueprint
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.fall_detect.home import blueprint_install
from tests.needs import ROOT, program


@pytest.fixture
def installed(home):
    return home.folder / "blueprints" / "automation" / "fall_detect"


async def test_pairing_a_node_is_all_it_takes(hass, entry):
    assert await async_setup_component(hass, "automation", {})
    listed = await async_get_blueprints(hass).async_get_blueprints()
    own = [one for path, one in listed.items() if path.startswith("fall_detect/")]
    assert [type(one) for one in own] == [Blueprint] * 5
    assert all(one.validate() is None and one.metadata["description"] for one in own)
    assert all("selector" in field for one in own for field in one.inputs.values())


async def test_an_update_keeps_edits(hass, home, installed, monkeypatch):
    release = shutil.copytree(blueprint_install.BUNDLED, home.folder / "release")
    monkeypatch.setattr(blueprint_install, "BUNDLED", release)
    hass.config.components.add("automation")
    reloads = async_mock_service(hass, "automation", "reload")
    installed.mkdir(parents=True)
    (installed / "ask_if_ok.yaml").write_text("there before")
    await blueprint_install.async_install_blueprints(hass)
    (installed / "call_for_help.yaml").write_text("edited")
    (installed / "light_the_way.yaml").unlink()
    for version in ("second", "third"):
        for path in release.iterdir():
            path.write_text(version)
        await blueprint_install.async_install_blueprints(hass)
    await blueprint_install.async_install_blueprints(hass)
    await hass.async_block_till_done()
    contents = [path.read_text() for path in sorted(installed.iterdir())]
    assert contents == ["there before", "edited", "third", "third", "third"]
    assert len(reloads) == 2


async def test_a_folder_that_cannot_be_written_stops_no_alarm(home, node, installed, caplog):
    installed.parent.mkdir(parents=True)
    installed.touch()
    await home.pair(node)
    await home.sound_alarm(node)
    assert "Could not install the blueprints" in caplog.text


async def test_an_update_before_the_first_room_renews_the_blueprints(hass, home, monkeypatch):
    """The installer ran twice before the integration was ever set up. Nobody edited anything."""
    clone, name = home.folder / "clone", "blueprints/automation/fall_detect/call_for_help.yaml"
    for part in ("script", "blueprints", "custom_components"):
        shutil.copytree(ROOT / part, clone / part, symlinks=True)
    shutil.copy(ROOT / "hacs.json", clone)
    (home.folder / "configuration.yaml").touch()
    install = [program("bash"), clone / "script/install-integration", home.folder]
    await hass.async_add_executor_job(subprocess.check_call, install)
    (clone / name).write_text((clone / name).read_text() + "# A later release\n")
    await hass.async_add_executor_job(subprocess.check_call, install)
    bundled = home.folder / "custom_components/fall_detect/bundled_blueprints"
    monkeypatch.setattr(blueprint_install, "BUNDLED", bundled)
    await blueprint_install.async_install_blueprints(hass)
    assert (home.folder / name).read_text().endswith("# A later release\n")
