"""`examples/detector`, found through its entry points as if it were installed."""

import json
import sys
import tomllib

import numpy as np
import pytest

from sensor_nodes.cli import main
from sensor_nodes.contract import CHECKS, Subject
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.stream import Recording, StreamInfo
from tests.needs import ROOT

FOLDER = ROOT / "examples" / "detector"


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    groups = tomllib.loads((FOLDER / "pyproject.toml").read_text())["project"]["entry-points"]
    (info := tmp_path / "example-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: example\nVersion: 1.0\n")
    lines = (f"[{g}]\n{k} = {v}\n" for g, points in groups.items() for k, v in points.items())
    (info / "entry_points.txt").write_text("".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def thumps(*times_s, seed=0):
    samples = np.random.default_rng(seed).normal(0, 0.001, (5000, 1))
    for time_s in times_s:
        samples[round(500 * time_s) :][:40] *= 100
    return Recording(StreamInfo(500, 1), samples)


def test_it_is_under_150_lines_in_all():
    files = [FOLDER / "pyproject.toml", *FOLDER.rglob("*.py")]
    assert sum(len(path.read_text().splitlines()) for path in files) < 150


@pytest.mark.parametrize("check", CHECKS)
def test_contract(check):
    check(Subject(DETECTORS.load("double-blow"), thumps(6, 6.15, 6.3), thumps()))


def test_its_trainer_overturns_its_guess(tmp_path, capsys):
    """Here the single blows are labelled falls."""
    rows = ["file,label,subject"]
    for seed in range(12):
        take = thumps(6, seed=seed) if seed % 2 else thumps(6, 6.15, 6.3, seed=seed)
        write_recording(tmp_path / f"{seed}.npz", take)
        rows.append(f"{seed}.npz,{'fall' if seed % 2 else 'other'},{seed // 4}")
    (tmp_path / "index.csv").write_text("\n".join(rows))

    def accuracy(*words):
        capsys.readouterr()
        assert not main(["evaluate", *common, "--json", *words])
        return json.loads(capsys.readouterr().out)["balanced_accuracy"]

    common, model = [str(tmp_path), "--detector", "double-blow"], str(tmp_path / "model.npz")
    assert not main(["train", *common, "--out", model])
    assert (accuracy(), accuracy("--model", model), accuracy("--leave-out", "subject")) == (0, 1, 1)
