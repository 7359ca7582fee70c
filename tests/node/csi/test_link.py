import numpy as np
import pytest

from sensor_nodes.errors import InputError
from sensor_nodes.formats.csi import is_capture, open_capture
from tests.needs import real_data
from tests.node.csi import wire

VALUES = wire.channel_values()


@pytest.fixture
def read(tmp_path):
    def read(parts, **options):
        path = tmp_path / "capture"
        path.write_bytes(b"".join(parts))
        info, blocks = open_capture(path, **options)
        blocks = list(blocks)
        times_s = np.concatenate([block.times_s for block in blocks])
        gaps_s = [block.start_s for block in blocks if block.gap]
        return info, np.concatenate([block.samples for block in blocks]), times_s, gaps_s

    return read


def lines(count, start_us=0, values=VALUES, **options):
    return [wire.esp32_line(values, start_us + 10_000 * n, **options) for n in range(count)]


def test_only_the_busiest_sender_is_kept(read):
    stranger = lines(10, values=wire.channel_values(seed=1), mac=wire.OTHER_MAC)
    info, samples, _, _ = read(stranger + lines(60))
    assert (info.rate_hz, info.channels, len(samples)) == (pytest.approx(100), 52, 60)
    assert np.ptp(samples, axis=0).max() == 0


@pytest.mark.parametrize("start_us", [2**32 - 50_000, 2**31 - 50_000], ids=["wrap", "sign"])
def test_time_runs_on_through_a_wrap(read, start_us):
    stamps = [(start_us + 10_000 * n + 2**31) % 2**32 - 2**31 for n in range(10)]
    _, _, times_s, gaps_s = read(wire.esp32_line(VALUES, stamp) for stamp in stamps)
    assert times_s == pytest.approx(np.arange(10) / 100)
    assert not gaps_s


@pytest.mark.parametrize("before_us", [60 * 10**6, 3000 * 10**6])
def test_a_reboot_is_a_short_gap(read, before_us):
    _, _, times_s, gaps_s = read([*lines(10, before_us), b"rst:0x1\n", *lines(10, 400_000)])
    assert len(times_s) == 20
    assert gaps_s == pytest.approx([1.09])


def test_only_a_long_loss_is_a_gap(read):
    _, _, times_s, gaps_s = read(lines(10) + lines(10, 300_000) + lines(10, 3_000_000))
    assert times_s[10] == pytest.approx(0.3)
    assert gaps_s == pytest.approx([3.0])


def test_a_change_of_channel_is_followed_behind_a_gap(read):
    moved = lines(150, 2_000_000, channel=11, first_word=1)
    info, samples, times_s, gaps_s = read(lines(200) + moved)
    assert len(gaps_s) == 1
    assert samples.shape[1] == info.channels == 52
    assert times_s[-1] == pytest.approx(3.49)


def test_a_narrow_frame_is_found_in_a_wide_capture():
    info, blocks = open_capture(real_data("csi/fition/native/u3_fall_12.pcap"))
    samples = np.concatenate([block.samples for block in blocks])
    published = np.load(real_data("csi/fition/u3/u3_fall_12.npz"))["amplitude"]
    assert info.rate_hz == pytest.approx(49.6, abs=1)
    assert samples == pytest.approx(published, abs=0.51)


def test_a_clock_that_stands_still_needs_a_rate(read):
    frozen = [wire.esp32_line(VALUES)] * 60
    with pytest.raises(InputError, match="--rate"):
        read(frozen)
    assert read(frozen, rate_hz=50)[2][-1] == pytest.approx(59 / 50)


def test_other_files_are_told_apart_or_explained(read):
    assert not is_capture(b"time,x\n0,1\n")
    assert not is_capture(np.random.default_rng(0).bytes(2**16))
    with pytest.raises(InputError, match="editcap"):
        read([b"\x0a\x0d\x0d\x0a" + bytes(100)])
    with pytest.raises(InputError, match="no whole CSI packet"):
        read([wire.pcap_file([])])
