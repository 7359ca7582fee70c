"""What a test needs beyond the clone. It skips where that is absent, except under `.ci/run`."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def missing(reason):
    if os.environ.get("FALL_DETECT_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


def real_data(relative):
    """The path of a real data set, such as `vibration/yang-footsteps`."""
    path = Path(os.environ.get("FALL_DETECT_DATA", ROOT.parent / "shared" / "data")) / relative
    if not path.exists():
        missing(f"{path} is absent: set FALL_DETECT_DATA to the folder of real recordings")
    return path.resolve()


def program(name):
    """The path of a system program, such as `pulseaudio`."""
    return shutil.which(name) or missing(f"{name} is not installed")
