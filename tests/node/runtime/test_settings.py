from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.errors import InputError
from sensor_nodes.node.settings import load_settings

GOOD = """\
name = "Küche"
[sources.floor]
type = "simulated"
signal = "floor-velocity"

[sensors.floor]
detector = "geophone"
channels = [0, 1]
"""


def load(folder, data):
    (folder / "node.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_settings(folder / "node.toml")


@pytest.mark.parametrize(
    "data",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.encode("cp1252"),
        GOOD.replace("\n", "\r\n"),
        GOOD.replace("\n", "\r"),
        GOOD.upper().replace("KÜCHE", "Küche"),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "cr", "capitals"],
)
def test_settings_as_people_save_them(tmp_path, data):
    loaded = load(tmp_path, data)
    assert loaded.name == "Küche"
    assert loaded.sensors["floor"].channels == (0, 1)
    assert loaded.sources["floor"].options["signal"] == "floor-velocity"
    assert loaded.state_dir == tmp_path / "node-state"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("channels", "chanels", r"line 8: sensors.floor.chanels .* Did you mean 'channels'"),
        ("detector", "detecter", r"line 7: sensors.floor.detecter .* Did you mean 'detector'"),
        ("geophone", "geofone", r"line 7: sensors.floor.detector .* Did you mean 'geophone'"),
        ("[sensors.floor]", "[sensor.floor]", r"line 6: sensor .* Did you mean 'sensors'"),
        ("floor-velocity", "flor-velocity", r"line 4: .* Did you mean 'floor-velocity'"),
        ('signal = "floor-velocity"', "", r"line 2: sources.floor.signal is missing"),
        ("[0, 1]", '"all"', r"line 8: sensors.floor.channels cannot be 'all'"),
        ('"Küche"', "Hall", r"line 1: .* Put text in quotes"),
        ('"Küche"', "\u201cHall\u201d", r"line 1: .* Use plain quotes"),
        ("channels = [0, 1]", "x = 1,5", r"line 8: .* decimals with a point"),
        ("channels = [0, 1]", 'source = "flor"', r"line 8: .* Did you mean 'floor'"),
        ("channels = [0, 1]", 'recipe = "papr"', r"line 8: .* Did you mean 'paper'"),
        ('name = "Küche"', "version = 2", r"line 1: version is from a newer release"),
    ],
)
def test_a_mistake_names_its_line_and_the_fix(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, GOOD.replace(old, new))


VALUES = [
    "1",
    "-1.5",
    "nan",
    "true",
    '""',
    '"x"',
    "[]",
    "[[1]]",
    '["x"]',
    "{}",
    "{a=1}",
    "2020-01-01",
]
KEYS = [
    "version",
    "port",
    "type",
    "speed",
    "source",
    "model",
    "sensor_xy_m",
    "sources",
    "state_dir",
]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, 8), st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=5))
def test_any_mistake_is_an_input_error(tmp_path_factory, line, key, value):
    lines = GOOD.split("\n")
    lines[line] = f"{key} = {value}"
    with suppress(InputError):
        assert load(tmp_path_factory.mktemp("settings"), "\n".join(lines)).sensors


@pytest.mark.parametrize(
    "value",
    ["9" * 5000, "0x" + "f" * 5000, f"[{'9' * 400}]", f'"{"x" * 2**20}"', '"\\u0000"',
     '"~nobody-here/x"', "[" * 2000 + "]" * 2000, "nan", "-1", "[]", "{}", "1979-05-27",
     "[[1, 2], []]"],
    ids=lambda value: value[:12],
)  # fmt: skip
def test_any_value_of_any_key_is_taken_or_refused_in_a_few_words(tmp_path, value):
    tables = {
        "": ("version", "name", "host", "port", "state_dir", "x" * 2**17),
        "[sources.a]": ("type", "file", "rate_hz", "speed"),
        "[sensors.a]": ("detector", "name", "source", "channels", "sensor_xy_m", "recipe", "model"),
    }
    needed = {"type": '"replay"', "file": '"a.wav"', "detector": '"geophone"'}
    refused = []
    for table, key in [(table, key) for table, keys in tables.items() for key in keys]:
        lines = []
        for header, keys in tables.items():
            given = {k: needed[k] for k in keys if k in needed} | (
                {key: value} if header == table else {}
            )
            lines += [header, *(f"{k} = {v}" for k, v in given.items())]
        (tmp_path / "node.toml").write_text("\n".join(lines))
        try:
            load_settings(tmp_path / "node.toml")
        except InputError as error:
            refused.append(str(error).replace(str(tmp_path), ""))
    assert len(refused) > 8
    assert [message for message in refused if len(message) > 300 or "\n" in message] == []
