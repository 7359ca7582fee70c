import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.errors import InputError
from sensor_nodes.training.dataset import read_dataset, read_datasets

CLEAN = "file,label,activity,rate_hz\ntakes/küche.npz,fall,trip,83.4\ntakes/b.npz,other,walk,1190\n"
SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252", "cp850")},
    "mac": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace("83.4", "83,4"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "titles": "sep=,\nOur takes, February\n\n" + CLEAN,
    "unit row": CLEAN.replace("rate_hz\n", "rate_hz\n,,,Hz\n"),
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,\n\n"),
    "upper case": CLEAN.upper(),
    "spelled out": CLEAN.replace("rate_hz", "Rate (Hz)").replace("1190", "1 190 Hz"),
    "thousands": CLEAN.replace("1190", '"1,190"'),
    "backslashes": CLEAN.replace("/", "\\"),
    "decomposed letters": CLEAN.replace("ü", "u\u0308"),
    "joined": CLEAN.replace("\ntakes/b", "\n\ufefffile,label,activity,rate_hz\n# more\ntakes/b"),
    "german thousands": CLEAN.replace(",", ";").replace("1190", "1.190"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    (folder / "takes").mkdir()
    np.savez(folder / "takes" / "küche.npz", samples=np.ones((9, 1)))
    np.savez(folder / "takes" / "b.npz", samples=np.ones((7, 1)))
    return folder


def read(folder, content, **options):
    (folder / "index.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_dataset(folder, **options)


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_clips(folder, form):
    assert [
        (c.is_fall, c.columns["activity"].lower(), len(c.load().samples), c.load().info.rate_hz)
        for c in read(folder, SAME[form])
    ] == [(True, "trip", 9, 83.4), (False, "walk", 7, 1190)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("other", "fell"), "line 3, has the label 'fell'"),
        (CLEAN.replace("other", ""), "line 3, has the label ''"),
        (CLEAN.replace("b.npz", "c.npz"), "line 3, names 'takes/c.npz', which is not there"),
        (CLEAN.replace("1190", "fast"), "line 3, has the rate_hz 'fast'"),
        (CLEAN.replace("83.4", "83,4"), "line 2, has more cells"),
        (CLEAN.replace("trip", '"trip'), "unclosed quote"),
        (CLEAN.replace("label", "class"), "columns file and label"),
        (CLEAN.replace("activity", "Label"), "two columns named label"),
        (CLEAN + "takes/c.n", "line 4, is cut short"),
        ('file,label,rate_hz\ntakes/b.npz,other,"16,000"', "'16,000', which is unclear"),
        ("file,label\n", "lists no recordings"),
    ],
)
def test_a_mistake_is_named(folder, content, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, content)


def test_where(folder):
    def names(**where):
        return [clip.columns["activity"] for clip in read(folder, CLEAN, where=where)]

    assert names(Activity="WALK") == ["walk"]
    assert names(activity=["walk", "trip"]) == ["trip", "walk"]
    assert names(activity=["walk", "trip"], label="fall") == ["trip"]
    with pytest.raises(InputError, match="Did you mean 'activity'"):
        names(activty="walk")
    with pytest.raises(InputError, match="Did you mean 'walk'"):
        names(activity="wlak")
    with pytest.raises(InputError, match="Did you mean 'walk'"):
        names(activity=["trip", "wlak"])


def test_a_filter_passes_over_a_set_without_its_column(folder):
    read(folder, CLEAN)
    (folder / "more.csv").write_text('file,label,sensor_xy_m,rate_hz\ntakes/b.npz,other,"1,2",9\n')
    clips = read_datasets([folder, folder / "more.csv"], where={"activity": "trip"})
    assert [clip.load().info.sensor_xy_m for clip in clips] == [None, ((1, 2),)]
    with pytest.raises(InputError, match="no column 'room'"):
        read_datasets([folder, folder / "more.csv"], where={"room": "hall"})


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(0, len(CLEAN)), st.text(',;"\n\r\0/\\#.é ', max_size=4), st.integers(0, 3))
def test_any_damage_is_read_or_refused_on_one_line(folder, at, new, lost):
    try:
        outcome = read(folder, CLEAN[:at] + new + CLEAN[at + lost :])
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "\n" not in outcome
    else:
        assert all(clip.is_fall == ("che" in clip.name) for clip in outcome)
