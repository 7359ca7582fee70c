import pytest

from benchmarks.scoreboard import cache
from benchmarks.scoreboard.page import PAGE, write_table
from benchmarks.scoreboard.rows import errors, reaching, row, table
from sensor_nodes.detectors.plugin import DETECTORS, Clip
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.training.evaluation import Outcome


def outcome(is_fall, activity, *chances):
    seen = [Observation(Kind.FALL if p >= 0.5 else Kind.IMPACT, 0, p) for p in chances]
    clip = Clip("clip", is_fall, None, {"activity": activity})
    return Outcome(clip, 900, (*seen, Observation(Kind.STEP, 0, 0.9)))


ROW = row(
    "set",
    "room",
    [
        *(outcome(True, "slip", *chances) for chances in ([0.9, 0.8], [0.2], [0.19], [])),
        outcome(False, "door", 0.5, 0.6, 0.7, 0.3),
        outcome(False, "step", 0.1),
    ],
    unbroken=True,
)


def test_shares_count_clips_and_rates_count_observations():
    assert table([ROW]).splitlines()[2] == (
        "| set | room | 1 of 4: **25.0%** (5 to 70) | 50.0% | 1 of 2: **50.0%** (9 to 91) | 50.0% "
        "| 3 in 30 min: **6.0** (up to 17.5) | 2.0 |"
    )
    assert errors(ROW) == "set (room): slip 3 of 4, door 1 of 1"
    assert reaching(ROW, 0.2) == "set (room), from 0.2: 2 of 4 falls, 1 of 2 others"


def test_stored_rows_serve_until_the_fingerprint_changes(tmp_path):
    path = tmp_path / "trial.json"
    assert cache.stored(path, "a") is None
    cache.run(lambda: [ROW], path, "a")
    assert cache.stored(path, "a") == cache.stored(path, None) == [ROW]
    assert cache.stored(path, "b") is None
    path.write_bytes(path.read_bytes()[:-9])
    assert cache.stored(path, "a") is None


@pytest.mark.parametrize(
    ("changed", "matters"), [("p/deep.py", True), ("model.npz", True), ("p/other.py", False)]
)
def test_the_fingerprint_follows_imports_and_models(changed, matters, tmp_path):
    (tmp_path / "p").mkdir()
    files = {"trial.py": "from p import near", "p/near.py": "def f():\n import p.deep, trial"}
    for name in (*files, "p/deep.py", "p/other.py", "model.npz"):
        (tmp_path / name).write_text(files.get(name, ""))
    before = cache.fingerprint("trial", [tmp_path / "model.npz"], root=tmp_path)
    (tmp_path / changed).write_text("x = 1")
    after = cache.fingerprint("trial", [tmp_path / "model.npz"], root=tmp_path)
    assert (before != after) == matters


def test_writing_a_table_changes_nothing_else(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- sound -->\nold\n<!-- /sound -->\nb\n")
    write_table("sound", "new", page)
    with pytest.raises(InputError, match="no place for wifi"):
        write_table("wifi", "new", page)
    assert page.read_text() == "a\n<!-- sound -->\n\nnew\n\n<!-- /sound -->\nb\n"


@pytest.mark.parametrize("detector", DETECTORS.names())
def test_every_detector_has_trials_and_a_place_on_the_page(detector):
    module = f"benchmarks.scoreboard.{detector.replace('-', '_')}"
    assert __import__(module, fromlist=["TRIALS"]).TRIALS
    assert f"<!-- /{detector} -->" in PAGE.read_text()
