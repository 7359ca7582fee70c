"""Sources on a real PulseAudio and a real PipeWire."""

import signal
import time

import numpy as np
import pytest

from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, State
from sensor_nodes.source_contract import read_blocks
from sensor_nodes.sources import audio, duplex, proof
from sensor_nodes.stream import Signal
from tests.sound_server import MICROPHONE, SERVERS, SPEAKER, PulseAudio

TURNS = np.arange(48_000) / 48_000
HISS = np.random.default_rng(0).normal(0, 3e-4, 20 * 48_000)


def use(server, monkeypatch):
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(params=SERVERS)
def server(request, monkeypatch):
    with request.param() as server:
        use(server, monkeypatch)
        yield server


def eventually(source, condition):
    return any(condition(*read_blocks(source, 1)) for _ in range(900))


@pytest.mark.parametrize(
    "channels", ["aux0,aux1,aux2,aux3", "front-left,front-right,rear-left,rear-right"]
)
def test_each_input_of_an_interface_comes_unmixed_and_decimated(server, make_source, channels):
    server.plug_in_speaker("floor", channels)
    server.plug_in("interface", hears="floor", channels=channels)
    rumbles = 0.2 * np.sin(2 * np.pi * TURNS[:, None] * [10, 20, 30, 40])
    with server.looping(rumbles + 0.5 * np.sin(2e3 * np.pi * TURNS[:, None]), "floor", channels):
        for inputs in ([1, 2, 3], [1], [4]):
            expected = 0.2 * (np.arange(61)[:, None] == inputs)

            def are_only_their_own_rumbles(block, expected=expected):
                amplitudes = np.abs(np.fft.rfft(block.samples, 120, axis=0)) / 60
                return np.allclose(amplitudes, expected, atol=0.002)

            source = make_source("audio", device="pulse", inputs=inputs, rate_hz=1200)
            source.open()
            assert eventually(source, are_only_their_own_rumbles)
            source.close()
    with pytest.raises(SourceError, match="has 4 inputs, so there is no input 5"):
        make_source("audio", device="pulse:interface", inputs=[5]).open()


def test_microphones_are_listed_by_name_and_monitors_are_not(server):
    server.plug_in_speaker("headphones")
    shared = [one.options for one in audio.find_devices() if "shared" in one.name]
    assert shared == [{"device": f"pulse:{MICROPHONE}"}]
    assert [one.options for one in duplex.find_devices() if "shared" in one.name] == [
        {"device": f"pulse:{MICROPHONE}", "speaker": f"pulse:{name}"}
        for name in (SPEAKER, "headphones")
    ]


@pytest.mark.parametrize("device", ["pulse", "pipewire"])
def test_a_source_never_follows_the_server_to_another_device(server, make_source, device):
    source = make_source("audio", device=device)
    source.open()
    read_blocks(source, 2)
    server.plug_in("other")
    server.unplug()
    for attempt in (lambda: read_blocks(source, 100), source.open):
        with pytest.raises(SourceError, match=r'is unplugged.*device = "pulse:other"'):
            attempt()
    server.plug_in()
    server.run("set-default-source", "other")
    source.open()
    server.mute(MICROPHONE, True)
    assert eventually(source, lambda _: source.health().reason == "muted")


def test_a_first_start_without_a_microphone_does_not_pass_for_one(server, make_source):
    server.unplug()
    server.plug_in_speaker("headphones")
    with pytest.raises(SourceError, match="has no microphone"):
        make_source("audio", device="pulse").open()

    named = make_source("audio", device=f"pulse:{SPEAKER}.monitor")
    for _ in range(2):
        named.open()
        read_blocks(named, 1)
        assert named.health() == HEALTHY


def test_a_lone_virtual_output_is_heard_only_until_a_microphone_comes(make_source, monkeypatch):
    with PulseAudio() as server:
        use(server, monkeypatch)
        server.unplug()
        source = make_source("audio", device="pulse")
        source.open()
        read_blocks(source, 1)
        assert source.health().reason == "no_microphone"
        server.plug_in()
        with pytest.raises(SourceError, match="changes to it"):
            read_blocks(source, 100)
        source.open()
        read_blocks(source, 1)
        assert source.health() == HEALTHY


def test_a_server_that_hangs_or_is_gone_gets_the_blame(server, make_source):
    source = make_source("audio", device="pulse")
    source.open()
    server.processes[-1].send_signal(signal.SIGSTOP)
    with pytest.raises(SourceError, match="The sound server hangs"):
        read_blocks(source, 100)
    server.kill()
    with pytest.raises(SourceError, match="The sound server is not running") as refusal:
        source.open()
    assert "device =" not in str(refusal.value)


def test_the_microphone_goes_on_while_the_speaker_is_away(server, make_source):
    server.plug_in_speaker("usb")
    source = make_source("duplex", device="pulse", allow_tone=True)
    source.open()
    read_blocks(source, 2)
    server.unplug("usb")
    assert eventually(source, lambda _: "speaker" in source.health().detail)
    assert "is unplugged" in source.health().detail
    assert not any(block.gap for block in read_blocks(source, 25)[10:])
    assert (source.health().state, source.health_for(Signal.SOUND)) == (State.FAILED, HEALTHY)
    assert "Fall Detect" not in server.run("list", "sink-inputs")
    server.plug_in_speaker("usb")
    assert eventually(source, lambda _: source.health().reason == "starting")


def test_a_microphone_proves_itself_by_the_speaker(server, make_source, monkeypatch):
    monkeypatch.setattr(proof, "FIRST_S", 0)
    source = make_source("audio", device="pulse", speaker="pulse", rate_hz=16_000)
    with server.looping(HISS):
        source.open()
        assert source.proved_age_s() is None
        assert eventually(source, lambda _: source.proved_age_s() is not None)
        deadline = time.monotonic() + 60
        while "Fall Detect" in server.run("list", "sink-inputs"):
            assert time.monotonic() < deadline, "The probe plays on"
    assert source.health() == HEALTHY


def test_a_microphone_for_speech_is_told_from_a_server_for_speech(make_source, monkeypatch):
    with PulseAudio() as server, server.looping(HISS):
        use(server, monkeypatch)
        wiring = (f"master={SPEAKER}.monitor", "rate=16000")
        server.run("load-module", "module-remap-source", "source_name=voice", *wiring)
        source = make_source("duplex", device="pulse:voice", allow_tone=True)
        source.open()
        assert eventually(source, lambda _: source.health().reason != "starting")
        assert source.health().reason == "microphone_16khz"
