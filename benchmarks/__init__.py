"""Commands that print the figures in the docs: `python -m benchmarks.NAME`."""

import os
from pathlib import Path

DATA_DIR = Path(os.environ.get("FALL_DETECT_DATA", Path(__file__).parents[2] / "shared" / "data"))
IMAGES_DIR = Path(__file__).parents[1] / "docs" / "images"
