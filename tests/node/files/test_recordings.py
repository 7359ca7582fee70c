"""Audio files, npz files, captures and text."""

import io
import struct
import zipfile

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import format as npy

from sensor_nodes.errors import InputError
from sensor_nodes.formats import recording as reading
from sensor_nodes.formats.recording import read_recording
from sensor_nodes.formats.text import read_text
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.stream import Recording, StreamInfo
from tests.needs import real_data

SAMPLES = np.random.default_rng(0).uniform(-0.9, 0.9, (3000, 3)).astype(np.float32)
INFO = StreamInfo(83.4, 3, 2048.0, ((0, 0), (3, 0), (3, 4.8)), 20_000.0)


def wav(samples=SAMPLES, subtype="PCM_16", kind="WAV"):
    packed = io.BytesIO()
    soundfile.write(packed, samples, 1000, subtype, format=kind)
    return packed.getvalue()


def npz(**arrays):
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    return packed.getvalue()


def npz_claiming(shape):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive, archive.open("samples.npy", "w") as member:
        npy.write_array_header_1_0(member, {"descr": "<f4", "fortran_order": False, "shape": shape})
    return packed.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "no suffix"

    def read(content, **options):
        path.write_bytes(content)
        return read_recording(path, **options)

    return read


@pytest.mark.parametrize("suffix", [".npz", ".WAV", ".flac", ".csv"])
def test_a_written_recording_keeps_all_its_facts(tmp_path, suffix):
    write_recording(tmp_path / f"take{suffix}", Recording(INFO, SAMPLES * 2000))
    recording = read_recording(tmp_path / f"take{suffix}", rate_hz=5)
    assert recording.info == INFO
    np.testing.assert_allclose(recording.samples, SAMPLES * 2000, atol=1e-3)


def test_packet_times_survive_in_npz_and_are_not_dropped_in_silence(tmp_path):
    times_s = np.arange(3000) ** 1.1 / 100
    packets = Recording(StreamInfo(50, 3), SAMPLES, times_s)
    write_recording(tmp_path / "take.npz", packets)
    np.testing.assert_array_equal(read_recording(tmp_path / "take.npz").times_s, times_s)
    with pytest.raises(InputError, match="uneven times"):
        write_recording(tmp_path / "take.wav", packets)


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_of_any_depth(read, subtype, kind):
    recording = read(wav(subtype=subtype, kind=kind))
    assert recording.info == StreamInfo(1000, 3, 1.0 if "PCM" in subtype else None)
    np.testing.assert_allclose(recording.samples, SAMPLES, atol=0.01 if "8" in subtype else 1e-4)


@pytest.mark.parametrize("channels", [1, 2, 9, 18])
def test_wav_with_any_channel_count(read, channels):
    samples = SAMPLES.reshape(-1, channels)
    np.testing.assert_allclose(read(wav(samples)).samples, samples, atol=1e-4)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("claimed", [0, 3600, 0x7FFFFFFF, 0xFFFFFFFF])
def test_wav_of_a_killed_recorder(read, claimed, subtype):
    data = bytearray(wav(subtype=subtype)[:-1])
    at = data.index(b"data") + 4
    data[4:8] = struct.pack("<I", min(claimed + at - 4, 0xFFFFFFFF) if claimed else 0)
    data[at : at + 4] = struct.pack("<I", claimed)
    np.testing.assert_allclose(read(data).samples, SAMPLES[:-1], atol=1e-4)


def test_tags_after_the_samples_are_not_samples(read):
    assert len(read(wav() + b"LIST\x04\0\0\0INFO").samples) == len(SAMPLES)


def test_flac_of_a_killed_recorder(read):
    samples = np.tile(SAMPLES, (10, 1))
    data = bytearray(wav(samples, kind="FLAC")[:-500])
    data[22:26] = bytes(4)  # the number of samples is written last
    kept = read(data).samples
    assert len(kept) > 26_000
    np.testing.assert_allclose(kept, samples[: len(kept)], atol=1e-4)


