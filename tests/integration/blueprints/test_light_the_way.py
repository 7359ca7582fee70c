"""Lights, media and the door."""

import pytest
from homeassistant.components.light import ColorMode, LightEntity
from homeassistant.components.lock import LockEntity
from homeassistant.components.media_player import MediaPlayerEntity, MediaPlayerEntityFeature
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import setup_test_component_platform

DEVICES = {
    "lights": ["light.gone", "light.lamp"],
    "players": ["media_player.doorbell", "media_player.television"],
    "locks": ["lock.door"],
}


class Lamp(LightEntity):
    _attr_name = "Lamp"
    _attr_is_on = False
    _attr_color_mode = ColorMode.BRIGHTNESS
    _attr_supported_color_modes = frozenset({ColorMode.BRIGHTNESS})

    async def async_turn_on(self, brightness):
        self._attr_is_on, self._attr_brightness = True, brightness


class Doorbell(MediaPlayerEntity):
    """It cannot pause."""

    _attr_name = "Doorbell"
    _attr_state = "playing"


class Television(Doorbell):
    _attr_name = "Television"
    _attr_supported_features = MediaPlayerEntityFeature.PAUSE

    async def async_media_pause(self):
        self._attr_state = "paused"


class Door(LockEntity):
    _attr_name = "Door"
    _attr_is_locked = True

    async def async_unlock(self):
        self._attr_is_locked = False


@pytest.fixture(autouse=True)
async def devices(hass, entry, expected_errors):
    expected_errors.append("media_player.doorbell does not support")
    kinds = {"light": [Lamp()], "media_player": [Doorbell(), Television()], "lock": [Door()]}
    for domain, entities in kinds.items():
        setup_test_component_platform(hass, domain, entities)
        assert await async_setup_component(hass, domain, {domain: {"platform": "test"}})
    await hass.async_block_till_done()


async def test_a_suspected_fall_lights_the_room_and_the_door_stays_locked(home, node, automate):
    await automate("light_the_way", **DEVICES)
    await node.fall()
    await home.becomes("suspected")
    assert home.attributes("light.lamp")["brightness"] == 204
    assert home.state("media_player.television") == "paused"
    await home.skip(31)
    await home.call("acknowledge")
    assert home.state("lock.door") == "locked"


async def test_the_door_opens_only_for_a_carer_who_answers_a_real_alarm(home, node, automate):
    await automate("light_the_way", **DEVICES, unlock=True)
    await home.press("drill")
    await home.skip(31)
    await home.call("acknowledge")
    assert home.state("light.lamp") == "on"
    await home.sound_alarm(node)
    await home.skip(61)
    assert home.state("lock.door") == "locked"
    await home.call("acknowledge")
    assert home.state("lock.door") == "unlocked"


async def test_lights_alone_do_not_count_as_somebody_hearing_the_alarm(home, automate):
    await automate("light_the_way")
    await home.call("raise_alarm")
    await home.skip(61)
    assert "nobody_listens" in home.issues
