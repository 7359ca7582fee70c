"""Recordings as loggers, spreadsheets and people save them."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.errors import InputError
from sensor_nodes.formats.recording import open_recording, read_recording
from tests.needs import real_data

VALUES = np.random.default_rng(0).normal(0, 900, (300, 2)).round(2)
COUNTS = np.random.default_rng(1).integers(1000, 4096, 300)
NEAR_MIDNIGHT = datetime(2024, 2, 1, 23, 59, 59, tzinfo=UTC)


def table(header="time_s,east,west", stamp=lambda i: f"{i / 100:.2f}", number="{:.2f}", sep=","):
    rows = [sep.join([stamp(i), *map(number.format, row)]) for i, row in enumerate(VALUES)]
    return "\n".join([header.replace(",", sep), *rows] if header else rows) + "\n"


def moment(i):
    return NEAR_MIDNIGHT + timedelta(milliseconds=10 * i)


def dated(pattern):
    return lambda i: moment(i).strftime(pattern)


def clocks_go_back(i):
    return moment(i).astimezone(timezone(timedelta(hours=2 if i < 150 else 1))).isoformat()


def edited(text, line, new):
    lines = text.split("\n")
    lines[line - 1] = new
    return "\n".join(lines)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "take.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, **options)

    return read


CLEAN = table()
NAMED = table("Zeit (s),Küche µV,Flur µV")
SAME = {
    "clean": CLEAN,
    **{name: NAMED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: NAMED.encode(name) for name in ("utf-32", "cp1252", "cp850", "mac-roman")},
    "cp1251": table("время,восток,запад").encode("cp1251"),
    "shift-jis": table("時間,東,西").encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": table(sep=";"),
    "tabs": table(sep="\t"),
    "spaces": table(sep="   "),
    "padded": table(sep=" , "),
    "decimal commas": table(sep=";").replace(".", ","),
    "decimal commas and tabs": table(sep="\t").replace(".", ","),
    "decimal commas and spaces": table(sep=" ").replace(".", ","),
    "quoted decimal commas": table(number='"{:.2f}"', stamp=lambda i: f'"{i / 100}"').replace(
        ".", ","
    ),
    "thousands": table(number='"{:,.2f}"'),
    "german thousands": table(number="{:,.2f}", sep=";").translate(str.maketrans(",.", ".,")),
    "french thousands": table(number="{:,.2f}", sep=";").translate(str.maketrans(",.", "\xa0,")),
    "units in the cells": table("t,a,b", lambda i: f"{10 * i} ms", "{} mV"),
    "names in the cells": table("", lambda i: f"time:{10 * i}", "x:{}"),
    "exponents": table(number="{:+.6E}"),
    "full-width digits": CLEAN.replace("0.00,", "\uff10\uff0e\uff10,"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "titles": "sep=,\nHall floor, 2024\nGain,200\n,,\n" + CLEAN,
    "unit row": table("Time,East,West\nms,mV,mV", lambda i: str(10 * i)),
    "commented header": "# made by a logger\n# " + CLEAN,
    "no header": table(""),
    "line breaks in names": table('"time\n(s)","east\n""A""\nwall","west\nwall"'),
    "line breaks in notes": table(
        "t,note,a,b", lambda i: f'{i / 100},"door,\n\n1,2,3\nshut"' if i % 7 == 0 else f"{i / 100},"
    ),
    "a stray quote": '"Hall, by the 5 m mark\n' + CLEAN,
    "inches": table("t,note,a,b", lambda i: f'{i / 100},5" nail'),
    "channels named by number": table("time_s,1,2"),
    "a title as wide as a row": "Gain,200,\n" + table(""),
    "upper case": table("TIME_MS,EAST,WEST", lambda i: str(10 * i)),
    "empty rows": CLEAN.replace("\n1.0", "\n\n,,\n  \n1.0"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "repeated header": CLEAN.replace("\n1.00", "\ntime_s,east,west\n# paused\n1.00"),
    "footer": CLEAN + "Total,12,13\nEnd of log\n",
    "torn row": CLEAN + "3.00,12",
    "torn number": CLEAN + "3.00,12.25,1",
    "torn first row": "5,3\n" + table(""),
    "power cut": CLEAN + "\0" * 100_000,
    "milliseconds": table("millis,a,b", lambda i: str(81_234 + 10 * i)),
    "unnamed milliseconds": table("", lambda i: str(81_234 + 10 * i)),
    "microseconds that overflow": table("micros,a,b", lambda i: str((10_000 * (i - 99)) % 2**32)),
    "seconds since 1970": table("timestamp,a,b", lambda i: f"{moment(i).timestamp():.3f}"),
    "milliseconds since 1970": table("t,a,b", lambda i: str(1_706_831_999_000 + 10 * i)),
    "nanoseconds since 1970": table("t,a,b", lambda i: str(1_706_831_999 * 10**9 + 10**7 * i)),
    "spreadsheet dates": table("Date,a,b", lambda i: f"{45_323.5 + i / 8_640_000:.11f}"),
    "iso dates": table("when,a,b", lambda i: moment(i).isoformat()),
    "the clocks go back": table("when,a,b", clocks_go_back),
    "day first": table("Datum,a,b", dated("%d.%m.%Y %H:%M:%S,%f"), sep=";"),
    "month first": table("Time,a,b", dated("%m/%d/%Y %I:%M:%S.%f %p")),
    "date and time apart": table("date,time,a,b", dated("%d/%m/%Y,%H:%M:%S.%f")),
    "minutes and seconds": table("Time,a,b", dated("%M:%S.%f")),
    "whole seconds": table("Time,a,b", dated("%H:%M:%S")),
    "counter and time": table(",time,a,b", lambda i: f"{i},{i / 100}"),
    "counter that wraps": table("", lambda i: f"{i % 16},{i / 100}"),
    "labels": table("t,label,room,a,b", lambda i: f"{i / 100},{int(99 < i < 150)},hall"),
    "rate in a title": "Sample rate: 100 Hz\n" + table("n,a,b", str),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_recording(read, form):
    recording = read(SAME[form])
    assert recording.info.rate_hz == 100
    np.testing.assert_allclose(recording.samples, VALUES, rtol=1e-9)


@pytest.mark.parametrize(
    "stamp", [str, lambda i: str(i % 256), lambda i: str(5 * i), lambda i: str(900 - i)]
)
def test_a_counter_is_never_a_signal(read, stamp):
    recording = read(table("", stamp), rate_hz=1190)
    assert recording.info.rate_hz == 1190
    np.testing.assert_array_equal(recording.samples, VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("".join(f"{count}\n" for count in COUNTS), COUNTS),
        ("".join(f"{count}\n" for count in COUNTS) + "20", COUNTS),
        ("".join(f"{count:04X}\n" for count in COUNTS), COUNTS),
        ("".join(f"{i},{count}\n" for i, count in enumerate(COUNTS)), COUNTS),
        ("Velocity (m/s)\n" + "".join(f"{v}\n" for v in VALUES[:, 0]), VALUES[:, 0]),
        ("".join(f"{v:.2f}\n".replace(".", ",") for v in VALUES[:, 0]), VALUES[:, 0]),
    ],
    ids=["counts", "torn", "hexadecimal", "counted", "a unit with s", "decimal commas"],
)
def test_one_channel(read, text, expected):
    np.testing.assert_array_equal(read(text, rate_hz=100).samples, expected[:, None])


@pytest.mark.parametrize("row", ["0.50,,", "0.50,NaN,#N/A", "0.50", ""])
def test_a_missing_sample_is_interpolated(read, row):
    expected = VALUES.copy()
    expected[50] = (VALUES[49] + VALUES[51]) / 2
    np.testing.assert_allclose(read(edited(CLEAN, 52, row)).samples, expected)


@pytest.mark.parametrize("time", ["0.00", "0.50"])
def test_an_empty_time_cell_loses_no_sample(read, time):
    np.testing.assert_array_equal(read(CLEAN.replace(f"\n{time},", "\n,")).samples, VALUES)


def test_uneven_samples_are_put_where_they_belong(read):
    times_s = np.cumsum(np.random.default_rng(2).uniform(0.002, 0.008, 20_000))
    times_s -= times_s[0]
    recording = read("t,x\n" + "".join(f"{t:.6f},{np.sin(20 * t):.6f}\n" for t in times_s))
    assert recording.info.rate_hz == pytest.approx(200, rel=0.01)
    grid_s = np.arange(len(recording.samples)) / recording.info.rate_hz
    assert grid_s[-1] == pytest.approx(times_s[-1], abs=0.01)
    np.testing.assert_allclose(recording.samples[:, 0], np.sin(20 * grid_s), atol=0.005)


@pytest.mark.parametrize(
    ("rate_hz", "burst"), [(83.4, 1), (700, 1), (1190, 1), (2000, 1), (500, 32)]
)
def test_stamps_that_are_rounded_or_come_in_bursts_change_no_sample(read, rate_hz, burst):
    values = np.random.default_rng(3).integers(0, 4096, 3000)
    rows = (f"{int(1000 * (i - i % burst) / rate_hz)},{v}\n" for i, v in enumerate(values))
    recording = read("time_ms,x\n" + "".join(rows))
    assert recording.info.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_array_equal(recording.samples[:, 0], values)


def test_a_pause_is_a_gap(tmp_path):
    path = tmp_path / "take.csv"
    path.write_text(table(stamp=lambda i: f"{i / 100 + 5 * (i >= 100):.2f}"))
    blocks = list(open_recording(path)[1])
    assert [(b.start_s, len(b.samples), b.gap) for b in blocks] == [(0, 100, False), (6, 200, True)]
    whole = read_recording(path).samples
    assert np.isnan(whole[100:600]).all()
    np.testing.assert_array_equal(whole[600:], VALUES[100:])


REFUSED = {
    "no rate": (table("n,a,b", str), "no time column.*--rate"),
    "no unit": (table("time,a,b", str), "no unit.*time_ms"),
    "a word": (edited(CLEAN, 9, "0.07,12,oops"), "line 9, has 'oops'"),
    "a word in the second row": (edited(CLEAN, 3, "0.01,oops,1"), "line 3, has 'oops'"),
    "a word in the first row": (edited(CLEAN, 2, "0.00,oops,1"), "line 2, has 'oops'"),
    "a word as the first time": (edited(CLEAN, 2, "oops,1.5,7"), "line 2, has 'oops'"),
    "a word and no header": (edited(table(""), 1, "0.00,1.5,oops"), "line 1, has 'oops'"),
    "a formula's error": (edited(CLEAN, 9, "#VALUE!,1,2"), "line 9, has '#VALUE!'"),
    "a word early in one column": ("x\n1.5\noops\n" + "2.5\n-1.5\n" * 20, "line 3, has 'oops'"),
    "lines run together": (edited(CLEAN, 9, "0.07,1,20.08,3,4"), "line 9, has 5 cells"),
    "backwards": (edited(CLEAN, 90, "0.10,1,2"), "line 90, is earlier"),
    "newest first": (table(stamp=lambda i: f"{9 - i / 100:.2f}"), "line 3, is earlier"),
    "commas for both": (CLEAN.replace(".", ","), "more cells than its header"),
    "one number or two": ("".join(f"{c},{c // 3}\n" for c in COUNTS), "decimal comma or two"),
    "thousands or decimals": ("a;b\n" + "1.024;5\n987;3\n" * 20, "may group thousands"),
    "only times": ("time\n" + "".join(f"{i / 100}\n" for i in range(50)), "no signal"),
    "only a header": ("time,x\n", "no column of numbers"),
    "prose": ("Dear all,\nthe sensor is in.\n", "no column of numbers"),
    "empty": ("", "is empty"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
    "a line without end": ("1," * 2_000_000, "line 1, is longer than 65,536"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_cannot_be_read_is_refused_with_the_cause(read, form):
    content, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause):
        read(content)


def test_real_files_with_a_take_in_each_row_are_refused():
    paths = list(real_data("vibration/daeschlein-falls/native").glob("*.csv"))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match="each row seems to be a whole take"):
            read_recording(path, rate_hz=83.4)


def test_a_real_hexadecimal_log_equals_its_converted_copy():
    folder = real_data("vibration/yang-footsteps")
    native = read_recording(folder / "native" / "walkerA_01_hex.txt", rate_hz=2000)
    np.testing.assert_array_equal(native.samples, read_recording(folder / "walkerA_01.npz").samples)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    sep=st.sampled_from(";\t|"),
    mark=st.sampled_from(".,"),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    title=st.sampled_from(["", "Küche, 1. Februar\n", "Logger 7\n\nGain: 20\n"]),
    header=st.sampled_from(["", "Time,a,b", "T,A,B\n[s],[µV],[µV]"]),
    start_s=st.integers(0, 2 * 10**9),
)
def test_any_mix_of_forms_gives_the_same_recording(
    read, sep, mark, end, encoding, title, header, start_s
):
    text = table(header, lambda i: f"{start_s + i / 100:.2f}", sep=sep).replace(".", mark)
    recording = read((title + text).replace("\n", end).encode(encoding))
    assert recording.info.rate_hz == 100
    np.testing.assert_array_equal(recording.samples, VALUES)


CELLS = ["1", "2", "-0,5", "1e999", "nan", "", "time", "12:00:01", "2024-01-01 00:00", '"', "0xFF"]


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=3), max_size=3), max_size=8),
    st.sampled_from(",; "),
    st.integers(1, 4),
)
def test_any_text_is_read_or_refused_on_one_line(read, rows, sep, repeats):
    try:
        outcome = read("\n".join(map(sep.join, rows * repeats)), rate_hz=100)
    except InputError as error:
        outcome = str(error)
    assert "\n" not in outcome if isinstance(outcome, str) else outcome.samples.size