@pytest.mark.parametrize(
    "samples",
    [
        np.arange(200, dtype=np.uint8),
        np.arange(200, dtype=">i2").reshape(100, 2),
        np.arange(200.0).reshape(2, 100).T,
    ],
)
def test_npz_of_any_type_and_order(read, samples):
    recording = read(npz(samples=samples), rate_hz=100)
    assert recording.samples.dtype.kind == "f"
    np.testing.assert_array_equal(recording.samples, samples.reshape(len(samples), -1))


def test_npz_times_give_the_rate(read):
    recording = read(npz(samples=SAMPLES, t=50 + np.arange(3000) / 1190))
    assert (recording.info.rate_hz, recording.times_s) == (1190, None)
    np.testing.assert_array_equal(recording.samples, SAMPLES)


def test_places_can_be_given(read):
    assert read(wav(), sensor_xy_m=INFO.sensor_xy_m).info.sensor_xy_m == INFO.sensor_xy_m
    with pytest.raises(InputError, match="for each channel: it has 3"):
        read(wav(), sensor_xy_m=[(0, 0)])


REFUSED = {
    "gigabytes": (npz_claiming((2**31, 1)), "unpacks to 8.0 GB; the limit is 1 GB"),
    "short": (npz_claiming((100, 1)), "not a whole npz"),
    "cut": (npz(samples=SAMPLES)[:-100], "not a whole npz"),
    "pickle": (npz(samples=np.array([{}])), "not numbers"),
    "other arrays": (npz(x=SAMPLES), "no array named samples"),
    "transposed": (npz(samples=SAMPLES.T), "transposed"),
    "no samples": (npz(samples=SAMPLES[:0]), "no samples"),
    "rate": (npz(samples=SAMPLES, rate_hz=-1), "rate_hz .* not one positive number"),
    "absurd rate": (npz(samples=SAMPLES, rate_hz=1e12), "outside the limits"),
    "newer": (npz(samples=SAMPLES, format_version=2), "newer release"),
    "backwards": (npz(amplitude=SAMPLES, t=-np.arange(3000.0)), "run backwards"),
    "times": (npz(amplitude=SAMPLES, t=np.arange(5.0)), "t has shape"),
    "only a header": (wav(SAMPLES[:0]), "no samples"),
    "half a header": (wav()[:20], "damaged"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_cannot_be_read_is_refused_with_the_cause(read, form):
    content, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause):
        read(content, rate_hz=100)


def test_a_clip_too_long_to_hold_is_refused(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_WHOLE_VALUES", 5000)
    with pytest.raises(InputError, match="limit for one clip"):
        read(wav())


def test_a_real_capture_is_recognised():
    recording = read_recording(real_data("csi/formats") / "nexmon_43455c0_80mhz.pcap")
    assert len(recording.times_s) == len(recording.samples) == 566


WHOLE = [wav(SAMPLES[:50]), wav(SAMPLES[:50], kind="FLAC"), npz(samples=SAMPLES[:9], t=range(9))]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(WHOLE), st.integers(0, 400), st.binary(max_size=4), st.integers(0, 4))
def test_any_damage_is_read_or_refused_on_one_line(read, data, at, new, lost):
    try:
        outcome = read(data[:at] + new + data[at + lost :])
    except InputError as error:
        outcome = str(error)
    assert "\n" not in outcome if isinstance(outcome, str) else outcome.samples.size


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_in_any_encoding(tmp_path, encoding, end):
    text = 'name = "Küche €"\nrate_hz = 1190\n'
    (tmp_path / "node.toml").write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "node.toml") == text


def test_text_that_is_absurdly_large_or_no_file(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(2**30)
    for name, cause in (("large", "larger than 32 MB"), ("gone", "No such file"), ("", "folder")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
