"""Each node's version is shown, and one that does not fit the integration's is named."""

import json

import pytest
from homeassistant.helpers import device_registry as dr

from tests.integration.home import PROBLEM, until
from tests.needs import ROOT

OWN = json.loads((ROOT / "custom_components/fall_detect/manifest.json").read_text())["version"]
SOFTWARE = "update.pi_software"
NOTICES = {"node_outdated", "integration_outdated"}


async def comes_back_as(home, node, entry, version):
    node.hello["version"] = version
    await node.drop()
    await until(lambda: entry.runtime_data.nodes[0].hello.version == version)
    await home.connected(entry)
    await home.skip(5)


async def test_an_older_node_works_and_is_named_until_it_is_updated(hass, home, node):
    node.hello["version"] = "0.1.0"
    entry = await home.pair(node)
    shown = home.attributes(SOFTWARE)
    assert (shown["installed_version"], shown["latest_version"]) == ("0.1.0", OWN)
    assert (home.state(SOFTWARE), home.state(PROBLEM)) == ("on", "off")
    assert not NOTICES & set(home.issues)
    await home.sound_alarm(node)
    await home.skip(86_400)
    assert home.issues["node_outdated"].translation_placeholders["theirs"] == "0.1.0"

    await comes_back_as(home, node, entry, OWN)
    assert (home.state(SOFTWARE), NOTICES & set(home.issues)) == ("off", set())
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    assert [device.sw_version for device in devices if device.model == "Node"] == [OWN]


@pytest.mark.parametrize(
    ("version", "notices"),
    [
        (f"{OWN.rpartition('.')[0]}.99", set()),
        ("0.100.0", {"integration_outdated"}),
        ("[a](b)" * 99, {"node_outdated"}),
    ],
    ids=["a correction", "newer", "nonsense"],
)
async def test_only_another_release_is_a_notice(home, node, version, notices):
    node.hello["version"] = version
    await home.pair(node)
    await home.skip(86_400)
    assert NOTICES & set(home.issues) == notices
    assert "[a](b)" not in str([issue.translation_placeholders for issue in home.issues.values()])


async def test_a_node_that_cannot_be_understood_is_named_with_its_version(home, node, entry):
    node.hello |= {"protocol": 2, "version": "3.1.4"}
    await node.drop()
    await home.becomes("on", PROBLEM)
    await until(lambda: "(version 3.1.4) speaks protocol 2" in home.attributes(PROBLEM)["detail"])
