"""The checks that the built-in plugins pass. Run `python -m pytest` in this folder."""

import numpy as np
import pytest
from fall_detect_example import pretend, threshold

from sensor_nodes import contract, source_contract
from sensor_nodes.stream import Recording, StreamInfo


@pytest.mark.parametrize("check", source_contract.CHECKS)
def test_source(check):
    check(source_contract.Subject(pretend.PLUGIN, {}))


@pytest.mark.parametrize("check", contract.CHECKS)
def test_detector(check):
    info = StreamInfo(rate_hz=500, channels=1)
    background = np.random.default_rng(0).normal(0, 0.001, (5000, 1))
    fall = background.copy()
    fall[3000:3100] *= 100
    check(contract.Subject(threshold.PLUGIN, Recording(info, fall), Recording(info, background)))
