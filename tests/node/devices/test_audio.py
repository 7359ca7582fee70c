import os
import subprocess
import sys

import numpy as np
import pytest
import voluptuous as vol

from sensor_nodes.errors import SourceError
from sensor_nodes.source_contract import CHECKS, Subject, read_blocks
from sensor_nodes.sources import audio, duplex
from sensor_nodes.sources.capture import driver, process

USB = {"name": "USB Audio CODEC: - (hw:1,0)", "max_input_channels": 4}


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(
    "subject",
    [Subject(audio.PLUGIN, {"rate_hz": 1200}), Subject(duplex.PLUGIN, {"allow_tone": True})],
    ids=["audio", "duplex"],
)
def test_contract(plug_in, subject, check):
    plug_in([USB])
    check(subject)


def test_geophones_are_picked_and_decimated_without_aliasing(plug_in, make_source):
    plug_in([USB])
    source = make_source("audio", device="usb audio", inputs=[4, 2], rate_hz=1200)
    info = source.open()
    samples = np.concatenate([block.samples for block in read_blocks(source, 10)])
    assert (info.rate_hz, info.channels, info.full_scale) == (1200, 2, 1)
    times_s = np.arange(len(samples))[:, None] / 1200
    expected = 0.5 * np.sin(2 * np.pi * np.array([40, 20]) * times_s)
    np.testing.assert_allclose(samples[20:], expected[20:], atol=1e-3)


def test_an_overflow_is_one_gap_and_time_goes_on(plug_in, make_source):
    plug_in([USB | {"events": {3: "overflow"}}])
    source = make_source("audio", rate_hz=1200)
    source.open()
    blocks = read_blocks(source, 6)
    assert [block.gap for block in blocks] == [False, False, False, True, False, False]
    assert blocks[3].start_s >= 0.3


def test_a_speakers_underrun_is_a_gap(plug_in, make_source):
    plug_in([USB | {"output_events": {5: "underflow"}}])
    source = make_source("duplex", allow_tone=True)
    source.open()
    assert any(block.gap for block in read_blocks(source, 20))


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("unplug", "has stopped"),
        ("stall", "No samples"),
        ("hang", "No samples"),
        ("crash", "crash"),
    ],
)
def test_a_dead_card_is_reported_and_found_again_under_a_new_number(
    plug_in, make_source, monkeypatch, event, message
):
    monkeypatch.setattr(process, "EXIT_S", 0.5)
    plug_in([USB | {"events": {2: event}}, {"name": "Other: - (hw:2,0)"}])
    source = make_source("audio", **audio.find_devices()[0].options)
    neighbour = make_source("audio", device="Other", rate_hz=200)
    source.open()
    neighbour.open()
    pid = source._capture._process.pid
    with monkeypatch.context() as patch:
        patch.setattr(process, "STALL_S", 0.5 if message == "No samples" else 60)
        with pytest.raises(SourceError, match=message):
            read_blocks(source, 5)
    plug_in([])
    with pytest.raises(SourceError, match="unplugged"):
        source.open()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)

    plug_in([USB | {"name": "USB Audio CODEC: - (hw:3,0)"}])
    source.open()
    assert read_blocks(source, 3)
    assert not any(block.gap for block in read_blocks(neighbour, 10))


@pytest.mark.parametrize(
    ("cards", "options", "message"),
    [
        (None, {}, "sudo apt install libportaudio2"),
        ([], {}, "no audio input by default"),
        ([USB, USB], {"device": "USB"}, "Several audio inputs match 'USB'"),
        ([USB], {"inputs": [5]}, "has 4 inputs, so there is no input 5"),
        ([USB | {"busy": True}], {}, "Stop the program that holds it"),
        ([USB | {"default_samplerate": 44100}], {}, "device_rate_hz = 44100"),
        ([USB | {"default_samplerate": 16000}], {}, "is a 16 kHz device"),
    ],
)
def test_a_refusal_names_the_cause(plug_in, make_source, cards, options, message):
    plug_in(cards)
    with pytest.raises(SourceError, match=message):
        make_source("audio", **options).open()


def test_devices_are_listed_under_names_that_last(plug_in):
    twin = {"name": "Mic: USB (hw:2,0)", "max_output_channels": 0}
    plug_in([USB, twin, twin | {"name": "Mic: USB (hw:3,0)"}, {"name": "upmix"}, {"name": "pulse"}])
    assert [device.options["device"] for device in audio.find_devices()] == [
        "USB Audio CODEC: -",
        "Mic: USB (hw:2,0)",
        "Mic: USB (hw:3,0)",
        "pulse",
    ]
    pairs = [device.options for device in duplex.find_devices()]
    assert {"device": "Mic: USB (hw:2,0)", "speaker": "USB Audio CODEC: -"} in pairs


@pytest.mark.parametrize("inputs", [[], [0], [1, 1], [True], ["1"], [1.5], list(range(1, 10))])
def test_bad_inputs_are_refused(inputs):
    with pytest.raises(vol.Invalid, match="expected"):
        audio.PLUGIN.schema({"inputs": inputs})


def test_the_node_itself_never_loads_portaudio():
    code = "import sys, sensor_nodes.sources.duplex; sys.exit('sounddevice' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_backlog_is_bounded_and_what_it_drops_is_counted():
    sender = driver.Driver()
    for _ in range(driver.BACKLOG_BLOCKS + 3):
        sender.send(np.zeros((10, 1)))
    assert sender._waiting.qsize() == driver.BACKLOG_BLOCKS
    sender._waiting.get()
    sender.send(np.zeros((10, 1)))
    *_, last = (sender._waiting.get() for _ in range(driver.BACKLOG_BLOCKS))
    assert last.facts == {"lost": 30}
