"""Why a node has its own filters and classifiers: the libraries would cost it too much memory."""

import json
import subprocess
import sys

from tests.needs import ROOT

HEAVY = ["scipy.signal", "sklearn", "hmmlearn", "matplotlib"]
SCRIPT = f"""
import json, resource, sys
import numpy as np
from sensor_nodes.detectors.plugin import DETECTORS, observe
from sensor_nodes.stream import Recording, StreamInfo

for path in sys.argv[1:]:
    stored, plugin = np.load(path), DETECTORS.load(path.split("/")[-1].split(".")[0])
    samples = stored["samples"].astype(np.float32)
    recording = Recording(StreamInfo(float(stored["rate_hz"]), samples.shape[1]), samples)
    assert observe(plugin.start(recording.info), recording)
    for recipe in plugin.recipes:
        plugin.start(recording.info, model=plugin.model(recipe=recipe))
imported = [name for name in {HEAVY} if name in sys.modules]

def resident_mb():
    with open("/proc/self/statm") as pages:
        return int(pages.read().split()[1]) * resource.getpagesize() / 1e6

before = resident_mb()
import scipy.signal
print(json.dumps([imported, resident_mb() - before]))
"""


def test_no_default_recipe_imports_a_heavy_library_and_that_saves_memory():
    paths = list((ROOT / "tests" / "node" / "released" / "stored").glob("*.recording.npz"))
    assert len(paths) == 6
    ran = subprocess.run([sys.executable, "-c", SCRIPT, *paths], capture_output=True, check=True)
    imported, saved_mb = json.loads(ran.stdout)
    assert imported == []
    assert saved_mb > 15, "scipy.signal has become cheap: use it in place of dsp/filters.py."
