import json
from pathlib import Path

import pytest

from sensor_nodes.sources.plugin import SOURCES


@pytest.fixture
def fake_libraries(monkeypatch, tmp_path):
    """Capture processes import the fakes of sounddevice and spidev, and find no sound server."""
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "fakes"))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/no-server")


@pytest.fixture
def plug_in(fake_libraries, monkeypatch, tmp_path):
    """Sets which sound cards there are."""
    path = tmp_path / "cards.json"
    monkeypatch.setenv("FAKE_CARDS", str(path))
    path.write_text("[]")
    return lambda cards: path.write_text(json.dumps(cards))


@pytest.fixture
def make_source():
    made = []

    def make(name, **options):
        plugin = SOURCES.load(name)
        made.append(plugin.create(plugin.schema(options)))
        return made[-1]

    yield make
    for source in made:
        source.close()
