"""Through a real pseudo-terminal."""

import os
import subprocess
import threading
import tty
from contextlib import suppress
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.errors import SourceError
from sensor_nodes.formats.counted_lines import MAX_LINE_BYTES, CountedLines
from sensor_nodes.source_contract import CHECKS, Subject, read_blocks
from sensor_nodes.sources import serial as module
from sensor_nodes.sources import serial_ports
from tests.needs import ROOT, program

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def line(counter, *samples):
    body = ",".join(map(str, (counter, *samples))).encode()
    return body + b"*%02X\n" % reduce(xor, body)


def parse(data, channels=1):
    runs = CountedLines(channels, most_lost=5000).feed(b"\n" + data)
    return [(run.lost, [row[0] for row in run.rows]) for run in runs]


class Board:
    def __init__(self, link):
        self.link = link
        self.plug_in()

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.link.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        os.close(self._master)
        os.close(self._slave)
        self.link.unlink()

    def print(self, data):
        os.write(self._master, data)


@pytest.fixture
def board(tmp_path):
    made = Board(tmp_path / "ttyACM0")
    yield made
    made.unplug()


def test_a_board_is_found_under_a_new_number_and_no_other_takes_its_place(
    board, tmp_path, monkeypatch, make_source
):
    (names := tmp_path / "by-id").mkdir()
    monkeypatch.setattr(serial_ports, "STABLE_NAMES", names)
    (names / "usb-Arduino_1").symlink_to(board.link)
    source = make_source("serial", port=str(board.link))

    def first_sample(of, value):
        source.open()
        of.print(b"\n" + b"".join(line(counter, value) for counter in range(5)))
        return read_blocks(source, 1)[0].samples[0, 0]

    assert first_sample(board, 1) == 1
    (names / "usb-Arduino_1").rename(names / "usb-Zigbee")
    with pytest.raises(SourceError, match="usb-Arduino_1 is unplugged"):
        source.open()
    back = Board(tmp_path / "ttyACM1")
    (names / "usb-Arduino_1").symlink_to(back.link)
    assert first_sample(back, 2) == 2
    back.unplug()


@pytest.mark.parametrize("check", CHECKS)
def test_contract(board, check):
    done = threading.Event()

    def sketch():
        counter = 0
        while not done.wait(0.005):
            with suppress(BlockingIOError):
                board.print(line(counter, 1))
            counter += 1

    printer = threading.Thread(target=sketch)
    printer.start()
    try:
        check(Subject(module.PLUGIN, {"port": str(board.link)}))
    finally:
        done.set()
        printer.join()


def test_lost_lines_are_a_gap_of_their_length(board, make_source):
    source = make_source("serial", port=str(board.link), channels=2)
    source.open()
    board.print(b"3,4,5\nready\n" + line(7, 1, -2) + line(18, 3, 4.5))
    first, second = read_blocks(source, 2)
    assert (first.samples.tolist(), first.gap) == ([[1, -2]], False)
    assert (second.samples.tolist(), second.gap, second.start_s) == ([[3, 4.5]], True, 0.011)


def test_unplugging_is_reported_and_survived(board, make_source):
    source = make_source("serial", port=str(board.link))
    source.open()
    board.unplug()
    with pytest.raises(SourceError, match="has gone"):
        source.read(1)
    with pytest.raises(SourceError, match="is not there"):
        source.open()
    board.plug_in()
    source.open()
    board.print(b"\n" + line(0, 5))
    assert read_blocks(source, 1)[0].samples.tolist() == [[5]]
    with pytest.raises(SourceError, match="is in use"):
        make_source("serial", port=str(board.link)).open()


@pytest.mark.parametrize(
    ("printed", "message"),
    [
        (b"", "prints nothing"),
        (b"\xf8\x80\x00\xfe\n" * 9, "runs at 500000 baud"),
        (b"\n1,2,3,4\n2,2,3,4\n", "Set channels = 3"),
    ],
)
def test_a_board_without_samples_names_the_cause(board, make_source, monkeypatch, printed, message):
    monkeypatch.setattr(module, "SILENT_S", 0.5)
    source = make_source("serial", port=str(board.link))
    source.open()
    board.print(printed)
    with pytest.raises(SourceError, match=message):
        read_blocks(source, 1)


@pytest.mark.parametrize("top", [2**8, 2**16, 2**32])
def test_a_counter_that_wraps_is_no_gap(top):
    assert parse(line(top - 1, 1) + line(0, 2)) == [(None, [1, 2])]


def test_a_restart_is_a_gap_of_unknown_length():
    assert parse(line(30_000, 1) + line(0, 2)) == [(None, [1]), (0, [2])]


@pytest.mark.parametrize(
    "text", [b"1,5\r\n2,6\r\n", b"1;5\r2;6\r", b"1\t5\n2 6.0 \n", b"1, 5,\n2,6\n"]
)
def test_plain_lines_in_any_style(text):
    assert parse(text) == [(None, [5, 6])]


@pytest.mark.parametrize(
    "bad", [b"2,nan\n", b"2,1e99\n", b"2\n", b"2,5,5\n", b"2," + b"0" * 999 + b"\n"]
)
def test_a_bad_line_is_a_gap_and_never_a_spike(bad):
    assert parse(b"1,5\n" + bad + b"3,6\n") == [(None, [5]), (1, [6])]


@seeded
@given(st.integers(0, 9), st.integers(0, 255))
def test_no_damaged_byte_changes_a_sample(place, byte):
    damaged = bytearray(line(2, -317))
    damaged[place] = byte
    runs = parse(line(1, 5) + bytes(damaged) + line(3, 5))
    assert {sample for _, samples in runs for sample in samples} <= {5, -317}


@seeded
@given(st.lists(st.binary(max_size=400)))
def test_any_bytes_are_survived_in_bounded_memory(pieces):
    lines = CountedLines(1, most_lost=10)
    for piece in pieces:
        lines.feed(piece)
        assert len(lines._held) <= MAX_LINE_BYTES + 1
    assert lines.feed(b"\n" + line(1, 5))[-1].rows[-1] == [5]


ARDUINO = """
#include <cstdint>
#include <cstdio>
enum { A0, A1, A2 };
uint32_t now_us = 4294967295u - 50000;
uint32_t micros() { return now_us; }
int analogRead(uint8_t pin) { return pin == A0 ? 0 : pin == A1 ? 512 : 1023; }
struct {
  void begin(uint32_t) {}
  void write(const uint8_t *data, size_t size) { fwrite(data, 1, size, stdout); }
} Serial;
#include "serial_sensor.ino"
int main() {
  setup();
  for (int turn = 0; turn < 2000; turn++, now_us += turn == 1000 ? 5100 : 100) loop();
}
"""


def test_the_example_sketch_keeps_time_across_a_wrap_and_a_hold_up(tmp_path):
    folder, sketch = ROOT / "examples" / "serial_sensor", tmp_path / "sketch"
    compile_it = [program("g++"), "-Wall", "-Werror", "-I", folder, "-o", sketch, "-xc++", "-"]
    subprocess.run(compile_it, input=ARDUINO.encode(), check=True)
    runs = CountedLines(3, most_lost=100).feed(b"\n" + subprocess.check_output([sketch]))
    assert [(run.lost, len(run.rows)) for run in runs] == [(None, 100), (5, 100)]
    assert np.unique(runs[1].rows, axis=0).tolist() == [[-512, 0, 511]]
