import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.errors import InputError
from sensor_nodes.formats.csi import is_capture, open_capture, read_packets
from sensor_nodes.formats.csi.esp32 import MAX_LINE_BYTES, LineParser, parse_line
from sensor_nodes.formats.csi.intel5300 import DatParser
from sensor_nodes.formats.csi.nexmon import parse_datagram
from sensor_nodes.formats.csi.pcap import PcapParser
from tests.needs import real_data
from tests.node.csi import wire

SEEDED = settings(derandomize=True, deadline=None, max_examples=80, database=None)
VALUES = wire.channel_values()
ANTENNAS = wire.channel_values(180).reshape(30, 3, 2)
COUNT = 12
SAMPLES = {
    LineParser: b"".join(
        wire.esp32_line(VALUES, 10_000 * n, columns=wire.LAYOUTS[n % 6]) for n in range(COUNT)
    ),
    PcapParser: wire.pcap_file(
        (1.7e9 + n / 100, wire.nexmon_datagram(VALUES)) for n in range(COUNT)
    ),
    DatParser: b"".join(wire.intel_record(ANTENNAS, 1000 * n) for n in range(COUNT)),
}
PARSERS = st.sampled_from(list(SAMPLES))
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40)), min_size=1, max_size=5
)


def damage(data, edits):
    for place, removed, inserted in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    return data


def test_every_real_capture_is_read_to_its_expected_values():
    folder = real_data("csi/formats")
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 13
    for row in rows:
        path = folder / row["file"]
        packets = list(read_packets(path))
        shape = np.max([packet.values.shape for packet in packets], axis=0)
        assert "x".join(map(str, [len(packets), *shape])) == row["shape"], path.name
        first = packets[0].values.reshape(shape[0], -1)[[0, 1, 2, 10], 0]
        expected = np.array([complex(row[f"value{n}"]) for n in (0, 1, 2, 10)])
        if "4358" in path.name or "4366" in path.name:
            # The reference reader scales the largest part to 11 bits and drops the fractions.
            largest = np.abs(packets[0].values.copy().view(np.float32)).max()
            first = first * 2.0 ** (10 - np.floor(np.log2(largest)))
            first = np.trunc(first.real) + 1j * np.trunc(first.imag)
        assert first.tolist() == expected.tolist(), path.name
        assert is_capture(path.read_bytes()[: 2**16])
        info, blocks = open_capture(path)
        assert all(block.samples.shape[1] == info.channels >= 51 for block in blocks)


@pytest.mark.parametrize("columns", wire.LAYOUTS)
def test_each_esp32_layout_is_found_by_itself(columns):
    packet = parse_line(wire.esp32_line(VALUES, -1_000_000, columns=columns, channel=11))
    assert packet.values.tolist() == VALUES.tolist()
    assert (packet.sender, packet.kind[0]) == (wire.MAC, 11)
    assert packet.clock_s == pytest.approx(2**32 / 1e6 - 1)


def test_console_test_may_send_base64_without_nulls():
    (packet,) = LineParser().feed(wire.esp32_line(VALUES[:52], columns=30, packed=True))
    assert packet.values.tolist() == VALUES[:52].tolist()
    assert packet.bands[0].tolist() == list(range(52))


@pytest.mark.parametrize(
    ("secondary", "first_word", "pairs"),
    [
        (0, 0, [*range(38, 64), *range(1, 27)]),
        (0, 1, [*range(38, 64), *range(2, 27)]),
        (2, 1, [*range(6, 32), *range(33, 59)]),
    ],
)
def test_esp32_nulls_and_junk_are_left_out(secondary, first_word, pairs):
    line = wire.esp32_line(wire.channel_values(192), secondary=secondary, first_word=first_word)
    assert parse_line(line).bands[0].tolist() == pairs


def test_boot_text_and_torn_lines_cost_only_themselves():
    line = wire.esp32_line(VALUES)
    parser = LineParser()
    noise = b"\xff\x00ets Jun  8 2016\nI (303) csi_recv: up\nRADAR_DADA,1,2\ntype,len,CSI_DATA\n"
    assert len(parser.feed(line[90:] + noise + line[:200] + line + line[:-9] + b"\n" + line)) == 2
    assert parser.damaged == 2


@pytest.mark.parametrize("chip", [0x0065, 0xA6DC, 0x0001, 0x0003, 0xDEAD, 0x006A, 0xE834])
@pytest.mark.parametrize(("old", "bins"), [(True, 64), (False, 128), (False, 256)])
def test_each_nexmon_packing_is_read(chip, old, bins):
    values = wire.channel_values(bins) * np.resize([1, -1], bins)
    packet = parse_datagram(wire.nexmon_datagram(values, chip=chip, old=old, exponent=-3), 0)
    scale = 1 if chip in (0x0065, 0xA6DC, 0x0001) else 1 / 8
    assert packet.values.tolist() == (values * scale).tolist()


@pytest.mark.parametrize(("order", "nanoseconds"), [("<", True), (">", False), (">", True)])
def test_pcaps_of_either_byte_order_and_precision(order, nanoseconds):
    data = wire.pcap_file(
        [(5.25, wire.nexmon_datagram(VALUES))], order=order, nanoseconds=nanoseconds
    )
    assert [packet.clock_s for packet in PcapParser().feed(data)] == [5.25]


def test_intel_rows_go_back_to_their_antennas():
    (packet,) = DatParser().feed(wire.intel_record(ANTENNAS, selection=0b001001))
    assert packet.values[:, [1, 2, 0]].tolist() == ANTENNAS.tolist()


@SEEDED
@given(PARSERS, st.integers(1, 700))
def test_the_size_of_the_pieces_changes_nothing(parser_type, size):
    data, parser = SAMPLES[parser_type], parser_type()
    pieces = [p for at in range(0, len(data), size) for p in parser.feed(data[at : at + size])]
    whole = parser_type().feed(data)
    assert len(whole) == COUNT
    assert [(p.clock_s, p.values.tolist()) for p in pieces] == [
        (p.clock_s, p.values.tolist()) for p in whole
    ]


@SEEDED
@given(PARSERS, EDITS)
def test_damage_costs_only_the_packets_near_it(parser_type, edits):
    data = SAMPLES[parser_type]
    packets = parser_type().feed(data[:24] + damage(data[24:], edits))
    assert len(packets) >= COUNT - 2 * len(edits)


@SEEDED
@given(PARSERS, EDITS, st.floats(0, 1))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, parser_type, edits, kept):
    data = damage(SAMPLES[parser_type], edits)
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data[: int(kept * len(data))])
    try:
        info, blocks = open_capture(path)
    except InputError as error:
        assert "\n" not in str(error)  # noqa: PT017
        return
    blocks = list(blocks)
    assert 0 < info.rate_hz < np.inf
    assert all(np.isfinite(b.samples).all() and b.samples.shape[1] == info.channels for b in blocks)
    assert (np.diff(np.concatenate([block.times_s for block in blocks])) >= 0).all()


@SEEDED
@given(EDITS, st.sampled_from([0x0065, 0xDEAD, 0xE834]))
def test_a_damaged_datagram_is_finite_or_dropped(edits, chip):
    packet = parse_datagram(damage(wire.nexmon_datagram(VALUES, chip=chip), edits), 0)
    assert packet is None or np.isfinite(packet.values).all()


@pytest.mark.parametrize("parser_type", SAMPLES)
def test_endless_noise_takes_no_memory(parser_type):
    parser = parser_type()
    for _ in range(20):
        assert parser.feed(b"CSI_DAT7" * 1000) == []
    assert len(parser._rest) <= MAX_LINE_BYTES
