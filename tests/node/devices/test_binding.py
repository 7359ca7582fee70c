"""A source keeps to one sound card, whatever is plugged in and whichever is the default."""

import random
from dataclasses import replace

import pytest

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.node import source_memory
from sensor_nodes.node.source_memory import StoredMemory
from sensor_nodes.node.state import Problems
from sensor_nodes.source_contract import read_blocks
from sensor_nodes.sources import duplex
from sensor_nodes.sources.capture.binding import among, find_again
from sensor_nodes.sources.capture.libpulse import ServerDevice
from sensor_nodes.sources.capture.pulse import binding_of
from sensor_nodes.sources.plugin import Memory

MICROPHONE = {"name": "Yeti: USB Audio (hw:2,0)"}
"""It has a jack for headphones."""
SPEAKER = {"name": "Pebble: USB Audio (hw:1,0)", "max_input_channels": 0}
WEBCAM = {"name": "Webcam: USB Audio (hw:2,0)", "max_output_channels": 0}


@pytest.fixture
def start(make_source):
    """Starts a source as a node does after a restart, and says which devices it has."""
    memory = Memory()

    def start(name, **options):
        source = make_source(name, **options)
        source.use_memory(memory)
        source.open()
        read_blocks(source, 1)
        source.close()
        return [kept["binding"]["label"].split(":")[0] for kept in memory.recall().values()]

    return start


@pytest.mark.parametrize("device", ["", "USB Audio"])
def test_another_card_never_takes_its_place(plug_in, start, device):
    plug_in([MICROPHONE])
    assert start("audio", device=device) == ["Yeti"]
    plug_in([WEBCAM])
    with pytest.raises(SourceError, match=r"'Yeti: USB Audio' is unplugged.*\"Webcam: USB Audio\""):
        start("audio", device=device)
    plug_in([WEBCAM, {"name": "Yeti: USB Audio (hw:3,0)"}])
    assert start("audio", device=device) == ["Yeti"]
    assert start("audio", device="Webcam: USB Audio") == ["Webcam"]


def test_no_speaker_means_the_microphones_own_output_where_it_has_one(plug_in, start):
    plug_in([SPEAKER, MICROPHONE, WEBCAM | {"name": "Webcam: USB Audio (hw:3,0)"}])
    assert start("duplex", allow_tone=True) == ["Yeti", "Yeti"]
    with pytest.raises(SourceError, match="'Webcam: USB Audio' has no output"):
        start("duplex", allow_tone=True, device="Webcam")
    assert start("duplex", allow_tone=True, device="Webcam", speaker="Peb") == ["Webcam", "Pebble"]


def test_a_default_microphone_without_an_output_gets_the_default_speaker(plug_in, start):
    plug_in([SPEAKER, WEBCAM])
    assert start("duplex", allow_tone=True) == ["Webcam", "Pebble"]


def test_a_microphone_with_a_jack_is_offered_with_every_speaker(plug_in):
    plug_in([SPEAKER, MICROPHONE])
    assert [one.options for one in duplex.find_devices()] == [
        {"device": "Yeti: USB Audio"},
        {"device": "Yeti: USB Audio", "speaker": "Pebble: USB Audio"},
    ]


def test_pipewire_without_its_pulseaudio_service_works_and_is_not_green(plug_in, make_source):
    plug_in([{"name": "pipewire"}])
    source = make_source("audio", device="pipewire")
    source.open()
    read_blocks(source, 1)
    assert source.health().reason == "unbound"
    plug_in([{"name": "pipewire", "busy": True}])
    with pytest.raises(SourceError, match="sound server cannot be opened"):
        source.open()


def on_server(name, socket, master=""):
    device = ServerDevice(name, 1, "Yeti", 48_000, (0,), (False,), "", False, 1, socket, master)
    return binding_of(device)


def test_twins_are_told_apart_by_their_sockets_and_a_single_one_may_move():
    own, twin = on_server("usb-Yeti.mono", "usb-1"), on_server("usb-Yeti.mono.2", "usb-2")
    moved = on_server("usb-Yeti.mono", "usb-3")
    assert find_again(among(own, [own]), [moved], "input") == moved

    bound = find_again(among(own, [own]), [twin, own], "input")
    renamed_twin = on_server("usb-Yeti.mono", "usb-2")
    with pytest.raises(SourceError, match="same model"):
        find_again(bound, [renamed_twin], "input")
    back = on_server("usb-Yeti.mono.2", "usb-1")
    assert find_again(bound, [renamed_twin, back], "input") == replace(back, twin=True)


def test_a_filter_that_was_moved_to_another_device_is_another_device():
    with pytest.raises(SourceError, match="unplugged"):
        find_again(
            on_server("clean", "", "yeti"), [on_server("clean", "", "hdmi.monitor")], "input"
        )


def test_a_damaged_memory_is_set_aside_and_never_believed(tmp_path):
    path, facts = tmp_path / "a.source.json", {"asked": "", "binding": {"model": "Yeti"}}
    StoredMemory(path, Problems()).keep("microphone", facts)
    whole, rng = path.read_bytes(), random.Random(1)
    damaged = [b"", b"[]", b"1", b"[" * 10**5, whole[:-9], bytes(len(whole))]
    for at in range(len(whole)):
        damaged.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    for data in damaged:
        path.write_bytes(data)
        recalled = StoredMemory(path, problems := Problems()).recall()
        reported = "state_damaged" in problems.current()
        assert recalled == ({} if reported else {"microphone": facts})
        assert path.exists() != reported


def test_a_memory_from_a_later_release_is_left_whole(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(source_memory, "FORMAT_VERSION", 2)
        StoredMemory(tmp_path / "a", Problems()).keep("sender", "x")
    with pytest.raises(InputError, match="newer release"):
        StoredMemory(tmp_path / "a", Problems())


def test_a_full_disk_is_reported_and_the_source_still_remembers(tmp_path):
    memory = StoredMemory(tmp_path / "gone" / "a", problems := Problems())
    memory.keep("sender", "x")
    assert (memory.recall(), list(problems.current())) == ({"sender": "x"}, ["disk_error"])
