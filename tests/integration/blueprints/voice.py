"""A satellite on the real Assist pipeline. Its "audio" is the text that the person says."""

import asyncio

from homeassistant.components import assist_pipeline, stt, tts
from homeassistant.components.assist_satellite import AssistSatelliteEntity
from homeassistant.config_entries import ConfigFlow
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_config_flow,
    mock_integration,
    mock_platform,
    setup_test_component_platform,
)

NEVER_LISTENS = object()


class Satellite(AssistSatelliteEntity):
    _attr_name = "Satellite"

    def __init__(self, features):
        self._attr_supported_features = features
        self.answers, self.asked, self.announced = [], [], []
        self.playing = None
        """An event for which an announcement waits."""

    async def async_announce(self, announcement):
        self.announced.append(announcement.message)
        if self.playing:
            await self.playing.wait()

    async def async_start_conversation(self, start_announcement):
        self.asked.append(start_announcement.message)
        answer = self.answers.pop(0) if self.answers else ""
        if isinstance(answer, Exception):
            raise answer
        if isinstance(answer, asyncio.Future):
            answer = await answer

        async def audio():
            yield answer.encode().ljust(640, b"\0")

        if answer is not NEVER_LISTENS:
            self.hass.async_create_task(self.async_accept_pipeline_from_satellite(audio()))

    def on_pipeline_event(self, event):
        pass

    def async_get_configuration(self):
        raise NotImplementedError

    async def async_set_configuration(self, config):
        raise NotImplementedError


class Ears(stt.SpeechToTextEntity):
    _attr_name = "Ears"
    supported_languages = ("en",)
    supported_formats = tuple(stt.AudioFormats)
    supported_codecs = tuple(stt.AudioCodecs)
    supported_bit_rates = tuple(stt.AudioBitRates)
    supported_sample_rates = tuple(stt.AudioSampleRates)
    supported_channels = tuple(stt.AudioChannels)
    audio_processing = stt.SpeechAudioProcessing(False, False, False)

    async def async_process_audio_stream(self, metadata, stream):
        heard = b"".join([chunk async for chunk in stream])
        return stt.SpeechResult(heard.strip(b"\0").decode(), stt.SpeechResultState.SUCCESS)


class Voice(tts.TextToSpeechEntity):
    _attr_name = "Voice"
    _attr_default_language = "en"
    _attr_supported_languages = ("en",)

    async def async_get_tts_audio(self, message, language, options):
        return "mp3", message.encode()


async def install(hass, satellite):
    entities = {"stt": Ears(), "tts": Voice(), "assist_satellite": satellite}

    async def set_up(hass, entry):
        await hass.config_entries.async_forward_entry_setups(entry, entities)
        return True

    async def unload(hass, entry):
        return await hass.config_entries.async_unload_platforms(entry, entities)

    hass.config.internal_url = "http://127.0.0.1:8123"
    assert await async_setup_component(hass, "homeassistant", {})
    mock_integration(hass, MockModule("test", async_setup_entry=set_up, async_unload_entry=unload))
    mock_platform(hass, "test.config_flow")
    for domain, entity in entities.items():
        setup_test_component_platform(hass, domain, [entity], from_config_entry=True)
    entry = MockConfigEntry(domain="test")
    entry.add_to_hass(hass)
    with mock_config_flow("test", ConfigFlow):
        assert await hass.config_entries.async_setup(entry.entry_id)
    await assist_pipeline.async_update_pipeline(
        hass,
        assist_pipeline.async_get_pipeline(hass),
        stt_engine="stt.ears",
        stt_language="en",
        tts_engine="tts.voice",
        tts_language="en",
    )
