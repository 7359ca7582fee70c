import subprocess
import sys

import numpy as np
import pytest

from sensor_nodes import source_contract
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.source_contract import CHECKS, Subject
from sensor_nodes.sources.plugin import SOURCES, Source, SourcePlugin
from sensor_nodes.stream import Block, Recording, StreamInfo
from tests.needs import ROOT


def test_the_example_passes_its_own_tests():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    command += ["--rootdir", ".", "-c", "/dev/null", "test_contract.py"]
    plain = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, cwd=ROOT / "examples" / "plugin", env=plain, check=True)


@pytest.mark.parametrize("check", CHECKS)
def test_the_simulated_source(check):
    check(Subject(SOURCES.load("simulated"), {"signal": "floor-velocity", "speed": 0}))


@pytest.mark.parametrize("check", CHECKS)
def test_the_replay_source(check, tmp_path):
    samples = np.random.default_rng(0).normal(size=(3000, 2))
    write_recording(tmp_path / "take.npz", Recording(StreamInfo(500, 2), samples))
    check(Subject(SOURCES.load("replay"), {"file": str(tmp_path / "take.npz"), "speed": 0}))


class Careless(Source):
    """Skips time without saying so, and fills one array again and again."""

    def open(self):
        self._samples, self._count = np.zeros((10, 1)), 0
        return StreamInfo(100, 1)

    def read(self, timeout_s):
        self._samples += 1
        self._count += 1
        return Block(self._samples, 0.2 * self._count)

    def close(self):
        pass

    def control(self, control_id, on):
        pass


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (source_contract.settings_explain_themselves, "no summary"),
        (source_contract.an_unknown_control_is_refused, "was accepted"),
        (source_contract.each_opening_gives_an_orderly_stream, "gap is not marked"),
        (source_contract.blocks_are_not_overwritten, "changed after"),
    ],
)
def test_a_careless_source_fails(check, message):
    with pytest.raises(AssertionError, match=message):
        check(Subject(SourcePlugin("", dict, lambda _: Careless()), {}))
